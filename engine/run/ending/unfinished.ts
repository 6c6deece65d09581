// After an interrupt, an output may rest on work that was stopped half way.
import { sourcesOf, type NodeId } from '../../compile/graph.ts';
import type { StepPlan } from '../../compile/plan.ts';
import type { StepPath } from '../../events.ts';
import type { Outcome } from '../../step-context.ts';
import type { LoopRun } from '../loop-run.ts';
import { resultsBehind, rootCauses, stepAt, type RunView } from '../run-view.ts';
import type { StepRun } from '../step-run.ts';
import { warnOfEarlyAnswers } from './end-warnings.ts';

/** The steps whose unfinished work the output or a metric rests on. Without an output, all that are unfinished. */
export function findUnfinished(run: RunView, outcome: Outcome, loops: ReadonlyMap<StepRun, LoopRun>): StepPath[] {
  const { outputs, metrics } = run.plan;
  const output = outcome.kind === 'output' ? outputs.find(({ id }) => id === outcome.id) : undefined;
  const readers = output && [output.node, ...metrics.map(({ node }) => node)];
  const used = readers?.flatMap((node) => [...resultsBehind(run, node), ...absencesBehind(run, node)]);
  const closed = [...new Set(used ?? run.steps)].filter(({ stopReason }) => stopReason?.cause === 'closed');
  const answered = closed.filter((step) => step.hasStarted && !needsToFinish(step.plan));
  if (output)
    warnOfEarlyAnswers(
      run,
      answered.filter((step) => !loops.has(step) || step.ending?.outcome === 'failed'),
    );
  return closed.flatMap((step) => {
    const inside = loops.get(step)?.unfinished;
    // A loop that was stopped between two items has no unfinished step, and yet lacks results.
    if (inside && (inside.length > 0 || step.ending?.outcome === 'succeeded')) return inside;
    return needsToFinish(step.plan) ? [step.path] : [];
  });
}

/** Whether the step, or one in its loop, has no answer to rely on when it is stopped. */
function needsToFinish({ definition: { unfinishedWhenStopped, loop } }: StepPlan): boolean {
  return unfinishedWhenStopped === true || (loop?.plan.steps.some(needsToFinish) ?? false);
}

/** The steps that are to blame for a value that a node waited for in vain, as under `!wait-optional`. */
function absencesBehind(run: RunView, owner: NodeId): StepRun[] {
  return sourcesOf(run.plan.graph, owner)
    .filter(({ node, soft }) => !soft && run.scope.state.isUnresolvable(node))
    .flatMap(({ node }) => rootCauses(run, node))
    .flatMap((cause) => stepAt(run, cause) ?? []);
}
