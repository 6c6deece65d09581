// The medians so far, of the groups that were sampled last.
import type { RunEvent } from '../../../index.ts';
import { groupKey } from '../../../report/results/groups.ts';
import { describeGroup, formatNumber } from '../../../report/results/wording.ts';
import { medianOf, sortedCopy } from '../../../statistics/summary.ts';
import { textWidth } from '../../../util/columns.ts';
import { count } from '../../../util/wording.ts';
import { fitName, oneLine, type Span } from './cells.ts';

interface Group {
  readonly name: string;
  readonly unit: string;
  readonly samples: number[];
  /** The place of its first sample, and of its latest, among all the run's. */
  readonly first: number;
  latest: number;
  missing: number;
}

export class Medians {
  readonly #units = new Map<string, string | undefined>();
  readonly #groups = new Map<string, Group>();
  #sampled = 0;

  apply(event: RunEvent): void {
    if (event.type === 'metric-declared') this.#units.set(event.metric, event.unit);
    if (event.type !== 'metric-sampled' || event.status === 'disabled') return;
    const key = groupKey(event);
    let group = this.#groups.get(key);
    if (!group) {
      const [name, unit] = [oneLine(describeGroup(event)), oneLine(this.#units.get(event.metric) ?? '')];
      this.#groups.set(key, (group = { name, unit, samples: [], first: this.#sampled, latest: 0, missing: 0 }));
    }
    group.latest = this.#sampled++;
    if (event.value === undefined) group.missing++;
    else group.samples.push(event.value);
  }

  /** The groups keep their order, so that a line does not jump each time it gains a sample. */
  lines(most: number, width: number): Span[][] {
    const hasFooter = most > 0 && this.#groups.size > most;
    const latest = [...this.#groups.values()].sort((a, b) => b.latest - a.latest).slice(0, hasFooter ? most - 1 : most);
    const nameWidth = Math.min(Math.floor(width / 2), Math.max(0, ...latest.map(({ name }) => textWidth(name))));
    const lines = latest
      .sort((a, b) => a.first - b.first)
      .map(({ name, unit, samples, missing }): Span[] => [
        [`  ${fitName(name, nameWidth)} `],
        [samples.length > 0 ? `${formatNumber(medianOf(sortedCopy(samples)))} ${unit}`.trimEnd() : 'none', 'bold'],
        [` median of ${count(samples.length, 'sample')}`, 'dim'],
        [missing > 0 ? `, ${missing} missing` : '', 'red'],
      ]);
    const hidden = count(this.#groups.size - latest.length, 'more group');
    return hasFooter ? [...lines, [[`  … ${hidden}`, 'dim']]] : lines;
  }
}
