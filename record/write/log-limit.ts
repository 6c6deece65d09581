// Keeps a step that prints for hours from filling the disk: its start and its end are kept.
import { PRINTED_LIMIT } from '../../engine/printed-limit.ts';
import type { Entry } from '../format/format.ts';

const TAIL_CHARACTERS = 256 * 1024;
/**
 * An entry takes about 100 bytes besides its text, so 8 MiB of very short lines would take most of a gigabyte. After
 * this many, lines share an entry of about `BATCH_CHARACTERS`.
 */
const MOST_SINGLE_LINES = 250_000;
const BATCH_CHARACTERS = 16 * 1024;

type Line = Entry<'log'>;

const sizeOf = ({ message }: Line): number => message.length + '\n'.length;

/** One entry for each stretch of lines that have the same level. */
function joined(lines: readonly Line[]): Line[] {
  const entries: Line[] = [];
  for (const line of lines) {
    const last = entries.at(-1);
    if (last?.level === line.level) last.message += `\n${line.message}`;
    else entries.push({ ...line });
  }
  return entries;
}

class StepLog {
  #headSize = 0;
  #headLines = 0;
  #batch: Line[] = [];
  #batchSize = 0;
  /** The tail fills `#newer`, which then replaces `#older`. */
  #older: Line[] = [];
  #newer: Line[] = [];
  #newerSize = 0;
  #dropped = 0;

  admit(line: Line): Line[] {
    if (this.#headSize >= PRINTED_LIMIT) {
      this.#addToTail(line);
      return this.#takeBatch();
    }
    this.#headSize += sizeOf(line);
    if (++this.#headLines <= MOST_SINGLE_LINES) return [line];
    this.#batch.push(line);
    this.#batchSize += sizeOf(line);
    return this.#batchSize < BATCH_CHARACTERS ? [] : this.#takeBatch();
  }

  release(): Line[] {
    const tail = [...this.#older, ...this.#newer];
    const message = `${this.#dropped} lines were not recorded`;
    const gap: Line[] = tail[0] && this.#dropped > 0 ? [{ ...tail[0], level: 'warning', message }] : [];
    return [...this.#takeBatch(), ...gap, ...(this.#headLines > MOST_SINGLE_LINES ? joined(tail) : tail)];
  }

  #takeBatch(): Line[] {
    this.#batchSize = 0;
    return joined(this.#batch.splice(0));
  }

  #addToTail(line: Line): void {
    if (this.#newerSize >= TAIL_CHARACTERS) {
      this.#dropped += this.#older.length;
      [this.#older, this.#newer, this.#newerSize] = [this.#newer, [], 0];
    }
    this.#newer.push(line);
    this.#newerSize += sizeOf(line);
  }
}

export class LogLimit {
  readonly #steps = new Map<string, StepLog>();

  /** What to write now. `release` may still give what is held back. */
  admit(step: string, line: Line): Line[] {
    let log = this.#steps.get(step);
    if (!log) this.#steps.set(step, (log = new StepLog()));
    return log.admit(line);
  }

  /** What was held back of a step that has ended. */
  release(step: string): Line[] {
    const log = this.#steps.get(step);
    this.#steps.delete(step);
    return log?.release() ?? [];
  }
}
