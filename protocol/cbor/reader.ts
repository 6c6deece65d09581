import type { Value } from '../../schema/value.ts';
import { withRoom } from './cbor.ts';
import { decodeValue } from './decode.ts';
import { UnreadableError } from '../error.ts';
import { MalformedError, MessageScanner } from './scanner.ts';

const SAMPLE_BYTES = 60;
const FIRST_CAPACITY = 1024;

/** The start of some bytes, quoted, in printable ASCII. */
function sample(bytes: Buffer): string {
  const escape = (character: string): string =>
    character === '\n' ? '\\n' : `\\x${character.charCodeAt(0).toString(16).padStart(2, '0')}`;
  const text = bytes.toString('latin1', 0, SAMPLE_BYTES).replace(/[^ -~]/g, escape);
  return `"${text}"${bytes.length > SAMPLE_BYTES ? '…' : ''}`;
}

/** Turns a stream's chunks, however they are cut, into messages. */
export class MessageReader {
  #scanner = new MessageScanner();
  #buffer = Buffer.allocUnsafe(FIRST_CAPACITY);
  #length = 0;

  /** Whether a message has begun and not ended. */
  get midMessage(): boolean {
    return this.#length > 0;
  }

  /** Yields the messages that `chunk` completes. Throws an `UnreadableError`, after which the reader is spent. */
  *read(chunk: Buffer): Generator<Value, void> {
    for (let rest = chunk; rest.length > 0;) {
      const end = this.#scan(rest);
      this.#append(rest.subarray(0, end));
      if (end === undefined) return;
      rest = rest.subarray(end);
      const bytes = this.#buffer.subarray(0, this.#length);
      if (this.#buffer.length > FIRST_CAPACITY) this.#buffer = Buffer.allocUnsafe(FIRST_CAPACITY);
      this.#length = 0;
      this.#scanner = new MessageScanner();
      yield decodeValue(bytes);
    }
  }

  #scan(chunk: Buffer): number | undefined {
    try {
      return this.#scanner.scan(chunk);
    } catch (error) {
      if (!(error instanceof MalformedError)) throw error;
      this.#append(chunk.subarray(0, SAMPLE_BYTES + 1));
      const start = sample(this.#buffer.subarray(0, this.#length));
      throw new UnreadableError('garbage', `bytes that are not a CBOR message of the plugin protocol: ${start}`);
    }
  }

  #append(bytes: Buffer): void {
    this.#buffer = withRoom(this.#buffer, this.#length, bytes.length);
    this.#length += bytes.copy(this.#buffer, this.#length);
  }
}
