// The undos that a run owes. One is owed as the work that it `undoes` begins, and paid as it succeeds. Each change is
// an event, so the record holds the same account, and a resumed run takes over what is still open.
import type { Problem } from '../source/diagnostics/problems.ts';
import { quote } from '../util/wording.ts';
import type { Debt, EventBody } from './events.ts';

/** `prefix` names the items around the two steps by their keys. */
export function debtKey(prefix: string, workId: string, undoId: string): string {
  return `${prefix}${workId}>${undoId}`;
}

export class UndoLedger {
  /** By key, and then by the digest of the work. */
  readonly #open = new Map<string, Map<string | undefined, Debt>>();
  readonly #emit: (event: EventBody) => void;

  constructor(emit: (event: EventBody) => void = () => undefined) {
    this.#emit = emit;
  }

  owe({ key, work, step, undo, waived }: Debt): void {
    const debt = { key, work, step, undo, waived };
    this.#open.set(key, (this.#open.get(key) ?? new Map<string | undefined, Debt>()).set(work, debt));
    this.#emit({ type: 'undo-owed', ...debt });
  }

  /** An undo that ran for other work, as on another node, pays nothing. Without `work`, it pays all under its key. */
  pay(key: string, work: string | undefined): void {
    const debts = this.#open.get(key);
    if (!debts) return;
    for (const each of debts.keys()) if (work === undefined || each === undefined || each === work) debts.delete(each);
    if (debts.size === 0) this.#open.delete(key);
    this.#emit({ type: 'undo-paid', key, work });
  }

  /** An undo that is disabled as its work is done fails no run, but a resumed run that enables it still runs it. */
  waive(key: string, work: string | undefined): void {
    const debt = this.#open.get(key)?.get(work);
    if (debt) this.owe({ ...debt, waived: true });
  }

  has(key: string): boolean {
    return this.#open.has(key);
  }

  get open(): Debt[] {
    return [...this.#open.values()].flatMap((debts) => [...debts.values()]);
  }

  /** One for each undo that is owed. */
  get problems(): Problem[] {
    return this.open
      .filter(({ waived }) => !waived)
      .map(({ step, undo }) => ({
        severity: 'error',
        code: 'undo-owed',
        message: `the work of step ${quote(step)} has not been undone by ${quote(undo)}`,
        hint: 'resume with the workflow and the input that did that work, or undo it by hand and start a new run',
      }));
  }
}
