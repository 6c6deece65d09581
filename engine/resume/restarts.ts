// Which finished services and set-up steps a resumed run has to start again for the steps that it runs.
import { quote } from '../../util/wording.ts';
import type { StepPlan } from '../compile/plan.ts';

const neededBy = ({ id }: StepPlan): string => `it is started again for ${quote(id)}`;

/**
 * Adds to `restarted` each step with `resume: restart` that a running step overlaps, or follows at any distance; and
 * any step that has to be up for one of those.
 */
export function findRestarts(
  running: readonly StepPlan[],
  restarted: Map<StepPlan, string>,
  hasRunBefore: (step: StepPlan) => boolean,
): void {
  const causes = [...running, ...restarted.keys()];
  const passed = new Set<StepPlan>();
  for (const cause of causes) {
    const before = [...cause.after].filter((step) => !passed.has(step));
    for (const step of before) {
      passed.add(step);
      before.push(...[...step.after].filter((other) => !passed.has(other)));
    }
    // A service does not start its users again just because it starts again itself.
    const beside = [...cause.overlaps].filter((other) => !other.after.has(cause));
    for (const step of [...before, ...beside]) {
      const mustBeUp = cause.overlaps.has(step) && cause.after.has(step);
      if ((step.resume !== 'restart' && !mustBeUp) || restarted.has(step) || !hasRunBefore(step)) continue;
      restarted.set(step, neededBy(cause));
      causes.push(step);
    }
  }
}

/** The services of these steps, and theirs in turn, each with the reason to start it. */
export function servicesFor(users: readonly StepPlan[]): Map<StepPlan, string> {
  const services = new Map<StepPlan, string>();
  const reached = new Set(users);
  for (const user of reached) {
    for (const service of user.services) {
      reached.add(service);
      if (!services.has(service)) services.set(service, neededBy(user));
    }
  }
  return services;
}
