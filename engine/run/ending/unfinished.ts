// After an interrupt, an output may rest on work that was stopped half way.
import type { StepPath } from '../../events.ts';
import type { Outcome } from '../../step-context.ts';
import { warnOfEarlyAnswers } from './end-warnings.ts';
import type { LoopRun } from '../loop-run.ts';
import { resultsBehind, type RunView } from '../run-view.ts';
import type { StepRun } from '../step-run.ts';

/** The steps whose unfinished work the output or a metric rests on. Without an output, all that are unfinished. */
export function findUnfinished(run: RunView, outcome: Outcome, loops: ReadonlyMap<StepRun, LoopRun>): StepPath[] {
  const { outputs, metrics } = run.plan;
  const output = outcome.kind === 'output' ? outputs.find(({ id }) => id === outcome.id) : undefined;
  const readers = output && [output.node, ...metrics.map(({ node }) => node)];
  const used = readers ? new Set(readers.flatMap((node) => resultsBehind(run, node))) : run.steps;
  const cut = [...used].filter(({ hasStarted, stopReason }) => hasStarted && stopReason?.cause === 'closed');
  const answered = cut.filter((step) => !step.plan.definition.unfinishedWhenStopped && !loops.has(step));
  if (output) warnOfEarlyAnswers(run, answered);
  return cut.flatMap((step) => loops.get(step)?.unfinished ?? (answered.includes(step) ? [] : [step.path]));
}
