// The baseline `last`: for each group, the samples that were accepted most recently.
import type { BaselineSeries, MetricBaseline } from '../../engine/events.ts';
import { listRuns, readMetrics, RecordError, runsBehindLast, type RunSummary } from '../../record/index.ts';
import { groupKey } from './groups.ts';
import { judgeRun } from './judge-run.ts';

/** Another engine may prune a run just after it was listed, once a newer one has passed. */
const ATTEMPTS = 5;

export interface Earlier {
  readonly workflow?: string | undefined;
  /** Only the runs that started before this time. */
  readonly before?: number | undefined;
}

function passedRuns(folder: string, { workflow, before = Infinity }: Earlier): RunSummary[] {
  const passed: RunSummary[] = [];
  for (const run of listRuns(folder, { workflow })) {
    if (run.startedAt >= before) continue;
    if (!('error' in run)) {
      if (run.verdict.passed) passed.push(run);
    } else if (passed.length === 0) {
      throw new RecordError(run.error.problem, `cannot tell which run is "last": ${run.error.message}`);
    }
  }
  return passed;
}

/** A group that was `same` keeps the baseline that it had, so that small losses add up. */
async function acceptedIn(folder: string, summary: RunSummary): Promise<BaselineSeries[]> {
  const run = { ...summary, ...(await readMetrics(folder, summary.id)) };
  const { groups, pairedWith, measuredIn } = judgeRun(run);
  return groups.flatMap((group): BaselineSeries[] => {
    const { metric, labels, unit, samples, better, baseline } = group;
    const kept = better && baseline?.verdict === 'same' ? pairedWith.get(groupKey(group)) : undefined;
    if (kept)
      return [{ ...kept, unit, measuredIn: kept.measuredIn ?? (kept.predicted ? [] : run.baseline?.measuredIn) }];
    return samples.length > 0 ? [{ metric, labels, unit, samples, measuredIn }] : [];
  });
}

async function readLast(folder: string, earlier: Earlier): Promise<MetricBaseline | undefined> {
  const passed = passedRuns(folder, earlier);
  const [newest] = passed;
  if (!newest) return undefined;
  const byKey = new Map<string, BaselineSeries>();
  const needed = new Set([newest, ...runsBehindLast(passed)]);
  // A record of release 0.1 does not tell which groups it has without being read.
  for (const run of passed.filter((each) => needed.has(each) || each.groupsDigest === '')) {
    for (const series of await acceptedIn(folder, run)) {
      const key = groupKey(series);
      if (!byKey.has(key)) byKey.set(key, { ...series, optional: run === newest ? undefined : true });
    }
  }
  const series = [...byKey.values()];
  const measuredIn = [...new Set(series.flatMap((each) => each.measuredIn ?? []))].sort();
  // If the newest run only confirmed an earlier one, the comparison is with that one.
  const run = measuredIn.length === 1 ? (measuredIn[0] as string) : newest.id;
  return { run, outcome: 'succeeded', machine: newest.machine, measuredIn, series };
}

export async function findLast(folder: string, earlier: Earlier): Promise<MetricBaseline> {
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    try {
      const baseline = await readLast(folder, earlier);
      if (baseline) return baseline;
    } catch (error) {
      if (!(error instanceof RecordError) || error.problem !== 'not-found') throw error;
    }
  }
  throw new RecordError(
    'not-found',
    `there is no baseline "last": no earlier run of ${earlier.workflow} has passed; run it once without a baseline`,
  );
}
