// cborg's decoder does not serve here: it gives 2.0 and 2 alike, and refuses strings of indefinite length.
import { isUtf8 } from 'node:buffer';
import type { Key, Value, ValueMap } from '../../schema/value.ts';
import { argumentBytes, BREAK, INDEFINITE, MAJOR, readArgument } from './cbor.ts';
import { UnreadableError } from '../error.ts';

const BIGNUM_TAGS = { positive: 2, negative: 3 } as const;
const LONGEST_BIGNUM = 1024;
const SHORT_TEXT = 0x60;
const KEY_SLOTS = 256;

function refuse(what: string): never {
  throw new UnreadableError('garbage', `a message that holds ${what}`);
}

function halfFloat(bits: number): number {
  const exponent = (bits >> 10) & 31;
  const fraction = bits & 1023;
  const sign = bits & 0x8000 ? -1 : 1;
  if (exponent === 31) return fraction === 0 ? sign * Infinity : NaN;
  return sign * (exponent === 0 ? fraction * 2 ** -24 : (1024 + fraction) * 2 ** (exponent - 25));
}

class Decoder {
  readonly #bytes: Buffer;
  /** Rows repeat their keys. Sharing one string among them saves both time and memory. */
  readonly #recentKeys = new Array<string | undefined>(KEY_SLOTS);
  #at = 0;

  constructor(bytes: Buffer) {
    this.#bytes = bytes;
  }

  value(): Value {
    const start = this.#at;
    const major = (this.#bytes[start] as number) >> 5;
    if (major === MAJOR.simple) return this.#simple();
    if (major === MAJOR.bytes) {
      const bytes = this.#string();
      return isUtf8(bytes) ? bytes.toString() : refuse('binary data, for which Arcaflow has no type');
    }
    const argument = this.#head();
    switch (major) {
      case MAJOR.unsigned:
      case MAJOR.negative: {
        const size = Number.isSafeInteger(argument) ? BigInt(argument) : this.#bytes.readBigUInt64BE(start + 1);
        return major === MAJOR.unsigned ? size : -1n - size;
      }
      case MAJOR.text:
        if (argument === Infinity) return this.#pieces().toString();
        return this.#bytes.toString('utf8', this.#at, (this.#at += argument));
      case MAJOR.list: {
        const list: Value[] = [];
        while (this.#hasMore(list.length, argument)) list.push(this.value());
        return list;
      }
      case MAJOR.map: {
        const map: ValueMap = new Map();
        for (let count = 0; this.#hasMore(count, argument); count++) map.set(this.#key(), this.value());
        return map;
      }
      default:
        return this.#tagged(argument);
    }
  }

  /** Passes over a head and gives its number; an indefinite length is `Infinity`. */
  #head(): number {
    const start = this.#at;
    const info = (this.#bytes[start] as number) & 31;
    this.#at += 1 + argumentBytes(info);
    return info === INDEFINITE ? Infinity : readArgument(this.#bytes, start, info);
  }

  #hasMore(count: number, length: number): boolean {
    if (length !== Infinity) return count < length;
    if (this.#bytes[this.#at] !== BREAK) return true;
    this.#at++;
    return false;
  }

  #string(): Buffer {
    const length = this.#head();
    return length === Infinity ? this.#pieces() : this.#bytes.subarray(this.#at, (this.#at += length));
  }

  /** Joins the pieces of a string of indefinite length, by moving each over the heads before it. */
  #pieces(): Buffer {
    const start = this.#at;
    let end = start;
    while (this.#hasMore(0, Infinity)) {
      const length = this.#head();
      this.#bytes.copyWithin(end, this.#at, (this.#at += length));
      end += length;
    }
    return this.#bytes.subarray(start, end);
  }

  #key(): Key {
    const bytes = this.#bytes;
    const start = this.#at + 1;
    const length = (bytes[this.#at] as number) - SHORT_TEXT;
    if (length < 1 || length > 23) {
      const key = this.value();
      return typeof key === 'string' || typeof key === 'bigint' ? key : refuse('a key that is not text or an integer');
    }
    const end = (this.#at = start + length);
    const slot = (length * 61 + (bytes[start] as number) * 31 + (bytes[end - 1] as number)) % KEY_SLOTS;
    const recent = this.#recentKeys[slot];
    let same = 0;
    if (recent?.length === length) {
      while (same < length && recent.charCodeAt(same) === bytes[start + same] && recent.charCodeAt(same) < 0x80) same++;
      if (same === length) return recent;
    }
    return (this.#recentKeys[slot] = bytes.toString('utf8', start, end));
  }

  /** Tags only hint at a meaning, such as "this text is a date", except those of big integers. */
  #tagged(tag: number): Value {
    const isBignum = tag === BIGNUM_TAGS.positive || tag === BIGNUM_TAGS.negative;
    if (!isBignum || (this.#bytes[this.#at] as number) >> 5 !== MAJOR.bytes) return this.value();
    const digits = this.#string();
    if (digits.length > LONGEST_BIGNUM) refuse(`an integer of ${digits.length} bytes`);
    const size = BigInt(`0x0${digits.toString('hex')}`);
    return tag === BIGNUM_TAGS.positive ? size : -1n - size;
  }

  #simple(): Value {
    const start = this.#at;
    const info = (this.#bytes[start] as number) & 31;
    this.#at += 1 + argumentBytes(info);
    switch (info) {
      case 20:
        return false;
      case 21:
        return true;
      case 22:
      case 23:
        return null;
      case 25:
        return halfFloat(this.#bytes.readUInt16BE(start + 1));
      case 26:
        return this.#bytes.readFloatBE(start + 1);
      case 27:
        return this.#bytes.readDoubleBE(start + 1);
      default:
        return refuse('a simple value that CBOR does not define');
    }
  }
}

/** Decodes one item that `MessageScanner` has found whole and within the limits. It may overwrite `bytes`. */
export function decodeValue(bytes: Buffer): Value {
  return new Decoder(bytes).value();
}
