// Opens what `bag` names, a file or a folder of them, as one recording.
import { open, stat, type FileHandle } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { TraceError } from '../message.ts';
import { BagFile, cutOff, Scratch } from './bag-file.ts';
import { filesIn, IN_SQLITE, METADATA } from './folder.ts';
import { MAGIC as MCAP_MAGIC, openMcap } from './mcap.ts';
import type { Chunk, Connection, Recording } from './recording.ts';
import { openRos1Bag, ROS1_MAGIC } from './ros1-bag.ts';
import { Unpacker } from './unpack.ts';
import { isZstd, unpackFile } from './zstd-stream.ts';

/** Other files that people take for bags, by their first bytes. */
const NEAR_MISSES = [
  ['SQLite format 3', IN_SQLITE],
  ['\x1f\x8b', 'the whole file is compressed; run: gunzip FILE'],
  ['#ROS', 'its format is older than version 2.0; run: rosbag fix FILE fixed.bag'],
  ['version https://git-lfs', 'it is only a pointer to a file in Git LFS; run: git lfs pull'],
] as const;

async function inPart<T>(name: string, work: Promise<T>): Promise<T> {
  try {
    return await work;
  } catch (cause) {
    throw cause instanceof TraceError ? new TraceError(`${name}: ${cause.message}`) : cause;
  }
}

/** Each file numbers its connections afresh. Those that are declared alike become one, so that each is decoded one way. */
function joinParts(parts: ReadonlyMap<string, Recording>): Recording {
  const idsByDeclaration = new Map<string, number>();
  const connections = new Map<number, Connection>();
  const chunks = [...parts].flatMap(([name, part], file) => {
    const ids = new Map<number, number>();
    for (const [own, connection] of part.connections) {
      const declaration = JSON.stringify(connection);
      const id = idsByDeclaration.get(declaration) ?? connections.size;
      idsByDeclaration.set(declaration, id);
      connections.set(id, connection);
      ids.set(own, id);
    }
    const idOf = (own: number): number => ids.get(own) ?? -1;
    return part.chunks.map((chunk): Chunk => ({
      ...chunk,
      file,
      connections: new Set(Array.from(chunk.connections, idOf)),
      async read(isWanted) {
        const messages = await inPart(
          name,
          chunk.read((own) => isWanted(idOf(own))),
        );
        return messages.map(({ connection, time, bytes }) => ({ connection: idOf(connection), time, bytes }));
      },
    }));
  });
  return { connections, chunks };
}

/** Holds a recording's files open until `close`. They are read one at a time, and so share their buffers. */
export class BagOpener {
  readonly #signal: AbortSignal;
  readonly #handles: FileHandle[] = [];
  readonly #scratch = new Scratch();
  readonly #unpacker = new Unpacker();

  constructor(signal: AbortSignal) {
    this.#signal = signal;
  }

  async open(path: string): Promise<Recording> {
    const folder = basename(path) === METADATA ? dirname(path) : path;
    if (!(await stat(folder)).isDirectory()) return await this.#openFile(path);
    const parts = new Map<string, Recording>();
    for (const name of await filesIn(folder)) parts.set(name, await inPart(name, this.#openFile(join(folder, name))));
    return joinParts(parts);
  }

  async close(): Promise<void> {
    await Promise.all(this.#handles.map((handle) => handle.close()));
  }

  async #hold(handle: FileHandle): Promise<{ file: BagFile; start: Buffer }> {
    this.#handles.push(handle);
    const file = new BagFile(handle, (await handle.stat()).size, this.#scratch, this.#signal);
    return { file, start: await file.read(0, Math.min(file.size, 32)) };
  }

  /** The content tells the format, whatever the file is called. */
  async #openFile(path: string): Promise<Recording> {
    if (!(await stat(path)).isFile()) throw new TraceError('it is not a file');
    const handle = await open(path);
    const stored = await this.#hold(handle);
    const { file, start: bytes } = isZstd(stored.start)
      ? await this.#hold(await unpackFile(handle, this.#signal))
      : stored;
    const [start, mcap] = [bytes.toString('latin1'), MCAP_MAGIC.toString('latin1')];
    if (start.startsWith(mcap)) return await openMcap(file, this.#unpacker);
    if (start.startsWith(ROS1_MAGIC)) return await openRos1Bag(file, this.#unpacker);
    if (path.endsWith('.db3')) throw new TraceError(IN_SQLITE);
    if (file.size === 0) throw new TraceError('it is empty');
    if (mcap.startsWith(start) || ROS1_MAGIC.startsWith(start)) throw cutOff();
    const miss = NEAR_MISSES.find(([magic]) => start.startsWith(magic));
    throw new TraceError(miss?.[1] ?? 'it is neither a ROS 1 bag nor an MCAP file');
  }
}
