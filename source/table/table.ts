// Streams a file's rows.
import { stat } from 'node:fs/promises';
import { Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { CsvError, parse } from 'csv-parse';
import { TableBody, type DataRow } from './body.ts';
import { findLayout, fromHeader, SAMPLE_CHARACTERS, type Layout } from './layout.ts';
import { endsInsideLine, explainCsvError, parserOptions, UnreadableTableError } from './rows.ts';
import { readText } from './text.ts';

export interface TableOptions {
  /** The names that will be looked for, which help to find the header. */
  readonly columns: readonly string[];
  readonly separator?: string | undefined;
  readonly encoding?: string | undefined;
  readonly signal: AbortSignal;
}

export interface TableVisitor {
  start(layout: Layout): void;
  row(row: DataRow): void;
}

async function visitRows(
  sample: string,
  rest: AsyncIterable<string>,
  layout: Layout,
  visitor: TableVisitor,
): Promise<void> {
  const body = new TableBody(layout);
  let isInsideLine = endsInsideLine(sample, false);
  async function* text(): AsyncGenerator<string, void> {
    yield fromHeader(sample, layout);
    for await (const piece of rest) {
      isInsideLine = endsInsideLine(piece, isInsideLine);
      yield piece;
    }
  }
  const sink = new Writable({
    objectMode: true,
    write(record: string[], _encoding, done) {
      try {
        const row = body.next(record);
        if (row) visitor.row(row);
      } catch (error) {
        return done(error as Error);
      }
      done();
    },
  });
  try {
    await pipeline(text(), parse(parserOptions(layout.separator)), sink);
  } catch (error) {
    throw error instanceof CsvError ? explainCsvError(error, body.line) : error;
  }
  body.end(!isInsideLine);
}

/**
 * Calls `visitor` for each row below the header, in memory that does not grow with the file. A fault may show only at
 * the end, so the rows count only once this has returned.
 */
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
    visitor.start(layout);
    await visitRows(sample, text, layout, visitor);
  } finally {
    await text.return();
  }
}
