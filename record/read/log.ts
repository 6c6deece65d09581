// The first and the last lines of a log.
import { abridgeText } from '../../util/abridge-text.ts';
import type { Entry } from '../format/format.ts';

const HEAD = 100;
const TAIL = 400;
export const LONGEST_LINE = 2000;
/** What a line costs beyond its text. */
const LINE = 20;

export interface Log {
  readonly lines: Entry<'log'>[];
  /** How many lines are missing after the first `head`. */
  omitted: number;
  /** It is `HEAD` unless the log was abridged. */
  readonly head?: number;
}

export function addLine(log: Log, line: Entry<'log'>): void {
  const { head = HEAD } = log;
  // The lines of a flood share entries.
  for (const message of line.level === 'debug' ? line.message.split('\n') : [line.message]) {
    if (log.lines.push({ ...line, message }) < head + 2 * TAIL) continue;
    log.lines.splice(head, TAIL);
    log.omitted += TAIL;
  }
}

/** About `room` characters of the log's start and end, with more of the end. */
export function abridgeLog(log: Log, room: number): Log {
  const longest = Math.min(LONGEST_LINE, room / 2);
  const { omitted, head: gapAt = HEAD } = log;
  const lines = log.lines.map((line) => ({ ...line, message: abridgeText(line.message, longest) }));
  const fitting = (some: Log['lines'], space: number): number => {
    const over = some.findIndex(({ message }) => (space -= message.length + LINE) < 0);
    return over < 0 ? some.length : over;
  };
  const head = fitting(lines.slice(0, gapAt), room / 4);
  const tail = Math.max(1, fitting(lines.slice(omitted > 0 ? gapAt : head).reverse(), (3 * room) / 4));
  const cut = lines.splice(head, Math.max(0, lines.length - tail - head)).length;
  return omitted + cut > 0 ? { lines, omitted: omitted + cut, head } : { lines, omitted };
}
