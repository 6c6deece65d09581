// Works out a file's separator and header from its first lines.
import { parse } from 'csv-parse/sync';
import { isNumber, sharedMark, type DecimalMark } from './numbers.ts';
import { extent, findColumns, parserOptions, RowCounter, SPACES, type Row } from './rows.ts';

/** Those that are rarer in ordinary text come first, and win a tie. */
const SEPARATORS = ['\t', ';', '|', ','];
const SAMPLE_LINES = 200;

export interface Layout {
  readonly separator: string;
  readonly header: Row;
  /** The decimal mark of the first rows, if they show one. */
  readonly mark: DecimalMark | undefined;
}

/** The sample as one separator cuts it. */
interface Cut {
  readonly separator: string;
  readonly header: Row;
  readonly body: readonly Row[];
  /** How many of the wanted columns the header has. */
  readonly named: number;
  /** How many rows have as many cells as the header. */
  readonly regular: number;
}

function sampleRows(sample: string, separator: string): Row[] {
  const counter = new RowCounter(separator, 1);
  // The sample may end inside quotes.
  const options = { ...parserOptions(separator), to: SAMPLE_LINES, skip_records_with_error: true };
  return parse(sample, options).flatMap((record) => counter.next(record) ?? []);
}

/** The most common extent; of equally common ones, the greatest. */
function usualWidth(rows: readonly Row[]): number {
  const counts = new Map<number, number>();
  for (const width of rows.map(extent)) counts.set(width, (counts.get(width) ?? 0) + 1);
  return [...counts].sort(([a, timesA], [b, timesB]) => timesB - timesA || b - a)[0]?.[0] ?? 0;
}

function countNamed(row: Row, columns: readonly string[]): number {
  return columns.filter((name) => findColumns(row, name).length > 0).length;
}

/** Tells a header under lines that are as wide as the table from a row of data that holds a column's name. */
function startsTable(row: Row, above: Row | undefined, below: Row | undefined): boolean {
  const names = row.cells.slice(0, extent(row));
  if (!below || names.some((name, index) => isNumber(name) || (name === '' && index > 0))) return false;
  return (
    below.cells.some(isNumber) || (above !== undefined && (above.line < row.line - 1 || extent(above) < extent(row)))
  );
}

function cutAt(separator: string, rows: readonly Row[], header: Row, columns: readonly string[]): Cut {
  const body = rows.slice(rows.indexOf(header) + 1);
  const regular = body.filter((row) => row.cells.length === header.cells.length).length;
  return { separator, header, body, regular, named: countNamed(header, columns) };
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
  const likeness = ({ header }: Cut): number => Number(extent(header) >= width) + Number(!header.cells.some(isNumber));
  return candidates.sort((a, b) => b.named - a.named || likeness(b) - likeness(a))[0];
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

function chooseCut(sample: string, columns: readonly string[], given: string | undefined): Cut | undefined {
  const separators = given === undefined ? SEPARATORS : [given];
  const cuts = separators.map((separator) => ({ separator, rows: sampleRows(sample, separator) }));
  const [table] = cuts
    .flatMap(({ separator, rows }) => asTable(separator, rows, columns) ?? [])
    .sort((a, b) => b.named - a.named || b.regular - a.regular);
  if (table && table.named > 0) return table;

  const spaced = given === undefined ? asTable(SPACES, sampleRows(sample, SPACES), columns) : undefined;
  if (spaced && spaced.named > 0 && spaced.regular > spaced.body.length / 2) return spaced;

  const narrow = cuts.find(({ rows }) => rows.every(({ cells }) => cells.length === 1)) ?? cuts[0];
  const column = narrow && asColumn(narrow.separator, narrow.rows, columns);
  // One column with decimal commas looks like two.
  const isTable = table && table.regular > table.body.length / 2 && !isNumber(table.header.cells.join(table.separator));
  return isTable ? table : column;
}

/** `columns` are the names that the checks ask for. Gives `undefined` if the sample has no text. */
export function findLayout(sample: string, columns: readonly string[], separator?: string): Layout | undefined {
  const cut = chooseCut(sample, columns, separator);
  return (
    cut && { separator: cut.separator, header: cut.header, mark: sharedMark(cut.body.flatMap((row) => row.cells)) }
  );
}
