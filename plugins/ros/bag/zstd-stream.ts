// What rosbag2 compresses by itself, outside the storage format: a whole file, or each message. Neither need say its size.
import { randomUUID } from 'node:crypto';
import { readSync } from 'node:fs';
import { open, rm, statfs, type FileHandle } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { describeBytes } from '../../../util/wording.ts';
import { TraceError } from '../message.ts';
import { cutOff } from './bag-file.ts';

const MAGIC = Buffer.from('28b52ffd', 'hex');
const PIECE = 2 ** 18;
const LARGEST_MESSAGE = 256 * 2 ** 20;
/** An unpacked file may not fill the disk, which the run's record and other steps need too. */
const SHARE_OF_FREE_SPACE = 0.9;

type Inflate = (pieces: Iterable<Uint8Array>) => Iterable<Uint8Array>;

export function isZstd(bytes: Uint8Array): boolean {
  return MAGIC.every((byte, at) => bytes[at] === byte);
}

async function loadInflate(): Promise<Inflate> {
  const { ZSTDDecoder } = await import('zstddec/stream');
  const decoder = new ZSTDDecoder();
  await decoder.init();
  return function* (pieces) {
    // The library does not report damage. It goes on for ever, neither taking input nor giving output.
    let idleTurns = 0;
    let hasEnded = false;
    function* input(): Iterable<Uint8Array> {
      for (const piece of pieces) {
        idleTurns = 0;
        yield piece;
      }
      hasEnded = true;
    }
    try {
      for (const bytes of decoder.decodeStreaming(input())) {
        idleTurns = bytes.length > 0 ? 0 : idleTurns + 1;
        if (idleTurns > 2) throw new TraceError('its zstd compression is damaged');
        yield bytes;
      }
    } catch (error) {
      throw hasEnded ? cutOff() : error;
    }
  };
}

/** Gives a function that unpacks one message, and throws if it cannot. */
export async function messageUnpacker(): Promise<(packed: Uint8Array) => Uint8Array> {
  const inflate = await loadInflate();
  return (packed) => {
    const pieces: Uint8Array[] = [];
    let size = 0;
    for (const piece of inflate([packed])) {
      if ((size += piece.length) > LARGEST_MESSAGE)
        throw new Error(`it unpacks to more than the limit of ${describeBytes(LARGEST_MESSAGE)}`);
      pieces.push(piece);
    }
    return Buffer.concat(pieces);
  };
}

/** The library asks for its input synchronously. */
function* piecesOf({ fd }: FileHandle): Iterable<Uint8Array> {
  const buffer = Buffer.allocUnsafe(PIECE);
  for (let position = 0, length; (length = readSync(fd, buffer, 0, PIECE, position)) > 0; position += length)
    yield buffer.subarray(0, length);
}

/** Unpacks a file into a temporary one, since a bag is not read in order. That has no name, so it goes once it is closed. */
export async function unpackFile(packed: FileHandle, signal: AbortSignal): Promise<FileHandle> {
  const inflate = await loadInflate();
  const { bavail, bsize } = await statfs(tmpdir());
  let room = bavail * bsize * SHARE_OF_FREE_SPACE;
  const path = join(tmpdir(), `arcaflow-bag-${randomUUID()}`);
  const unpacked = await open(path, 'wx+', 0o600);
  try {
    await rm(path);
    for (const piece of inflate(piecesOf(packed))) {
      signal.throwIfAborted();
      if ((room -= piece.length) < 0)
        throw new TraceError(`there is no room to unpack it in ${tmpdir()}; set TMPDIR to a larger disk`);
      await unpacked.writeFile(piece);
    }
    return unpacked;
  } catch (error) {
    await unpacked.close();
    throw error;
  }
}
