// The stages and fields that every kind of step with `enabled` has in common.
import type { Field, Stage, StepContext } from '../../engine/provider.ts';
import * as t from '../../schema/declare.ts';
import type { OutputSchema } from '../../schema/types.ts';
import { mapOf } from '../../schema/value.ts';

export function described(description: string): t.PropertyOptions {
  return { display: { description } };
}

export function output(id: string, shape: t.Shape, error = false): OutputSchema {
  return { schema: t.object(id, shape), error };
}

export const WAIT_FOR: Field = {
  ...t.optional(t.any(), described('The step starts only once everything named here has happened.')),
  affectsResult: false,
  role: 'wait',
};

export function enablingStages(start: string, otherwise: readonly string[]): Stage[] {
  return [
    {
      id: 'enabling',
      fields: { enabled: t.withDefault(t.bool(), true, described('If false, the step ends in "disabled".')) },
      outputs: { resolved: output('EnabledOutput', { enabled: t.bool() }) },
      next: [start, 'disabled'],
      otherwise,
    },
    {
      id: 'disabled',
      outputs: { output: output('DisabledMessageOutput', { message: t.string() }) },
      outcome: 'disabled',
    },
  ];
}

/** Takes a step through `enabling`. Gives `undefined` if `enabled` never comes; a disabled step has ended. */
export async function passEnabling(step: StepContext, name: string): Promise<boolean | undefined> {
  const fields = await step.input('enabling');
  if (!fields) return undefined;
  const enabled = fields.get('enabled') === true;
  step.finish('enabling', { output: 'resolved', data: mapOf({ enabled }) });
  if (!enabled) step.finish('disabled', { output: 'output', data: mapOf({ message: `Step ${name} disabled` }) });
  return enabled;
}
