// Where one run of a step is.
//
//              is given the fields         finishes the stage
//              to start with               with the role `start`
//   preparing ─────────────────────▶ begun ─────────────────────▶ started
//       │                              │                             │
//       └──────────────────────────────┴─────────────────────────────┴──────▶ ended
//                         finishes a stage that has no successors
//
// In any state but the last it may wait for a stage's fields, and be told to stop. It works on until it has ended.
import type { StagePlan } from '../compile/plan.ts';
import type { StageResult } from '../stage.ts';
import type { StepEnd, StopReason } from '../step-ending.ts';

export interface Wait {
  readonly stage: StagePlan;
  /** Absent if the stage's fields can never come, so that the step is stuck until it is stopped. */
  readonly wake: (() => void) | undefined;
}

interface Live {
  wait: Wait | undefined;
  stop: StopReason | undefined;
}

export interface Ending extends StepEnd {
  /** Empty for a step that was stopped and has no stage to be closed in. */
  readonly stage: string;
  readonly result: StageResult | undefined;
  /** Why it had been told to stop, if it had. */
  readonly stop: StopReason | undefined;
  readonly begunAt: number | undefined;
  readonly hasStarted: boolean;
}

export type StepState =
  | ({ readonly name: 'preparing' } & Live)
  /** From `begunAt` on it may have changed things, even if it never starts. */
  | ({ readonly name: 'begun'; readonly begunAt: number } & Live)
  /** A step that is replayed never began. */
  | ({ readonly name: 'started'; readonly begunAt: number | undefined } & Live)
  | { readonly name: 'ended'; readonly ending: Ending };
