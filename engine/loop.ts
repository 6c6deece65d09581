// The contract for a step that runs a workflow for each of its items. Its provider makes the items and shapes the
// result. The engine runs the loop, and asks for one round of items at a time.
import type { Value, ValueMap } from '../schema/value.ts';
import type { Problem } from '../source/diagnostics/problems.ts';
import type { Output } from './outcome.ts';
import type { StageResult } from './stage.ts';
import type { StopReason } from './step-ending.ts';

/** The place of an item in a comparison. */
export interface Variant {
  /** Shared by the items that differ only in what is compared. */
  readonly cell: number;
  readonly isBase: boolean;
  /** Such as `image=app:new`. */
  readonly name: string;
}

/** How many rounds a comparison takes. */
export interface Rounds {
  readonly fewest: number;
  readonly most: number;
}

export interface Item {
  readonly input: Value;
  /** What a resumed run finds the item by. Among items with equal keys, their order tells. */
  readonly key: Value;
  /** The value whose scalars label the item's samples. */
  readonly labelled: Value | undefined;
  /** What messages and views call the item, beside its index. */
  readonly label: string | undefined;
  /** Present if its loop compares. */
  readonly variant?: Variant | undefined;
  /** For a body written in place: sets the item's own variables in its `$`, a copy of the one around the loop. */
  bind?(root: ValueMap): void;
}

/** The index of an item that warms up is negative. */
export type ItemEnd<I extends Item = Item> = { readonly item: I; readonly index: number } & (
  | { readonly kind: 'succeeded'; readonly output: Output }
  /** `output` is present if all that is wrong with the item is that it gave an error output. */
  | { readonly kind: 'failed'; readonly problems: readonly Problem[]; readonly output?: Output | undefined }
  /** `reason` completes "since …". */
  | { readonly kind: 'cancelled' | 'unstarted'; readonly reason: string }
);

/** The stage in which a loop's step ends, and what it gives there. */
export interface LoopResult extends StageResult {
  readonly stage: string;
}

/** The items of one run of a loop. */
export interface Schedule<I extends Item = Item> {
  /** For showing progress: the most items that there may be, apart from those that warm up. */
  readonly mostItems: number;
  readonly parallelism: number;
  /** The first item that fails cancels the others. */
  readonly failFast: boolean;
  /** How many rounds come before round 0. They have negative numbers, and their samples and results are dropped. */
  readonly warmupRounds?: number | undefined;
  /** Present if it compares its items' variants. The engine then passes over each cell whose answer is known. */
  readonly compared?: (Rounds & { readonly name: string }) | undefined;
  /**
   * The items of a round, counted from 0, or `undefined` if the loop is over. It is asked once every item of the round
   * before has started, and so, with a parallelism of 1, once they have all ended. A loop that is stopped goes on
   * asking, in order to account for the items that it leaves out.
   */
  round(number: number): readonly I[] | undefined;
  /** Completes "item I …", if an output that is no error cannot serve as the item's result. */
  whyUnfit?(output: Output): string | undefined;
  /** `ends` has every item of every round, in order, those that warmed up too. `stop` says why the loop was stopped, if it was. */
  result(ends: readonly ItemEnd<I>[], stop: StopReason | undefined): LoopResult;
}

/** Why an item has no result, if it has none. */
export function describeItemEnd(end: ItemEnd): string | undefined {
  if (end.kind === 'succeeded') return undefined;
  if (end.kind === 'failed') return end.problems.map(({ message }) => message).join('\n');
  return `${end.kind === 'cancelled' ? 'cancelled' : 'not started'}, since ${end.reason}`;
}
