// Works out a file's separator and header from its first lines.
import { quote } from '../../util/wording.ts';
import { findNames, readCells } from './aligned.ts';
import { HeaderMatcher, isPlaceholder, isRule, isUnitsRow, namesIn, reportsFailure } from './headers.ts';
import { isAmount, isNumber } from './numbers.ts';
import { extent, findColumns, NoHeaderError, SPACES, UnreadableTableError, type Row } from './rows.ts';
import { isPointDecimal, sampleRows } from './sample.ts';

/** Those that are rarer in ordinary text come first, and win a tie. */
const SEPARATORS = ['\t', ';', '|', ','];
/** How many rows are asked where the columns of an aligned table are. */
const ALIGNED_ROWS = 20;
export const SAMPLE_CHARACTERS = 256 * 1024;

export interface Layout {
  readonly separator: string;
  /** It has one name for each column. */
  readonly header: Row;
  /** The same row as it would be if it came again. */
  readonly writtenHeader: Row;
  /** The rows under the header that are no data: units, or a line of dashes. */
  readonly subheaders: readonly Row[];
  /** The first rows under the header. */
  readonly sample: readonly Row[];
  /** Whether `1.234` is a fraction in a column that does not show its decimal mark. */
  readonly pointIsDecimal: boolean;
}

/** What is known of a table before it is read. */
export interface LayoutHints {
  /** The names that will be looked for, which help to find the header. */
  readonly wanted: readonly string[];
  /** The names of all the columns, for a table that has no header. */
  readonly names?: readonly string[] | undefined;
  readonly separator?: string | undefined;
}

/** The sample as one separator cuts it. */
interface Cut {
  readonly separator: string;
  readonly above: readonly Row[];
  readonly header: Row;
  readonly writtenHeader: Row;
  readonly body: readonly Row[];
  /** How many of the wanted columns the header has. */
  readonly named: number;
  /** How many rows have as many cells as the header. */
  readonly regular: number;
}

/** The most common extent; of equally common ones, the greatest. */
function usualWidth(rows: readonly Row[]): number {
  const counts = new Map<number, number>();
  for (const width of rows.map(extent)) counts.set(width, (counts.get(width) ?? 0) + 1);
  return [...counts].sort(([a, timesA], [b, timesB]) => timesB - timesA || b - a)[0]?.[0] ?? 0;
}

/** Whether spaces align a row. Its number of words then says little, as cells may hold spaces too. */
function isPadded({ words = [] }: Row): boolean {
  return words.some(({ start }, index) => start > (words[index - 1]?.end ?? start) + 1);
}

function countNamed(row: Row, columns: readonly string[]): number {
  return columns.filter((name) => findColumns(row, name).length > 0).length;
}

/** Tells a header under lines that are as wide as the table from a row of data that holds a column's name. */
function startsTable(row: Row, above: Row | undefined, below: Row | undefined): boolean {
  const names = row.cells.slice(0, extent(row));
  if (!below || names.some((name, index) => isNumber(name) || (name === '' && index > 0))) return false;
  return (
    below.cells.some(isAmount) || (above !== undefined && (above.line < row.line - 1 || extent(above) < extent(row)))
  );
}

function cutAt(separator: string, rows: readonly Row[], writtenHeader: Row, columns: readonly string[]): Cut {
  const index = rows.indexOf(writtenHeader);
  const body = rows.slice(index + 1);
  const { line, cells, words: written } = writtenHeader;
  const numbered = body.filter((row) => row.cells.some(isAmount));
  const words =
    written &&
    findNames(
      written,
      (numbered.length > 0 ? numbered : body).slice(0, ALIGNED_ROWS).map((row) => row.words ?? []),
    );
  const header = { line, cells: namesIn(words?.map(({ text }) => text) ?? cells), words };
  const isRegular = (row: Row): boolean =>
    words && row.words ? Array.isArray(readCells(row.words, words)) : row.cells.length === cells.length;
  const regular = body.filter(isRegular).length;
  return {
    separator,
    above: rows.slice(0, index),
    header,
    writtenHeader,
    body,
    regular,
    named: countNamed(header, columns),
  };
}

/** Whether a row leaves a column between two others without a name of its own, as titles and grouping rows do. */
function namesOnlySome(row: Row): boolean {
  const names = row.cells.slice(row.cells.findIndex(Boolean), extent(row));
  return !row.words && (names.includes('') || new Set(names).size < names.length);
}

/** The first row that names every column, if numbers stand directly under it. What is above it only groups columns. */
function wholeHeader(rows: readonly Row[], width: number): Row | undefined {
  const index = rows.findIndex((row) => extent(row) >= width && !namesOnlySome(row));
  const header = rows[index];
  return header && startsTable(header, undefined, rows[index + 1]) && !header.cells.some(isPlaceholder)
    ? header
    : undefined;
}

/** Reads the sample as a table of two or more columns. */
function asTable(separator: string, rows: readonly Row[], columns: readonly string[]): Cut | undefined {
  const wide = rows.filter((row) => extent(row) > 1);
  const width = usualWidth(wide);
  const first = wide.find((row) => extent(row) >= width);
  if (!first) return undefined;
  const candidates = wide
    .filter((row, index) => row.line <= first.line || startsTable(row, wide[index - 1], wide[index + 1]))
    .map((row) => cutAt(separator, rows, row, columns));
  const start = wholeHeader(wide, width) ?? first;
  const isBelowGrouping = ({ header }: Cut): number => Number(start === first || header.line >= start.line);
  const likeness = ({ writtenHeader: header }: Cut): number =>
    Number(extent(header) >= width || isPadded(header)) + Number(!header.cells.some(isNumber));
  // An empty line usually follows a title, and seldom a header.
  const touchesBody = ({ header, body, above }: Cut): number =>
    Number(body[0]?.line === header.line + 1 && (above.length === 0 || !reportsFailure(header)));
  return candidates.sort(
    (a, b) =>
      b.named - a.named ||
      isBelowGrouping(b) - isBelowGrouping(a) ||
      likeness(b) - likeness(a) ||
      touchesBody(b) - touchesBody(a),
  )[0];
}

/** Reads the sample as one column, whose header may be under a title. */
function asColumn(separator: string, rows: readonly Row[], columns: readonly string[]): Cut | undefined {
  const named = rows.find((row, index) => {
    if (extent(row) > 1 || countNamed(row, columns) === 0) return false;
    return (
      index === 0 ||
      (!rows.slice(0, index).some(({ cells }) => cells.some(isNumber)) &&
        startsTable(row, rows[index - 1], rows[index + 1]))
    );
  });
  const header = named ?? rows[0];
  return header && cutAt(separator, rows, header, columns);
}

function isRegular({ regular, body }: Cut): boolean {
  return regular > body.length / 2;
}

/** Tells an aligned table from one column of sentences. */
function looksAligned(cut: Cut): boolean {
  const { header, above, body } = cut;
  if (isPadded(header)) return true;
  return (
    header.cells.length > 1 && above.length === 0 && isRegular(cut) && body.some(({ cells }) => cells.some(isNumber))
  );
}

/** With no names to look for, the table is the one that accounts for most rows, under a header that is not data. */
function likeliestTable(tables: readonly Cut[]): Cut | undefined {
  const likely = tables.filter((cut) => {
    const { separator, header, above, body } = cut;
    if (above.length > 0 && header.cells.some(isNumber) && separator !== '\t') return false;
    if (separator === SPACES) return looksAligned(cut);
    // Short rows, such as one that is cut off, must not turn a table into one column of numbers with decimal commas.
    const isSplit = cut.regular > 0 || body.every(({ cells }) => cells.length > 1);
    return isRegular(cut) || (above.length === 0 && isSplit);
  });
  return likely.sort((a, b) => b.regular - a.regular)[0];
}

function chooseCut(sample: string, columns: readonly string[], given: string | undefined): Cut | undefined {
  const separators = given === undefined ? SEPARATORS : [given];
  const cuts = separators.map((separator) => ({ separator, rows: sampleRows(sample, separator) }));
  const tables = cuts
    .flatMap(({ separator, rows }) => asTable(separator, rows, columns) ?? [])
    .sort((a, b) => b.named - a.named || b.regular - a.regular);
  const [table] = tables;
  if (table && table.named > 0) return table;

  const narrow = cuts.find(({ rows }) => rows.every(({ cells }) => cells.length === 1)) ?? cuts[0];
  const column = narrow && asColumn(narrow.separator, narrow.rows, columns);
  const spaced = given === undefined ? asTable(SPACES, sampleRows(sample, SPACES), columns) : undefined;
  if (spaced && spaced.named > 0 && (!column?.named || looksAligned(spaced))) return spaced;

  // One column with decimal commas looks like two.
  const isTable = table && isRegular(table) && !isNumber(table.header.cells.join(table.separator));
  if (column?.named) return isTable ? table : column;
  return likeliestTable(spaced ? [...tables, spaced] : tables) ?? (isTable ? table : column);
}

function findSubheaders(body: readonly Row[]): Row[] {
  const start = body.findIndex((row) => !isRule(row));
  const units = body[start];
  const end = body.findIndex((row, index) => index > start && !isRule(row));
  const below = body[end];
  if (!units) return [...body];
  return body.slice(0, below && isUnitsRow(units, below) ? end : start);
}

/** For a table without a header: the separator is the one that cuts most rows into one cell for each name. */
function underGivenNames(sample: string, names: readonly string[], given: string | undefined): Layout {
  const header = { line: 0, cells: names };
  const countRows = (rows: readonly Row[], fits: (cells: number) => boolean): number =>
    rows.filter(({ cells }) => fits(cells.length)).length;
  const { separator, rows } = (given === undefined ? [...SEPARATORS, SPACES] : [given])
    .map((each) => {
      const cut = sampleRows(sample, each);
      // If the names are too few or too many, the message should count the cells that the file really has.
      const split = countRows(cut, (cells) => cells > 1 && names.length > 1);
      return { separator: each, rows: cut, fitting: countRows(cut, (cells) => cells === names.length), split };
    })
    .reduce((best, next) => ((next.fitting - best.fitting || next.split - best.split) > 0 ? next : best));
  return {
    separator,
    header,
    writtenHeader: header,
    subheaders: [],
    sample: rows,
    pointIsDecimal: isPointDecimal(separator, rows),
  };
}

export function findLayout(sample: string, { wanted: columns, names, separator }: LayoutHints): Layout {
  if (names) return underGivenNames(sample, names, separator);
  const cut = chooseCut(sample, columns, separator);
  if (!cut)
    throw new UnreadableTableError(sample.includes('"') ? 'it has a quote that is never closed' : 'it is empty');
  const { header, writtenHeader, above, body } = cut;
  const [first = ''] = header.cells;
  if (isNumber(first))
    throw new NoHeaderError(`line ${header.line} starts with the number ${quote(first)}, so it is no header`);
  const wanted = columns.length > 0 ? columns : header.cells.filter(Boolean);
  const earlier = new HeaderMatcher(header).findEarlierData(above, (row) => countNamed(row, wanted) > 0);
  if (earlier) {
    throw new UnreadableTableError(
      `a table starts on line ${earlier.line}, and another with the header on line ${header.line}`,
    );
  }
  return {
    separator: cut.separator,
    header,
    writtenHeader,
    subheaders: findSubheaders(body),
    sample: body,
    pointIsDecimal: isPointDecimal(cut.separator, body),
  };
}

/** The text without the lines above its header. */
export function fromHeader(text: string, { header }: Layout): string {
  let start = 0;
  for (let line = 1; line < header.line; line++) start = text.indexOf('\n', start) + 1;
  return text.slice(start);
}
