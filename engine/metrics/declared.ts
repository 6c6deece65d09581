// The metrics of a workflow, with those of its loops at any depth.
import type { MetricPlan, Plan } from '../compile/plan.ts';

export interface NamedMetric {
  /** Its key, after the IDs of the loops between it and the workflow that was asked. */
  readonly name: string;
  readonly plan: MetricPlan;
}

const known = new WeakMap<Plan, readonly NamedMetric[]>();

export function metricsWithin(plan: Plan): readonly NamedMetric[] {
  let metrics = known.get(plan);
  if (!metrics) {
    const own = plan.metrics.map((metric) => ({ name: metric.declaration.metric, plan: metric }));
    const inner = plan.steps.flatMap(({ id, definition: { loop } }) =>
      (loop ? metricsWithin(loop.plan) : []).map((metric) => ({ ...metric, name: `${id}.${metric.name}` })),
    );
    known.set(plan, (metrics = [...own, ...inner]));
  }
  return metrics;
}
