// What earlier runs finished, as a resumed run is given it.
import type { Debt, EventBody } from '../events.ts';

export type PastEnding = Omit<EventBody<'step-ended'>, 'type' | 'step' | 'reused'>;

export interface PastStep {
  /** How it last ended. A step that left only a checkpoint counts as closed there. */
  readonly ended?: PastEnding | undefined;
  /** When it last began its work, and succeeded. These only say what came first, and are 0 for never. */
  readonly beganAt: number;
  readonly succeededAt: number;
  /** A loop's items, by their `key`. */
  readonly items: ReadonlyMap<string, PastWorkflow>;
}

/** Every step that the earlier runs had, by ID. Those that ended are in the order in which they did. */
export type PastWorkflow = ReadonlyMap<string, PastStep>;

export interface Past {
  /** The last of the earlier runs. */
  readonly runId: string;
  readonly steps: PastWorkflow;
  readonly debts: readonly Debt[];
  /** A record of 0.1.0 does not say which step undoes which. These are owed if the workflow has such an undo. */
  readonly possibleDebts: readonly Debt[];
}
