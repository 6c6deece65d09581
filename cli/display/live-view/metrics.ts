// The metrics so far, of the groups that were sampled last: a median, or for a candidate its change and interval.
import type { RunEvent } from '../../../index.ts';
import { SeriesCollector } from '../../../report/results/collect.ts';
import { groupKey, type BaseComparison, type Series } from '../../../report/results/groups.ts';
import { describeEstimate, describeGroup, withUnit } from '../../../report/results/wording.ts';
import { asFraction, toleratedAt } from '../../../statistics/change.ts';
import { medianOf } from '../../../statistics/summary.ts';
import { textWidth } from '../../../util/columns.ts';
import { count } from '../../../util/wording.ts';
import { fitName, oneLine, type Color, type Span } from './cells.ts';

/** The gauge of an interval reaches this many tolerances to each side of zero, with this many columns for each. */
const [REACH, COLUMNS_PER_TOLERANCE] = [4, 2];
const HALF_GAUGE = REACH * COLUMNS_PER_TOLERANCE;
/** A gauge is drawn if it leaves this much room for the words after it. */
const ROOM_FOR_WORDS = 46;
const COLORS = { regressed: 'red', inconclusive: 'yellow', improved: 'green', same: 'green' } as const;

/** `··━━●━━┊··`: the interval and the estimate, around zero, with the largest loss that is tolerated. */
function gauge(series: Series, { change, interval, base = 0 }: BaseComparison, color: Color): Span[] {
  const tolerance = asFraction(toleratedAt(base, series), base);
  if (change === null || !interval || !tolerance) return [[' '.repeat(2 * HALF_GAUGE + 2)]];
  const [at = 0, from = 0, to = 0] = [change, ...interval].map((value) =>
    Math.max(-HALF_GAUGE, Math.min(HALF_GAUGE, Math.round((value / tolerance) * COLUMNS_PER_TOLERANCE))),
  );
  const limit = series.better && (series.better === 'lower' ? 1 : -1) * COLUMNS_PER_TOLERANCE;
  const cells = Array.from({ length: 2 * HALF_GAUGE + 1 }, (_, index): Span => {
    const column = index - HALF_GAUGE;
    if (column >= from && column <= to) return [column === at ? '●' : column === 0 ? '┿' : '━', color];
    return [column === 0 ? '│' : column === limit ? '┊' : '·', 'dim'];
  });
  return [...cells, [' ']];
}

function describeCandidate(series: Series, compared: BaseComparison, room: number): Span[] {
  const isSettled = series.better !== undefined && !compared.unfinished;
  const color = isSettled ? COLORS[compared.verdict] : 'cyan';
  return [
    ...(room - 2 * HALF_GAUGE >= ROOM_FOR_WORDS ? gauge(series, compared, color) : []),
    [isSettled ? `${compared.verdict} ` : '', color],
    [oneLine(describeEstimate(compared, series.unit)), 'bold'],
    [` ${count(compared.pairs, 'round')}`, 'dim'],
  ];
}

function describeMedian({ samples, unit }: Series): Span[] {
  return [
    [samples.length > 0 ? oneLine(withUnit(medianOf(samples), unit)) : 'none', 'bold'],
    [` median of ${count(samples.length, 'sample')}`, 'dim'],
  ];
}

export class LiveMetrics {
  readonly #collector = new SeriesCollector();
  /** The place of each group's latest sample among all the run's. */
  readonly #latest = new Map<Series, number>();
  /** The keys of the groups that others are compared with. Those others' lines say all that there is to say. */
  readonly #bases = new Set<string>();
  #sampled = 0;

  apply(event: RunEvent): void {
    if (event.type === 'metric-declared') this.#collector.declare(event);
    else if (event.type === 'metric-sampled') {
      const series = this.#collector.addSample(event);
      if (series) this.#latest.set(series, this.#sampled++);
    } else if (event.type === 'metric-compared') {
      this.#collector.addComparison(event);
      if (event.pairs > 1) this.#bases.add(groupKey({ metric: event.metric, labels: event.against }));
    }
  }

  /** The groups keep their order, so that a line does not jump each time it gains a sample. */
  lines(most: number, width: number): Span[][] {
    const isTold = (series: Series): boolean =>
      this.#bases.size === 0 || series.missing > 0 || !this.#bases.has(groupKey(series));
    const all = [...this.#latest].filter(([series]) => isTold(series));
    const hasFooter = most > 0 && all.length > most;
    const latest = new Set(all.toSorted((a, b) => b[1] - a[1]).slice(0, hasFooter ? most - 1 : most));
    const shown = all
      .filter((each) => latest.has(each))
      .map(([series]) => ({ series, name: oneLine(describeGroup(series)) }));
    const nameWidth = Math.min(Math.floor(width / 2), Math.max(0, ...shown.map(({ name }) => textWidth(name))));
    const lines = shown.map(({ series, name }): Span[] => [
      [`  ${fitName(name, nameWidth)} `],
      ...(series.compared && series.compared.pairs > 1
        ? describeCandidate(series, series.compared, width - nameWidth - 3)
        : describeMedian(series)),
      [series.missing > 0 ? `, ${series.missing} missing` : '', 'red'],
    ]);
    return hasFooter ? [...lines, [[`  … ${count(all.length - shown.length, 'more group')}`, 'dim']]] : lines;
  }
}
