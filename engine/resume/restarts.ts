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

/** The steps that this one needs to be running, by `services` or by `starting.started`. */
export function usedServices({ after, overlaps }: StepPlan): StepPlan[] {
  return [...overlaps].filter((other) => after.has(other));
}

/**
 * A service that starts anew has lost whatever earlier steps put into it. So each step that used it has to run again, if
 * one of `running` follows that step and can reach the service. With `inherited`, all can reach a new one around their
 * loop. Gives those steps, with the reasons.
 */
export function findPreparers(running: readonly StepPlan[], inherited: boolean): Map<StepPlan, string> {
  const preparers = new Map<StepPlan, string>();
  const add = (followers: readonly StepPlan[], service: string, hasUsed: (step: StepPlan) => boolean): void => {
    const reached = new Set(followers.flatMap(({ after }) => [...after]));
    for (const step of reached) {
      for (const earlier of step.after) reached.add(earlier);
      if (step.resume !== 'restart' && hasUsed(step))
        preparers.set(step, `it may have prepared ${service}, which starts anew`);
    }
  };
  if (inherited) add(running, "its loop's service", () => true);
  for (const service of running.filter(({ resume, overlaps }) => resume === 'restart' && overlaps.size > 0)) {
    const uses = (step: StepPlan): boolean => usedServices(step).includes(service);
    // A service that no step lists stays up for all.
    add(service.users.length > 0 ? running.filter(uses) : running, quote(service.id), uses);
  }
  return preparers;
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
