import { CANCEL_SIGNAL, READY_SIGNALS } from '../protocol/messages.ts';
import { object, type Declared, type Infer } from '../schema/declare.ts';
import type { Display, ObjectLike, OutputSchema, SignalSchema, StepSchema } from '../schema/types.ts';

type ObjectDeclaration<T = unknown> = Declared<T, ObjectLike>;

/** An output's object, or that with more said about it. Unless `error` says, only the output `error` is an error. */
export type OutputDeclaration =
  ObjectDeclaration | { readonly schema: ObjectDeclaration; readonly error?: boolean; readonly display?: Display };

type Outputs = Readonly<Record<string, OutputDeclaration>>;

type DeepReadonly<T> =
  T extends Map<infer K, infer V>
    ? ReadonlyMap<K, DeepReadonly<V>>
    : T extends readonly (infer Item)[]
      ? readonly DeepReadonly<Item>[]
      : T extends object
        ? { readonly [K in keyof T]: DeepReadonly<T[K]> }
        : T;

/** What a step with these outputs may return. */
export type StepOutput<O extends Outputs> = {
  [Id in keyof O & string]: {
    readonly outputId: Id;
    readonly data: DeepReadonly<Infer<O[Id] extends { readonly schema: infer Schema } ? Schema : O[Id]>>;
  };
}[keyof O & string];

export interface StepContext {
  /** Aborts when a cancellable step is cancelled, and for any step when the engine is gone. */
  readonly signal: AbortSignal;
  /** Adds a line to this run's `debug_logs`. Takes what `console.log` takes. */
  readonly log: (...parts: unknown[]) => void;
  /** The workflow's context folder for a plugin in the engine's process; otherwise the working folder. */
  readonly contextFolder: string;
  /** For a step with `tellsWhenReady`. It is optional only so that a test which calls `run` may leave it out. */
  readonly ready?: () => void;
}

export interface StepDefinition<Input, O extends Outputs, Result = StepOutput<O>> {
  readonly id: string;
  readonly display?: Display;
  readonly input: ObjectDeclaration<Input>;
  readonly outputs: O;
  /** Lets workflows stop the step, as `stop_if` does. It should then return an output soon after `signal` aborts. */
  readonly cancellable?: boolean;
  /**
   * Holds back `starting.started`, and so the steps that list this one as a service, until `run` calls `ready`. The Go
   * engine gives `started` at once all the same.
   */
  readonly tellsWhenReady?: boolean;
  /**
   * Why a resumed run must run the step again although its input is the same, as in "the file that it reads may have
   * changed". Only a plugin in the engine's process can tell this, since the plugin protocol has no place for it.
   */
  readonly volatile?: string;
  /** Throwing crashes the step. */
  readonly run: (input: Input, context: StepContext) => Result | Promise<Result>;
}

/** A step of any input and outputs. */
export type Step = Omit<StepDefinition<unknown, Outputs>, 'run'> & {
  readonly run: (input: never, context: StepContext) => unknown;
};

/** Declares a step, and gives `run` its types. The result's `run` can be called directly in a test. */
export function defineStep<Input, O extends Outputs, const Result extends StepOutput<O>>(
  // Without a `const` parameter of its own, the texts that `run` returns would widen to `string` and fit no enum.
  step: StepDefinition<Input, O, Result>,
): StepDefinition<Input, O> {
  return step;
}

export function stepSchema({ id, display, input, outputs, cancellable, tellsWhenReady }: Step): StepSchema {
  const outputSchemas = Object.entries(outputs).map(([outputId, output]): [string, OutputSchema] => {
    const full = 'schema' in output ? output : { schema: output };
    return [outputId, { ...full, error: full.error ?? outputId === 'error' }];
  });
  const signalHandlers = new Map<string, SignalSchema>();
  if (cancellable) signalHandlers.set(CANCEL_SIGNAL, { id: CANCEL_SIGNAL, dataSchema: object('cancelInput', {}) });
  const { ask } = READY_SIGNALS;
  if (tellsWhenReady) signalHandlers.set(ask, { id: ask, dataSchema: object('tellWhenReadyInput', {}) });
  return { id, display, input, outputs: new Map(outputSchemas), signalHandlers };
}
