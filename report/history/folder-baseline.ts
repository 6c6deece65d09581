// A folder of results files as a baseline: each run is one sample, so the baseline shows how much runs differ.
import type { BaselineSeries, MetricBaseline } from '../../engine/events.ts';
import { RecordError } from '../../record/index.ts';
import { predictionInterval } from '../../statistics/intervals.ts';
import { groupKey, type Measurements, type Series } from '../results/groups.ts';
import { readFolder } from './read-runs.ts';
import { tracksOf, type Track } from './tracks.ts';

const FEWEST_RUNS = 4;
/** Each side's share of what lies outside the 99% interval. */
const TAIL = 0.005;

/**
 * A regression would become the norm just by lasting, so a group does not count in the runs in which it regressed. It does
 * once the runs before them have been taken away, which is how a change is accepted.
 */
function withoutRegressions(runs: readonly Measurements[]): Measurements[] {
  const established = new Set<string>();
  const counts = (group: Series): boolean => {
    if (group.comparison?.verdict === 'regressed') return !established.has(groupKey(group));
    if (group.samples.length > 0) established.add(groupKey(group));
    return true;
  };
  return runs.map((run) => ({ ...run, series: run.series.filter(counts) }));
}

/** `all` are oldest first, and at least one. */
export function baselineOfRuns(name: string, all: readonly Measurements[]): MetricBaseline {
  const latest = all.at(-1) as Measurements;
  const required = new Set(latest.series.filter(({ samples }) => samples.length > 0).map(groupKey));
  const runs = withoutRegressions(all);
  const isPlain = runs.length < FEWEST_RUNS;
  const tracks = tracksOf(runs).filter(({ newest }) => !isPlain || required.has(groupKey(newest)));
  const series = tracks.map(({ newest, medians }): BaselineSeries => {
    const { metric, labels, unit } = newest;
    const samples = medians.filter((median) => median !== null);
    return {
      ...{ metric, labels, unit, optional: required.has(groupKey(newest)) ? undefined : true },
      ...(samples.length < FEWEST_RUNS
        ? { samples: newest.samples }
        : { samples, predicted: predictionInterval(samples, TAIL) }),
    };
  });
  const used = runs.filter((_, at) => !isPlain || tracks.some(({ medians }) => newestOf(medians) === at));
  const measuredIn = [...new Set(used.flatMap((run) => run.measuredIn))];
  return { run: used.length === 1 ? (used[0] as Measurements).run : name, machine: latest.machine, measuredIn, series };
}

const newestOf = (medians: Track['medians']): number => medians.findLastIndex((median) => median !== null);

/** The file of the run `except`, which is the one to be judged, may be in the folder already. */
export async function readFolderBaseline(folder: string, except: string | undefined): Promise<MetricBaseline> {
  const runs = (await readFolder(folder)).runs.filter(({ run }) => run !== except);
  if (runs.length === 0) throw new RecordError('not-found', `the folder ${folder} holds no other run than ${except}`);
  return baselineOfRuns(folder, runs);
}
