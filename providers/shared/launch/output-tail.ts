import type { Readable } from 'node:stream';
import { StringDecoder } from 'node:string_decoder';

/** How much of a stream's end is kept, however long the stream is. */
export const TAIL_BYTES = 64 * 1024;
const LONGEST_LINE = 16 * 1024;
const QUOTED_LINES = 20;
const QUOTED_CHARACTERS = 4000;

/** Drains a stream. It keeps all of it up to a limit, and past that only its end, so a flood cannot fill memory. */
export class OutputTail {
  readonly ended: Promise<void>;
  /** The most bytes that are kept whole. */
  readonly limit: number;
  /** Is given each line. A very long line comes in pieces, and `isEnd` is true only for the last. */
  onLine: ((text: string, isEnd: boolean) => void) | undefined;
  /** Is given the line that is still being written, such as a prompt. */
  onPartialLine: ((text: string) => void) | undefined;
  #chunks: Buffer[] = [];
  #keptBytes = 0;
  #totalBytes = 0;
  #line = '';
  readonly #decoder = new StringDecoder('utf8');

  constructor(stream: Readable, limit = TAIL_BYTES) {
    this.limit = limit;
    stream.on('data', (chunk: Buffer) => {
      this.#keep(chunk);
      if (this.onLine) this.#split(chunk, this.onLine);
    });
    this.ended = new Promise<void>((resolve) => {
      for (const event of ['end', 'close', 'error']) stream.on(event, () => resolve());
    }).then(() => {
      if (this.#line !== '') this.onLine?.(this.#line, true);
    });
  }

  get isCut(): boolean {
    return this.#totalBytes > this.limit;
  }

  /** All of the stream or, if it is cut, its end from the start of a character. */
  get text(): string {
    return this.#lastBytes(this.isCut ? TAIL_BYTES : this.limit);
  }

  /** The last few lines, for a message. */
  get ending(): string {
    const lines = this.#lastBytes(TAIL_BYTES).trimEnd().split('\n').slice(-QUOTED_LINES).join('\n');
    return lines.length > QUOTED_CHARACTERS ? `…${lines.slice(-QUOTED_CHARACTERS)}` : lines;
  }

  forget(): void {
    this.#chunks = [];
    this.#keptBytes = this.#totalBytes = 0;
  }

  #lastBytes(count: number): string {
    const kept = Buffer.concat(this.#chunks);
    let start = Math.max(0, kept.length - count);
    while (start > 0 && ((kept[start] ?? 0) & 0xc0) === 0x80) start++;
    return kept.toString('utf8', start);
  }

  #keep(chunk: Buffer): void {
    this.#chunks.push(chunk);
    this.#keptBytes += chunk.length;
    this.#totalBytes += chunk.length;
    if (!this.isCut || this.#keptBytes <= 2 * TAIL_BYTES) return;
    // The extra byte tells `#lastBytes` that the text does not start at the stream's start.
    this.#keptBytes = TAIL_BYTES + 1;
    this.#chunks = [Buffer.concat(this.#chunks).subarray(-this.#keptBytes)];
  }

  #split(chunk: Buffer, onLine: (text: string, isEnd: boolean) => void): void {
    const lines = (this.#line + this.#decoder.write(chunk)).split('\n');
    const unfinished = lines.pop() ?? '';
    for (const line of lines) onLine(line.endsWith('\r') ? line.slice(0, -1) : line, true);
    this.#line = unfinished.length > LONGEST_LINE ? '' : unfinished;
    if (this.#line !== '') this.onPartialLine?.(unfinished);
    else if (unfinished !== '') onLine(unfinished, false);
  }
}

/** Adds the end of a stream to a message, if it holds anything. */
export function withOutput(message: string, name: string, tail: OutputTail): string {
  const { ending } = tail;
  return ending === '' ? message : `${message}; its ${name} ends with:\n${ending}`;
}
