import { metricsWithin } from './metrics/declared.ts';
import { NO_LINEAGE } from './resume/fingerprints.ts';
import { FreshDriver } from './resume/fresh-driver.ts';
import { LeftOvers } from './resume/left-overs.ts';
import type { PastWorkflow } from './resume/past.ts';
import { resume } from './resume/resumed-driver.ts';
import type { RunRequest } from './run/driver.ts';
import { INTERRUPTED, withCleanupFailures } from './run/ending/outcome.ts';
import { WorkflowRun } from './run/workflow-run.ts';
import type { Outcome } from './step-context.ts';

/**
 * Runs a workflow, reusing what still holds of `past`. Resolves once every step has ended. Removing what they started
 * may go on in the session's background.
 */
export async function runPlan(request: RunRequest, past: PastWorkflow | undefined): Promise<Outcome> {
  const { plan, session, signal } = request;
  for (const { name, plan: metric } of metricsWithin(plan))
    session.emit({ type: 'metric-declared', ...metric.declaration, metric: name });
  if (!past) return signal.aborted ? INTERRUPTED : new WorkflowRun(request, new FreshDriver()).execute();
  const leftOvers = LeftOvers.of(session);
  leftOvers.gather(plan, past);
  const outcome = signal.aborted
    ? INTERRUPTED
    : await resume({ request, past, mayReuse: true, lineage: NO_LINEAGE, session });
  return withCleanupFailures(outcome, leftOvers.unreached);
}
