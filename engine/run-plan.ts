import type { Plan } from './compile/plan.ts';
import type { Debt } from './events.ts';
import { metricsWithin } from './metrics/declared.ts';
import { INTERRUPTED, type Outcome } from './outcome.ts';
import { NO_LINEAGE } from './resume/fingerprints.ts';
import { FreshDriver } from './resume/fresh-driver.ts';
import type { Past } from './resume/past.ts';
import { resume } from './resume/resumed-driver.ts';
import type { RunRequest } from './run/driver.ts';
import { withoutIndexes } from './step-path.ts';
import { WorkflowRun } from './run/workflow-run.ts';

/**
 * Runs a workflow, reusing what still holds of `past`. Resolves once every step has ended. Removing what they started
 * may go on in the session's background.
 */
export async function runPlan(request: RunRequest, past: Past | undefined): Promise<Outcome> {
  const { plan, session, signal } = request;
  session.restartsServices = plan.restartsServices;
  for (const { name, plan: metric } of metricsWithin(plan))
    session.emit({ type: 'metric-declared', ...metric.declaration, metric: name });
  for (const debt of past ? [...past.debts, ...past.possibleDebts.filter((each) => hasUndo(plan, each))] : [])
    session.undos.owe(debt);
  if (signal.aborted) return INTERRUPTED;
  if (!past) return new WorkflowRun(request, new FreshDriver()).execute();
  return resume({ request, past: past.steps, mayReuse: true, lineage: NO_LINEAGE, session });
}

function hasUndo(top: Plan, { step, undo }: Debt): boolean {
  const ids = withoutIndexes(step).split('.');
  const workId = ids.pop();
  let plan: Plan | undefined = top;
  for (const loopId of ids) plan = plan?.steps.find(({ id }) => id === loopId)?.definition.loop?.plan;
  return plan?.cleanup.some(({ id, undoes }) => id === undo && undoes?.id === workId) ?? false;
}
