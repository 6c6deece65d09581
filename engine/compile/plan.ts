// A compiled workflow. Nothing in it changes while it runs, so it may run many times at once.
import type { Expression } from '../../expr/index.ts';
import type { ObjectType, OutputSchema, ScopeType, Type, UnknownType } from '../../schema/types.ts';
import type { ValueMap } from '../../schema/value.ts';
import type { Node } from '../../source/yaml/nodes.ts';
import type { Range } from '../../source/source-file.ts';
import type { Graph, NodeId } from './graph.ts';
import type { Field, Stage, StepDefinition } from '../provider.ts';
import type { Template } from '../run/template.ts';

export interface FieldPlan {
  readonly field: Field;
  /** Absent if the step leaves the field out. */
  template?: Template;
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

export interface StepPlan {
  readonly id: string;
  readonly index: number;
  readonly kind: string;
  /** The place of its ID. */
  readonly range: Range;
  readonly settings: ValueMap;
  readonly stages: ReadonlyMap<string, StagePlan>;
  readonly definition: StepDefinition;
  readonly resume: boolean;
  readonly services: StepPlan[];
  /** The steps that list it as a service. */
  readonly users: StepPlan[];
  /** The steps that it waits for, and those that it only looks at with `!soft-optional`. */
  readonly after: Set<StepPlan>;
  readonly glancesAt: Set<StepPlan>;
  /** The steps that it runs beside on purpose. */
  readonly overlaps: Set<StepPlan>;
  networked: boolean;
  depth: number;
}

export interface OutputPlan extends OutputSchema {
  readonly id: string;
  readonly node: NodeId;
  readonly range: Range;
  readonly template: Template;
  /** The schema comes from `outputSchema`, so the data must be checked against it. */
  readonly declared: boolean;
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
  readonly steps: readonly StepPlan[];
  readonly outputs: readonly OutputPlan[];
  readonly graph: Graph;
  /** Objects by ID, by namespace. */
  readonly namespaces: () => ReadonlyMap<string, ReadonlyMap<string, ObjectType>>;
  readonly secretSources: ReadonlyMap<NodeId, readonly SecretSource[]>;
  /** Some of its types are unknown, so it cannot run. */
  readonly partial: boolean;
}

export function stageWithRole(step: StepPlan, role: Stage['role']): StagePlan | undefined {
  for (const stage of step.stages.values()) if (stage.stage.role === role) return stage;
  return undefined;
}
