// The numbers of one column, which share a decimal mark and a unit.
import { quote } from '../../util/wording.ts';
import type { Layout } from './layout.ts';
import { mayBeList, provenMark, readAmount, type Amount, type DecimalMark } from './numbers.ts';

export interface Cell {
  readonly text: string;
  readonly line: number;
}

export function describeCell({ text, line }: Cell): string {
  return `${quote(text)} on line ${line}`;
}

/** What the user has said of a column, which is then not worked out. */
export interface Notation {
  readonly mark?: DecimalMark | undefined;
  readonly unit?: string | undefined;
}

/** Why a cell has no one value. */
export interface Unreadable {
  readonly reason: string;
  readonly isAmbiguous?: boolean;
}

/**
 * Whether `1.234` is a fraction in a column that does not show its decimal mark. Other columns never make it a
 * thousand, since `0,1` may be a list of CPUs, but they can put it in doubt.
 */
function pointIsDecimal({ separator, sample }: Layout): boolean {
  const cells = sample.flatMap((row) => row.cells).filter((cell) => separator !== ',' || !mayBeList(cell));
  // An address such as 192.168.100.200 proves nothing.
  const shows = (mark: DecimalMark): boolean =>
    cells.some((cell) => cell.includes(mark) && provenMark(readAmount(cell)) === mark);
  // Where semicolons separate cells, a point usually groups thousands.
  return !shows(',') && (separator !== ';' || shows('.'));
}

/** Sees every cell of a column before it reads any, since the last may be the first to show the decimal mark. */
export class NumberColumn {
  readonly #layout: Layout;
  readonly #given: Notation;
  /** The first cell that can be read only with each mark, in the order of the file. */
  readonly #shownBy = new Map<DecimalMark, Cell>();
  #commaMayBeList: boolean;
  #pointIsDecimal: boolean | undefined;
  /** The first number with each of the first two units. A bare number has the unit `''`. */
  readonly #units = new Map<string, Cell>();

  constructor(layout: Layout, given: Notation = {}) {
    this.#layout = layout;
    this.#given = given;
    this.#commaMayBeList = layout.separator !== ';';
  }

  get mark(): DecimalMark {
    const [shown = '.'] = this.#shownBy.keys();
    return this.#given.mark ?? shown;
  }

  see(cell: Cell): void {
    const amount = readAmount(cell.text);
    if ((amount['.'] ?? amount[',']) === undefined) return;
    if (this.#units.size < 2 && !this.#units.has(amount.unit)) this.#units.set(amount.unit, cell);
    const mark = provenMark(amount);
    if (mark && !this.#shownBy.has(mark)) this.#shownBy.set(mark, cell);
    if (mark === ',' && cell.text.includes(',') && !mayBeList(cell.text)) this.#commaMayBeList = false;
  }

  read(cell: Cell): number | Unreadable {
    const amount = readAmount(cell.text);
    const { mark } = this;
    const number = amount[mark];
    if (number === undefined) {
      const shownBy = this.#given.mark ? undefined : this.#shownBy.get(mark);
      const source = shownBy ? `, as in ${describeCell(shownBy)}` : '';
      const detail = provenMark(amount) ? ` with the decimal mark "${mark}"${source}` : '';
      return { reason: `${describeCell(cell)} is not a number${detail}` };
    }
    const unitFault = this.#unitFault(amount);
    if (unitFault) return { reason: `${describeCell(cell)} ${unitFault}` };
    if (provenMark(amount) || amount['.'] === amount[','] || this.#isSettled(cell)) return number;
    const reason = `${describeCell(cell)} is ambiguous: it may be ${amount['.']} or ${amount[',']}`;
    return { reason, isAmbiguous: true };
  }

  /** Whether the mark is sure enough for a cell that has a value with either. */
  #isSettled({ text }: Cell): boolean {
    if (this.#given.mark) return true;
    if (this.#shownBy.size > 0)
      return this.#shownBy.size === 1 && !(this.mark === ',' && this.#commaMayBeList && text.includes('.'));
    return !text.includes(',') && (this.#pointIsDecimal ??= pointIsDecimal(this.#layout));
  }

  #unitFault({ unit }: Amount): string | undefined {
    const wanted = this.#given.unit;
    if (wanted !== undefined) return unit === wanted ? undefined : `does not have the unit ${quote(wanted)}`;
    if (unit === '') return undefined;
    const other = [...this.#units].find(([seen]) => seen !== unit)?.[1];
    if (other) return `does not have the same unit as ${describeCell(other)}`;
    return unit === 'k' ? 'ends in "k", which multiplies a number and is no unit' : undefined;
  }
}
