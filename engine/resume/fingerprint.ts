// What a step's result depends on, as digests that a later run can compare.
import type { ValueMap } from '../../schema/value.ts';
import { digest, digestNode } from './digest.ts';
import { stageWithRole, type StagePlan, type StepPlan } from '../compile/plan.ts';
import type { Environment } from '../provider.ts';

export function fieldDigests(stages: Iterable<readonly [StagePlan, ValueMap | undefined]>): Record<string, string> {
  const digests: Record<string, string> = {};
  for (const [{ fields }, values] of stages) {
    for (const [name, { field }] of fields) {
      const value = values?.get(name);
      if (value !== undefined && !field.incidental) digests[name] = digest(value);
    }
  }
  return digests;
}

const definitions = new WeakMap<StepPlan, Environment>();

/** What the step's text says apart from the values of its fields. */
export function writtenEnvironment(step: StepPlan): Environment {
  let environment = definitions.get(step);
  if (!environment) {
    const conditions = [...(stageWithRole(step, 'stop')?.fields.values() ?? [])].flatMap(({ template }) =>
      template ? [digestNode(template.node)] : [],
    );
    const { loop } = step.definition;
    environment = {
      definition: digest([step.kind, step.settings, ...conditions]),
      ...(loop && { workflow: digestNode(loop.plan.source) }),
    };
    definitions.set(step, environment);
  }
  return environment;
}

/**
 * Ties a result to the very executions that it followed or overlapped, and to those that its loop did. Without it, a
 * chain of resumed runs could pair one run's step with another run's.
 */
export function basisOf(step: StepPlan, enclosing: string, originOf: (other: StepPlan) => string): string {
  if (step.after.size + step.overlaps.size === 0) return enclosing;
  return digest([enclosing, new Map([...step.after, ...step.overlaps].map((other) => [other.id, originOf(other)]))]);
}
