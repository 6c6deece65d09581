// How many items each loop of a plan will have, as far as that is known before a run.
import { mapOf, type Value } from '../schema/value.ts';
import { Problems } from '../source/diagnostics/problems.ts';
import type { Plan, StepPlan } from './compile/plan.ts';
import { expressionsIn } from './compile/templates/template.ts';
import { GraphState } from './run/graph-state.ts';
import { evaluateField } from './run/stage-fields.ts';

export interface LoopSize {
  /** Its ID, after those of the loops around it, as in `sweep.trials`. */
  readonly step: string;
  /** Each time that the loop runs, with all its rounds. Absent if only a run can tell. */
  readonly items: number | undefined;
  /** Present if it has `compare`, and so may need fewer. */
  readonly mayEndEarly?: true;
}

/** The value of a field that reads nothing but the input. */
function knownField(name: string, step: StepPlan, plan: Plan, input: Value | undefined): Value | undefined {
  const field = step.start?.fields.get(name);
  const expressions = expressionsIn(field?.template);
  const isCertain = expressions.length === expressionsIn(field?.template, { optional: false }).length;
  const paths = expressions.flatMap(({ references }) => references.map(({ path }) => path));
  if (!field || !isCertain || paths.some(([top]) => top !== 'input' || input === undefined)) return undefined;
  const scope = { root: mapOf({ input: input ?? null }), state: new GraphState(plan.graph) };
  return evaluateField(name, field, step, scope, new Problems());
}

/** A file that several loops run is looked into only once, so that the list cannot outgrow the files. */
export function loopSizes(plan: Plan, input: Value | undefined, prefix = '', seen = new Set<Plan>()): LoopSize[] {
  if (seen.has(plan)) return [];
  seen.add(plan);
  return plan.steps.flatMap((step) => {
    const { definition } = step;
    const body = definition.loop?.plan;
    if (!body) return [];
    const path = prefix + step.id;
    const items = definition.countItems?.((name) => knownField(name, step, plan, input));
    // A body that is written in place shares the input of the workflow around it.
    const inner = loopSizes(body, body.enclosure ? input : undefined, `${path}.`, seen);
    return definition.countItems
      ? [{ step: path, items, ...(definition.loop?.compares && { mayEndEarly: true }) }, ...inner]
      : inner;
  });
}
