import type { Root } from '../../expr/index.ts';
import { isMap, type Value, type ValueMap } from '../../schema/value.ts';
import type { NodeId } from '../compile/graph.ts';
import type { Plan, StagePlan, StepPlan } from '../compile/plan.ts';
import type { Session } from '../session.ts';
import { usageValue, type StepUsage } from '../usage.ts';
import { GraphState } from './graph-state.ts';
import type { Scope } from './template.ts';

/** What a body written in place takes from the workflow around it, as that stood before the loop's first item. */
export interface Imported {
  /** The body's own nodes, in the order in which those that they stand for resolved. */
  readonly resolved: readonly NodeId[];
  readonly steps: ValueMap;
}

export interface Bindings {
  readonly input: Value;
  /** For a body written in place: the `$` around its loop, which it starts from. */
  readonly outer?: ValueMap | undefined;
  /** Sets its own variables in `$`. */
  readonly bind?: ((root: ValueMap) => void) | undefined;
  readonly imported?: Imported | undefined;
}

/** Every item of a loop makes copies, and `new Map(map)` allocates an iterator and a pair for each entry. */
function copyOf(map: ValueMap | undefined): ValueMap {
  const copy: ValueMap = new Map();
  map?.forEach((value, key) => copy.set(key, value));
  return copy;
}

/** All that one run of a plan holds: its node states and its values. */
export class RunScope implements Scope {
  readonly root: Root;
  readonly state: GraphState;
  readonly #steps: ValueMap;

  constructor(plan: Plan, { input, outer, bind, imported }: Bindings, { secrets, memo, cutTexts }: Session) {
    this.state = new GraphState(plan.graph);
    this.root = Object.assign(copyOf(outer), { onCall: secrets.learnFromCall, memo, cutTexts });
    this.#steps = copyOf(imported?.steps);
    this.root.set('input', input).set('steps', this.#steps);
    bind?.(this.root);
  }

  /** Resolves a stage with one of its outputs, which rules out the others. */
  finish(step: StepPlan, stage: StagePlan, output: string | undefined, data: Value | undefined): void {
    this.state.resolve(stage.node);
    for (const [id, { node }] of stage.outputs) {
      if (id === output) this.state.resolve(node);
      else this.state.ruleOut(node);
    }
    if (output === undefined || data === undefined) return;
    // A copy, since the items of a loop go on seeing the stages as they were when it began.
    const known = this.#steps.get(step.id);
    const stages = copyOf(isMap(known) ? known : undefined);
    this.#steps.set(step.id, stages.set(stage.stage.id, new Map<string, Value>().set(output, data)));
  }

  /** A copy, since the items of a loop share the map of the workflow around them. */
  setUsage({ id }: StepPlan, usage: StepUsage): void {
    const known = this.root.get('usage');
    this.root.set('usage', copyOf(isMap(known) ? known : undefined).set(id, usageValue(usage)));
  }

  exportTo({ enclosure }: Plan): Imported | undefined {
    if (!enclosure) return undefined;
    const round = (node: NodeId): number => this.state.resolvedIn(node) ?? 0;
    const { imports } = enclosure;
    const resolved = imports.filter(({ outer }) => round(outer) > 0).sort((a, b) => round(a.outer) - round(b.outer));
    return {
      resolved: resolved.map(({ node }) => node),
      steps: new Map(resolved.map(({ stepId }) => [stepId, this.#steps.get(stepId) ?? new Map()])),
    };
  }
}
