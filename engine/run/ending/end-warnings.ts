// What a run's output hides: steps that never had their turn, failures that nothing looks at, answers to `cancel`.
import { quote } from '../../../util/wording.ts';
import { describeEnding } from './explain.ts';
import type { RunView } from '../run-view.ts';
import type { StepRun } from '../step-run.ts';

/** `steps` had not started when the run was decided, and nothing had ruled them out. */
export function warnOfUnstarted({ session }: RunView, steps: readonly StepRun[]): void {
  for (const { plan, path, ending } of steps) {
    if (ending?.outcome !== 'skipped') continue;
    const message = `step ${quote(path)} never ran: its workflow ended before it could start`;
    const hint = 'if it is a check, use its result in the output; if it cleans up, move it under "finally"';
    session.warn({ code: 'never-ran', message, hint, range: plan.range }, plan);
  }
}

export function warnOfIgnoredFailures(run: RunView): void {
  const { session } = run;
  for (const step of run.steps) {
    const { plan, path, ending } = step;
    // What is closed at the end of a run often fails for that very reason.
    if (plan.isFinal || ending?.outcome !== 'failed' || step.stopReason?.cause === 'closed') continue;
    if (isFailureReferredTo(run, step)) continue;
    const message = `nothing refers to the failure of step ${quote(path)}, which ${describeEnding(ending, session.secrets)}`;
    // No output can wait for the end of a service that stays up for `finally`.
    const hint = plan.servesFinally ? undefined : 'to make the run fail with it, use its result in the output';
    session.warn({ code: 'step-failed', message, hint, range: plan.range }, plan);
  }
}

function isFailureReferredTo({ plan: { graph } }: RunView, { plan, ending }: StepRun): boolean {
  const stage = plan.stages.get(ending?.stage ?? '');
  const nodes = [stage?.node, stage?.outputs.get(ending?.result?.output ?? '')?.node];
  return nodes.some(
    (node) =>
      node !== undefined && graph.node(node).dependents.some(({ kind }) => kind !== 'sequence' && kind !== 'order'),
  );
}

/** A plugin may answer `cancel` with a result, which then passes for a whole one. */
export function warnOfEarlyAnswers({ session }: RunView, steps: readonly StepRun[]): void {
  for (const { plan, path } of steps) {
    const message = `step ${quote(path)} was cut short, so the output holds what it answered when it was cancelled`;
    session.warn({ code: 'cut-short', message, range: plan.range }, plan);
  }
}
