// A kind of step declares its lifecycle as data: stages, their fields and their outputs.
import type { CutField } from '../schema/cut-text.ts';
import type { OutputSchema, Property } from '../schema/types.ts';
import type { Value } from '../schema/value.ts';
import type { Problem } from '../source/diagnostics/problems.ts';
import type { StepOutcome } from './step-ending.ts';
import type { StepUsage } from './usage.ts';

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

/** What a step gives as it finishes a stage that has outputs. */
export interface StageResult {
  readonly output: string;
  readonly data: Value;
  /** For a failure, what completes "step S …", such as "crashed: it exited with code 7". */
  readonly message?: string | undefined;
  /** The failures behind this one, such as those of a loop's items. */
  readonly causes?: readonly Problem[] | undefined;
  /** Present if the provider itself ended the work: at its time limit, or by force after it was told to stop. */
  readonly endedBy?: 'timed-out' | 'killed' | undefined;
  /** @internal What the work used, if the workflow reads that. */
  readonly usage?: StepUsage | undefined;
  /** @internal The fields of `data` whose text is not whole. */
  readonly cut?: readonly CutField[] | undefined;
}
