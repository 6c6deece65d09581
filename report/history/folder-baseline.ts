// A folder of results files as a baseline: each run is one sample, so the baseline shows how much runs differ.
import type { BaselineSeries, MetricBaseline } from '../../engine/events.ts';
import { RecordError } from '../../record/index.ts';
import { predictionInterval } from '../../statistics/intervals.ts';
import { groupKey, type Measurements } from '../results/groups.ts';
import { readFolder } from './read-runs.ts';
import { tracksOf } from './tracks.ts';

const FEWEST_RUNS = 4;
/** Each side's share of what lies outside the 99% interval. */
const TAIL = 0.005;

/** `runs` are oldest first, and at least one. */
export function baselineOfRuns(name: string, runs: readonly Measurements[]): MetricBaseline {
  const latest = runs.at(-1) as Measurements;
  const isPlain = runs.length < FEWEST_RUNS;
  const used = isPlain ? [latest] : runs;
  const required = new Set(latest.series.filter(({ samples }) => samples.length > 0).map(groupKey));
  const series = tracksOf(used).map(({ newest, medians }): BaselineSeries => {
    const { metric, labels, unit } = newest;
    const samples = medians.filter((median) => median !== null);
    return {
      ...{ metric, labels, unit, optional: required.has(groupKey(newest)) ? undefined : true },
      ...(samples.length < FEWEST_RUNS
        ? { samples: newest.samples }
        : { samples, predicted: predictionInterval(samples, TAIL) }),
    };
  });
  const measuredIn = [...new Set(used.flatMap((run) => run.measuredIn))];
  return { run: isPlain ? latest.run : name, machine: latest.machine, measuredIn, series };
}

/** The file of the run `except`, which is the one to be judged, may be in the folder already. */
export async function readFolderBaseline(folder: string, except: string | undefined): Promise<MetricBaseline> {
  const runs = (await readFolder(folder)).runs.filter(({ run }) => run !== except);
  if (runs.length === 0) throw new RecordError('not-found', `the folder ${folder} holds no other run than ${except}`);
  return baselineOfRuns(folder, runs);
}
