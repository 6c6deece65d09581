// Streams a file's rows.
import { stat } from 'node:fs/promises';
import { Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { CsvError, parse } from 'csv-parse';
import { quote } from '../../util/wording.ts';
import { findLayout, type Layout } from './layout.ts';
import { extent, LONGEST_ROW_BYTES, parserOptions, RowCounter, type Row } from './rows.ts';
import { readText, UnreadableTableError } from './text.ts';

const SAMPLE_CHARACTERS = 256 * 1024;

export interface TableOptions {
  /** The names that will be looked for, which help to find the header. */
  readonly columns: readonly string[];
  readonly separator?: string | undefined;
  readonly encoding?: string | undefined;
  readonly signal: AbortSignal;
}

export interface TableVisitor {
  start(layout: Layout): void;
  row(row: Row): void;
}

/** Whether a row is data, rather than a comment or the header once more. */
export function isData(row: Row, { header, separator }: Layout): boolean {
  const { cells, line } = row;
  if (cells.length > header.cells.length && extent(row) > header.cells.length) {
    const hint = separator === ',' ? '; a cell with a comma, even a decimal one, needs quotes' : '';
    throw new UnreadableTableError(
      `line ${line} has ${extent(row)} cells separated by ${quote(separator)}, ` +
        `but the header on line ${header.line} has ${header.cells.length}${hint}`,
    );
  }
  if (header.cells.length === 1) return line !== header.line;
  if (cells.length === 1 && cells[0]?.startsWith('#')) return false;
  return header.cells.some((name, index) => name !== cells[index]);
}

async function visitRows(text: AsyncIterable<string>, layout: Layout, visitor: TableVisitor): Promise<void> {
  const counter = new RowCounter(layout.separator, layout.header.line);
  const sink = new Writable({
    objectMode: true,
    write(record: string[], _encoding, done) {
      try {
        const row = counter.next(record);
        if (row && isData(row, layout)) visitor.row(row);
      } catch (error) {
        return done(error as Error);
      }
      done();
    },
  });
  try {
    await pipeline(text, parse(parserOptions(layout.separator)), sink);
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    // Only quotes can go wrong, as the parser is set up.
    const what =
      error.code === 'CSV_MAX_RECORD_SIZE'
        ? `is longer than the limit of ${LONGEST_ROW_BYTES / 2 ** 20} MiB; a quote may be left open`
        : 'has a quote that is never closed';
    throw new UnreadableTableError(`the row on line ${counter.line} ${what}`);
  }
}

/** Calls `visitor` for each row below the header. Memory does not grow with the file. */
export async function readTable(path: string, options: TableOptions, visitor: TableVisitor): Promise<void> {
  if (!(await stat(path)).isFile()) throw new UnreadableTableError('it is not a file');
  const text = readText(path, options.encoding, options.signal);
  try {
    let sample = '';
    while (sample.length < SAMPLE_CHARACTERS) {
      const { done, value } = await text.next();
      if (done) break;
      sample += value;
    }
    const layout = findLayout(sample, options.columns, options.separator);
    if (!layout) {
      throw new UnreadableTableError(sample.includes('"') ? 'it has a quote that is never closed' : 'it is empty');
    }
    visitor.start(layout);
    const fromHeader = async function* (): AsyncGenerator<string, void> {
      yield sample
        .split('\n')
        .slice(layout.header.line - 1)
        .join('\n');
      yield* text;
    };
    await visitRows(fromHeader(), layout, visitor);
  } finally {
    await text.return();
  }
}
