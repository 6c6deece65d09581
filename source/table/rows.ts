// The rows of a table, and the names in its header.
import type { Word } from './aligned.ts';

/** Why a table cannot be judged at all. */
export class UnreadableTableError extends Error {}

/** The message says why the first row is no header. How to give one depends on who reads the table. */
export class NoHeaderError extends UnreadableTableError {}

export interface Row {
  /** Where it starts, from 1. A header that was given, and is not in the file, has 0. */
  readonly line: number;
  /** Without the spaces around them. */
  readonly cells: readonly string[];
  /** Where the cells stand, if spaces separate them. */
  readonly words?: readonly Word[] | undefined;
}

/** As a separator, it stands for any run of spaces. */
export const SPACES = ' ';

export function describeHeader({ line }: Row): string {
  return line === 0 ? 'the list of columns' : `the header on line ${line}`;
}

/** How many cells a row has, up to its last that is not empty. */
export function extent({ cells }: Row): number {
  return cells.findLastIndex(Boolean) + 1;
}

/** A name without what people do not see as a difference: letter case, spacing, and how accents are composed. */
export function fold(name: string): string {
  if (/^[!-~]*$/.test(name)) return name.toLowerCase();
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
