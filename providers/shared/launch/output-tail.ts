import type { Readable } from 'node:stream';
import { StringDecoder } from 'node:string_decoder';

const KEPT_BYTES = 64 * 1024;
const LONGEST_LINE = 16 * 1024;
const QUOTED_LINES = 20;
const QUOTED_CHARACTERS = 4000;
const BURST_LINES = 2000;
const LINES_PER_MS = 0.2;

/** Drains a stream and keeps only its end, so that a flood cannot fill memory. */
export class OutputTail {
  readonly ended: Promise<void>;
  /** Is given each line. A very long line comes in pieces. */
  onLine: ((line: string) => void) | undefined;
  /** Is given the line that is still being written, such as a prompt. */
  onPartialLine: ((text: string) => void) | undefined;
  #chunks: Buffer[] = [];
  #size = 0;
  #line = '';
  readonly #decoder = new StringDecoder('utf8');

  constructor(stream: Readable) {
    stream.on('data', (chunk: Buffer) => this.#take(chunk));
    this.ended = new Promise<void>((resolve) => {
      for (const event of ['end', 'close', 'error']) stream.on(event, () => resolve());
    }).then(() => {
      if (this.#line !== '') this.onLine?.(this.#line);
    });
  }

  /** The last 64 KiB, from the start of a character. */
  get text(): string {
    const all = Buffer.concat(this.#chunks);
    let start = Math.max(0, all.length - KEPT_BYTES);
    while (start > 0 && ((all[start] ?? 0) & 0xc0) === 0x80) start++;
    return all.toString('utf8', start);
  }

  /** The last few lines, for a message. */
  get ending(): string {
    const lines = this.text.trimEnd().split('\n').slice(-QUOTED_LINES).join('\n');
    return lines.length > QUOTED_CHARACTERS ? `…${lines.slice(-QUOTED_CHARACTERS)}` : lines;
  }

  forget(): void {
    this.#chunks = [];
    this.#size = 0;
  }

  #take(chunk: Buffer): void {
    this.#chunks.push(chunk);
    this.#size += chunk.length;
    if (this.#size > 2 * KEPT_BYTES) {
      this.#chunks = [Buffer.concat(this.#chunks).subarray(-KEPT_BYTES - 1)];
      this.#size = KEPT_BYTES + 1;
    }
    if (!this.onLine) return;
    const lines = (this.#line + this.#decoder.write(chunk)).split('\n');
    this.#line = (lines.at(-1)?.length ?? 0) > LONGEST_LINE ? '' : (lines.pop() ?? '');
    for (const line of lines) this.onLine(line.endsWith('\r') ? line.slice(0, -1) : line);
    if (this.#line !== '') this.onPartialLine?.(this.#line);
  }
}

/** Passes lines on at a rate that a log can bear, and says when it leaves some out. */
export function throttled(log: (line: string) => void): (line: string) => void {
  let allowance = BURST_LINES;
  let last = Date.now();
  let isDropping = false;
  return (line) => {
    const now = Date.now();
    allowance = Math.min(BURST_LINES, allowance + (now - last) * LINES_PER_MS);
    last = now;
    const wasDropping = isDropping;
    isDropping = allowance < (wasDropping ? BURST_LINES / 10 : 1);
    if (isDropping) return wasDropping ? undefined : log('(lines come too fast; some are left out)');
    allowance -= Math.ceil((line.length + 1) / 500);
    log(line);
  };
}

/** Adds the end of a stream to a message, if it holds anything. */
export function withOutput(message: string, name: string, tail: OutputTail): string {
  const { ending } = tail;
  return ending === '' ? message : `${message}; its ${name} ends with:\n${ending}`;
}
