// Follows each group through many runs.
import { medianOf } from '../../statistics/summary.ts';
import { inUnit } from '../results/compare-group.ts';
import { groupKey, type Measurements, type Series } from '../results/groups.ts';

export interface Track {
  /** The group in the newest run that has samples of it. Its unit and its rules hold for all the runs. */
  readonly newest: Series;
  /** For each run, oldest first. It is `null` if the run has no sample, or its unit cannot be converted. */
  readonly medians: (number | null)[];
}

/** `runs` are oldest first. The groups of the newest come first, in its order. */
export function tracksOf(runs: readonly Measurements[]): Track[] {
  const tracks = new Map<string, Track>();
  for (const [index, { series }] of [...runs.entries()].reverse()) {
    for (const group of series.filter(({ samples }) => samples.length > 0)) {
      const key = groupKey(group);
      let track = tracks.get(key);
      if (!track) tracks.set(key, (track = { newest: group, medians: runs.map(() => null) }));
      const converted = inUnit(group, track.newest.unit);
      if (converted) track.medians[index] = medianOf(converted.samples);
    }
  }
  return [...tracks.values()];
}
