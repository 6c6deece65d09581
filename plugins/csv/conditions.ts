// The conditions of a check. Each sees the chosen cells once, and remembers only those that decide.
import { quote } from '../../util/wording.ts';
import { describeCell, type Cell, type NumberColumn } from '../../source/table/column.ts';
import { readAmount } from '../../source/table/numbers.ts';
import type { Check } from './types.ts';

const MOST_SPELLINGS = 100;

export interface Finding {
  readonly passed: boolean;
  readonly reason: string;
  readonly cell?: Cell | undefined;
  readonly number?: number | undefined;
}

export interface Condition {
  see(cell: Cell): void;
  conclude(column: NumberColumn): Finding;
}

/** The bounds, with one decimal mark assumed. */
class BoundsTally {
  readonly #min: number;
  readonly #max: number;
  #deciding: { cell: Cell; number: number; margin: number } | undefined;
  #outside = 0;

  constructor({ min = -Infinity, max = Infinity }: Check) {
    this.#min = min;
    this.#max = max;
  }

  see(cell: Cell, number: number | undefined): void {
    if (number === undefined) return;
    const margin = Math.min(number - this.#min, this.#max - number);
    // The first cell out of bounds decides; while there is none, the one that comes closest.
    if (!this.#deciding || (this.#outside === 0 && margin < this.#deciding.margin)) {
      this.#deciding = { cell, number, margin };
    }
    if (margin < 0) this.#outside++;
  }

  conclude(): Finding {
    if (!this.#deciding) throw new RangeError('no cell has been seen');
    const { cell, number } = this.#deciding;
    const [min, max] = [`the minimum of ${this.#min}`, `the maximum of ${this.#max}`];
    const passed = this.#outside === 0;
    const nearer = number - this.#min < this.#max - number ? min : max;
    const broken = number < this.#min ? `is below ${min}` : `is above ${max}`;
    const others = this.#outside > 1 ? ` (${this.#outside} cells are out of bounds)` : '';
    return { passed, cell, number, reason: `${describeCell(cell)} ${passed ? `meets ${nearer}` : broken}${others}` };
  }
}

/** Keeps a tally for each decimal mark, since a later row may be the first to show which one the file uses. */
function bounds(check: Check): Condition {
  const tallies = { '.': new BoundsTally(check), ',': new BoundsTally(check) };
  /** The first cell of each spelling. Whether the column can read a cell depends only on what the key says of it. */
  const spellings = new Map<string, Cell>();
  return {
    see(cell) {
      const { '.': point, ',': comma, unit } = readAmount(cell.text);
      tallies['.'].see(cell, point);
      tallies[','].see(cell, comma);
      const spelling = `${point === undefined} ${comma === undefined} ${point === comma} ${cell.text.includes(',')} ${unit}`;
      // So many spellings mean several units, and then one of those that are kept fails.
      if (spellings.size < MOST_SPELLINGS && !spellings.has(spelling)) spellings.set(spelling, cell);
    },
    conclude(column) {
      for (const cell of spellings.values()) {
        const read = column.read(cell);
        if (typeof read === 'number') continue;
        return {
          passed: false,
          cell,
          reason: read.reason + (read.isAmbiguous ? '; set decimal_mark to "." or ","' : ''),
        };
      }
      return tallies[column.mark].conclude();
    },
  };
}

function search(text: string, wanted: boolean): Condition {
  const needle = text.normalize();
  let found: Cell | undefined;
  let last: Cell | undefined;
  let count = 0;
  return {
    see(cell) {
      if (!found && cell.text.normalize().includes(needle)) found = cell;
      last = cell;
      count++;
    },
    conclude() {
      if (found) return { passed: wanted, cell: found, reason: `${describeCell(found)} contains ${quote(text)}` };
      if (last && count === 1) {
        return { passed: !wanted, cell: last, reason: `${describeCell(last)} does not contain ${quote(text)}` };
      }
      return { passed: !wanted, reason: `none of the ${count} cells contains ${quote(text)}` };
    },
  };
}

export function hasBounds({ min, max }: Check): boolean {
  return min !== undefined || max !== undefined;
}

export function conditionsOf(check: Check): Condition[] {
  return [
    ...(hasBounds(check) ? [bounds(check)] : []),
    ...(check.contains === undefined ? [] : [search(check.contains, true)]),
    ...(check.not_contains === undefined ? [] : [search(check.not_contains, false)]),
  ];
}
