// What a resumed run does with each step of one run of a workflow. It is settled before any of them starts.
import type { ValueMap } from '../../schema/value.ts';
import type { StepPlan } from '../compile/plan.ts';
import type { Fingerprint } from '../events.ts';
import type { Outcome } from '../outcome.ts';
import type { Script } from './script.ts';

/** A loop whose items are all reused. */
export interface ReusedLoop {
  /** As they were when the items were checked, which a service that is started anew does not change. */
  readonly fields: ValueMap;
  /** By the items' keys. */
  readonly decisions: ReadonlyMap<string, Decision>;
}

export type Fate =
  /** Its result still holds, and is replayed. */
  | { readonly kind: 'reuse'; readonly script: Script; readonly loop?: ReusedLoop | undefined }
  /** It does its work. Unless it `startsOver`, a loop reuses those of its items that it can. */
  | { readonly kind: 'run'; readonly reason: string; readonly startsOver: boolean }
  /** It starts again only because other steps need it, and goes on standing for its earlier execution. */
  | { readonly kind: 'restart'; readonly reason: string; readonly fingerprint: Fingerprint }
  /** It is not expected to start. Its provider will find that out again. */
  | { readonly kind: 'idle'; readonly fingerprint?: Fingerprint };

export interface Decision {
  readonly fates: ReadonlyMap<StepPlan, Fate>;
  /** What the run comes to, if no step has to run. */
  readonly outcome: Outcome | undefined;
}
