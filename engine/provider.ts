// The contract for a kind of step. Stages are data; a step is an async function that walks through them.
import type { ObjectType } from '../schema/types.ts';
import type { ValueMap } from '../schema/value.ts';
import type { Problems } from '../source/diagnostics/problems.ts';
import type { Range } from '../source/source-file.ts';
import type { MapNode } from '../source/yaml/nodes.ts';
import type { Body, Plan, StepDefinition } from './compile/plan.ts';
import type { ShortForms } from './load/short-forms/contract.ts';
import type { Session } from './session.ts';
import type { Stage } from './stage.ts';

export type { StepDefinition } from './compile/plan.ts';
export type { Field, Stage, StageResult } from './stage.ts';
export type { Dependencies, StepContext, StepWarning } from './step-context.ts';
export type { StopReason } from './step-ending.ts';

export interface Provider {
  /** What a step's `kind` names. */
  readonly kind: string;
  readonly stages: readonly Stage[];
  /** The keys that choose what the step is. They are read before the run, so they take no expressions. */
  readonly settings?: ObjectType;
  /** @internal */
  readonly shortForms?: ShortForms;
  /** Gives `undefined` once it has reported why. */
  load(settings: ValueMap, context: LoadContext): StepDefinition | undefined | Promise<StepDefinition | undefined>;
}

export type MayStart = 'nothing' | 'processes' | 'containers';

export interface LoadContext {
  readonly id: string;
  /** @internal The step as written. */
  readonly node: MapNode;
  readonly problems: Problems;
  /** @internal */
  readonly session: Session;
  /** The first pass starts no container, so that the mistakes that need none are told at once. */
  readonly mayStart: MayStart;
  /** Asks for a pass that may start containers. `what` names the thing that has to be started. */
  postpone(what: string): void;
  /** The place of the value under these keys, or of the nearest thing to it that is written. */
  rangeOf(...keys: string[]): Range;
  /** @internal Compiles another workflow file. Gives `undefined` once it has reported why it cannot. */
  loadWorkflow(name: string, range: Range): Promise<Plan | undefined>;
  /** @internal Loads the workflow that is written in the step's own keys, for `StepDefinition.link` to compile. */
  loadBody(): Promise<Body | undefined>;
}
