// A compiled workflow. Nothing in it changes once it is built, so it may run many times at once.
import type { Expression, Reference } from '../../expr/index.ts';
import type { ObjectType, OutputSchema, ScopeType, Type, UnknownType } from '../../schema/types.ts';
import type { Value, ValueMap } from '../../schema/value.ts';
import type { Problems } from '../../source/diagnostics/problems.ts';
import type { Range } from '../../source/source-file.ts';
import type { Node, ScalarNode } from '../../source/yaml/nodes.ts';
import type { MetricDeclaration } from '../events.ts';
import type { Schedule } from '../loop.ts';
import type { Session } from '../session.ts';
import type { Field, Stage } from '../stage.ts';
import type { Dependencies, StepContext } from '../step-context.ts';
import type { UsageWanted } from '../usage.ts';
import type { Graph, NodeId } from './graph.ts';
import type { Template } from './templates/template.ts';

export interface EnvironmentContext {
  /** Aborts when the run is interrupted. */
  readonly signal: AbortSignal;
  /** @internal */
  readonly session: Session;
}

/** What a provider makes of a step as it loads it. It may run many times, at once too, so it keeps no state of a run. */
export interface StepDefinition {
  /** Closer types for the stages' fields. */
  readonly fields?: Readonly<Record<string, Field>>;
  /** Outputs by stage, for the stages that say `loaded`. */
  readonly outputs?: Readonly<Record<string, Readonly<Record<string, OutputSchema>>>>;
  /** Some of its types are still unknown, so it cannot run. */
  readonly partial?: boolean;
  /** Why the step cannot be stopped while it runs, if it cannot. It then takes no `stop_if` and is no service. */
  readonly unstoppable?: string | undefined;
  /** @internal `endless`: it looks like a server, which works until it is stopped. `fixed`: it has a `duration`. */
  readonly lifetime?: 'endless' | 'fixed' | undefined;
  /** It tells an address as it starts, so the steps that follow from that need a network in common with it. */
  readonly addressed?: boolean;
  /** @internal For a fault: the name of the service that it acts on, and so uses. */
  readonly target?: ScalarNode | undefined;
  /** @internal `true` if it can be the target of a fault. It may give the reason why not. */
  readonly takesFaults?: true | string;
  /** @internal A `retry` may start it again, at the address that it had. */
  readonly mayRestart?: boolean;
  /** @internal Present if its results come with a usage. */
  readonly usage?: {
    /** Why that has only `seconds` and `services`, if it has. */
    readonly whyNoFigures?: string;
    /** The same, for what only its runtime can say. It is asked before the run, if those figures are wanted. */
    askWhyNoFigures?(): Promise<string | undefined>;
  };
  /** Why a resumed run must always run it again, if it must. */
  readonly volatile?: string | undefined;
  /** A few words for graphs, such as the plugin's name. */
  readonly label?: string;
  /** The images that it runs; `undefined` stands for one that is only known during the run. */
  readonly images?: readonly (string | undefined)[];
  /** @internal Present if it runs a workflow for each of its items. */
  readonly loop?: Loop;
  /** @internal For a loop: how many items it will have, if the fields that are `known` before the run tell that. */
  countItems?(known: (field: string) => Value | undefined): number | undefined;
  /** @internal Gives the real definition of a step whose types depend on those of other steps. */
  link?(context: LinkContext): StepDefinition;
  /** What `StepContext.dependOn` would be given now, if the step ran with these fields. */
  environment?(fields: ValueMap, context: EnvironmentContext): Promise<Dependencies>;
  /** @internal Why an earlier run's result, which `fields` gave, is not good enough for how the step is used now. */
  whyNotReusable?(step: StepContext, fields: ValueMap, data: Value | undefined): string | undefined;
  /** Is called in place of `run` when an earlier run's result is reused, if that left artifacts. */
  adopt?(step: StepContext, artifacts: readonly string[]): Promise<void>;
  /**
   * Ends by finishing a stage that has no successors, or by returning once it is stopped. It rejects only for a bug.
   * Only a `partial` definition may lack it.
   */
  run?(step: StepContext): Promise<void>;
}

/** @internal */
export interface Loop {
  readonly plan: Plan;
  /** Whether it has `compare`. */
  readonly compares?: boolean;
  /** Where a path into the step's own stages leads within an item's output, if it leads into one. */
  pathInItem(path: DataPath): DataPath | undefined;
  /**
   * The items for the fields of the step's `start` stage, or `undefined` once it has reported why there are none. A
   * resumed run also calls it, to find the items that it can reuse.
   */
  schedule(fields: ValueMap, step: StepContext, problems: Problems): Schedule | undefined;
}

/** @internal The types in a workflow's `$` besides `input` and `steps`, such as that of `item`. */
export type Variables = Readonly<Record<string, Type | undefined>>;

/** @internal */
export interface LinkContext {
  readonly problems: Problems;
  /** Those that the step itself can read. */
  readonly variables: Variables;
  /** The type of a node that has a tag. */
  typeOf(node: Node): Type;
}

/** @internal A workflow that is written inside a step. It has been loaded, and waits for the types around it. */
export type Body = (context: LinkContext, variables: Variables) => Plan;

export interface FieldPlan {
  readonly field: Field;
  /** Absent if the step leaves the field out. */
  readonly template?: Template | undefined;
}

export interface StagePlan {
  readonly stage: Stage;
  readonly node: NodeId;
  readonly outputs: ReadonlyMap<string, OutputSchema & { readonly node: NodeId }>;
  readonly fields: ReadonlyMap<string, FieldPlan>;
  /** Its outputs are not known, because of a mistake or because its schema is yet to be read. */
  readonly opaque: boolean;
  /** This stage and all that can follow it. */
  readonly reach: ReadonlySet<string>;
  /** No stage leads to it, so the step may come to it at any time. */
  readonly isRoot: boolean;
}

/**
 * What a resumed run does with a step's earlier result.
 * - `check`: reuses it if all that it depends on can be compared, and is the same.
 * - `reuse`: trusts what cannot be compared.
 * - `restart`: trusts that too, and starts the step again for others, since its next run is as good as its last.
 */
export type ResumeMode = 'check' | 'reuse' | 'restart' | 'never';

/** A step's stages, as they are laid out in the graph. */
export interface StepLayout {
  readonly id: string;
  readonly index: number;
  readonly kind: string;
  /** @internal What messages call it, such as `steps.build`. */
  readonly subject: string;
  /** The place of its ID. */
  readonly range: Range;
  /** @internal Its keys, in their long form. */
  readonly source: Node;
  readonly settings: ValueMap;
  readonly stages: ReadonlyMap<string, StagePlan>;
  /** @internal Where its work begins: the stage with the role `start`, or else the first. Absent after a mistake. */
  readonly start: StagePlan | undefined;
  readonly definition: StepDefinition;
  /** @internal It is written under `finally`. */
  readonly isFinal: boolean;
}

export interface StepPlan extends StepLayout {
  readonly resume: ResumeMode;
  readonly allowsFailure: boolean;
  /** It runs beside other steps, so the run does not wait for its end. */
  readonly isBackground: boolean;
  /** Nothing refers to it, and yet the run waits for it, since its failure would fail the run. */
  readonly isCheck: boolean;
  /** The steps under `finally` that undo its work. */
  readonly undoneBy: readonly StepPlan[];
  /** All the places where expressions name it, those that only wait too. */
  readonly mentions: readonly Read[];
  readonly services: readonly StepPlan[];
  /** The steps that list it as a service. */
  readonly users: readonly StepPlan[];
  /** @internal It is a service that stays up for a step under `finally`. */
  readonly servesFinally: boolean;
  /** @internal The nodes that stand for the steps under its `needs`. */
  readonly needs: readonly NodeId[];
  /** @internal */
  readonly undoes: StepPlan | undefined;
  /** @internal For a step under `finally` whose provider does not hold it to a time limit of its own. */
  readonly timeLimitMs: number | undefined;
  /** The steps that it waits for. */
  readonly after: ReadonlySet<StepPlan>;
  /** @internal The steps that it reads under `!soft-optional`, and so does not wait for. */
  readonly readsSoftly: ReadonlySet<StepPlan>;
  /** The steps that it runs beside on purpose: through `services`, `stop_if` or `starting.started`. */
  readonly overlaps: ReadonlySet<StepPlan>;
  /** @internal The steps that have it in `after`. */
  readonly followers: ReadonlySet<StepPlan>;
  /** @internal The paths that expressions read in it, each from its stage on. */
  readonly reads: readonly Read[];
  /** @internal A metric's value depends on its work, and it is no service. */
  readonly isMeasured: boolean;
  /** @internal */
  readonly usageWanted: UsageWanted;
  readonly networked: boolean;
  /** @internal A fault acts on it. */
  readonly isTarget: boolean;
  readonly depth: number;
}

/** Names, with a wildcard for each index or computed key. */
export type DataPath = Reference['fullPath'];

export interface Read {
  readonly path: readonly string[];
  /** `path`, and on through its wildcards. */
  readonly fullPath: DataPath;
  /** For a read by the workflow's output: where in that the value goes. */
  readonly place?: DataPath | undefined;
  /** What goes into the workflow's `output` counts as read only if that is read in turn. */
  readonly by: 'field' | 'output' | 'metric' | 'wait';
  /** Present under a tag that makes do without the value: `soft` for `!soft-optional`, and `lenient` for the others. */
  readonly tag?: 'soft' | 'lenient' | undefined;
  /** The expression that reads it fills a place that holds a secret. */
  readonly asSecret?: boolean | undefined;
}

export interface OutputPlan extends OutputSchema {
  readonly id: string;
  readonly node: NodeId;
  readonly range: Range;
  /** Absent for the default output, which a workflow without `outputs` has. */
  readonly template: Template | undefined;
  /** The schema comes from `outputSchema`, so the data must be checked against it. */
  readonly declared: boolean;
  /** For an error output: the nodes that it names which stand for the failure of a step. */
  readonly failures: readonly NodeId[];
}

export interface MetricPlan {
  /** Its `metric` is its own key, without the IDs of the loops around it. */
  readonly declaration: MetricDeclaration;
  /** Resolves once the value and the bounds and labels have all come, or never will. */
  readonly node: NodeId;
  readonly range: Range;
  /** A list, for each element of which the other parts are evaluated. */
  readonly each: MetricPart | undefined;
  readonly value: MetricPart;
  readonly min: MetricPart | undefined;
  readonly max: MetricPart | undefined;
  readonly labels: MetricPart | undefined;
}

export interface MetricPart {
  /** Resolves once the template can be evaluated. */
  readonly node: NodeId;
  readonly template: Template;
}

/** A node of a loop's body that stands for a node of the workflow around it. */
export interface Import {
  readonly stepId: string;
  readonly outer: NodeId;
  readonly node: NodeId;
  readonly range: Range;
}

/** An expression whose value lands where secrets go. It is a secret from the moment that it can be computed. */
export interface SecretSource {
  readonly expression: Expression;
  /** Absent if the whole value is secret. */
  readonly type: Type | undefined;
}

export interface Plan {
  readonly name: string;
  readonly source: Node;
  readonly input: ScopeType | UnknownType;
  /** False while a type that the input borrows from a step is unknown. */
  readonly isInputKnown: boolean;
  /** Those of `main`, and then those of `cleanup`. */
  readonly steps: readonly StepPlan[];
  readonly main: readonly StepPlan[];
  /** The steps under `finally`. */
  readonly cleanup: readonly StepPlan[];
  readonly outputs: readonly OutputPlan[];
  /** @internal */
  readonly metrics: readonly MetricPlan[];
  readonly graph: Graph;
  /** @internal Resolves once `$.run.outcome` is known. Absent if no expression reads it. */
  readonly outcomeNode: NodeId | undefined;
  /** @internal For a body written in place: what it takes from the workflow around it. */
  readonly enclosure: Enclosure | undefined;
  /** @internal The order in which its steps end can change what it does, as it can with `!oneof`. */
  readonly hasRaces: boolean;
  /** @internal A fault or a retry may start one of its services again, in a loop too. */
  readonly restartsServices: boolean;
  /** Objects by ID, by namespace. */
  readonly namespaces: () => ReadonlyMap<string, ReadonlyMap<string, ObjectType>>;
  readonly secretSources: ReadonlyMap<NodeId, readonly SecretSource[]>;
  /** Some of its types are unknown, so it cannot run. */
  readonly partial: boolean;
}

export interface Enclosure {
  readonly imports: readonly Import[];
  /** The outer steps that its steps list as services. */
  readonly services: readonly ScalarNode[];
  /** Those of `services` that are written as the target of a fault. */
  readonly targets: readonly ScalarNode[];
  /** What it reads in outer steps, by their IDs. */
  readonly reads: ReadonlyMap<string, readonly Read[]>;
}

export function stageWithRole(step: Pick<StepLayout, 'stages'>, role: Stage['role']): StagePlan | undefined {
  for (const stage of step.stages.values()) if (stage.stage.role === role) return stage;
  return undefined;
}

export function hasStopCondition(step: StepLayout): boolean {
  return [...(stageWithRole(step, 'stop')?.fields.values() ?? [])].some(({ template }) => template);
}

/** The nodes that say that the step has begun its work. */
export function startNodes(step: StepLayout): NodeId[] {
  const start = stageWithRole(step, 'start');
  return start ? [start.node, ...Array.from(start.outputs.values(), ({ node }) => node)] : [];
}

/** The stages in which the step can end. */
export function endStages(step: StepLayout): StagePlan[] {
  return [...step.stages.values()].filter(({ reach, stage }) => reach.size === 1 && stage.role !== 'stop');
}

/** The nodes that say that the step has failed. */
export function failureNodes(step: StepLayout): NodeId[] {
  return endStages(step).flatMap(({ stage, node, outputs }) => {
    const failing = [...outputs].filter(
      ([id, output]) => (stage.outcome ?? 'failed') === 'failed' && (stage.outcome ?? isErrorOutput(id, output)),
    );
    const nodes = failing.map(([, output]) => output.node);
    return nodes.length > 0 && nodes.length === outputs.size ? [node, ...nodes] : nodes;
  });
}

/** The Python SDK never sets the flag, so the ID counts too. */
export function isErrorOutput(id: string, { error }: OutputSchema): boolean {
  return error || id === 'error';
}
