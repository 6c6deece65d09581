// The vocabulary of CBOR (RFC 8949).

/** The top three bits of an item's first byte. */
export const MAJOR = { unsigned: 0, negative: 1, bytes: 2, text: 3, list: 4, map: 5, tag: 6, simple: 7 } as const;

/** The low five bits of the first byte of an item that runs until a `BREAK`. */
export const INDEFINITE = 31;
export const BREAK = 0xff;
export const FALSE = 0xf4;
export const TRUE = 0xf5;
export const NULL = 0xf6;
export const FLOAT64 = 0xfb;

export const LONGEST_HEAD = 9;

/** How many bytes after the first belong to an item's head, given the first byte's low five bits. */
export function argumentBytes(info: number): number {
  return info < 24 || info > 27 ? 0 : 1 << (info - 24);
}

/** The number in the head that starts at `at`. It is rounded above 2^53, which no length reaches. */
export function readArgument(bytes: Buffer, at: number, info: number): number {
  if (info < 24) return info;
  if (info < 27) return bytes.readUIntBE(at + 1, argumentBytes(info));
  return bytes.readUInt32BE(at + 1) * 2 ** 32 + bytes.readUInt32BE(at + 5);
}

/** `buffer`, or a larger copy of its `used` bytes, with room for `more`. It doubles, so that growing is linear. */
export function withRoom(buffer: Buffer<ArrayBuffer>, used: number, more: number): Buffer<ArrayBuffer> {
  if (used + more <= buffer.length) return buffer;
  const larger = Buffer.allocUnsafe(Math.max(used + more, 2 * buffer.length));
  buffer.copy(larger, 0, 0, used);
  return larger;
}
