import { BLOCK_BYTES, checksumOf, FIELDS, paddingAfter, PAX_FLAG, TYPE_FLAGS, USTAR_MAGIC } from './format.ts';
import type { TarEntry } from './format.ts';

/** Bounds the memory that an entry's long names and other attributes may take. */
const MOST_ATTRIBUTE_BYTES = 1024 * 1024;

/** GNU tar's entries that hold the next entry's long path, or where its link leads. */
const GNU_ATTRIBUTES: Readonly<Record<string, string>> = { L: 'path', K: 'linkpath' };
const GLOBAL_PAX_FLAG = 'g';
const GNU_SPARSE_FLAG = 'S';

const TYPES = new Map<string, TarEntry['type']>([
  ...Object.entries(TYPE_FLAGS).map(([type, flag]) => [flag, type as TarEntry['type']] as const),
  ['', 'file'],
  ['7', 'file'],
]);

/**
 * Gives the entries of an archive. An entry's content can be read until the next entry is asked for. It throws if the
 * archive is damaged, or lacks the mark of its end, so a copy that broke off never passes for a whole one.
 */
export async function* readTar(archive: AsyncIterable<Buffer>): AsyncGenerator<TarEntry> {
  const input = new Input(archive);
  try {
    let attributes: Record<string, string> = {};
    for (let header = await input.read(BLOCK_BYTES); header.some(Boolean); header = await input.read(BLOCK_BYTES)) {
      if (numberIn(header, 'checksum') !== checksumOf(header)) throw new Error('the archive is damaged');
      const flag = textIn(header, 'type');
      if (flag === PAX_FLAG || flag === GLOBAL_PAX_FLAG || flag in GNU_ATTRIBUTES) {
        attributes = { ...attributes, ...(await readAttributes(input, flag, numberIn(header, 'size'))) };
        continue;
      }
      const entry = toEntry(header, attributes);
      const end = input.position + entry.size;
      yield { ...entry, content: entry.type === 'file' ? input.until(end) : undefined };
      await input.skipTo(end + paddingAfter(entry.size));
      attributes = {};
    }
    // Whoever sends the archive may report a failure only after its last byte.
    await input.drain();
  } finally {
    await input.close();
  }
}

function toEntry(header: Buffer, attributes: Readonly<Record<string, string>>): TarEntry {
  const flag = textIn(header, 'type');
  if (flag === GNU_SPARSE_FLAG || Object.keys(attributes).some((key) => key.startsWith('GNU.sparse.'))) {
    throw new Error('the archive holds a sparse file, in a form that is not supported');
  }
  const [start, length] = FIELDS.magic;
  const prefix = header.toString('latin1', start, start + length) === USTAR_MAGIC ? textIn(header, 'prefix') : '';
  const type = TYPES.get(flag) ?? 'special';
  const size = type === 'file' ? Number(attributes.size ?? numberIn(header, 'size')) : 0;
  if (!Number.isSafeInteger(size) || size < 0) throw new Error('the archive is damaged');
  return {
    type,
    path: attributes.path ?? (prefix && `${prefix}/`) + textIn(header, 'path'),
    linkPath: attributes.linkpath ?? textIn(header, 'linkPath'),
    mode: numberIn(header, 'mode'),
    modified: numberIn(header, 'modified') || 0,
    size,
  };
}

async function readAttributes(input: Input, flag: string, size: number): Promise<Record<string, string>> {
  if (!(size <= MOST_ATTRIBUTE_BYTES)) throw new Error('the archive is damaged');
  const text = (await input.read(size + paddingAfter(size))).toString('latin1', 0, size);
  const gnuKey = GNU_ATTRIBUTES[flag];
  if (gnuKey) return { [gnuKey]: untilZero(text) };
  const records: [string, string][] = [];
  // Each record is "LENGTH KEY=VALUE\n", where the length counts all of it.
  for (let rest = flag === PAX_FLAG ? text : ''; rest !== '';) {
    const length = parseInt(rest, 10);
    const [, key, value] = /^\d+ ([^=]+)=(.*)\n$/s.exec(rest.slice(0, length)) ?? [];
    if (key === undefined || value === undefined) throw new Error('the archive is damaged');
    records.push([key, value]);
    rest = rest.slice(length);
  }
  return Object.fromEntries(records);
}

function untilZero(text: string): string {
  return text.split('\0', 1).join('');
}

function textIn(header: Buffer, field: keyof typeof FIELDS): string {
  const [start, length] = FIELDS[field];
  return untilZero(header.toString('latin1', start, start + length));
}

/** A number is octal text, unless it is too large for that: then a first byte of 0x80 marks it as binary. */
function numberIn(header: Buffer, field: keyof typeof FIELDS): number {
  const [start, length] = FIELDS[field];
  if (header[start] !== 0x80) return parseInt(textIn(header, field).trim() || '0', 8);
  return header.subarray(start + 1, start + length).reduce((value, byte) => value * 256 + byte, 0);
}

/** Hands out a stream's bytes in the amounts that are asked for. */
class Input {
  position = 0;
  readonly #chunks: AsyncIterator<Buffer, unknown>;
  #held: Buffer = Buffer.alloc(0);

  constructor(stream: AsyncIterable<Buffer>) {
    this.#chunks = stream[Symbol.asyncIterator]();
  }

  async *until(end: number): AsyncGenerator<Buffer> {
    while (this.position < end) yield await this.#take(end - this.position);
  }

  async read(size: number): Promise<Buffer> {
    if (size <= this.#held.length) return this.#takeHeld(size);
    const pieces: Buffer[] = [];
    for await (const piece of this.until(this.position + size)) pieces.push(piece);
    return Buffer.concat(pieces);
  }

  async skipTo(end: number): Promise<void> {
    while (this.position < end) await this.#take(end - this.position);
  }

  async drain(): Promise<void> {
    while (!(await this.#chunks.next()).done);
  }

  async close(): Promise<void> {
    await this.#chunks.return?.();
  }

  async #take(most: number): Promise<Buffer> {
    while (this.#held.length === 0) {
      const next = await this.#chunks.next();
      if (next.done) throw new Error('the copy broke off');
      this.#held = next.value;
    }
    return this.#takeHeld(most);
  }

  #takeHeld(most: number): Buffer {
    const piece = this.#held.subarray(0, most);
    this.#held = this.#held.subarray(piece.length);
    this.position += piece.length;
    return piece;
  }
}
