// What the target of a fault has to be, and which faults cannot be in together.
import type { Problems } from '../../source/diagnostics/problems.ts';
import { MapNode } from '../../source/yaml/nodes.ts';
import { quote } from '../../util/wording.ts';
import type { LinkedStep } from './link-step.ts';

/** Checks the faults whose targets are among `steps`, wherever those faults are written. */
export function checkFaults(steps: readonly LinkedStep[], problems: Problems): void {
  const targets = new Set(steps.flatMap((step) => step.targets));
  if (targets.size === 0) return;
  const served = new Set(
    steps.flatMap(({ listed }) => listed.filter((name) => !targets.has(name))).map(({ text }) => text),
  );
  for (const user of steps) {
    const services = user.services.flatMap((index) => steps[index] ?? []);
    for (const name of user.targets) {
      const target = services.find(({ id }) => id === name.text);
      const reason = target && whyNoTarget(target, served.has(target.id));
      if (reason)
        problems.error('invalid-reference', `step ${quote(name.text)} cannot be a fault's target: ${reason}`, name);
    }
    refuseOverlappingFaults(user, services, problems);
  }
}

function whyNoTarget({ kind, definition, source }: LinkedStep, isServed: boolean): string | undefined {
  const { takesFaults = `it is a ${kind} step, not a container step` } = definition;
  if (takesFaults !== true) return takesFaults;
  // A job would be stopped as its fault ends, and so pass with its work half done.
  const isServer = isServed || (source instanceof MapNode && source.entries.has('ready'));
  return isServer ? undefined : 'it is no service, since it has no "ready" and no step lists it under "services"';
}

/** A fault that lasts until its user has ended would keep the user's other fault waiting for its turn for ever. */
function refuseOverlappingFaults(user: LinkedStep, services: readonly LinkedStep[], problems: Problems): void {
  for (const fault of services) {
    const { target, lifetime } = fault.definition;
    if (!target || lifetime === 'fixed') continue;
    const other = services.find((each) => each !== fault && each.definition.target?.text === target.text);
    if (!other) continue;
    const message = `step ${quote(user.id)} cannot have both ${quote(fault.id)} and ${quote(other.id)} as services, since faults on one target take turns`;
    return problems.error('conflicting-keys', message, user.range);
  }
}
