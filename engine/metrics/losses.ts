// Why something that a metric reads is of no use to it. In a loop's body, the cause may lie in a workflow around it.
import { quote } from '../../util/wording.ts';
import type { NodeId } from '../compile/graph.ts';
import { rootCauses, stepAt, type RunView } from '../run/run-view.ts';
import type { StepRun } from '../run/step-run.ts';
import { endedEarly, statusOf } from '../step-ending.ts';

/** A run of a workflow, with those around it. */
export interface NestedRun {
  readonly run: RunView;
  readonly outer: NestedRun | undefined;
}

export interface Located extends NestedRun {
  readonly node: NodeId;
}

/** Follows a node that a body imports to the one that it stands for. */
function origin(at: Located): Located {
  const imported = at.run.plan.enclosure?.imports.find(({ node }) => node === at.node);
  return imported && at.outer ? origin({ ...at.outer, node: imported.outer }) : at;
}

export function stepBehind(at: Located): StepRun | undefined {
  const { run, node } = origin(at);
  return stepAt(run, node);
}

/** Where it began that a node cannot resolve. It is empty for one that still can, or has. */
function causesOf(at: Located): Located[] {
  if (!at.run.scope.state.isUnresolvable(at.node)) return [];
  return rootCauses(at.run, at.node).flatMap((node) => {
    const cause = origin({ ...at, node });
    const earlier = cause.run === at.run ? [] : causesOf(cause);
    return earlier.length > 0 ? earlier : [cause];
  });
}

/** Whether a node cannot resolve for no other reason than that steps are disabled. */
export function isRuledOutByDisabled(at: Located): boolean {
  const causes = causesOf(at);
  return causes.length > 0 && causes.every((cause) => isTurnedOff(cause, stepAt(cause.run, cause.node)));
}

/** Whether a step is disabled, or is a service that never started because its users are. */
function isTurnedOff(place: NestedRun, step: StepRun | undefined): boolean {
  if (step?.ending?.outcome === 'disabled') return true;
  if (step?.stopReason?.cause !== 'unused' || step.hasStarted) return false;
  return [...step.plan.followers].every(({ index }) => place.run.steps[index]?.ending?.outcome === 'disabled');
}

export function hasFailed({ ending }: StepRun): boolean {
  return ending !== undefined && statusOf(ending) === 'failed';
}

/** Whether a step's result, if it has one, must not be taken for a measurement. */
export function isSpoilt({ ending }: StepRun): boolean {
  return ending !== undefined && (endedEarly(ending) || ending.outcome === 'failed');
}

/** Tells of a node that never came, or whose step is spoilt. */
export function describeLoss(at: Located): string {
  const step = stepBehind(at);
  if (!step) return 'a value that it reads never came';
  const subject = `step ${quote(step.path)}`;
  if (hasFailed(step)) return `${subject} failed`;
  if (step.hasStarted || step.ending?.outcome === 'succeeded') {
    if (!step.ending) return `${subject} had not ended`;
    return isSpoilt(step) ? `${subject} was cut short` : `${subject} gave another output`;
  }
  const culprit = causesOf(at)
    .flatMap(({ run, node }) => stepAt(run, node) ?? [])
    .find(hasFailed);
  return `${subject} never ran${culprit ? `, since step ${quote(culprit.path)} failed` : ''}`;
}
