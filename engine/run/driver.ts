// What a run of a workflow is given: the request, and the driver that gets its steps done.
import type { Value } from '../../schema/value.ts';
import type { DataPath, Plan, StepPlan } from '../compile/plan.ts';
import type { EventBody } from '../events.ts';
import type { Schedule } from '../loop.ts';
import type { MetricPlace } from '../metrics/sampler.ts';
import type { Session } from '../session.ts';
import type { Outcome } from '../outcome.ts';
import type { Bindings } from './run-scope.ts';
import type { RunView } from './run-view.ts';
import type { StepRun } from './step-run.ts';

export interface RunRequest {
  readonly plan: Plan;
  readonly bindings: Bindings;
  readonly session: Session;
  readonly signal: AbortSignal;
  /** Is called once the outcome is settled, before the remaining steps are closed. */
  readonly onDecided?: ((outcome: Outcome) => void) | undefined;
  /** Present for an item of a loop. */
  readonly parent?: Parent | undefined;
}

/** What an item inherits from its loop. */
export interface Parent {
  readonly prefix: string;
  readonly keyPrefix: string;
  /** Starts the `placement` of its steps, inside a comparison. */
  readonly placementPrefix: string | undefined;
  readonly networked: boolean;
  readonly loopEnd: AbortSignal;
  readonly services: ReadonlyMap<string, Value>;
  readonly metrics: MetricPlace;
  /** Whether anything reads the item's output. */
  readonly isOutputRead: boolean;
  /** Whether the workflow around the loop passes the loop's result, or a field of this name in it, on as a secret. */
  readonly isOutputSecret: (field?: string) => boolean;
  /** The parts of the item's output that other steps' fields or metrics take in. */
  readonly consumed: readonly DataPath[];
  /** Whether a metric reads the loop's result, and so the steps that the item's output is made of. */
  readonly isMeasured: boolean;
}

export interface KeyedRequest {
  readonly key: string | undefined;
  readonly request: RunRequest;
}

/** Gets the items of one run of a loop done. */
export interface ItemDriver {
  /** What tells the next item from its siblings. It is absent if the run is neither recorded nor resumed. */
  keyOf(value: Value): string | undefined;
  /** With `whyAfresh`, nothing of the item is reused, for that reason. */
  run(key: string | undefined, request: RunRequest, whyAfresh?: string): Promise<Outcome>;
  /** Whether earlier runs left all of these items whole, and measured them side by side. Absent in a fresh run. */
  mayReuseTogether?(items: readonly KeyedRequest[]): Promise<boolean>;
  /** Every item is reused, so there is nothing to warm up for. */
  readonly isReplay?: boolean;
}

/** A fresh run has each step's provider do its work. A resumed run replays some steps from the record instead. */
export interface Driver {
  /** Is called first. */
  attach(run: RunView): void;
  /** Takes a step to its end. */
  drive(step: StepRun): Promise<void>;
  /** Is told that a step has been given the fields to start with. */
  onBegun(step: StepRun): void;
  /** Is told that a step has finished its `start` stage. */
  onStarted(step: StepRun): void;
  /** Is told that a step has ended. Gives what a later run needs in order to reuse it. */
  onEnded(step: StepRun): Partial<Pick<EventBody<'step-ended'>, 'fingerprint' | 'turns'>>;
  items(loop: StepRun, schedule: Schedule): ItemDriver;
  /** A digest of the fields that a step starts with, if they are known. */
  digestOfWork(step: StepRun): string | undefined;
  /** Whether a step with `undoes` is to be driven though nothing is owed to it, as when it is replayed. */
  admits?(undo: StepPlan): boolean;
}
