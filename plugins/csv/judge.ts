// Chooses one check's cells as the rows go by, and gives its verdict.
import { nearest, suggest } from '../../util/suggest.ts';
import { joinWords, quote } from '../../util/wording.ts';
import { conditionsOf, hasBounds, type Condition, type Finding } from './conditions.ts';
import type { Layout } from '../../source/table/layout.ts';
import type { DataRow } from '../../source/table/body.ts';
import { describeCell, NumberColumn } from '../../source/table/column.ts';
import type { DecimalMark } from '../../source/table/numbers.ts';
import { findColumns, fold, type Row } from '../../source/table/rows.ts';
import { ENCODING_HINT, UNDECODED } from '../../source/table/text.ts';
import type { Check, Verdict } from './types.ts';

const LAST = 'last';
const REMEMBERED_LABELS = 1000;
const LISTED_COLUMNS = 12;

function failed(reason: string): Finding {
  return { passed: false, reason };
}

export function toVerdict({ column, row }: Check, { passed, reason, cell, number }: Finding): Verdict {
  const message = `column ${quote(column)}${row === undefined ? '' : `, row ${quote(row)}`}: ${reason}`;
  return { column, row, passed, message, value: cell?.text, number, line: cell && BigInt(cell.line) };
}

function encodingHint(names: Iterable<string>): string | undefined {
  const damaged = [...names].find((name) => name.includes(UNDECODED));
  return damaged && `${quote(damaged)} is in another encoding: ${ENCODING_HINT}`;
}

/** Why a check cannot be made on any row. */
function findObstacle(check: Check, header: Row, columns: readonly number[]): string | undefined {
  if (conditionsOf(check).length === 0) return 'the check needs min, max, contains or not_contains';
  if (Number.isNaN(check.min) || Number.isNaN(check.max)) return 'a bound of the check is not a number';
  if (check.unit !== undefined && !hasBounds(check)) return 'unit needs min or max';
  if (columns.length === 1) return undefined;
  const place = `the header on line ${header.line}`;
  if (columns.length > 1) {
    const numbers = columns.map((index) => String(index + 1));
    return `the name is ambiguous: ${place} has it in columns ${joinWords(numbers, 'and')}`;
  }
  const names = header.cells.filter(Boolean);
  const match = nearest(check.column, names);
  const listed = `it has ${names.slice(0, LISTED_COLUMNS).map(quote).join(', ')}${names.length > LISTED_COLUMNS ? ', …' : ''}`;
  return `${place} has no such column; ${encodingHint(names) ?? (match ? `did you mean ${quote(match)}?` : listed)}`;
}

/** A time on the 12-hour clock may be asked for without its AM or PM. */
function isNearly(label: string, wanted: string): boolean {
  const folded = fold(label);
  return folded === wanted || folded.replace(/(?<=:\d\d) [ap]m$/, '') === wanted;
}

/** Some rows' cells in one column. */
class Selection {
  readonly #conditions: Condition[];
  readonly #column: number;
  #fault: Finding | undefined;
  isEmpty = true;

  constructor(check: Check, column: number) {
    this.#conditions = conditionsOf(check);
    this.#column = column;
  }

  add({ cells, line, doubt }: DataRow): void {
    this.isEmpty = false;
    if (doubt) {
      this.#fault ??= failed(doubt.startsWith(`line ${line} `) ? doubt : `line ${line} cannot be judged: ${doubt}`);
      return;
    }
    const text = cells[this.#column];
    if (text === undefined) {
      this.#fault ??= { ...failed(`line ${line} ends before this column`), cell: { text: '', line } };
      return;
    }
    const cell = { text, line };
    if (text.includes(UNDECODED)) {
      this.#fault ??= { ...failed(`${describeCell(cell)} is in another encoding: ${ENCODING_HINT}`), cell };
    }
    for (const condition of this.#conditions) condition.see(cell);
  }

  conclude(numbers: NumberColumn): Finding {
    if (this.#fault) return this.#fault;
    const findings = this.#conditions.map((condition) => condition.conclude(numbers));
    const reason = findings.map((finding) => finding.reason).join('; ');
    return findings.find(({ passed }) => !passed) ?? { ...findings[0], passed: true, reason };
  }
}

export class Judge {
  readonly #check: Check;
  readonly #layout: Layout;
  readonly #column: number;
  readonly #obstacle: string | undefined;
  readonly #foldedLabel: string;
  readonly #chosen: Selection;
  /** Rows whose label differs only in case or spacing. They count if no label is exact. */
  readonly #nearlyChosen: Selection;
  readonly #labels = new Set<string>();
  readonly #numbers: NumberColumn;
  #lastRow: DataRow | undefined;
  #labelledLast: Row | undefined;

  constructor(check: Check, layout: Layout, mark: DecimalMark | undefined) {
    const columns = findColumns(layout.header, check.column);
    this.#check = check;
    this.#layout = layout;
    this.#column = columns[0] ?? 0;
    this.#obstacle = findObstacle(check, layout.header, columns);
    this.#foldedLabel = fold(check.row ?? '');
    this.#chosen = new Selection(check, this.#column);
    this.#nearlyChosen = new Selection(check, this.#column);
    this.#numbers = new NumberColumn(layout, { mark, unit: check.unit });
  }

  see(row: DataRow): void {
    if (this.#obstacle) return;
    this.#lastRow = row;
    if (hasBounds(this.#check) && !row.doubt)
      this.#numbers.see({ text: row.cells[this.#column] ?? '', line: row.line });
    const wanted = this.#check.row;
    // A sheet's table may start in a later column.
    const label = row.cells[0] || (row.cells[this.#layout.header.cells.findIndex(Boolean)] ?? '');
    if (wanted === LAST) {
      if (label === LAST) this.#labelledLast ??= row;
    } else if (wanted === undefined || label === wanted) this.#chosen.add(row);
    else if (isNearly(label, this.#foldedLabel)) this.#nearlyChosen.add(row);
    else if (this.#labels.size < REMEMBERED_LABELS) this.#labels.add(label.slice(0, 255));
  }

  /** Call it once, after the last row. */
  verdict(): Verdict {
    return toVerdict(this.#check, this.#conclude());
  }

  #conclude(): Finding {
    const { header } = this.#layout;
    if (this.#obstacle) return failed(this.#obstacle);
    if (!this.#lastRow) return failed(`there are no rows under the header on line ${header.line}`);
    if (this.#labelledLast && this.#labelledLast !== this.#lastRow) {
      return failed(`the row is ambiguous: line ${this.#labelledLast.line} has that label, but is not the last`);
    }
    if (this.#check.row === LAST) this.#chosen.add(this.#lastRow);
    const selection = this.#chosen.isEmpty ? this.#nearlyChosen : this.#chosen;
    if (selection.isEmpty) {
      const hint = encodingHint(this.#labels) ?? suggest(this.#check.row ?? '', this.#labels);
      return failed(`no row has that label in the first column${hint ? `; ${hint}` : ''}`);
    }
    return selection.conclude(this.#numbers);
  }
}
