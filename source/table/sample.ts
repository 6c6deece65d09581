// The first lines of a table, from which its layout is worked out.
import { mayBeList, provenMark, readAmount, type DecimalMark } from './numbers.ts';
import type { Row } from './rows.ts';
import { RowSplitter } from './splitter.ts';

const SAMPLE_LINES = 200;

export function sampleRows(sample: string, separator: string): Row[] {
  const rows: Row[] = [];
  const splitter = new RowSplitter(separator, 1, (row) => row && rows.push(row));
  // A last row that ends inside quotes is left out.
  splitter.push(`${sample.split('\n', SAMPLE_LINES).join('\n')}\n`);
  return rows;
}

/**
 * Other columns never make `1.234` a thousand, since `0,1` may be a list of CPUs, but they can put it in doubt.
 */
export function isPointDecimal(separator: string, sample: readonly Row[]): boolean {
  const cells = sample.flatMap((row) => row.cells).filter((cell) => separator !== ',' || !mayBeList(cell));
  // An address such as 192.168.100.200 proves nothing.
  const shows = (mark: DecimalMark): boolean =>
    cells.some((cell) => cell.includes(mark) && provenMark(readAmount(cell)) === mark);
  // Where semicolons separate cells, a point usually groups thousands.
  return !shows(',') && (separator !== ';' || shows('.'));
}
