// A whole run as a tree of steps and items, for showing it.
import { statusOf, type StepStatus } from '../../engine/step-ending.ts';
import type { StoredEnding } from '../format/stored-ending.ts';
import type { Entry, StoredDiagnostic } from '../format/format.ts';
import type { Log } from './log.ts';
import type { RunMetrics } from './read-metrics.ts';
import type { RunSummary } from './summary.ts';

export type Activity = Entry<'step-activity'>['activity'];

export interface RecordedStep {
  readonly path: string;
  readonly id: string;
  readonly kind: string;
  readonly after: readonly string[];
  readonly createdAt: number;
  /** In order. Each lasts until the next, or until the step ends. */
  readonly changes: (Entry<'step-activity'> | Entry<'step-retrying'>)[];
  readonly outputTimes: number[];
  resumed?: Entry<'step-resumed'>;
  /** What its last attempt ran. */
  deployed?: Entry<'step-deployed'>;
  /** What faults did to it, in order. */
  faults?: Entry<'step-fault'>[];
  ended?: StoredEnding;
  log?: Log;
  plannedItems?: number;
  items?: Item[];
}

export interface Item {
  readonly path: string;
  readonly index: number;
  readonly label?: string | undefined;
  /** In a loop with `compare`: which version it is. */
  readonly variant?: string | undefined;
  readonly startedAt: number;
  readonly steps: RecordedStep[];
  ended?: Entry<'item-ended'>;
}

export interface Run extends RunSummary, RunMetrics {
  /** Absent while it runs, and if the engine was killed. */
  readonly result?: Entry<'result'> | undefined;
  readonly warnings: readonly StoredDiagnostic[];
  /** What belongs to no step. */
  readonly log: Log;
  readonly steps: readonly RecordedStep[];
}

export type StepState = StepStatus | 'reused' | 'unfinished' | Activity;

export function stateOf(step: RecordedStep, run: RunSummary): StepState {
  const { ended } = step;
  if (ended?.reused) return 'reused';
  if (ended) return statusOf(ended);
  if (run.verdict.status !== 'running') return 'unfinished';
  const last = step.changes.at(-1);
  return last?.type === 'step-activity' ? last.activity : 'waiting';
}

/** Each step, followed by those of its items. */
export function* everyStep(steps: readonly RecordedStep[]): Generator<RecordedStep> {
  for (const step of steps) {
    yield step;
    for (const item of step.items ?? []) yield* everyStep(item.steps);
  }
}

export interface Phase {
  readonly activity: Activity;
  readonly from: number;
  readonly to: number;
}

/** The delay before another attempt counts as waiting. */
export function phasesOf(step: RecordedStep, run: RunSummary): Phase[] {
  const end = step.ended?.time ?? run.endedAt;
  const phases: Phase[] = [];
  step.changes.forEach((change, index) => {
    const activity = change.type === 'step-activity' ? change.activity : 'waiting';
    const from = phases.at(-1)?.activity === activity ? (phases.pop() as Phase).from : change.time;
    phases.push({ activity, from, to: Math.max(from, step.changes[index + 1]?.time ?? end) });
  });
  // A step that works in an instant, such as a dummy, reports no activity.
  const didWork = step.ended?.outcome === 'succeeded' && !step.ended.reused;
  if (didWork && workingTime(phases) === undefined) phases.push({ activity: 'running', from: end, to: end });
  return phases;
}

export function timeSpent(phases: readonly Phase[], ...activities: Activity[]): number {
  return phases.reduce((sum, { activity, from, to }) => sum + (activities.includes(activity) ? to - from : 0), 0);
}

/** All but the waiting. Nothing, for a step that only waited. */
export function workingTime(phases: readonly Phase[]): number | undefined {
  const worked = phases.some((phase) => phase.activity !== 'waiting');
  return worked ? timeSpent(phases, 'deploying', 'running', 'looping') : undefined;
}

export function retriesOf(step: RecordedStep): Entry<'step-retrying'>[] {
  return step.changes.filter((change) => change.type === 'step-retrying');
}
