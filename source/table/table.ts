// Streams a file's rows.
import { stat } from 'node:fs/promises';
import { TableBody, type DataRow } from './body.ts';
import { findLayout, fromHeader, SAMPLE_CHARACTERS, type Layout, type LayoutHints } from './layout.ts';
import { UnreadableTableError } from './rows.ts';
import { readText } from './text.ts';

export interface TableOptions extends LayoutHints {
  readonly encoding?: string | undefined;
  readonly signal: AbortSignal;
}

export interface TableVisitor {
  start(layout: Layout): void;
  row(row: DataRow): void;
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
    const layout = findLayout(sample, options);
    visitor.start(layout);
    const body = new TableBody(layout, (row) => visitor.row(row));
    body.push(fromHeader(sample, layout));
    for await (const piece of text) body.push(piece);
    body.end();
  } finally {
    await text.return();
  }
}
