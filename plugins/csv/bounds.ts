// The condition that `min` and `max` set.
import { converter, isMultiplier } from '../../source/quantity.ts';
import { amountOf, describeCell, type Cell, type NumberColumn } from '../../source/table/column.ts';
import type { Amount } from '../../source/table/numbers.ts';
import { quote } from '../../util/wording.ts';
import type { Check, Condition, Finding } from './types.ts';

/** The bounds, with one decimal mark assumed. */
class Tally {
  readonly #min: number;
  readonly #max: number;
  readonly #unit: string;
  #deciding: { cell: Cell; number: number; margin: number } | undefined;
  #outside = 0;

  constructor({ min = -Infinity, max = Infinity, unit }: Check) {
    this.#min = min;
    this.#max = max;
    this.#unit = unit === undefined ? '' : ` ${unit}`;
  }

  see(cell: Cell, number: number): void {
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
    const [min, max] = [`the minimum of ${this.#min}${this.#unit}`, `the maximum of ${this.#max}${this.#unit}`];
    const passed = this.#outside === 0;
    const nearer = number - this.#min < this.#max - number ? min : max;
    const broken = number < this.#min ? `is below ${min}` : `is above ${max}`;
    const others = this.#outside > 1 ? ` (${this.#outside} cells are out of bounds)` : '';
    return { passed, cell, number, reason: `${describeCell(cell)} ${passed ? `meets ${nearer}` : broken}${others}` };
  }
}

/** All that decides whether a column can read a cell, as one of sixteen numbers. */
function spellingOf({ text }: Cell, { '.': point, ',': comma }: Amount): number {
  return +(point === undefined) + 2 * +(comma === undefined) + 4 * +(point === comma) + 8 * +text.includes(',');
}

const unchanged = (value: number): number => value;

export class Bounds implements Condition {
  readonly #unit: string | undefined;
  /** One for each decimal mark, since a later row may be the first to show which one the file uses. */
  readonly #tallies: Readonly<Record<'.' | ',', Tally>>;
  /** The first cell of each spelling, in the order of the file. */
  readonly #spellings = new Map<number, Cell>();
  readonly #converters = new Map<string, typeof unchanged>();
  #unitFault: Finding | undefined;
  /** The first number other than 0 that has no unit, and the first that has more than a multiplier. */
  #bare: Cell | undefined;
  #withUnit: Cell | undefined;

  constructor(check: Check) {
    this.#unit = check.unit;
    this.#tallies = { '.': new Tally(check), ',': new Tally(check) };
  }

  see(cell: Cell): void {
    const amount = amountOf(cell.text);
    const { '.': point, ',': comma, unit } = amount;
    const spelling = spellingOf(cell, amount);
    if (!this.#spellings.has(spelling)) this.#spellings.set(spelling, cell);
    if (this.#unitFault || (point ?? comma) === undefined) return;
    if (unit === '' && (point ?? comma) !== 0) this.#bare ??= cell;
    const convert = unit === '' ? unchanged : (this.#converters.get(unit) ?? this.#converterFor(cell, unit));
    if (point !== undefined) this.#tallies['.'].see(cell, convert(point));
    if (comma !== undefined) this.#tallies[','].see(cell, convert(comma));
  }

  #converterFor(cell: Cell, unit: string): typeof unchanged {
    const wanted = this.#unit;
    // A percentage needs no `unit`.
    const convert = converter(unit, wanted ?? '%');
    const fault = wanted ? `cannot be converted to ${quote(wanted)}` : 'has a unit; set unit to that of min and max';
    if (convert) this.#converters.set(unit, convert);
    else this.#unitFault = { passed: false, cell, reason: `${describeCell(cell)} ${fault}` };
    if (!isMultiplier(unit)) this.#withUnit ??= cell;
    return convert ?? unchanged;
  }

  /** A bare number is in the check's unit, unless there is a sign that the tool means another by it. */
  #bareFault(): Finding | undefined {
    const [cell, other, unit = ''] = [this.#bare, this.#withUnit, this.#unit];
    if (!cell || (!other && !isMultiplier(unit))) return undefined;
    const contrast = other ? `unlike ${describeCell(other)}` : `so it may not be in ${quote(unit)}`;
    return { passed: false, cell, reason: `${describeCell(cell)} has no unit, ${contrast}` };
  }

  conclude(column: NumberColumn): Finding {
    for (const cell of this.#spellings.values()) {
      const read = column.read(cell);
      if ('unit' in read) continue;
      return {
        passed: false,
        cell,
        reason: read.reason + (read.isAmbiguous ? '; set decimal_mark to "." or ","' : ''),
      };
    }
    return this.#unitFault ?? this.#bareFault() ?? this.#tallies[column.mark].conclude();
  }
}
