// A loop is never replayed as a whole: its items are, and so they are checked, sampled and recorded one by one.
import type { ValueMap } from '../../schema/value.ts';
import type { StepRun } from '../run/step-run.ts';
import type { StageResult, StepContext } from '../step-context.ts';

/** By stage ID. */
export type StageFields = ReadonlyMap<string, ValueMap | undefined>;

export function fieldsByStage({ evaluations }: StepRun): StageFields {
  return new Map(Array.from(evaluations, ([{ stage }, { values }]) => [stage.id, values]));
}

/**
 * Has a loop's provider run its items, while the step's own stages are left to its script. Gives the result that the
 * provider would have ended with.
 */
export async function runItemsOnly(
  loop: StepRun,
  fields: StageFields,
  signal: AbortSignal,
): Promise<StageResult | undefined> {
  let last: StageResult | undefined;
  const standIns: Partial<StepContext> = {
    signal,
    stopReason: undefined,
    input: (stage) => Promise.resolve(fields.get(stage)),
    peek: (stage) => fields.get(stage),
    stopped: () => Promise.resolve({ cause: 'closed' }),
    begin: () => undefined,
    finish: (_, result) => void (last = result),
    reject: () => undefined,
  };
  const context = new Proxy(loop, {
    get(target, name) {
      const member: unknown = Reflect.get(name in standIns ? standIns : target, name);
      return typeof member === 'function' ? (member.bind(target) as unknown) : member;
    },
  });
  await loop.plan.definition.run?.(context);
  return last;
}
