// Reads an MCAP file, with or without chunks, indexes and a summary. `@mcap/core` parses the declarations. The messages
// are found here, since its indexed reader misses those outside chunks, and its streaming one cannot skip or reorder.
import zlib from 'node:zlib';
import { crc32 as crc32InScript } from '@foxglove/crc';
import { MCAP_MAGIC, McapStreamReader, Opcode, type TypedMcapRecords } from '@mcap/core';
import { messageOf } from '../../../util/errors.ts';
import { cutOff, type BagFile } from './bag-file.ts';
import { damaged, type Chunk, type Connection, type RawMessage, type Recording } from './recording.ts';
import type { Unpacker } from './unpack.ts';

export const MAGIC = Buffer.from(MCAP_MAGIC);

/** A record starts with its opcode and the length of its content. */
const PREFIX = 9;
/** Offsets in a record, from its opcode. */
const MESSAGE = { channel: 9, logTime: 15, data: 31 };
const CHUNK = { start: 9, end: 17, size: 25, crc: 33, compression: 37 };
const MESSAGE_INDEX = { channel: 9, length: 11 };
const FOOTER_LENGTH = 29;

/** Messages outside chunks are read in runs of about this many bytes. */
const RUN_LENGTH = 2 ** 20;

/** Node has had its own since 20.15. */
const crc32 = (zlib.crc32 as typeof crc32InScript | undefined) ?? crc32InScript;

/** A chunk, or a run of messages that are in none. */
interface Part {
  readonly position: number;
  readonly isChunk: boolean;
  length: number;
  start: bigint;
  end: bigint;
  readonly connections: Set<number>;
}

function sizeAt(bytes: Buffer, offset: number): number {
  return bytes.readUInt32LE(offset) + bytes.readUInt32LE(offset + 4) * 2 ** 32;
}

function opcodeAt(bytes: Buffer, offset: number): Opcode {
  return bytes[offset] as Opcode;
}

function note(part: Part, bytes: Buffer, at: number): void {
  const time = bytes.readBigUInt64LE(at + MESSAGE.logTime);
  if (part.connections.size === 0 || time < part.start) part.start = time;
  if (part.connections.size === 0 || time > part.end) part.end = time;
  part.connections.add(bytes.readUInt16LE(at + MESSAGE.channel));
}

class McapFile {
  readonly #file: BagFile;
  readonly #unpacker: Unpacker;
  readonly #schemas = new Map<number, TypedMcapRecords['Schema']>();
  readonly #channels = new Map<number, TypedMcapRecords['Channel']>();
  readonly #parts: Part[] = [];

  constructor(file: BagFile, unpacker: Unpacker) {
    this.#unpacker = unpacker;
    this.#file = file;
  }

  async open(): Promise<Recording> {
    const footer = this.#file.size - MAGIC.length - FOOTER_LENGTH;
    const tail = footer > 0 ? await this.#file.read(footer, FOOTER_LENGTH + MAGIC.length) : undefined;
    if (!tail?.subarray(FOOTER_LENGTH).equals(MAGIC) || opcodeAt(tail, 0) !== Opcode.FOOTER) {
      throw cutOff('mcap recover FILE -o recovered.mcap');
    }
    await this.#scan(footer);
    // A summary repeats all declarations. Without one, they may be in any chunk.
    const isDeclared = (id: number): boolean => {
      const schemaId = this.#channels.get(id)?.schemaId;
      return schemaId === 0 || this.#schemas.has(schemaId ?? -1);
    };
    const needsAll = !this.#parts.every(({ connections }) => [...connections].every(isDeclared));
    for (const part of this.#parts) {
      if (part.isChunk && (needsAll || part.connections.size === 0)) await this.#survey(part);
      if (![...part.connections].every(isDeclared)) throw damaged(part.position, 'a message has no declared topic');
    }
    return {
      connections: new Map(Array.from(this.#channels, ([id, channel]) => [id, this.#toConnection(channel)])),
      chunks: this.#parts
        .filter(({ connections }) => connections.size > 0)
        .map((part): Chunk => ({ ...part, read: (isWanted) => this.#messages(part, isWanted) })),
    };
  }

  #toConnection({ topic, schemaId, messageEncoding }: TypedMcapRecords['Channel']): Connection {
    const { name = '', encoding = '', data } = this.#schemas.get(schemaId) ?? {};
    const definition = new TextDecoder().decode(data);
    return { topic, type: name, encoding: messageEncoding, definitionFormat: encoding, definition };
  }

  /** Steps from record to record up to the footer, and over the content of chunks. */
  async #scan(footer: number): Promise<void> {
    for (let position = MAGIC.length, ahead = 0; position < footer;) {
      // The footer follows, so the start of any record can be read at this length.
      const head = await this.#file.read(position, MESSAGE.data, ahead);
      const [opcode, length] = [opcodeAt(head, 0), PREFIX + sizeAt(head, 1)];
      if (position + length > footer || head[0] === 0) throw damaged(position, 'no whole record starts there');
      let last = this.#parts.at(-1);
      const begin = (isChunk: boolean): Part => {
        const [start, end] = [head.readBigUInt64LE(CHUNK.start), head.readBigUInt64LE(CHUNK.end)];
        this.#parts.push({ position, isChunk, length, start, end, connections: new Set() });
        return this.#parts.at(-1) as Part;
      };
      if (opcode === Opcode.MESSAGE) {
        if (!last || last.isChunk || position - last.position > RUN_LENGTH) last = begin(false);
        last.length = position + length - last.position;
        note(last, head, 0);
      } else if (opcode === Opcode.CHUNK) {
        begin(true);
      } else if (opcode === Opcode.MESSAGE_INDEX) {
        if (head.readUInt32LE(MESSAGE_INDEX.length) > 0)
          last?.connections.add(head.readUInt16LE(MESSAGE_INDEX.channel));
      } else if (opcode === Opcode.SCHEMA || opcode === Opcode.CHANNEL) {
        this.#declare(await this.#file.read(position, length), position);
      }
      ahead = opcode === Opcode.MESSAGE ? RUN_LENGTH / 4 : 4096;
      position += length;
    }
  }

  #declare(bytes: Buffer, position: number): void {
    const reader = new McapStreamReader({ noMagicPrefix: true });
    reader.append(bytes);
    try {
      const record = reader.nextRecord();
      if (record?.type === 'Schema') this.#schemas.set(record.id, record);
      if (record?.type === 'Channel') this.#channels.set(record.id, record);
    } catch (error) {
      throw damaged(position, messageOf(error));
    }
  }

  /** Unpacks a chunk to learn what no index has told. */
  async #survey(part: Part): Promise<void> {
    part.connections.clear();
    await this.#walk(part, (opcode, bytes, at, end) => {
      if (opcode === Opcode.MESSAGE) note(part, bytes, at);
      if (opcode === Opcode.SCHEMA || opcode === Opcode.CHANNEL) this.#declare(bytes.subarray(at, end), part.position);
    });
  }

  async #messages(part: Part, isWanted: (connection: number) => boolean): Promise<RawMessage[]> {
    const messages: RawMessage[] = [];
    await this.#walk(part, (opcode, bytes, at, end) => {
      const connection = opcode === Opcode.MESSAGE ? bytes.readUInt16LE(at + MESSAGE.channel) : undefined;
      if (connection === undefined || !isWanted(connection)) return;
      const time = bytes.readBigUInt64LE(at + MESSAGE.logTime);
      messages.push({ connection, time, bytes: Buffer.from(bytes.subarray(at + MESSAGE.data, end)) });
    });
    return messages;
  }

  async #walk(part: Part, visit: (opcode: Opcode, bytes: Buffer, at: number, end: number) => void): Promise<void> {
    const stored = await this.#file.read(part.position, part.length);
    const bytes = part.isChunk ? await this.#unpack(stored, part.position) : stored;
    for (let at = 0, end; at < bytes.length; at = end) {
      const opcode = opcodeAt(bytes, at);
      end = at + PREFIX > bytes.length ? Infinity : at + PREFIX + sizeAt(bytes, at + 1);
      if (end > bytes.length || bytes[at] === 0 || (opcode === Opcode.MESSAGE && end < at + MESSAGE.data)) {
        throw damaged(part.position, 'a chunk holds a broken record');
      }
      visit(opcode, bytes, at, end);
    }
  }

  async #unpack(chunk: Buffer, position: number): Promise<Buffer> {
    const nameStart = CHUNK.compression + 4;
    const nameEnd = nameStart > chunk.length ? Infinity : nameStart + chunk.readUInt32LE(CHUNK.compression);
    if (nameEnd + 8 > chunk.length) throw damaged(position, 'a chunk is too short');
    const packed = chunk.subarray(nameEnd + 8, nameEnd + 8 + sizeAt(chunk, nameEnd));
    const compression = chunk.toString('utf8', nameStart, nameEnd);
    const bytes = await this.#unpacker.unpack(compression, packed, sizeAt(chunk, CHUNK.size), position);
    const crc = chunk.readUInt32LE(CHUNK.crc);
    if (crc !== 0 && crc !== crc32(bytes)) throw damaged(position, "a chunk's checksum is wrong");
    return bytes;
  }
}

export function openMcap(file: BagFile, unpacker: Unpacker): Promise<Recording> {
  return new McapFile(file, unpacker).open();
}
