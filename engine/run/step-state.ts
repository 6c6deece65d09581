// Where one run of a step is. Being stopped is no state: a step that is told to stop works on until it has ended.
//
//              comes to a stage                     its fields can never come
//   working ──────────────────────▶ waiting ─────────────────────────────────▶ stuck
//    │   ▲                             │                                         │
//    │   └─────────────────────────────┘                                         │
//    │    its fields come, or it is stopped                                      │ is stopped
//    │ finishes a stage that has no successors                                   ▼
//    └─────────────────────────────────────────────────────────────────────▶   ended
import type { StagePlan } from '../compile/plan.ts';
import type { StepOutcome } from '../events.ts';
import type { StageResult } from '../step-context.ts';

export interface Ending {
  /** Empty for a step that was stopped and has no stage to be closed in. */
  readonly stage: string;
  readonly outcome: StepOutcome;
  readonly result: StageResult | undefined;
  /** It was stopped by something that is no part of its own course, such as an interrupt or a timeout. */
  readonly cutShort: boolean;
}

export type StepState =
  | { readonly name: 'working' }
  | { readonly name: 'waiting'; readonly stage: StagePlan; readonly wake: () => void }
  | { readonly name: 'stuck'; readonly stage: StagePlan }
  | { readonly name: 'ended'; readonly ending: Ending };

export const WORKING: StepState = { name: 'working' };
