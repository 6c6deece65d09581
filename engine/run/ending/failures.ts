// Which failures of steps fail their run.
import type { Problem } from '../../../source/diagnostics/problems.ts';
import type { Read } from '../../compile/plan.ts';
import { statusOf } from '../../step-ending.ts';
import type { RunView } from '../run-view.ts';
import type { StepRun } from '../step-run.ts';
import { explainStep } from './explain.ts';
import { hasDefaultOutput } from './outputs.ts';

/** Whether the step has failed, and the workflow neither allows that nor does anything about it. */
export function isUnhandledFailure(run: RunView, step: StepRun): boolean {
  const { ending } = step;
  if (!ending || statusOf(ending) !== 'failed') return false;
  // Under `outputs`, a step that had to be killed as it was stopped only takes its result away from its readers.
  if (ending.cause === 'killed' && !hasDefaultOutput(run.plan)) return false;
  return !isHandled(run, step);
}

/** Tells of the failures that fail a run although it has an output. */
export function explainUnhandled(run: RunView): Problem[] {
  const hint = 'nothing handles this failure; if the run may pass in spite of it, give the step allow_failure: true';
  return run.main
    .filter((step) => isUnhandledFailure(run, step))
    .flatMap((step) =>
      explainStep(step).map((problem, at, all) => (at === all.length - 1 ? { ...problem, hint } : problem)),
    );
}

function isHandled(run: RunView, step: StepRun): boolean {
  const { plan, ending, id } = step;
  if (plan.allowsFailure) return true;
  const isHandling = (read: Read): boolean => handles(read, ending?.stage, ending?.result?.output);
  if (!hasDefaultOutput(run.plan) && plan.mentions.some(isHandling)) return true;
  const crashed = plan.users
    .flatMap(({ index }) => run.steps[index] ?? [])
    .filter(({ stopReason }) => stopReason?.cause === 'service-failed' && stopReason.service === id);
  return crashed.length > 0 && crashed.every((user) => isHandled(run, user));
}

/** Whether an expression takes account of a step's ending in this stage, with this output. */
function handles({ path, by, tag }: Read, stage: string | undefined, output: string | undefined): boolean {
  const [readStage, readOutput] = path;
  const onlyAwaitsEnd = by === 'wait' && readStage === 'outputs' && readOutput === undefined;
  return !onlyAwaitsEnd && (tag !== undefined || (readStage === stage && (readOutput ?? output) === output));
}
