import { Readable } from 'node:stream';
import { BLOCK_BYTES, bytesOf, checksumOf, FIELDS, paddingAfter, PAX_FLAG, TYPE_FLAGS, USTAR_MAGIC } from './format.ts';
import type { TarEntry } from './format.ts';

/** What eleven octal digits hold. */
const LARGEST_NUMBER = 8 ** 11 - 1;

/** Streams an archive of the entries, all owned by root. It fails if a file's content is not of the stated size. */
export function writeTar(entries: AsyncIterable<TarEntry>): Readable {
  // The reader may come later than an error, and then finds it on the stream.
  return Readable.from(blocksOf(entries), { objectMode: false }).on('error', () => undefined);
}

async function* blocksOf(entries: AsyncIterable<TarEntry>): AsyncGenerator<Buffer> {
  for await (const entry of entries) {
    const records = paxRecords(entry);
    if (records.length > 0) {
      const header = headerOf({ ...entry, path: 'PaxHeader', linkPath: '', size: records.length }, PAX_FLAG);
      yield Buffer.concat([header, records, Buffer.alloc(paddingAfter(records.length))]);
    }
    yield headerOf(entry, TYPE_FLAGS[entry.type]);
    let size = 0;
    for await (const chunk of entry.content ?? []) {
      size += chunk.length;
      if (size > entry.size) break;
      yield chunk;
    }
    if (size !== entry.size) throw new Error(`${bytesOf(entry.path).toString()} changed while it was being copied`);
    if (paddingAfter(size) > 0) yield Buffer.alloc(paddingAfter(size));
  }
  yield Buffer.alloc(2 * BLOCK_BYTES);
}

function headerOf({ path, linkPath = '', mode, size, modified }: TarEntry, type: string): Buffer {
  const header = Buffer.alloc(BLOCK_BYTES);
  const put = (field: keyof typeof FIELDS, value: string | number): void => {
    const [offset, length] = FIELDS[field];
    const text = typeof value === 'string' ? value : octal(value, length - 1);
    header.write(text, offset, length, 'latin1');
  };
  const fields = { path, linkPath, mode, size, modified, type, user: 0, group: 0, magic: USTAR_MAGIC };
  for (const [field, value] of Object.entries(fields)) put(field as keyof typeof fields, value);
  put('checksum', checksumOf(header));
  return header;
}

function octal(value: number, digits: number): string {
  const fitting = Math.min(Math.max(Math.floor(value), 0), LARGEST_NUMBER);
  return fitting.toString(8).padStart(digits, '0');
}

/** The values that are too long for their fields. */
function paxRecords({ path, linkPath = '', size }: TarEntry): Buffer {
  const records = [
    ...(path.length > FIELDS.path[1] ? [` path=${path}\n`] : []),
    ...(linkPath.length > FIELDS.linkPath[1] ? [` linkpath=${linkPath}\n`] : []),
    ...(size > LARGEST_NUMBER ? [` size=${size}\n`] : []),
  ];
  // A record starts with its length, which counts its own digits.
  const withLength = (record: string): string =>
    `${record.length + String(record.length + String(record.length).length).length}${record}`;
  return bytesOf(records.map(withLength).join(''));
}
