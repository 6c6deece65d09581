// A table that is held in memory, as one map for each row.
import { parse } from 'csv-parse/sync';
import { findLayout } from './layout.ts';
import { readNumber, sharedMark } from './numbers.ts';
import { parserOptions, RowCounter } from './rows.ts';
import { isData } from './table.ts';
import { UnreadableTableError } from './text.ts';

/** A column of numbers holds floats, and any other holds text. */
export function parseRecords(content: string): Map<string, string | number>[] {
  const text = content.replace(/^\ufeff/, '').replace(/\r\n?/g, '\n');
  const layout = findLayout(text, []);
  if (!layout) throw new UnreadableTableError('the text is empty');
  const { header, separator } = layout;
  const counter = new RowCounter(separator, 1);
  const rows = parse(text, parserOptions(separator))
    .flatMap((record) => counter.next(record) ?? [])
    .filter((row) => row.line > header.line && isData(row, layout));
  const records = rows.map(() => new Map<string, string | number>());
  header.cells.forEach((name, column) => {
    const cells = rows.map((row) => row.cells[column] ?? '');
    const mark = sharedMark(cells) ?? '.';
    const numbers = cells.map((cell) => readNumber(cell)[mark]);
    const values = numbers.includes(undefined) ? cells : numbers;
    records.forEach((record, index) => record.set(name, values[index] ?? ''));
  });
  return records;
}
