// The conditions of a check. Each sees the chosen cells once, and remembers only those that decide.
import { quote } from '../../util/wording.ts';
import { provenMark, readNumber, type DecimalMark } from '../../source/table/numbers.ts';
import type { Check } from './types.ts';

export interface Cell {
  readonly text: string;
  readonly line: number;
}

export interface Finding {
  readonly passed: boolean;
  readonly reason: string;
  readonly cell?: Cell | undefined;
  readonly number?: number | undefined;
}

/** The decimal mark of a column, and the cell that showed it. */
export interface Notation {
  readonly mark: DecimalMark | undefined;
  readonly shownBy?: Cell | undefined;
  /** With no mark known, `1.234` is still taken as a fraction. `1,234` never is. */
  readonly pointIsDecimal?: boolean;
}

export interface Condition {
  see(cell: Cell): void;
  conclude(notation: Notation): Finding;
}

export function describeCell({ text, line }: Cell): string {
  return `${quote(text)} on line ${line}`;
}

/** The bounds, with one decimal mark assumed. */
class BoundsTally {
  readonly #min: number;
  readonly #max: number;
  notNumber: Cell | undefined;
  #deciding: { cell: Cell; number: number; margin: number } | undefined;
  #outside = 0;

  constructor({ min = -Infinity, max = Infinity }: Check) {
    this.#min = min;
    this.#max = max;
  }

  see(cell: Cell, number: number | undefined): void {
    if (number === undefined) {
      this.notNumber ??= cell;
      return;
    }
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
  /** The first cell such as `1.234`, and the first such as `1,234`. */
  const twoFaced: Partial<Record<DecimalMark, Cell>> = {};
  return {
    see(cell) {
      const readings = readNumber(cell.text);
      tallies['.'].see(cell, readings['.']);
      tallies[','].see(cell, readings[',']);
      if (readings['.'] !== readings[','] && !provenMark(readings)) {
        twoFaced[cell.text.includes(',') ? ',' : '.'] ??= cell;
      }
    },
    conclude({ mark, shownBy, pointIsDecimal }) {
      const tally = tallies[mark ?? '.'];
      const { notNumber } = tally;
      if (notNumber) {
        const hasOtherMark = provenMark(readNumber(notNumber.text)) !== undefined;
        const source = shownBy ? `, as in ${describeCell(shownBy)}` : '';
        const detail = hasOtherMark ? ` with the decimal mark "${mark}"${source}` : '';
        return { passed: false, cell: notNumber, reason: `${describeCell(notNumber)} is not a number${detail}` };
      }
      const ambiguous = twoFaced[','] ?? (pointIsDecimal ? undefined : twoFaced['.']);
      if (!ambiguous || mark) return tally.conclude();
      const readings = readNumber(ambiguous.text);
      const choices = `${readings['.']} or ${readings[',']}; set decimal_mark to "." or ","`;
      return {
        passed: false,
        cell: ambiguous,
        reason: `${describeCell(ambiguous)} is ambiguous: it may be ${choices}`,
      };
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
