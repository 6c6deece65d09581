// What the text, the Markdown and the page of a history share.
import { lossOf, toleratedAt } from '../../statistics/change.ts';
import { extentOf, medianOf, withoutSpikes, type Interval } from '../../statistics/summary.ts';
import { count, grouped } from '../../util/wording.ts';
import type { Provenance } from '../results/groups.ts';
import { describeLabels, formatChange, withUnit } from '../results/wording.ts';
import { hasChanged, type Course, type History } from './history.ts';

const BARS = '▁▂▃▄▅▆▇█';
const MOST_BARS = 30;

export function summaryOf({ runs, courses }: History): string {
  const changed = courses.filter(hasChanged).length;
  return `${grouped(changed)} of ${count(courses.length, 'group')} changed over ${count(runs.length, 'run')}`;
}

/** What a chart of these lines shows: all their lasting levels, and of their spikes only as much as leaves those legible. */
export function chartRange(lines: readonly (readonly (number | null)[])[], leastSpan: number): Interval {
  const present = lines.map((line) => line.filter((value) => value !== null));
  const [lowest, highest] = extentOf(present.flat());
  const [low, high] = extentOf(present.flatMap(withoutSpikes));
  const margin = Math.max(high - low, leastSpan) / 2 || Infinity;
  return [Math.max(lowest, low - margin), Math.min(highest, high + margin)];
}

/** A bar for each run, or for each few runs of a long history. */
export function chartOf({ medians, newest }: Course): string {
  const amount = Math.min(MOST_BARS, medians.length);
  const heights = Array.from({ length: amount }, (_, bar) => {
    const [start, end] = [bar, bar + 1].map((edge) => Math.floor((edge * medians.length) / amount));
    const within = medians.slice(start, end).filter((median) => median !== null);
    return within.length > 0 ? medianOf(within) : null;
  });
  // Noise within the tolerance must not fill the chart's height.
  const leastSpan = 4 * toleratedAt(heights.find((height) => height !== null) ?? 0, newest);
  const [low, high] = chartRange([heights], leastSpan);
  const span = Math.max(high - low, leastSpan) || 1;
  const barOf = (height: number): string =>
    BARS.charAt(Math.round((BARS.length - 1) * Math.max(0, Math.min(1, (height - low) / span))));
  return heights.map((height) => (height === null ? '·' : barOf(height))).join('');
}

export function latestOf({ medians, newest }: Course): string {
  const latest = withUnit(medians.findLast((median) => median !== null) ?? 0, newest.unit);
  return medians.at(-1) === null ? `${latest} (not in the latest run)` : latest;
}

export function describeRun({ run, tags = {} }: Provenance): string {
  const said = describeLabels(tags);
  return said === '' ? run : `${run} (${said})`;
}

export interface Finding {
  /** Absent if the metric has no `better`. */
  readonly direction: 'worse' | 'better' | undefined;
  readonly text: string;
}

/** One for each change, in order, and then one for the drift. */
export function findingsOf({ changes, drift, medians, newest: { better } }: Course, { runs }: History): Finding[] {
  const finding = (sign: number, what: string): Finding => {
    const direction = better && (lossOf(sign, better) > 0 ? 'worse' : 'better');
    return { direction, text: direction ? `${direction}: ${what}` : what };
  };
  return [
    ...changes.map(({ index, change }) => {
      const size = change === null ? 'a change from 0' : formatChange(change);
      return finding(change ?? medians[index] ?? 0, `${size} at run ${describeRun(runs[index] as Provenance)}`);
    }),
    ...(drift === null ? [] : [finding(drift, `a slow drift of ${formatChange(drift)} in all`)]),
  ];
}
