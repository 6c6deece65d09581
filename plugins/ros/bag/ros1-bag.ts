// Reads the index and the chunks of a ROS 1 bag, format 2.0. `@foxglove/rosbag` would not do: it loses the order of
// messages with equal times, on which verdicts depend, and takes the end of the last chunk for the end of the bag.
import { TraceError } from '../message.ts';
import { cutOff, type BagFile } from './bag-file.ts';
import { damaged, type Chunk, type Connection, type RawMessage, type Recording } from './recording.ts';
import type { Unpacker } from './unpack.ts';

export const ROS1_MAGIC = '#ROSBAG V2.0\n';

const OP = { message: 2, chunk: 5, chunkInfo: 6, connection: 7 };
const REPAIR = 'rosbag reindex FILE';

/** A run of `NAME=VALUE` fields, each after its length. It is searched in place, since a bag has millions of them. */
class Fields {
  readonly #bytes: Buffer;
  readonly #start: number;
  readonly #end: number;
  readonly #position: number;

  constructor(bytes: Buffer, start: number, end: number, position: number) {
    this.#bytes = bytes;
    this.#start = start;
    this.#end = end;
    this.#position = position;
  }

  /** The offset of the field's length, or -1. */
  #find(name: string): number {
    const bytes = this.#bytes;
    for (let at = this.#start; at + 4 < this.#end; at += 4 + bytes.readUInt32LE(at)) {
      let same = 0;
      while (same < name.length && bytes[at + 4 + same] === name.charCodeAt(same)) same++;
      if (same === name.length && bytes[at + 4 + same] === 0x3d) return at;
    }
    return -1;
  }

  #valueAt(name: string, size: number): number {
    const field = this.#find(name);
    const at = field + 5 + name.length;
    if (field < 0 || at + size > this.#end) throw damaged(this.#position, `a record has no field "${name}"`);
    return at;
  }

  has(name: string): boolean {
    return this.#find(name) >= 0;
  }

  integer(name: string, size: 1 | 4 | 6 = 4): number {
    return this.#bytes.readUIntLE(this.#valueAt(name, size), size);
  }

  time(name: string): bigint {
    const at = this.#valueAt(name, 8);
    return BigInt(this.#bytes.readUInt32LE(at)) * 1_000_000_000n + BigInt(this.#bytes.readUInt32LE(at + 4));
  }

  text(name: string): string {
    const [at, field] = [this.#valueAt(name, 0), this.#find(name)];
    return this.#bytes.toString('utf8', at, field + 4 + this.#bytes.readUInt32LE(field));
  }
}

/** A record is a header and data, each after its length. Tells whether the bytes ended with a whole record. */
function walk(bytes: Buffer, position: number, visit: (header: Fields, start: number, end: number) => void): boolean {
  for (let at = 0; at < bytes.length;) {
    const start = at + 4 > bytes.length ? Infinity : at + 8 + bytes.readUInt32LE(at);
    const end = start > bytes.length ? Infinity : start + bytes.readUInt32LE(start - 4);
    if (end > bytes.length) return false;
    visit(new Fields(bytes, at + 4, start - 4, position), start, end);
    at = end;
  }
  return true;
}

/** The record is good until the next read of the file. */
async function readRecord(file: BagFile, position: number): Promise<{ header: Fields; data: Buffer }> {
  const start = 8 + (await file.read(position, 4, 256)).readUInt32LE();
  const length = (await file.read(position + start - 4, 4)).readUInt32LE();
  const bytes = await file.read(position, start + length);
  return { header: new Fields(bytes, 4, start - 4, position), data: bytes.subarray(start) };
}

function toConnection(header: Fields, details: Fields): Connection {
  return {
    topic: header.text('topic'),
    type: details.text('type'),
    encoding: 'ros1',
    definitionFormat: 'ros1msg',
    definition: details.text('message_definition'),
  };
}

function toChunk(info: Fields, counts: Buffer, file: BagFile, unpacker: Unpacker): Chunk {
  const position = info.integer('chunk_pos', 6);
  const countOf = new Map<number, number>();
  for (let at = 0; at + 8 <= counts.length; at += 8) countOf.set(counts.readUInt32LE(at), counts.readUInt32LE(at + 4));
  const connections = [...countOf.keys()].filter((connection) => countOf.get(connection));
  const read: Chunk['read'] = async (isWanted) => {
    const { header, data } = await readRecord(file, position);
    if (header.integer('op', 1) !== OP.chunk) throw damaged(position, 'the index points at no chunk');
    const bytes = await unpacker.unpack(header.text('compression'), data, header.integer('size'), position);
    const messages: RawMessage[] = [];
    const isWhole = walk(bytes, position, (record, start, end) => {
      const connection = record.integer('op', 1) === OP.message ? record.integer('conn') : undefined;
      if (connection === undefined || !isWanted(connection)) return;
      messages.push({ connection, time: record.time('time'), bytes: Buffer.from(bytes.subarray(start, end)) });
    });
    const expected = connections.filter(isWanted).reduce((sum, each) => sum + (countOf.get(each) ?? 0), 0);
    if (!isWhole || messages.length !== expected) throw damaged(position, 'a chunk does not hold what the index says');
    return messages;
  };
  return {
    position,
    start: info.time('start_time'),
    end: info.time('end_time'),
    connections: new Set(connections),
    read,
  };
}

export async function openRos1Bag(file: BagFile, unpacker: Unpacker): Promise<Recording> {
  const { header } = await readRecord(file, ROS1_MAGIC.length);
  if (header.has('encryptor')) throw new TraceError('it is encrypted; run: rosbag decrypt FILE');
  // The recorder writes the index, and its place into the header, only as it closes the file.
  const indexPosition = header.integer('index_pos', 6);
  const expected = header.integer('conn_count') + header.integer('chunk_count');
  if (indexPosition === 0 || indexPosition > file.size) throw cutOff(REPAIR);

  const index = await file.read(indexPosition, file.size - indexPosition);
  const connections = new Map<number, Connection>();
  const chunks: Chunk[] = [];
  const isWhole = walk(index, indexPosition, (record, start, end) => {
    const op = record.integer('op', 1);
    if (op === OP.chunkInfo) chunks.push(toChunk(record, index.subarray(start, end), file, unpacker));
    if (op !== OP.connection) return;
    connections.set(record.integer('conn'), toConnection(record, new Fields(index, start, end, indexPosition)));
  });
  if (!isWhole || connections.size + chunks.length < expected) throw cutOff(REPAIR);
  return { connections, chunks: chunks.filter((chunk) => chunk.connections.size > 0) };
}
