// What a provider is given in order to run one step.
import type { Value, ValueMap } from '../schema/value.ts';
import type { Problem } from '../source/diagnostics/problems.ts';
import type { Activity, LogLevel, StepPath } from './events.ts';
import type { LoopResult, Schedule } from './loop.ts';
import type { Session } from './session.ts';
import type { StageResult } from './stage.ts';
import type { StopReason } from './step-ending.ts';
import type { UsageWanted } from './usage.ts';

/** Digests or IDs of what a result depends on besides the step's fields, by a name for people, such as `image`. */
export type Dependencies = Readonly<Record<string, string>>;

/** Stands for the digest of a dependency that may change unnoticed, such as a folder that the step writes to. */
export const UNCOMPARABLE = '?';

export interface StepWarning {
  readonly code: Problem['code'];
  readonly message: string;
  readonly hint?: string | undefined;
  readonly key?: string | undefined;
}

/** One run of one step. */
export interface StepContext {
  readonly id: string;
  readonly path: StepPath;
  /** @internal */
  readonly session: Session;
  /** Aborts when the step should stop. `stopReason` then says why. */
  readonly signal: AbortSignal;
  readonly stopReason: StopReason | undefined;
  /** Whether it has finished its `start` stage. */
  readonly hasStarted: boolean;
  /** It must share a network with the run's addressed steps. */
  readonly networked: boolean;
  /** Whether it, or a loop around it, lists any services. */
  readonly hasServices: boolean;
  /** The data with which each of those services has started, by its ID. All are there once the step may start. */
  readonly services: ReadonlyMap<string, Value>;
  /** @internal Other steps list it as a service. */
  readonly isService: boolean;
  /** @internal A fault acts on it. */
  readonly isTarget: boolean;
  /** @internal It is a service, and one of its users may go on working. */
  readonly isStillNeeded: boolean;
  /** @internal */
  readonly usageWanted: UsageWanted;
  /** @internal Aborts when the outermost loop around the step has ended. Absent outside loops. */
  readonly loopEnd: AbortSignal | undefined;
  /** @internal Names the step within its cell of a comparison, alike in every round and version. Absent elsewhere. */
  readonly placement: string | undefined;
  /** @internal Lower for a step that is needed sooner. */
  readonly urgency: number;
  /** @internal A metric reads its result, or that of a loop which hands its result on. */
  readonly isMeasured: boolean;
  /** @internal Aborts once the run needs the step to be deployed. Until then, that is ahead of need. */
  readonly due: AbortSignal;
  /** @internal Whether nothing would be held up if the step did not end until `other` has. */
  mayEndAfter(other: StepContext): boolean;
  /** @internal What its expressions find under this name in `$`, such as the `item` of the loop around it. */
  variable(name: string): Value | undefined;
  /** Waits for a stage's fields. Gives `undefined` if the step is stopped first, or if they can never come. */
  input(stage: string): Promise<ValueMap | undefined>;
  /** A stage's fields, if they are known by now. */
  peek(stage: string): ValueMap | undefined;
  /** Whether an expression or the run's output may read this field of one of its outputs. */
  isRead(stage: string, output: string, field: string): boolean;
  /** @internal Like `isRead`, but only another step's fields and a metric count. */
  isConsumed(stage: string, output: string, field: string): boolean;
  /** @internal Whether the workflow passes this field of the step's result, or any, on as a secret. */
  isPassedOnAsSecret(field?: string): boolean;
  /** Whether the stage can no longer happen. */
  isRuledOut(stage: string): boolean;
  /** Waits until the step is stopped. */
  stopped(): Promise<StopReason>;
  /** Says that the step has come to a stage and is at work there. */
  begin(stage: string, activity: Activity): void;
  finish(stage: string, result?: StageResult): void;
  /** Fails the whole run, for a computed value that makes no sense. The step is then stopped. */
  reject(problems: readonly Problem[]): void;
  log(level: LogLevel, message: string): void;
  /** Gives a warning that points at the step, or at the value of its key `key`. */
  warn(warning: StepWarning): void;
  /** Names a file or folder that the step left. With its `digestPath`, a resumed run can tell if it has changed. */
  addArtifact(path: string, digest?: string): void;
  /** Adds to the digests of what the result depends on besides the step's fields. */
  dependOn(dependencies: Dependencies): void;
  /** @internal Runs the definition's `loop` on these items. */
  loop(schedule: Schedule): Promise<LoopResult>;
}
