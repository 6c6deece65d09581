// cborg keeps 2.0 a float only by way of a token for every value, which takes several times the time and memory.
// The tests hold this encoder to cborg's bytes.
import type { Value } from '../../schema/value.ts';
import { argumentBytes, FALSE, FLOAT64, LONGEST_HEAD, MAJOR, NULL, TRUE, withRoom } from './cbor.ts';

const FIRST_CAPACITY = 256;

class Encoder {
  #bytes = Buffer.allocUnsafe(FIRST_CAPACITY);
  #length = 0;

  get written(): Buffer {
    return this.#bytes.subarray(0, this.#length);
  }

  value(value: Value): void {
    this.#reserve(LONGEST_HEAD);
    if (typeof value === 'string') {
      const size = Buffer.byteLength(value);
      this.#head(MAJOR.text, size);
      this.#reserve(size);
      this.#length += this.#bytes.write(value, this.#length, size);
    } else if (typeof value === 'bigint') {
      if (value < 0n) this.#head(MAJOR.negative, -1n - value);
      else this.#head(MAJOR.unsigned, value);
    } else if (typeof value === 'number') {
      this.#bytes[this.#length] = FLOAT64;
      this.#length = this.#bytes.writeDoubleBE(value, this.#length + 1);
    } else if (value === null || typeof value === 'boolean') {
      this.#bytes[this.#length++] = value === null ? NULL : value ? TRUE : FALSE;
    } else if (Array.isArray(value)) {
      this.#head(MAJOR.list, value.length);
      for (const item of value) this.value(item);
    } else {
      this.#head(MAJOR.map, value.size);
      for (const [key, item] of value) {
        this.value(key);
        this.value(item);
      }
    }
  }

  /** Writes a head in the fewest bytes. */
  #head(major: number, argument: number | bigint): void {
    const count = Number(argument);
    const info = count < 24 ? count : count < 2 ** 8 ? 24 : count < 2 ** 16 ? 25 : count < 2 ** 32 ? 26 : 27;
    this.#bytes[this.#length++] = (major << 5) | info;
    if (info === 27) this.#length = this.#bytes.writeBigUInt64BE(BigInt(argument), this.#length);
    else if (info >= 24) this.#length = this.#bytes.writeUIntBE(count, this.#length, argumentBytes(info));
  }

  #reserve(size: number): void {
    this.#bytes = withRoom(this.#bytes, this.#length, size);
  }
}

export function encodeValue(value: Value): Buffer {
  const encoder = new Encoder();
  encoder.value(value);
  return encoder.written;
}
