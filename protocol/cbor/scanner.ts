import { argumentBytes, BREAK, INDEFINITE, LONGEST_HEAD, MAJOR, NULL, readArgument } from './cbor.ts';
import { UnreadableError } from '../error.ts';
import { PROTOCOL_LIMITS } from '../limits.ts';

interface OpenItem {
  readonly major: number;
  /** How many items it holds, keys included; `Infinity` if it runs until a break. */
  readonly length: number;
  seen: number;
}

/** Thrown for bytes that no message can hold. */
export class MalformedError extends Error {}

function refuse(excess: string): never {
  throw new UnreadableError('limit', `a message ${excess}`);
}

/**
 * Finds the end of one message in bytes that arrive in pieces. It looks at each byte once and builds no values, so
 * a message past a limit is refused before it costs memory, and as soon as a head declares it.
 */
export class MessageScanner {
  readonly #open: OpenItem[] = [];
  /** A head that the end of a chunk has cut. */
  readonly #head = Buffer.alloc(LONGEST_HEAD);
  #headLength = 0;
  /** What is left of the string that is being passed over. */
  #skip = 0;
  #complete = false;
  #bytes = 0;
  #values = 0;
  #maps = 0;

  /** Gives the offset in `chunk` at which the message ends, if it does. */
  scan(chunk: Buffer): number | undefined {
    let at = 0;
    for (;;) {
      const skipped = Math.min(this.#skip, chunk.length - at);
      at += skipped;
      this.#skip -= skipped;
      if (this.#complete && this.#skip === 0) return at;
      if (at === chunk.length) return undefined;

      const first = (this.#headLength > 0 ? this.#head[0] : chunk[at]) as number;
      // Most printed text is the start of some CBOR item, whose end would never come. No text starts like a map.
      if (this.#bytes === 0 && first >> 5 !== MAJOR.map && first !== NULL) throw new MalformedError();
      const size = 1 + argumentBytes(first & 31);
      if (this.#headLength === 0 && at + size <= chunk.length) {
        this.#readHead(chunk, at, size);
        at += size;
        continue;
      }
      const copied = chunk.copy(this.#head, this.#headLength, at, at + size - this.#headLength);
      at += copied;
      this.#headLength = (this.#headLength + copied) % size;
      if (this.#headLength === 0) this.#readHead(this.#head, 0, size);
    }
  }

  #readHead(bytes: Buffer, at: number, size: number): void {
    const first = bytes[at] as number;
    const major = first >> 5;
    const info = first & 31;
    const parent = this.#open.at(-1);
    this.#countBytes(size);
    if (first === BREAK) return this.#readBreak(parent);
    if (info > 27 && (info !== INDEFINITE || major < MAJOR.bytes || major > MAJOR.map)) throw new MalformedError();
    if (parent?.length === Infinity) this.#admit(parent, major, info);

    if (major < MAJOR.bytes || major === MAJOR.simple) return this.#finishItem();
    if (major === MAJOR.tag) {
      this.#countValues(1);
      return this.#openItem(major, 1);
    }
    if (major === MAJOR.map && ++this.#maps > PROTOCOL_LIMITS.messageMaps) {
      refuse(`with more than the limit of ${PROTOCOL_LIMITS.messageMaps} maps and objects`);
    }
    if (info === INDEFINITE) return this.#openItem(major, Infinity);
    const length = readArgument(bytes, at, info);
    if (major === MAJOR.list || major === MAJOR.map) {
      this.#countValues(length);
      return length === 0 ? this.#finishItem() : this.#openItem(major, major === MAJOR.map ? 2 * length : length);
    }
    this.#countBytes(length);
    this.#skip = length;
    this.#finishItem();
  }

  /** Checks a member of an item that declared no length. */
  #admit(parent: OpenItem, major: number, info: number): void {
    const isString = parent.major === MAJOR.bytes || parent.major === MAJOR.text;
    if (isString && (major !== parent.major || info === INDEFINITE)) throw new MalformedError();
    if (parent.major !== MAJOR.map || parent.seen % 2 === 0) this.#countValues(1);
  }

  #readBreak(parent: OpenItem | undefined): void {
    if (parent?.length !== Infinity || (parent.major === MAJOR.map && parent.seen % 2 === 1)) {
      throw new MalformedError();
    }
    this.#open.pop();
    this.#finishItem();
  }

  #openItem(major: number, length: number): void {
    if (this.#open.push({ major, length, seen: 0 }) > PROTOCOL_LIMITS.nesting) {
      refuse(`nested past the limit of ${PROTOCOL_LIMITS.nesting} levels`);
    }
  }

  #finishItem(): void {
    for (let parent = this.#open.at(-1); parent; parent = this.#open.at(-1)) {
      if (++parent.seen < parent.length) return;
      this.#open.pop();
    }
    this.#complete = true;
  }

  #countBytes(count: number): void {
    this.#bytes += count;
    if (this.#bytes > PROTOCOL_LIMITS.messageBytes) {
      refuse(`larger than the limit of ${PROTOCOL_LIMITS.messageBytes / 2 ** 20} MiB`);
    }
  }

  #countValues(count: number): void {
    this.#values += count;
    if (this.#values > PROTOCOL_LIMITS.messageValues) {
      refuse(`with more than the limit of ${PROTOCOL_LIMITS.messageValues} values`);
    }
  }
}
