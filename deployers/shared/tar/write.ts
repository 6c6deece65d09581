import { Readable } from 'node:stream';
import { BLOCK_BYTES, bytesOf, checksumOf, FIELDS, paddingAfter, PAX_FLAG, TYPE_FLAGS, USTAR_MAGIC } from './format.ts';
import type { Owner, TarEntry } from './format.ts';

const ROOT: Owner = { user: 0, group: 0 };
const ZEROS = Buffer.alloc(2 * BLOCK_BYTES);
export const CHUNK_BYTES = 64 * 1024;

type Entries = AsyncIterable<TarEntry> | Iterable<TarEntry>;

/** Streams an archive of the entries. It fails if a file's content is not of the stated size. */
export function writeTar(entries: Entries, owner = ROOT): Readable {
  // The reader may come later than an error, and then finds it on the stream.
  return Readable.from(chunksOf(entries, owner), { objectMode: false }).on('error', () => undefined);
}

/** Small files share a chunk, since each chunk costs its reader a write. */
async function* chunksOf(entries: Entries, owner: Owner): AsyncGenerator<Buffer> {
  const held: Buffer[] = [];
  let heldBytes = 0;
  const hold = (...pieces: Buffer[]): void => {
    held.push(...pieces);
    for (const piece of pieces) heldBytes += piece.length;
  };
  const take = (): Buffer => {
    heldBytes = 0;
    return Buffer.concat(held.splice(0));
  };
  for await (const entry of entries) {
    const records = paxRecords(entry);
    if (records.length > 0) {
      const header = headerOf({ ...entry, path: 'PaxHeader', linkPath: '', size: records.length }, PAX_FLAG, ROOT);
      hold(header, records, ZEROS.subarray(0, paddingAfter(records.length)));
    }
    hold(headerOf(entry, TYPE_FLAGS[entry.type], owner));
    let size = 0;
    for await (const piece of entry.content ?? []) {
      size += piece.length;
      if (size > entry.size) break;
      hold(piece);
      if (heldBytes >= CHUNK_BYTES) yield take();
    }
    if (size !== entry.size) throw new Error(`${bytesOf(entry.path).toString()} changed while it was being copied`);
    hold(ZEROS.subarray(0, paddingAfter(size)));
    if (heldBytes >= CHUNK_BYTES) yield take();
  }
  hold(ZEROS);
  yield take();
}

function headerOf({ path, linkPath = '', mode, size, modified }: TarEntry, type: string, owner: Owner): Buffer {
  const header = Buffer.allocUnsafe(BLOCK_BYTES).fill(0);
  const put = (field: keyof typeof FIELDS, value: string | number): void => {
    const [offset, length] = FIELDS[field];
    header.write(typeof value === 'string' ? value : numberText(value, length), offset, length, 'latin1');
  };
  const fields = { path, linkPath, mode, size, modified, type, ...owner, magic: USTAR_MAGIC };
  for (const [field, value] of Object.entries(fields)) put(field as keyof typeof fields, value);
  put('checksum', checksumOf(header));
  return header;
}

/** A number is octal text, unless it is too large for that: then a first byte of 0x80 marks it as binary. */
function numberText(value: number, length: number): string {
  const whole = Math.max(Math.floor(value), 0);
  const octal = whole.toString(8).padStart(length - 1, '0');
  if (octal.length < length) return octal;
  return `\x80${Buffer.from(whole.toString(16).padStart(2 * (length - 1), '0'), 'hex').toString('latin1')}`;
}

/** The paths that are too long for their fields. */
function paxRecords({ path, linkPath = '' }: TarEntry): Buffer {
  const records = [
    ...(path.length > FIELDS.path[1] ? [` path=${path}\n`] : []),
    ...(linkPath.length > FIELDS.linkPath[1] ? [` linkpath=${linkPath}\n`] : []),
  ];
  // A record starts with its length, which counts its own digits.
  const withLength = (record: string): string =>
    `${record.length + String(record.length + String(record.length).length).length}${record}`;
  return bytesOf(records.map(withLength).join(''));
}
