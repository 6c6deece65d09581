// The cells that a check chooses, by their rows' labels.
import type { DataRow } from '../../source/table/body.ts';
import { describeCell, type NumberColumn } from '../../source/table/column.ts';
import { isAmount } from '../../source/table/numbers.ts';
import { fold, type Row } from '../../source/table/rows.ts';
import { ENCODING_HINT, UNDECODED } from '../../source/table/text.ts';
import { suggest } from '../../util/suggest.ts';
import { joinWords, quote } from '../../util/wording.ts';
import { conditionsOf, hasBounds } from './conditions.ts';
import type { Check, Condition, Finding } from './types.ts';

const REMEMBERED_LABELS = 1000;
/** Labels are remembered from so many rows, since they serve only a hint. */
const REMEMBERED_ROWS = 10_000;

export function failed(reason: string): Finding {
  return { passed: false, reason };
}

export function encodingHint(names: Iterable<string>): string | undefined {
  const damaged = [...names].find((name) => name.includes(UNDECODED));
  return damaged && `${quote(damaged)} is in another encoding: ${ENCODING_HINT}`;
}

/** Some rows' cells in one column. */
export class Selection {
  readonly #conditions: Condition[];
  readonly #column: number;
  #fault: Finding | undefined;

  constructor(check: Check, column: number) {
    this.#conditions = conditionsOf(check);
    this.#column = column;
  }

  add({ cells, line, doubt }: DataRow): void {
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

/** A sheet's table may start in a later column. */
export function firstLabel({ cells }: Row, header: Row): string {
  return cells[0] || (cells[header.cells.findIndex(Boolean)] ?? '');
}

/** A time on the 12-hour clock may be asked for without its AM or PM. */
function isNearly(label: string, folded: string): boolean {
  if (label.length < folded.length) return false;
  const text = fold(label);
  return text.startsWith(folded) && (text === folded || text.replace(/(?<=:\d\d) [ap]m$/, '') === folded);
}

/** The rows that have a label. The first column comes before the others, and an exact label before a near one. */
export class LabelledRows {
  readonly #check: Check;
  readonly #header: Row;
  readonly #column: number;
  readonly #label: string;
  readonly #folded: string;
  /** The rows that match best so far, by the column that has the label, and their rank: the lower, the better. */
  readonly #chosen = new Map<number, Selection>();
  #rank = Infinity;
  readonly #otherLabels = new Set<string>();

  constructor(check: Check, label: string, header: Row, column: number) {
    this.#check = check;
    this.#header = header;
    this.#column = column;
    this.#label = label;
    this.#folded = fold(label);
  }

  add(row: DataRow): void {
    this.#consider(row, firstLabel(row, this.#header), 0);
    if (this.#rank < 2) return;
    // A number that the bounds judge is not its own label.
    const skipped = hasBounds(this.#check) ? this.#column : 0;
    row.cells.forEach((cell, column) => column > 0 && column !== skipped && this.#consider(row, cell, column));
  }

  #consider(row: DataRow, label: string, column: number): void {
    const likeness = label === this.#label ? 0 : isNearly(label, this.#folded) ? 1 : undefined;
    if (likeness === undefined) {
      const isWorthKeeping = row.line < REMEMBERED_ROWS && this.#otherLabels.size < REMEMBERED_LABELS;
      if (isWorthKeeping && label !== '' && (column === 0 || !isAmount(label)))
        this.#otherLabels.add(label.slice(0, 255));
      return;
    }
    const rank = (column === 0 ? 0 : 2) + likeness;
    if (rank > this.#rank) return;
    if (rank < this.#rank) this.#chosen.clear();
    this.#rank = rank;
    const selection = this.#chosen.get(column) ?? new Selection(this.#check, this.#column);
    this.#chosen.set(column, selection);
    selection.add(row);
  }

  conclude(numbers: NumberColumn): Finding {
    const [selection, ...others] = this.#chosen.values();
    if (selection && others.length === 0) return selection.conclude(numbers);
    if (selection) {
      const names = Array.from(this.#chosen.keys(), (column) => quote(this.#header.cells[column] ?? ''));
      return failed(`the row is ambiguous: that label is in the columns ${joinWords(names, 'and')}`);
    }
    const hint = encodingHint(this.#otherLabels) ?? suggest(this.#label, this.#otherLabels);
    return failed(`no row has that label${hint ? `; ${hint}` : ''}`);
  }
}
