// A step's record as something to replay, and the objections to that which the record alone gives.
import type { StepPlan } from '../compile/plan.ts';
import type { Fingerprint } from '../events.ts';
import { endedEarly, statusOf } from '../step-ending.ts';
import type { PastEnding, PastWorkflow } from './past.ts';

export interface Script extends PastEnding {
  readonly fingerprint: Fingerprint;
  /** Its place among the steps of its workflow, by when they ended. */
  readonly place: number;
  readonly hasStarted: boolean;
  /**
   * Present if the step did not come to a good end of its own, and says how. Only its first `sureStages` stages are then
   * replayed, and the rest only if the run stops it again in the same way.
   */
  readonly whyIncomplete: string | undefined;
  readonly sureStages: number;
}

/** Gives each step its script, or the reason why it has none. */
export function scriptsOf(steps: readonly StepPlan[], past: PastWorkflow): Map<StepPlan, Script | string> {
  const places = new Map(Array.from(past.keys(), (id, place) => [id, place]));
  return new Map(steps.map((step) => [step, scriptOf(step, past.get(step.id)?.ended, places.get(step.id) ?? 0)]));
}

function scriptOf(step: StepPlan, ended: PastEnding | undefined, place: number): Script | string {
  if (step.resume === 'never') return 'it has resume: false';
  if (!ended?.fingerprint) return 'it has not finished before';
  const { stages, outcome, cause, fingerprint } = ended;
  const start = stages.findIndex(({ stage }) => step.stages.get(stage)?.stage.role === 'start');
  const whyIncomplete = describeIncomplete(ended);
  const hasStarted = start >= 0;
  const mayReplayStart = hasStarted ? cause === 'closed' || step.resume === 'restart' : outcome === 'skipped';
  if (whyIncomplete && !mayReplayStart) return whyIncomplete;
  if (step.definition.volatile && outcome === 'succeeded') return whyIncomplete ?? step.definition.volatile;
  if (ended.masked) return whyIncomplete ?? 'its output held a secret, and was not stored';
  const fits = stages.every(({ stage, output }) => {
    const declared = step.stages.get(stage);
    return declared && (output === undefined ? declared.outputs.size === 0 : declared.outputs.has(output));
  });
  if (!fits) return 'its definition changed';
  const beforeEnd = stages.filter(({ stage }) => (step.stages.get(stage)?.reach.size ?? 0) > 1).length;
  const sureStages = !whyIncomplete ? stages.length : hasStarted ? start + 1 : beforeEnd;
  return { ...ended, fingerprint, place, hasStarted, whyIncomplete, sureStages };
}

function describeIncomplete(ended: PastEnding): string | undefined {
  if (ended.outcome === 'skipped') return 'it never started';
  if (statusOf(ended) === 'failed') return 'it failed';
  return endedEarly(ended) ? 'it was cut short' : undefined;
}
