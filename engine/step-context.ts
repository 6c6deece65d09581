// What a provider is given in order to run one step.
import type { Value, ValueMap } from '../schema/value.ts';
import type { Problem } from '../source/diagnostics/problems.ts';
import type { Activity, LogLevel, StepPath } from './events.ts';
import type { Session } from './session.ts';

/** Digests or IDs of what a result depends on besides the step's fields, by a name for people, such as `image`. */
export type Dependencies = Readonly<Record<string, string>>;

export type StopReason =
  | { readonly cause: 'stop_if' }
  /** Nothing needs it any more. For a service, every step that lists it has ended. */
  | { readonly cause: 'unused' }
  | { readonly cause: 'service-failed'; readonly service: string }
  /** The run has ended, or was interrupted. */
  | { readonly cause: 'closed' };

export interface StageResult {
  readonly output: string;
  readonly data: Value;
  /** For a failure, what completes "step S …", such as "crashed: it exited with code 7". */
  readonly message?: string | undefined;
  /** The failures behind this one, such as those of a loop's items. */
  readonly causes?: readonly Problem[] | undefined;
  /** The provider itself stopped the work early, as for a timeout. */
  readonly cutShort?: boolean | undefined;
}

/** How one run of a workflow ended: the whole run, or one item of a loop. */
export type Outcome = (
  | {
      readonly kind: 'output';
      readonly id: string;
      readonly data: Value;
      readonly error: boolean;
      /** It came only after the run was interrupted. */
      readonly cutShort?: boolean | undefined;
    }
  | { readonly kind: 'failed'; readonly problems: readonly Problem[] }
  | { readonly kind: 'interrupted' }
) & {
  /**
   * @internal
   * The steps whose work an interrupt left unfinished. With an output, only those that it or a metric rests on.
   */
  readonly unfinished?: readonly StepPath[] | undefined;
  /** The failures of steps under `finally`. */
  readonly cleanupFailures?: readonly Problem[] | undefined;
};

/** Runs one item of a step's loop. */
export type ItemRunner = (
  index: number,
  options: {
    readonly signal: AbortSignal;
    readonly label?: string | undefined;
    /** Is told the outcome before the item's remaining steps are closed, perhaps more than once. */
    readonly onDecided?: ((outcome: Outcome) => void) | undefined;
  },
) => Promise<Outcome>;

export interface ItemOptions {
  /** What a resumed run finds each item by, if that is not its input. */
  readonly keys?: readonly Value[];
  /** The value whose scalars label an item's samples, if that is not its input. `undefined` gives no labels. */
  readonly labelled?: (index: number) => Value | undefined;
  /** For a body written in place: sets an item's own variables in its `$`, a copy of the one around the loop. */
  readonly bind?: (index: number, root: ValueMap) => void;
}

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
  /** @internal Aborts when the outermost loop around the step has ended. Absent outside loops. */
  readonly loopEnd: AbortSignal | undefined;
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
  /** @internal Prepares to run the definition's `loop` on these inputs. */
  items(inputs: readonly Value[], options?: ItemOptions): ItemRunner;
}
