// A kind of step declares its lifecycle as data: stages, their fields and their outputs.
import type { OutputSchema, Property } from '../schema/types.ts';
import type { StepOutcome } from './events.ts';

/** A key of a step whose value may hold expressions. */
export interface Field extends Property {
  /** If false, the value cannot change the step's result, so a resumed run reuses that though the value has changed. */
  readonly affectsResult?: boolean;
  /**
   * - `wait`: the value is ignored, and only what its expressions wait for matters.
   * - `time-limit`: a duration that the work must stay within. A resumed run does not reuse work that took longer.
   */
  readonly role?: 'wait' | 'time-limit';
  /** Whoever receives the value fills in its defaults. */
  readonly omitDefaults?: boolean;
}

export interface Stage {
  readonly id: string;
  readonly fields?: Readonly<Record<string, Field>>;
  /** `loaded` if only the step's definition can tell them. */
  readonly outputs?: Readonly<Record<string, OutputSchema>> | 'loaded';
  /** Stages that can only happen once this one has. A stage with no successors ends the step. */
  readonly next?: readonly string[];
  /** Stages that the step may go to from here, whether or not this one finished. */
  readonly otherwise?: readonly string[];
  /**
   * - `start`: the work begins here. It waits for the step's `services`, and its output tells others that it has begun.
   * - `stop`: the engine watches it for the step, and stops the step on any value but false.
   * - `closed`: where a step ends if it is stopped before it starts.
   */
  readonly role?: 'start' | 'stop' | 'closed';
  /** What ending here means. By default an error output is a failure, and any other a success. */
  readonly outcome?: StepOutcome;
}
