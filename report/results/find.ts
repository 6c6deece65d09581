// Finds the measurements that a user names: a recorded run, a results file, a folder of them, or `last`.
import { existsSync } from 'node:fs';
import type { MetricBaseline } from '../../engine/events.ts';
import { withMetrics, type Verdict } from '../../engine/verdict.ts';
import { findRun, readMetrics, type RunFilter, type RunSummary } from '../../record/index.ts';
import { measurementsOf } from './collect.ts';
import { readResultsFile } from './file.ts';
import type { Measurements } from './groups.ts';
import { assess, type Judgement } from './judge.ts';
import { judgeRun } from './judge-run.ts';
import { findLast, type Earlier } from './last.ts';
import { describeOutcome } from './wording.ts';

export interface Found {
  readonly measurements: Measurements;
  readonly verdict: Verdict;
  /** Absent for a file. */
  readonly run?: RunSummary;
  /** Judges it against the baseline that it ran with, if it had one. */
  judgeAsItRan(): Judgement;
}

/** No part of a run's ID holds a dot or a slash. */
function namesFile(name: string): boolean {
  return name !== 'latest' && (/[./\\]/.test(name) || existsSync(name));
}

export function judgeAnew(found: Pick<Found, 'measurements' | 'verdict'>, baseline?: MetricBaseline): Judgement {
  const assessment = assess(found.measurements, baseline);
  return { ...assessment, verdict: withMetrics(found.verdict, assessment.answer) };
}

/** `name` is a results file, `latest`, or any part of a run's ID that is unique. */
export async function findResults(folder: string, name: string, filter: RunFilter): Promise<Found> {
  if (namesFile(name)) {
    const file = await readResultsFile(name);
    // A file may have been edited, so its groups count, and not what it says of them.
    return { ...file, judgeAsItRan: () => judgeAnew(file) };
  }
  const summary = findRun(folder, name, filter);
  const run = { ...summary, ...(await readMetrics(folder, summary.id)) };
  return { measurements: measurementsOf(run), verdict: run.verdict, run, judgeAsItRan: () => judgeRun(run) };
}

/** `name` is `last`, a folder of results files, or what `findResults` takes. `judged` is the run to be compared. */
export async function findBaseline(
  folder: string,
  name: string,
  earlier: Earlier,
  judged?: string,
): Promise<MetricBaseline> {
  if (name === 'last') return findLast(folder, earlier);
  if (namesFile(name) && existsSync(`${name}/.`))
    return (await import('../history/folder-baseline.ts')).readFolderBaseline(name, judged);
  const { measurements, verdict } = await findResults(folder, name, { workflow: earlier.workflow, started: true });
  const { run, machine, measuredIn } = measurements;
  const series = measurements.series.map(({ metric, labels, unit, samples }) => ({ metric, labels, unit, samples }));
  return { run, outcome: describeOutcome(verdict), machine, measuredIn, series };
}
