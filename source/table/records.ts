// A table that is held in memory, as one map for each row.
import { quote } from '../../util/wording.ts';
import { TableBody, type DataRow } from './body.ts';
import type { Cell } from './column.ts';
import { QuickColumn, readColumn, type CellValue } from './column-values.ts';
import { findLayout, fromHeader, SAMPLE_CHARACTERS, type Layout } from './layout.ts';
import { describeHeader, NoHeaderError, UnreadableTableError } from './rows.ts';

export type TableRecord = Map<string, CellValue>;

function forEachRow(text: string, layout: Layout, visit: (row: DataRow) => void): void {
  const body = new TableBody(layout, (row) => {
    if (row.doubt) throw new UnreadableTableError(row.doubt);
    visit(row);
  });
  body.push(fromHeader(text, layout));
  body.end();
}

function layoutOf(text: string): Layout {
  try {
    return findLayout(text.slice(0, SAMPLE_CHARACTERS), { wanted: [] });
  } catch (error) {
    if (!(error instanceof NoHeaderError)) throw error;
    throw new UnreadableTableError(`${error.message}; put one in front, as in fromCsv("time,ms\\n" + TEXT)`);
  }
}

/** Columns without a name are left out. */
function namedColumns({ header }: Layout): { name: string; index: number; quick: QuickColumn }[] {
  const names = new Set<string>();
  return header.cells.flatMap((written, index) => {
    // Some tools write the header as a comment.
    const name = index === 0 ? written.replace(/^#\s*(?=\S)/, '') : written;
    if (name === '') return [];
    if (names.has(name)) throw new UnreadableTableError(`${describeHeader(header)} has ${quote(name)} twice`);
    names.add(name);
    return [{ name, index, quick: new QuickColumn() }];
  });
}

/**
 * Reads text as `readTable` reads a file. `onRow` is told the number of cells before each record is made.
 *
 * Most columns hold only plain numbers or only words, and are read as their cells go by. The rest take a second pass.
 */
export function parseRecords(content: string, onRow?: (cells: number) => void): TableRecord[] {
  const text = content.replace(/^\ufeff/, '').replace(/\r\n?/g, '\n');
  const layout = layoutOf(text);
  const columns = namedColumns(layout);
  const records: TableRecord[] = [];
  forEachRow(text, layout, ({ cells }) => {
    onRow?.(cells.length);
    const record: TableRecord = new Map();
    for (const { name, index, quick } of columns) {
      const cell = cells[index];
      if (cell !== undefined) record.set(name, quick.read(cell));
    }
    records.push(record);
  });

  const unsure = columns
    .filter(({ quick }) => !quick.isRight(layout))
    .map((each) => ({ ...each, cells: [] as Cell[] }));
  if (unsure.length === 0) return records;
  forEachRow(text, layout, (row) => {
    for (const { index, cells } of unsure) cells.push({ text: row.cells[index] ?? '', line: row.line });
  });
  for (const { name, cells } of unsure) {
    readColumn(cells, layout).forEach((value, row) => {
      if (records[row]?.has(name)) records[row].set(name, value);
    });
  }
  return records;
}
