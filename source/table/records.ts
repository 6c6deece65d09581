// A table that is held in memory, as one map for each row.
import { CsvError, parse } from 'csv-parse/sync';
import { quote } from '../../util/wording.ts';
import { TableBody, type DataRow } from './body.ts';
import { NumberColumn } from './column.ts';
import { findLayout, fromHeader, SAMPLE_CHARACTERS, type Layout } from './layout.ts';
import { endsInsideLine, explainCsvError, parserOptions, UnreadableTableError } from './rows.ts';

function readRows(text: string, layout: Layout): DataRow[] {
  const body = new TableBody(layout);
  const rows: DataRow[] = [];
  const take = (record: string[]): null => {
    const row = body.next(record);
    if (row?.doubt) throw new UnreadableTableError(row.doubt);
    if (row) rows.push(row);
    return null;
  };
  try {
    parse(fromHeader(text, layout), { ...parserOptions(layout.separator), on_record: take });
  } catch (error) {
    throw error instanceof CsvError ? explainCsvError(error, body.line) : error;
  }
  body.end(!endsInsideLine(text, false));
  return rows;
}

/** Floats if every cell that is not empty is a number, and otherwise text. A row that ends early gives `undefined`. */
function readColumn(rows: readonly DataRow[], index: number, layout: Layout): (string | number | undefined)[] {
  const texts = rows.map(({ cells }) => cells[index]);
  const cells = rows.map(({ line }, row) => ({ text: texts[row] ?? '', line }));
  const column = new NumberColumn(layout);
  for (const cell of cells) column.see(cell);
  const values = cells.map((cell, row) => (cell.text === '' ? texts[row] : column.read(cell)));
  const unreadable = values.filter((value) => typeof value === 'object');
  if (unreadable.length === 0) return values as (string | number | undefined)[];
  // Left as text, `1.234` would later be read as a fraction. Text with a comma is never read as a number.
  const doubtful = values.find(
    (value, row) => typeof value === 'object' && value.isAmbiguous && !texts[row]?.includes(','),
  );
  if (typeof doubtful === 'object' && unreadable.every(({ isAmbiguous }) => isAmbiguous))
    throw new UnreadableTableError(doubtful.reason);
  return texts;
}

/** Reads text as `readTable` reads a file. Columns without a name are left out. */
export function parseRecords(content: string): Map<string, string | number>[] {
  const text = content.replace(/^\ufeff/, '').replace(/\r\n?/g, '\n');
  const layout = findLayout(text.slice(0, SAMPLE_CHARACTERS), []);
  const rows = readRows(text, layout);
  const records = rows.map(() => new Map<string, string | number>());
  const names = new Set<string>();
  layout.header.cells.forEach((written, index) => {
    // Some tools write the header as a comment.
    const name = index === 0 ? written.replace(/^#\s*(?=\S)/, '') : written;
    if (name === '') return;
    if (names.has(name))
      throw new UnreadableTableError(`the header on line ${layout.header.line} has ${quote(name)} twice`);
    names.add(name);
    readColumn(rows, index, layout).forEach((value, row) => value !== undefined && records[row]?.set(name, value));
  });
  return records;
}
