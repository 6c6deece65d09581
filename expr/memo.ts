// Evaluates a pure subexpression once for the values that it depends on. Ten metrics that read the same `fromCsv(…)`
// then parse it once, and so do all the items of a loop.
import type { ObjectType } from '../schema/types.ts';
import type { Value } from '../schema/value.ts';
import type { Recall, ExpressionFunction } from './contract.ts';

/** The functions whose result follows from their arguments alone. One that an embedder adds may read a clock. */
export const PURE_FUNCTIONS = new WeakSet<ExpressionFunction>();

/** Stands for all the subexpressions that have the same text and see the same types. */
type Slot = symbol;

const slots = new WeakMap<ObjectType, Map<string, Slot>>();

export function slotFor(root: ObjectType, text: string): Slot {
  const byText = slots.get(root) ?? new Map<string, Slot>();
  const slot = byText.get(text) ?? Symbol();
  slots.set(root, byText.set(text, slot));
  return slot;
}

interface Entry {
  readonly operands: readonly Value[];
  readonly result: Value;
  readonly epoch: number;
}

/** What one run remembers. Only the latest result of each slot is kept, so a loop's items do not pile up here. */
export class Memo implements Recall {
  readonly #entries = new Map<Slot, Entry>();
  readonly #epoch: () => number;

  /** A result is forgotten once `epoch` gives another number. */
  constructor(epoch: () => number = () => 0) {
    this.#epoch = epoch;
  }

  /** Values never change, so a list or a map that is the same object is the same operand. */
  recall(slot: Slot, operands: readonly Value[], compute: () => Value): Value {
    const known = this.#entries.get(slot);
    if (known?.epoch === this.#epoch() && known.operands.every((operand, at) => Object.is(operand, operands[at])))
      return known.result;
    const result = compute();
    this.#entries.set(slot, { operands, result, epoch: this.#epoch() });
    return result;
  }
}
