// The type of `$`, against which expressions are checked.
import * as t from '../../../schema/declare.ts';
import { UNKNOWN, type ObjectType, type Property, type Type } from '../../../schema/types.ts';
import { LazyMap } from '../../../util/lazy-map.ts';
import type { StagePlan, StepLayout, Variables } from '../plan.ts';

/** What the steps under `finally` have besides. */
export const RUN = t.object('run', {
  outcome: t.string(),
});

const ROOT_HINTS = new Map([
  ['item', 'only the "steps" of a loop with "items" or "matrix" have $.item; a loop\'s file gets the item as $.input'],
  ['repeat', 'only the "steps" of a loop have $.repeat'],
  ['each', 'only the value, labels and bounds of a metric with "each" have $.each'],
  ['run', 'only the steps under "finally" have $.run'],
  ['matrix', 'the "steps" of a loop read the values of its matrix as $.item.NAME'],
]);

function container(id: string, memberNoun: string, properties: Iterable<readonly [string, Property]>): ObjectType {
  return { kind: 'object', id, idUnenforced: true, memberNoun, properties: new Map(properties) };
}

function stageType({ stage, opaque, outputs }: StagePlan): Type {
  const members = Array.from(outputs, ([name, { schema }]) => [name, t.optional(schema)] as const);
  return opaque ? UNKNOWN : container(stage.id, 'output', members);
}

export function stepType(step: StepLayout | undefined): Type {
  if (!step || step.stages.size === 0) return UNKNOWN;
  const members = Array.from(step.stages, ([name, stage]) => [name, t.required(stageType(stage))] as const);
  return container(step.id, 'stage', members);
}

interface NamedSteps {
  ids(): string[];
  has(id: string): boolean;
  typeOf(id: string): Type;
}

/**
 * A step's type is worked out only when an expression names it, since a loop's depends on those of other steps. Nor are
 * the steps listed, since each of a thousand loops sees all the others.
 */
export function stepsType(steps: NamedSteps, typeOf = (id: string): Type => steps.typeOf(id)): ObjectType {
  const property = (id: string): Property => ({
    required: true,
    get type() {
      return typeOf(id);
    },
  });
  const properties = new LazyMap(
    () => steps.ids(),
    (id) => (steps.has(id) ? property(id) : undefined),
  );
  return { ...container('steps', 'step', []), properties };
}

export function rootType(members: Variables): ObjectType {
  const known = Object.entries(members).flatMap(([name, type]) => (type ? [[name, t.required(type)] as const] : []));
  return { ...container('root', 'field', known), hints: ROOT_HINTS };
}
