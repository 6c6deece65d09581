// The tar format, as far as container runtimes use it. The libraries for it decode names as UTF-8, which turns
// different names into one, so names stay bytes here.

export const BLOCK_BYTES = 512;

/** A path as its bytes, one character for each. `node:path` works on it as on any other string. */
export type BytePath = string;

export const toBytePath = (path: string | Buffer): BytePath => Buffer.from(path).toString('latin1');
/** For `node:fs`, or for a message by way of `toString`. */
export const bytesOf = (path: BytePath): Buffer => Buffer.from(path, 'latin1');

export const TYPE_FLAGS = { file: '0', hardlink: '1', symlink: '2', folder: '5', special: '6' } as const;
/** The entry holds `key=value` records that override fields of the next header. */
export const PAX_FLAG = 'x';

/** Numeric IDs. */
export interface Owner {
  readonly user: number;
  readonly group: number;
}

export interface TarEntry {
  readonly type: keyof typeof TYPE_FLAGS;
  readonly path: BytePath;
  /** Where a link leads. */
  readonly linkPath?: BytePath | undefined;
  readonly mode: number;
  /** In seconds since 1970. */
  readonly modified: number;
  readonly size: number;
  /** A file's bytes. */
  readonly content?: AsyncIterable<Buffer> | Iterable<Buffer> | undefined;
}

/** The offset and the length of each field of a header. */
export const FIELDS = {
  path: [0, 100],
  mode: [100, 8],
  user: [108, 8],
  group: [116, 8],
  size: [124, 12],
  modified: [136, 12],
  checksum: [148, 8],
  type: [156, 1],
  linkPath: [157, 100],
  magic: [257, 8],
  prefix: [345, 155],
} as const;

export const USTAR_MAGIC = 'ustar\x0000';

/** The sum of a header's bytes, with its checksum field counted as spaces. */
export function checksumOf(header: Buffer): number {
  const [start, length] = FIELDS.checksum;
  let sum = length * 0x20;
  for (let at = 0; at < BLOCK_BYTES; at++) if (at < start || at >= start + length) sum += header[at] as number;
  return sum;
}

/** The bytes that fill the last block of an entry's content. */
export function paddingAfter(size: number): number {
  return (BLOCK_BYTES - (size % BLOCK_BYTES)) % BLOCK_BYTES;
}
