// The vocabulary of CBOR (RFC 8949), and the encoder.
import { encode, Token, Type, type EncodeOptions } from 'cborg';
import type { Value } from '../schema/value.ts';

/** The top three bits of an item's first byte. */
export const MAJOR = { unsigned: 0, negative: 1, bytes: 2, text: 3, list: 4, map: 5, tag: 6, simple: 7 } as const;

/** The low five bits of the first byte of an item that runs until a `BREAK`. */
export const INDEFINITE = 31;
export const BREAK = 0xff;
export const NULL = 0xf6;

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

const EXACT: EncodeOptions = {
  float64: true,
  // Left alone, cborg sorts keys and sends 2.0 as an integer.
  mapSorter: undefined,
  typeEncoders: { number: (value: number) => new Token(Type.float, value) },
};

export function encodeValue(value: Value): Uint8Array {
  return encode(value, EXACT);
}
