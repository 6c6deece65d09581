// Decides whether a column's cells become floats or stay text.
import type { Quantity } from '../quantity.ts';
import { amountOf, NumberColumn, type Cell, type Unreadable } from './column.ts';
import { isPlaceholder } from './headers.ts';
import type { Layout } from './layout.ts';
import { isAmount, plainNumber } from './numbers.ts';
import { UnreadableTableError } from './rows.ts';

export type CellValue = string | number;

const SHARED_TEXTS = 1000;

/** Whether two cells differ but would be one float, as the versions `3.1` and `3.10` would, or `7` and `007`. */
function wouldMerge(cells: readonly Cell[]): boolean {
  return [/^\d+$/, /^\d+\.\d+$/].some((shape) => {
    const spellings = new Map<number, string>();
    return cells.some(({ text }) => {
      if (!shape.test(text)) return false;
      const known = spellings.get(Number(text));
      if (known === undefined) spellings.set(Number(text), text);
      return known !== undefined && known !== text;
    });
  });
}

/** A cell that stays text is later read without its column. If it needs the column's decimal mark, it is spelled anew. */
function asText({ text }: Cell, { value, unit }: Quantity): string {
  const { '.': point, ',': comma } = amountOf(text);
  const wouldBeMisread = point !== undefined && point !== value;
  const wouldBeRefused = unit !== '' && point !== undefined && comma !== undefined && text.includes(',');
  return wouldBeMisread || wouldBeRefused ? `${value} ${unit}`.trim() : text;
}

/** Floats if all the cells are bare numbers, or all are percentages, apart from placeholders such as `N/A`. */
export function readColumn(cells: readonly Cell[], layout: Layout): CellValue[] {
  const column = new NumberColumn(layout);
  for (const cell of cells) column.see(cell);
  const readings = cells.map((cell): [Cell, Quantity | Unreadable] => [cell, column.read(cell)]);
  const units = new Set<string>();
  let hasWords = false;
  for (const [{ text }, reading] of readings) {
    if ('unit' in reading) units.add(reading.unit);
    // Left as text, `1.234` would later be read as a fraction. An ambiguous comma is refused wherever it is read.
    else if (reading.isAmbiguous && !text.includes(',')) throw new UnreadableTableError(reading.reason);
    else hasWords ||= !isPlaceholder(text);
  }
  const areFloats = !hasWords && units.size === 1 && (units.has('') || units.has('%')) && !wouldMerge(cells);
  return readings.map(([cell, reading]) =>
    'unit' in reading ? (areFloats ? reading.value : asText(cell, reading)) : cell.text,
  );
}

/** Reads each cell by itself, and afterwards tells whether `readColumn` would surely have given the same. */
export class QuickColumn {
  #hasNumbers = false;
  #hasWords = false;
  /** A number that is not plain, or an integer that another may round to. */
  #hasOddNumber = false;
  #hasTrailingZero = false;
  /** How many digits follow the point in the first number that has one, and whether another number differs in that. */
  #decimals: number | undefined;
  #decimalsVary = false;
  /** Labels repeat, and rows that share one string for a label take less memory. */
  readonly #texts = new Map<string, string>();

  read(text: string): CellValue {
    const value = plainNumber(text);
    if (value === undefined) return this.#texts.get(text) ?? this.#newText(text);
    this.#hasNumbers = true;
    const point = text.indexOf('.');
    if (point < 0) {
      this.#hasOddNumber ||= !Number.isSafeInteger(value);
      return value;
    }
    const decimals = text.length - point - 1;
    this.#decimalsVary ||= decimals !== (this.#decimals ??= decimals);
    this.#hasTrailingZero ||= decimals > 1 && text.endsWith('0');
    return value;
  }

  #newText(text: string): string {
    this.#hasWords ||= !isPlaceholder(text);
    this.#hasOddNumber ||= isAmount(text);
    if (this.#texts.size < SHARED_TEXTS) this.#texts.set(text, text);
    return text;
  }

  isRight(layout: Layout): boolean {
    if (this.#hasOddNumber || (this.#hasNumbers && this.#hasWords)) return false;
    return this.#decimals === undefined || (!(this.#decimalsVary && this.#hasTrailingZero) && layout.pointIsDecimal);
  }
}
