// What earlier runs finished, as a resumed run is given it.
import type { EventBody, StepPath } from '../events.ts';

export type PastEnding = Omit<EventBody<'step-ended'>, 'type' | 'step' | 'reused'>;

export interface PastStep {
  /** How it last ended. A step that left only a checkpoint counts as cut short there. */
  readonly ended?: PastEnding | undefined;
  /** When it last began its work, succeeded and was disabled. These only say what came first, and are 0 for never. */
  readonly beganAt: number;
  readonly succeededAt: number;
  readonly disabledAt: number;
  /** Its path in the run in which it last began, if it is a step that may be undone. */
  readonly beganAs?: StepPath | undefined;
  /** A loop's items, by their `key`. */
  readonly items: ReadonlyMap<string, PastWorkflow>;
}

/** Every step that the earlier runs had, by ID. Those that ended are in the order in which they did. */
export type PastWorkflow = ReadonlyMap<string, PastStep>;
