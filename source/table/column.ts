// The numbers of one column, which share a decimal mark.
import { quote } from '../../util/wording.ts';
import { readDuration, type Quantity } from '../quantity.ts';
import type { Layout } from './layout.ts';
import { mayBeList, provenMark, readAmount, type Amount, type DecimalMark } from './numbers.ts';

export interface Cell {
  readonly text: string;
  readonly line: number;
}

export function describeCell({ text, line }: Cell): string {
  return `${quote(text)} on line ${line}`;
}

/** As `readAmount`, and for a time in several units too, such as `1m2.5s`. */
export function amountOf(text: string): Amount {
  const amount = readAmount(text);
  const duration = amount.unit !== '' && (amount['.'] ?? amount[',']) === undefined ? readDuration(text) : undefined;
  return duration ? { '.': duration.value, ',': duration.value, unit: duration.unit } : amount;
}

/** Why a cell has no one value. */
export interface Unreadable {
  readonly reason: string;
  readonly isAmbiguous?: boolean;
}

/** Sees every cell of a column before it reads any, since the last may be the first to show the decimal mark. */
export class NumberColumn {
  readonly #layout: Layout;
  readonly #givenMark: DecimalMark | undefined;
  /** The first cell that can be read only with each mark, in the order of the file. */
  readonly #shownBy = new Map<DecimalMark, Cell>();
  #commaMayBeList: boolean;

  constructor(layout: Layout, givenMark?: DecimalMark) {
    this.#layout = layout;
    this.#givenMark = givenMark;
    this.#commaMayBeList = layout.separator !== ';';
  }

  get mark(): DecimalMark {
    const [shown = '.'] = this.#shownBy.keys();
    return this.#givenMark ?? shown;
  }

  see(cell: Cell): void {
    const mark = provenMark(readAmount(cell.text));
    if (mark && !this.#shownBy.has(mark)) this.#shownBy.set(mark, cell);
    if (mark === ',' && cell.text.includes(',') && !mayBeList(cell.text)) this.#commaMayBeList = false;
  }

  read(cell: Cell): Quantity | Unreadable {
    const amount = amountOf(cell.text);
    const { mark } = this;
    const number = amount[mark];
    if (number === undefined) {
      const shownBy = this.#givenMark ? undefined : this.#shownBy.get(mark);
      const source = shownBy ? `, as in ${describeCell(shownBy)}` : '';
      const detail = provenMark(amount) ? ` with the decimal mark "${mark}"${source}` : '';
      return { reason: `${describeCell(cell)} is not a number${detail}` };
    }
    if (provenMark(amount) || amount['.'] === amount[','] || this.#isSettled(cell))
      return { value: number, unit: amount.unit };
    const reason = `${describeCell(cell)} is ambiguous: it may be ${amount['.']} or ${amount[',']}`;
    return { reason, isAmbiguous: true };
  }

  /** Whether the mark is sure enough for a cell that has a value with either. */
  #isSettled({ text }: Cell): boolean {
    if (this.#givenMark) return true;
    if (this.#shownBy.size > 0)
      return this.#shownBy.size === 1 && !(this.mark === ',' && this.#commaMayBeList && text.includes('.'));
    return !text.includes(',') && this.#layout.pointIsDecimal;
  }
}
