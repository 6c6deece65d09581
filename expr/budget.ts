// Holds one evaluation to the limit on the values that it builds and goes through. An expression cannot yield to a
// timeout or a signal, so this limit is what keeps it short, and within the heap.
import { isMap, type Value } from '../schema/value.ts';
import { heapBytes, LIMITS } from '../source/limits.ts';
import { grouped } from '../util/wording.ts';

/** A list or a map takes the memory of about three scalars. */
export const COLLECTION_WEIGHT = 3;
export const CHARACTERS_PER_VALUE = 32;
/** What stands in many places is held once, and costs only where it is written out. */
const REPEATED_WEIGHT = 0.5;
const REPEATED_CHARACTERS_PER_VALUE = 256;
/** No heap is too small for this many values, so most runs never ask for its size. */
const FEW_VALUES = 100_000;

export class BudgetError extends Error {}

/** What the evaluation in progress has spent. Evaluation is synchronous, so there is never more than one. */
let spent: number | undefined;
let limit: number | undefined;

/** Runs `work` on a budget of its own, or on that of the work around it. */
export function withBudget<T>(work: () => T): T {
  if (spent !== undefined) return work();
  spent = 0;
  try {
    return work();
  } finally {
    spent = undefined;
  }
}

/** Throws a `BudgetError` if so many more values would pass the limit. */
export function requireRoom(values: number): void {
  const total = (spent ?? 0) + values;
  if (total <= FEW_VALUES) return;
  limit ??= Math.min(LIMITS.expressionValues, Math.floor(heapBytes() / LIMITS.heapBytesPerValue));
  if (total <= limit) return;
  const reason = limit < LIMITS.expressionValues ? ", which the size of Node's heap sets" : '';
  throw new BudgetError(`the expression builds more than the limit of ${grouped(limit)} values${reason}`);
}

export function spend(values: number): void {
  requireRoom(values);
  if (spent !== undefined) spent += values;
}

/** What it costs to make a value or to go through it, without what lies inside its items. */
export function ownSize(value: Value): number {
  if (typeof value === 'string') return value.length / CHARACTERS_PER_VALUE;
  return Array.isArray(value) ? value.length : 1;
}

/** How many values this is once it is written out, and how many characters their texts have. */
export function extentOf(value: Value): { values: number; characters: number } {
  const extent = { values: 0, characters: 0 };
  const visit = (part: Value): void => {
    if (typeof part === 'string') extent.characters += part.length;
    // A value that is shared in many places may be too large even to count.
    requireRoom(++extent.values);
    if (isMap(part)) part.forEach((_, key) => (extent.characters += String(key).length));
    if (isMap(part) || Array.isArray(part)) part.forEach(visit);
  };
  visit(value);
  return extent;
}

/** Pays for a value that will stand in so many places. */
export function spendOnCopies(value: Value, copies: number): void {
  const { values, characters } = extentOf(value);
  spend(copies * (values * REPEATED_WEIGHT + characters / REPEATED_CHARACTERS_PER_VALUE));
}
