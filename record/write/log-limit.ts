// Keeps a step that prints for hours from filling the disk: its start and its end are kept.
import type { Entry } from '../format/format.ts';

const HEAD_CHARACTERS = 8 * 1024 * 1024;
const TAIL_CHARACTERS = 256 * 1024;
/** What a line costs beyond its text. */
const OVERHEAD = 100;

interface Printed {
  head: number;
  /** The tail fills `newer`, which then replaces `older`. */
  older: Entry<'log'>[];
  newer: Entry<'log'>[];
  newerSize: number;
  dropped: number;
}

export class LogLimit {
  readonly #steps = new Map<string, Printed>();

  /** Whether to write it now. If not, `release` may still give it. */
  admit(step: string, entry: Entry<'log'>): boolean {
    let printed = this.#steps.get(step);
    if (!printed) this.#steps.set(step, (printed = { head: 0, older: [], newer: [], newerSize: 0, dropped: 0 }));
    const size = entry.message.length + OVERHEAD;
    if (printed.head < HEAD_CHARACTERS) {
      printed.head += size;
      return true;
    }
    if (printed.newerSize >= TAIL_CHARACTERS) {
      printed.dropped += printed.older.length;
      [printed.older, printed.newer, printed.newerSize] = [printed.newer, [], 0];
    }
    printed.newer.push(entry);
    printed.newerSize += size;
    return false;
  }

  /** What was held back of a step that has ended. */
  release(step: string): Entry<'log'>[] {
    const printed = this.#steps.get(step);
    if (!printed) return [];
    this.#steps.delete(step);
    const tail = [...printed.older, ...printed.newer];
    if (tail[0] && printed.dropped > 0) {
      tail.unshift({ ...tail[0], level: 'warning', message: `${printed.dropped} lines were not recorded` });
    }
    return tail;
  }
}
