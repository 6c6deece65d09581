// Records of csv-parse, as rows that know their line.
import type { CsvError, Options } from 'csv-parse';
import { describeBytes } from '../../util/wording.ts';
import { splitWords, type Word } from './aligned.ts';

/** Why a table cannot be judged at all. */
export class UnreadableTableError extends Error {}

export interface Row {
  /** Where it starts, from 1. */
  readonly line: number;
  /** Without the spaces around them. */
  readonly cells: readonly string[];
  /** Where the cells stand, if spaces separate them. */
  readonly words?: readonly Word[] | undefined;
}

/** As a separator, it stands for any run of spaces. */
export const SPACES = ' ';
const LONGEST_ROW_BYTES = 16 * 1024 * 1024;

export function parserOptions(separator: string): Options {
  const common = { record_delimiter: '\n', relax_column_count: true, max_record_size: LONGEST_ROW_BYTES };
  // An aligned row is taken whole, because the positions of its words matter.
  if (separator === SPACES) return { ...common, delimiter: '\0', quote: false };
  return { ...common, delimiter: separator, ltrim: true, relax_quotes: true };
}

/** Only quotes can go wrong, as the parser is set up. */
export function explainCsvError({ code }: CsvError, line: number): UnreadableTableError {
  const what =
    code === 'CSV_MAX_RECORD_SIZE'
      ? `is longer than the limit of ${describeBytes(LONGEST_ROW_BYTES)}; a quote may be left open`
      : 'has a quote that is never closed';
  return new UnreadableTableError(`the row on line ${line} ${what}`);
}

/** Whether a line is left open after this piece of text, given whether one was before it. */
export function endsInsideLine(piece: string, wasInside: boolean): boolean {
  const lineStart = piece.lastIndexOf('\n') + 1;
  return piece.slice(lineStart).trim() !== '' || (lineStart === 0 && wasInside);
}

/** csv-parse leaves the quotes on a cell that has spaces after them. */
function tidy(cell: string): string {
  const trimmed = cell.trim();
  const isQuoted = trimmed !== cell && trimmed.length > 1 && trimmed.startsWith('"') && trimmed.endsWith('"');
  return isQuoted ? trimmed.slice(1, -1).trim() : trimmed;
}

/** Numbers the records of one file, which must come in order. */
export class RowCounter {
  readonly #separator: string;
  /** Where the next row starts. */
  line: number;

  constructor(separator: string, firstLine: number) {
    this.#separator = separator;
    this.line = firstLine;
  }

  /** Gives `undefined` for an empty row. */
  next(record: readonly string[]): Row | undefined {
    const line = this.line++;
    for (const cell of record) if (cell.includes('\n')) this.line += cell.split('\n').length - 1;
    const words = this.#separator === SPACES ? splitWords(record.join(' ')) : undefined;
    const cells = words ? words.map(({ text }) => text) : record.map(tidy);
    return cells.some(Boolean) ? { line, cells, words } : undefined;
  }
}

/** How many cells a row has, up to its last that is not empty. */
export function extent({ cells }: Row): number {
  return cells.findLastIndex(Boolean) + 1;
}

/** A name without what people do not see as a difference: letter case, spacing, and how accents are composed. */
export function fold(name: string): string {
  return name
    .replace(/[\u200b\ufeff]/g, '')
    .replace(/\s+/g, ' ')
    .trim()
    .normalize()
    .toLowerCase();
}

/** The indexes of the columns that `name` may mean: those spelled just so, or else those that fold to the same. */
export function findColumns({ cells }: Row, name: string): number[] {
  const where = (matches: (cell: string, index: number) => boolean): number[] =>
    cells.flatMap((cell, index) => (matches(cell, index) ? [index] : []));
  const exact = where((cell) => cell === name);
  if (exact.length > 0) return exact;
  const folded = fold(name);
  // Some tools write the header as a comment.
  return where((cell, index) => fold(cell) === folded || (index === 0 && fold(cell.replace(/^#/, '')) === folded));
}
