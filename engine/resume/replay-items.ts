// A loop is never replayed as a whole: its items are, and so they are checked, sampled and recorded one by one.
import type { ValueMap } from '../../schema/value.ts';
import { Problems } from '../../source/diagnostics/problems.ts';
import type { LoopResult } from '../loop.ts';
import type { StepRun } from '../run/step-run.ts';

/** Runs a loop's items, while its step's own stages are left to its script. Gives the result that they make. */
export async function replayItems(
  step: StepRun,
  fields: ValueMap,
  signal: AbortSignal,
): Promise<LoopResult | undefined> {
  const schedule = step.plan.definition.loop?.schedule(fields, step, new Problems());
  return schedule && step.loop(schedule, signal);
}
