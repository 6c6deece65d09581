// Turns the kubelet's answers to `log?timestamps=true` into a container's output, with nothing added or repeated.
// Text is Latin-1 here, so that each character is one byte of the output.

const STAMP = /(\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d)(?:\.(\d{1,9}))?(Z|[+-]\d\d:\d\d) /g;
const STAMP_FIRST = new RegExp(`^${STAMP.source}`);
const UNFINISHED_STAMP = /2(0\d{0,2}|0\d\d-[-+\dT:.Z]{0,30})?$/;
/** containerd and Docker store a longer line in pieces of this size. */
const PIECE_BYTES = 16 * 1024;
const CLOCK_SKEW_MS = 300_000;
/** Lines are not strictly in the order of their times, so a new request starts this long before the last line. */
const OVERLAP_MS = 10_000;
/** Output that stops for this long has reached the disk by the time that it goes on. */
const PAUSE_NS = 1_000_000_000n;

/**
 * Once it has begun to answer, the kubelet can only report an error by adding it to the log, with no timestamp and no
 * newline. That tells it from output, unless it follows an unfinished line. There, these beginnings give it away.
 */
export const KUBELET_ERROR =
  /(rpc error: code = \w+ desc = |unable to retrieve container logs for [\w-]+:\/\/|failed to (create fsnotify watcher|(try resolving symlinks in path|(open|read|reset seek in) log file|watch (file|directory)) "\/var\/))[^\n]*$/;
const LONGEST_ERROR = 4096;

interface Piece {
  /** In nanoseconds since 1970. */
  readonly time: bigint;
  readonly text: string;
}

function timeOf([, seconds, fraction = '', zone]: RegExpMatchArray): bigint | undefined {
  const milliseconds = Date.parse(`${seconds}${zone}`);
  return Number.isNaN(milliseconds) ? undefined : BigInt(milliseconds) * 1_000_000n + BigInt(fraction.padEnd(9, '0'));
}

/** Gives `undefined` for a line without a timestamp, which is an error of the kubelet's. */
export function timeOfLine(line: string): bigint | undefined {
  const stamp = STAMP_FIRST.exec(line);
  return stamp ? timeOf(stamp) : undefined;
}

/** Takes the timestamps out of one answer. */
class StampParser {
  /** The error that the answer ended with. */
  error: string | undefined;
  readonly #stampsEveryPiece: boolean;
  #time = 0n;
  #isLineStart = true;
  #bytesSinceStamp = 0;
  /** The end of the answer so far, while it may turn out to be a timestamp or an error. */
  #held = '';

  constructor(stampsEveryPiece: boolean) {
    this.#stampsEveryPiece = stampsEveryPiece;
  }

  *push(chunk: Buffer): Iterable<Piece> {
    const lines = (this.#held + chunk.toString('latin1')).split('\n');
    const unfinished = lines.pop() ?? '';
    for (const line of lines) yield* this.#split(`${line}\n`);
    const certain = this.#certainLength(unfinished);
    this.#held = unfinished.slice(certain);
    if (certain > 0) yield* this.#split(unfinished.slice(0, certain));
  }

  *end(): Iterable<Piece> {
    if (this.#held === '') return;
    if (this.#isLineStart || KUBELET_ERROR.test(this.#held)) this.error = this.#held;
    else yield* this.#split(this.#held);
  }

  #certainLength(text: string): number {
    if (this.#isLineStart && text.length < LONGEST_ERROR && !STAMP_FIRST.test(text)) return 0;
    const end = text.slice(-LONGEST_ERROR);
    return text.length - ((KUBELET_ERROR.exec(end) ?? UNFINISHED_STAMP.exec(end))?.[0].length ?? 0);
  }

  *#split(line: string): Iterable<Piece> {
    let from = 0;
    for (const stamp of line.matchAll(STAMP)) {
      const time = timeOf(stamp);
      const startsLine = this.#isLineStart && stamp.index === 0;
      if (time === undefined || !(startsLine || this.#startsPiece(time, stamp.index - from))) continue;
      if (stamp.index > from) yield { time: this.#time, text: line.slice(from, stamp.index) };
      [this.#time, this.#bytesSinceStamp, from] = [time, 0, stamp.index + stamp[0].length];
    }
    if (from < line.length) yield { time: this.#time, text: line.slice(from) };
    this.#bytesSinceStamp += line.length - from;
    this.#isLineStart = line.endsWith('\n');
  }

  /** A time that the program itself printed is earlier than that of its line, which was stamped afterwards. */
  #startsPiece(time: bigint, offset: number): boolean {
    if (time < this.#time || Number(time / 1_000_000n) > Date.now() + CLOCK_SKEW_MS) return false;
    return this.#stampsEveryPiece || this.#bytesSinceStamp + offset === PIECE_BYTES;
  }
}

/** How one answer ended. */
export interface Reading {
  /** What the kubelet added to it. */
  readonly error: string | undefined;
  /** Whether it lacked the last line of the earlier answers, and held nothing newer either. */
  readonly missedLastLine: boolean;
}

/** Joins any number of answers, each of which holds only the newest of the log's files. */
export class LogReader {
  /** An answer began after the last line read, so the log was rotated, and lines between the two may be lost. */
  hasGap = false;
  firstTime: bigint | undefined;
  /** The times of the lines that came after a pause in the output. */
  readonly linesAfterPause = new Set<bigint>();
  bytesSincePause = 0;
  readonly #stampsEveryPiece: boolean;
  /** The time of the last line read. Several lines in a row may share it, so their bytes are counted. */
  #last = { time: 0n, bytes: 0 };
  #latestTime = 0n;

  /** Before 1.26 the kubelet stamped each piece of a line, not only the first. */
  constructor(stampsEveryPiece: boolean) {
    this.#stampsEveryPiece = stampsEveryPiece;
  }

  /** Where the next answer should start. */
  get sinceTime(): string | undefined {
    if (this.#last.time === 0n) return undefined;
    return new Date(Number(this.#last.time / 1_000_000n) - OVERLAP_MS).toISOString().replace(/\.\d+/, '');
  }

  /** Gives `write` what is new in the answer. */
  async read(answer: AsyncIterable<Buffer>, write: (output: Buffer) => Promise<void>): Promise<Reading> {
    const parser = new StampParser(this.#stampsEveryPiece);
    let bytesToSkip = this.#last.bytes;
    const unseen = ({ time, text }: Piece): string => {
      if (bytesToSkip > 0 && time > this.#latestTime) [this.hasGap, bytesToSkip] = [true, 0];
      if (bytesToSkip > 0 && time !== this.#last.time) return '';
      const fresh = text.slice(bytesToSkip);
      bytesToSkip -= text.length - fresh.length;
      this.#last = { time, bytes: fresh.length + (time === this.#last.time ? this.#last.bytes : 0) };
      this.firstTime ??= time;
      if (time - this.#latestTime >= PAUSE_NS) {
        this.linesAfterPause.add(time);
        this.bytesSincePause = 0;
      }
      this.bytesSincePause += fresh.length;
      if (time > this.#latestTime) this.#latestTime = time;
      return fresh;
    };
    const copy = (pieces: Iterable<Piece>): Promise<void> =>
      write(Buffer.from(Array.from(pieces, unseen).join(''), 'latin1'));
    for await (const chunk of answer) await copy(parser.push(chunk));
    await copy(parser.end());
    return { error: parser.error, missedLastLine: bytesToSkip > 0 };
  }
}
