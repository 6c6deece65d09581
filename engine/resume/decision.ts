// What a resumed run does with each step of one run of a workflow. It is settled before any of them starts.
import type { ValueMap } from '../../schema/value.ts';
import type { StepPlan } from '../compile/plan.ts';
import type { Fingerprint } from '../events.ts';
import type { Outcome } from '../step-context.ts';
import type { StageFields } from './replay-loop.ts';
import type { Script } from './script.ts';

/** A result that still holds. */
export interface Reuse {
  readonly script: Script;
  /** Absent for an undo that stands only because it has been done. */
  readonly checked?: Checked;
}

/** What a result was found to hold for. */
interface Checked {
  /** As they were when the result was checked, which a service that is started anew does not change. */
  readonly fields: StageFields;
  readonly allFields: ValueMap;
  /** For a loop, by index. */
  readonly items: readonly Decision[];
}

export interface Decision {
  readonly reused: ReadonlyMap<StepPlan, Reuse>;
  /** Why each step runs that does. A step that is in neither map is not expected to start. */
  readonly reasons: ReadonlyMap<StepPlan, string>;
  /** Steps that are not replayed, and yet go on standing for their earlier execution. */
  readonly continued: ReadonlyMap<StepPlan, Fingerprint>;
  /** The services and set-up steps among `reasons` that run only because other steps need them. */
  readonly restarted: ReadonlySet<StepPlan>;
  /** What the run comes to, if no step has to run. */
  readonly outcome: Outcome | undefined;
}
