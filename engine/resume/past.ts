// What earlier runs finished, as a resumed run is given it.
import type { EventBody } from '../events.ts';

export interface PastStep {
  /** How it last ended. Absent if it never did. */
  readonly ended?: EventBody<'step-ended'> | undefined;
  /** A foreach's items, by their `key`. */
  readonly items: ReadonlyMap<string, PastItem>;
}

/** By step ID, in the order in which they ended. */
export type PastWorkflow = ReadonlyMap<string, PastStep>;

export interface PastItem {
  readonly index: number;
  readonly steps: PastWorkflow;
}
