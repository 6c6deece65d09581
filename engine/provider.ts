// The contract for a kind of step. Stages are data; a step is an async function that walks through them.
import type { ObjectType, OutputSchema, Property } from '../schema/types.ts';
import type { Value, ValueMap } from '../schema/value.ts';
import type { MapNode } from '../source/yaml/nodes.ts';
import type { Problem, Problems } from '../source/diagnostics/problems.ts';
import type { Range } from '../source/source-file.ts';
import type { Activity, LogLevel, StepOutcome, StepPath } from './events.ts';
import type { Plan } from './compile/plan.ts';
import type { Session } from './session.ts';

/** A key of a step whose value may hold expressions. */
export interface Field extends Property {
  /** It cannot affect the step's result, so changing it does not stop a resumed run from reusing that. */
  readonly incidental?: boolean;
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

export interface Provider {
  /** What a step's `kind` names. */
  readonly kind: string;
  readonly stages: readonly Stage[];
  /** The keys that choose what the step is. They are read before the run, so they take no expressions. */
  readonly settings?: ObjectType;
  /** Reports keys that are written as an older Arcaflow wanted them, and gives their names. */
  findOldSyntax?(step: MapNode, problems: Problems): readonly string[];
  /** Gives `undefined` once it has reported why. */
  load(settings: ValueMap, context: LoadContext): StepDefinition | undefined | Promise<StepDefinition | undefined>;
}

export type MayStart = 'nothing' | 'processes' | 'containers';

export interface LoadContext {
  readonly id: string;
  /** The step as written. */
  readonly node: MapNode;
  readonly problems: Problems;
  readonly session: Session;
  /** The first pass starts no container, so that the mistakes that need none are told at once. */
  readonly mayStart: MayStart;
  /** Asks for a pass that may start containers. `what` names the thing that has to be started. */
  postpone(what: string): void;
  /** The place of the value under these keys, or of the nearest thing to it that is written. */
  rangeOf(...keys: string[]): Range;
  /** Compiles another workflow file. Gives `undefined` once it has reported why it cannot. */
  loadWorkflow(name: string, range: Range): Promise<Plan | undefined>;
}

/** Digests or IDs of what a result depends on besides the step's fields, by a name for people, such as `image`. */
export type Environment = Readonly<Record<string, string>>;

/** A loaded step. It may run many times, at once too, so it keeps no state of a run. */
export interface StepDefinition {
  /** Closer types for the stages' fields. */
  readonly fields?: Readonly<Record<string, Field>>;
  /** Outputs by stage, for the stages that say `loaded`. */
  readonly outputs?: Readonly<Record<string, Readonly<Record<string, OutputSchema>>>>;
  /** Some of its types are still unknown, so it cannot run. */
  readonly partial?: boolean;
  /** Why the step cannot be stopped while it runs, if it cannot. It then takes no `stop_if` and is no service. */
  readonly unstoppable?: string | undefined;
  /** It tells an address as it starts, so the steps that follow from that need a network in common with it. */
  readonly addressed?: boolean;
  /** Why a resumed run must always run it again, if it must. */
  readonly volatile?: string | undefined;
  /** A few words for graphs, such as the plugin's name. */
  readonly label?: string;
  /** The images that it runs; `undefined` stands for one that is only known during the run. */
  readonly images?: readonly (string | undefined)[];
  /** The workflow that it runs for each of its items. */
  readonly loop?: {
    readonly plan: Plan;
    inputs(fields: ValueMap): readonly Value[] | undefined;
    /** The items' results, out of the data of the step's successful output. */
    results(data: Value): readonly Value[];
  };
  /** What `StepContext.dependOn` would be given now, if the step ran with these fields. */
  environment?(fields: ValueMap, session: Session): Promise<Environment>;
  /** Is called in place of `run` when an earlier run's result is reused, if that left artifacts. */
  adopt?(step: StepContext, artifacts: readonly string[]): Promise<void>;
  /** Is called whenever an earlier run's result is reused, with the fields of all stages, so that it may warn. */
  onReuse?(step: StepContext, fields: ValueMap): void;
  /**
   * Ends by finishing a stage that has no successors, or by returning once it is stopped. It rejects only for a bug.
   * Only a `partial` definition may lack it.
   */
  run?(step: StepContext): Promise<void>;
}

export type StopReason =
  | { readonly cause: 'stop_if' }
  /** It is a service, and every step that lists it has ended. */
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

export type Outcome =
  | { readonly kind: 'output'; readonly id: string; readonly data: Value; readonly error: boolean }
  | { readonly kind: 'failed'; readonly problems: readonly Problem[] }
  | { readonly kind: 'interrupted' };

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
  readonly session: Session;
  /** Aborts when the step should stop. `stopReason` then says why. */
  readonly signal: AbortSignal;
  readonly stopReason: StopReason | undefined;
  /** Whether it has finished its `start` stage. */
  readonly hasStarted: boolean;
  /** It must share a network with the run's addressed steps. */
  readonly networked: boolean;
  /** Stands for the outermost loop that the step is in, if any, and aborts when that has ended. */
  readonly loopEnd: AbortSignal | undefined;
  /** Lower for a step that is needed sooner. */
  readonly urgency: number;
  /** Waits for a stage's fields. Gives `undefined` if the step is stopped first, or if they can never come. */
  input(stage: string): Promise<ValueMap | undefined>;
  /** A stage's fields, if they are known by now. */
  peek(stage: string): ValueMap | undefined;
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
  dependOn(environment: Environment): void;
  /** Prepares to run the definition's `loop` on these inputs. */
  items(inputs: readonly Value[]): ItemRunner;
}
