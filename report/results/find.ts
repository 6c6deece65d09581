// Finds the measurements that a user names: a recorded run, a results file, or `last`.
import { existsSync } from 'node:fs';
import type { MetricBaseline } from '../../engine/events.ts';
import type { Verdict } from '../../engine/verdict.ts';
import { findRun, listRuns, readMetrics, RecordError, type RunFilter, type RunSummary } from '../../record/index.ts';
import { measurementsOf } from './collect.ts';
import { readResultsFile } from './file.ts';
import type { Measurements } from './groups.ts';
import { describeOutcome } from './wording.ts';

export interface Found {
  readonly measurements: Measurements;
  readonly verdict: Verdict;
  /** Absent for a file. */
  readonly run?: RunSummary;
  /** What the run was compared with as it ran. */
  readonly baseline?: MetricBaseline | undefined;
}

/** No part of a run's ID holds a dot or a slash. */
function namesFile(name: string): boolean {
  return name !== 'latest' && (/[./\\]/.test(name) || existsSync(name));
}

async function readRecorded(folder: string, run: RunSummary): Promise<Found> {
  const metrics = await readMetrics(folder, run.id);
  return {
    measurements: measurementsOf({ ...run, ...metrics }),
    verdict: run.verdict,
    run,
    baseline: metrics.baseline,
  };
}

/** `name` is a results file, `latest`, or any part of a run's ID that is unique. */
export async function findResults(folder: string, name: string, filter: RunFilter): Promise<Found> {
  if (namesFile(name)) return readResultsFile(name);
  return readRecorded(folder, findRun(folder, name, filter));
}

function asBaseline({ measurements, verdict }: Found): MetricBaseline {
  return { ...measurements, outcome: describeOutcome(verdict) };
}

/** Like `findResults`, but `last` is the newest run of the workflow that exited with 0, and may be none. */
export async function findBaseline(
  folder: string,
  name: string,
  { workflow, before = Infinity }: RunFilter & { readonly before?: number | undefined },
): Promise<MetricBaseline | undefined> {
  if (name !== 'last') return asBaseline(await findResults(folder, name, { workflow, started: true }));
  for (const run of listRuns(folder, { workflow })) {
    if (run.startedAt >= before) continue;
    if ('error' in run)
      throw new RecordError(run.error.problem, `cannot tell which run is "last": ${run.error.message}`);
    if (run.verdict.passed) return asBaseline(await readRecorded(folder, run));
  }
  return undefined;
}
