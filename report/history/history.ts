// A history: each group's medians over many runs, and where they changed.
import { findTrend, type Trend } from '../../statistics/change-points.ts';
import type { Provenance } from '../results/groups.ts';
import type { Runs } from './read-runs.ts';
import { tracksOf, type Track } from './tracks.ts';

/** The `index` of each change is a place among the history's runs. */
export type Course = Track & Trend;

export interface History {
  readonly source: string;
  /** Oldest first. */
  readonly runs: readonly Provenance[];
  /** The groups that changed come first. */
  readonly courses: readonly Course[];
}

export function hasChanged({ changes, drift }: Trend): boolean {
  return changes.length > 0 || drift !== null;
}

function courseOf(track: Track): Course {
  const places = track.medians.flatMap((median, place) => (median === null ? [] : place));
  const { changes, drift } = findTrend(
    track.medians.filter((median) => median !== null),
    track.newest,
  );
  return { ...track, changes: changes.map(({ index, change }) => ({ index: places[index] as number, change })), drift };
}

export function historyOf({ source, runs }: Runs): History {
  const courses = tracksOf(runs).map(courseOf);
  return { source, runs, courses: courses.sort((a, b) => Number(hasChanged(b)) - Number(hasChanged(a))) };
}
