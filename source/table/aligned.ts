// Tables whose columns are aligned with spaces, as commands print them.
//
// A space may separate two cells or stand inside one, and a blank cell leaves no trace but its room. So counting words
// is not enough: where they stand under the header has to agree with their order.
import { isNumber } from './numbers.ts';

export interface Word {
  readonly text: string;
  /** Positions in the line. `end` is exclusive. */
  readonly start: number;
  readonly end: number;
}

/** Text in quotes, a time on the 12-hour clock and the last name in the header of `df` are one word each. */
const WORD = /"((?:[^"]|""){0,4096})"(?=\s|$)|\d\d?:\d\d:\d\d\s[AP]M\b|Mounted on\b|\S+/gi;
const TAB_WIDTH = 8;

function expandTabs(line: string): string {
  return line.split('\t').reduce((left, right) => left + ' '.repeat(TAB_WIDTH - (left.length % TAB_WIDTH)) + right);
}

export function splitWords(line: string): Word[] {
  return Array.from(expandTabs(line).matchAll(WORD), ({ 0: written, 1: quoted, index }) => ({
    text: quoted?.replaceAll('""', '"').trim() ?? written,
    start: index,
    end: index + written.length,
  }));
}

function overlaps(a: Word, b: Word): boolean {
  return a.start < b.end && b.start < a.end;
}

/** How many spaces stand before each word but the first. */
function gaps(words: readonly Word[]): number[] {
  return words.slice(1).map(({ start }, index) => start - (words[index]?.end ?? 0));
}

/** Whether the same run of spaces separates all words, so that their positions say nothing. */
function isEvenlySpaced(lines: readonly (readonly Word[])[]): boolean {
  return new Set(lines.flatMap(gaps)).size <= 1;
}

/** Joins the words that are one space apart, wherever `belongTogether` says so. */
function joinWords(words: readonly Word[], belongTogether: (left: Word, right: Word) => boolean): Word[] {
  const joined: Word[] = [];
  for (const word of words) {
    const last = joined.at(-1);
    if (!last || word.start !== last.end + 1 || !belongTogether(last, word)) joined.push(word);
    else joined[joined.length - 1] = { text: `${last.text} ${word.text}`, start: last.start, end: word.end };
  }
  return joined;
}

/** The header's names. Two words are one name, as in `Avg ms`, if most rows do not have a word under each. */
export function findNames(header: readonly Word[], rows: readonly (readonly Word[])[]): readonly Word[] {
  const mostRows = (holds: (row: readonly Word[]) => boolean): boolean => rows.filter(holds).length * 2 >= rows.length;
  const fits = (names: readonly Word[]): boolean => mostRows((row) => Array.isArray(readCells(row, names)));
  if (fits(header)) return header;
  const uncommented = header[0]?.text === '#' ? header.slice(1) : header;
  if (fits(uncommented)) return uncommented;
  if (isEvenlySpaced([header, ...rows])) return header;
  const joined = joinWords(uncommented, (left, right) => {
    const isOnlyUnder = (name: Word, other: Word) => (word: Word) => overlaps(word, name) && !overlaps(word, other);
    const isSplit = (row: readonly Word[]): boolean =>
      row.some(isOnlyUnder(left, right)) && row.some(isOnlyUnder(right, left));
    return !mostRows(isSplit);
  });
  return fits(joined) ? joined : header;
}

/** The row's cells by their positions alone, if each is flush with one name. A blank cell is `undefined`. */
function cellsByPosition(words: readonly Word[], names: readonly Word[]): (Word | undefined)[] | undefined {
  const columnOf = (word: Word): number => names.findIndex((name) => overlaps(word, name));
  const isFlush = (word: Word): boolean => names.some(({ start, end }) => word.start === start || word.end === end);
  const joined = joinWords(words, (left, right) => {
    if (columnOf(right) < 0) return true;
    return columnOf(left) < 0 ? !isFlush(left) : columnOf(left) === columnOf(right);
  });
  const cells = names.map((): Word | undefined => undefined);
  for (const cell of joined) {
    const column = columnOf(cell);
    const next = names[column + 1];
    if (column < 0 || cells[column] || !isFlush(cell) || (next && overlaps(cell, next))) return undefined;
    cells[column] = cell;
  }
  return cells;
}

/** Whether a cell was too wide for its column, and pushed the rest of the row to the right. */
function overflows(words: readonly Word[], names: readonly Word[], column: number): boolean {
  const [word, name, next] = [words[column], names[column], names[column + 1]];
  if (!word || !name || !next || word.start >= name.end || word.end <= name.end) return false;
  const fillsItsRoom = isNumber(word.text) && word.start <= (words[column - 1]?.end ?? 0) + 1;
  return fillsItsRoom || word.end >= next.start;
}

/** The first column that has nothing under its name although the row has a word for each, if that is no accident. */
function findBlankColumn(words: readonly Word[], names: readonly Word[]): Word | undefined {
  if (words.every((word, column) => overlaps(word, names[column] ?? word))) return undefined;
  if (isEvenlySpaced([names, words])) return undefined;
  const blank = names.findIndex((name) => !words.some((word) => overlaps(word, name)));
  if (blank < 0 || cellsByPosition(words, names)) return names[blank];
  if (names.slice(0, blank).some((_, column) => overflows(words, names, column))) return undefined;
  const isAstray = (word: Word, column: number): boolean =>
    !overlaps(word, names[column] ?? word) && names.some((name) => overlaps(word, name));
  return words.some(isAstray) ? names[blank] : undefined;
}

/** Why a row cannot be read: the name that has nothing under it, if that is known. */
export interface Misfit {
  readonly blank?: string | undefined;
}

/** A row's cells, one for each name. */
export function readCells(words: readonly Word[], names: readonly Word[]): string[] | Misfit {
  if (words.length === names.length) {
    const blank = findBlankColumn(words, names);
    return blank ? { blank: blank.text } : words.map(({ text }) => text);
  }
  const cells = isEvenlySpaced([names, words]) ? undefined : cellsByPosition(words, names);
  if (!cells) return {};
  return cells.every((cell) => cell !== undefined)
    ? cells.map(({ text }) => text)
    : { blank: names[cells.indexOf(undefined)]?.text };
}
