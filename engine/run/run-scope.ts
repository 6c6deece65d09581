import { isMap, type Value, type ValueMap } from '../../schema/value.ts';
import { GraphState } from './graph-state.ts';
import type { Plan, StagePlan, StepPlan } from '../compile/plan.ts';
import type { Scope } from './template.ts';

/** All that one run of a plan holds: its node states and its values. */
export class RunScope implements Scope {
  readonly root: ValueMap = new Map();
  readonly state: GraphState;
  readonly #steps: ValueMap = new Map();

  constructor(plan: Plan, input: Value) {
    this.state = new GraphState(plan.graph);
    this.root.set('input', input).set('steps', this.#steps);
  }

  /** Resolves a stage with one of its outputs, which rules out the others. */
  finish(step: StepPlan, stage: StagePlan, output: string | undefined, data: Value | undefined): void {
    this.state.resolve(stage.node);
    for (const [id, { node }] of stage.outputs) {
      if (id === output) this.state.resolve(node);
      else this.state.ruleOut(node);
    }
    if (output === undefined || data === undefined) return;
    const known = this.#steps.get(step.id);
    const stages: ValueMap = isMap(known) ? known : new Map<string, Value>();
    this.#steps.set(step.id, stages.set(stage.stage.id, new Map<string, Value>().set(output, data)));
  }
}
