// Chooses one check's cells as the rows go by, and gives its verdict.
import type { DataRow } from '../../source/table/body.ts';
import { NumberColumn } from '../../source/table/column.ts';
import type { Layout } from '../../source/table/layout.ts';
import type { DecimalMark } from '../../source/table/numbers.ts';
import { describeHeader, findColumns, type Row } from '../../source/table/rows.ts';
import { nearest } from '../../util/suggest.ts';
import { joinWords, quote } from '../../util/wording.ts';
import { conditionsOf, hasBounds } from './conditions.ts';
import { encodingHint, failed, firstLabel, LabelledRows, Selection } from './selection.ts';
import type { Check, Finding, Verdict } from './types.ts';

const LAST = 'last';
const LISTED_COLUMNS = 12;

export function toVerdict({ column, row }: Check, { passed, reason, cell, number }: Finding): Verdict {
  const message = `column ${quote(column)}${row === undefined ? '' : `, row ${quote(row)}`}: ${reason}`;
  return { column, row, passed, message, value: cell?.text, number, line: cell && BigInt(cell.line) };
}

/** Why a check cannot be made on any row. */
function findObstacle(check: Check, header: Row, columns: readonly number[]): string | undefined {
  if (conditionsOf(check).length === 0) return 'the check needs min, max, contains or not_contains';
  if (Number.isNaN(check.min) || Number.isNaN(check.max)) return 'a bound of the check is not a number';
  if (check.unit !== undefined && !hasBounds(check)) return 'unit needs min or max';
  if (columns.length === 1) return undefined;
  const place = describeHeader(header);
  if (columns.length > 1) {
    const numbers = columns.map((index) => String(index + 1));
    return `the name is ambiguous: ${place} has it in columns ${joinWords(numbers, 'and')}`;
  }
  const names = header.cells.filter(Boolean);
  const match = nearest(check.column, names);
  const listed = `it has ${names.slice(0, LISTED_COLUMNS).map(quote).join(', ')}${names.length > LISTED_COLUMNS ? ', …' : ''}`;
  return `${place} has no such column; ${encodingHint(names) ?? (match ? `did you mean ${quote(match)}?` : listed)}`;
}

export class Judge {
  readonly #check: Check;
  readonly #layout: Layout;
  readonly #column: number;
  readonly #obstacle: string | undefined;
  readonly #chosen: Selection | LabelledRows;
  readonly #numbers: NumberColumn;
  #lastRow: DataRow | undefined;
  #labelledLast: Row | undefined;

  constructor(check: Check, layout: Layout, mark: DecimalMark | undefined) {
    const columns = findColumns(layout.header, check.column);
    this.#check = check;
    this.#layout = layout;
    this.#column = columns[0] ?? 0;
    this.#obstacle = findObstacle(check, layout.header, columns);
    this.#chosen =
      check.row === undefined || check.row === LAST
        ? new Selection(check, this.#column)
        : new LabelledRows(check, check.row, layout.header, this.#column);
    this.#numbers = new NumberColumn(layout, mark);
  }

  see(row: DataRow): void {
    if (this.#obstacle) return;
    this.#lastRow = row;
    if (hasBounds(this.#check) && !row.doubt)
      this.#numbers.see({ text: row.cells[this.#column] ?? '', line: row.line });
    if (this.#check.row !== LAST) this.#chosen.add(row);
    else if (firstLabel(row, this.#layout.header) === LAST) this.#labelledLast ??= row;
  }

  /** Call it once, after the last row. */
  verdict(): Verdict {
    return toVerdict(this.#check, this.#conclude());
  }

  #conclude(): Finding {
    const { header } = this.#layout;
    if (this.#obstacle) return failed(this.#obstacle);
    if (!this.#lastRow) return failed(`there are no rows under ${describeHeader(header)}`);
    if (this.#labelledLast && this.#labelledLast !== this.#lastRow) {
      return failed(`the row is ambiguous: line ${this.#labelledLast.line} has that label, but is not the last`);
    }
    if (this.#check.row === LAST) this.#chosen.add(this.#lastRow);
    return this.#chosen.conclude(this.#numbers);
  }
}
