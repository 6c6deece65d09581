// One run of a loop that has `compare`. It pairs each candidate's samples with the base's, judges the pairs, and tells
// which cells need another round. The verdict of a comparison is decided here alone: all else reads its events.
import { comparePairs, looksBetween, type Pair } from '../../statistics/paired.ts';
import { medianOf } from '../../statistics/summary.ts';
import { groupBy } from '../../util/group-by.ts';
import type { MetricComparison, MetricDeclaration, MetricLabels, MetricSample } from '../events.ts';
import type { Rounds, Variant } from '../loop.ts';
import type { NamedMetric } from './declared.ts';
import { groupKey, type GroupName } from './labels.ts';

export interface MeasuredItem {
  readonly variant: Variant;
  /** The labels that each of its samples starts from. */
  readonly labels: MetricLabels;
  /** Absent if the item never ran. */
  readonly samples: readonly MetricSample[] | undefined;
}

export interface ComparisonListener {
  onCompared(comparison: MetricComparison): void;
  /** One item of a pair has a group that the other lacks. */
  onUnpaired(metric: NamedMetric, labels: MetricLabels, reason: string): void;
}

/** A candidate's group. */
interface Group extends GroupName {
  readonly against: MetricLabels;
  readonly cell: number;
  readonly declaration: MetricDeclaration;
  readonly pairs: Pair[];
  /** The pair of the round that is under way. */
  pair: Pair | undefined;
  hasMissing: boolean;
  isSettled: boolean;
}

/** What an item gives a group. With `absent`, it gives the metric only other groups. */
type Side = number | 'missing' | 'disabled' | 'absent';

/** The samples of one item, by group. */
class ItemSamples {
  readonly item: MeasuredItem;
  readonly #groups: Map<string, MetricSample[]>;

  constructor(item: MeasuredItem) {
    this.item = item;
    this.#groups = groupBy(item.samples ?? [], groupKey);
  }

  /** Each group that is not disabled, without the item's own labels. The other versions have these names too. */
  *sharedNames(): Generator<GroupName> {
    for (const [first] of this.#groups.values()) {
      if (!first || first.status === 'disabled') continue;
      const added = Object.entries(first.labels).filter(([name]) => !Object.hasOwn(this.item.labels, name));
      yield { metric: first.metric, labels: Object.fromEntries(added) };
    }
  }

  nameOf({ metric, labels }: GroupName): GroupName {
    return { metric, labels: { ...this.item.labels, ...labels } };
  }

  sideOf(shared: GroupName): Side {
    if (!this.item.samples) return 'missing';
    const own = this.#groups.get(groupKey(this.nameOf(shared)));
    // A sample whose labels could not be computed has only those of its item, and may stand for any group.
    const samples =
      own ?? this.item.samples.filter((each) => each.metric === shared.metric && each.value === undefined);
    if (samples.some(({ status }) => status === 'missing')) return 'missing';
    const values = samples.flatMap(({ value }) => value ?? []);
    return values.length > 0 ? medianOf(values) : samples.length > 0 ? 'disabled' : 'absent';
  }
}

export class Comparison {
  readonly #rounds: Rounds;
  readonly #looks: readonly number[];
  readonly #metrics: ReadonlyMap<string, NamedMetric>;
  readonly #listener: ComparisonListener;
  /** By the key of the candidate's group, within each cell. */
  readonly #cells = new Map<number, Map<string, Group>>();
  readonly #leftCells = new Set<number>();
  #roundsDone = 0;

  /** `metrics` are by the names that samples have. */
  constructor(rounds: Rounds, metrics: ReadonlyMap<string, NamedMetric>, listener: ComparisonListener) {
    this.#rounds = rounds;
    this.#looks = looksBetween(rounds.fewest, rounds.most);
    this.#metrics = metrics;
    this.#listener = listener;
  }

  needsRound(cell: number): boolean {
    return !this.#leftCells.has(cell);
  }

  /** Takes all the items that one cell has in the round that is under way. */
  add(items: readonly MeasuredItem[]): void {
    const base = new ItemSamples(items.find(({ variant }) => variant.isBase) as MeasuredItem);
    const { cell } = base.item.variant;
    const groups = this.#cells.get(cell) ?? new Map<string, Group>();
    this.#cells.set(cell, groups);
    for (const item of items) if (!item.variant.isBase) this.#pair(base, new ItemSamples(item), groups);
    // An item that was lost has none of its groups' labels, and neither may its partner.
    const lost = items.flatMap(({ samples = [] }) => samples.filter(({ status }) => status === 'missing'));
    const wasStopped = items.some(({ samples }) => !samples);
    for (const group of lost.length > 0 || wasStopped ? groups.values() : [])
      group.hasMissing ||= !group.pair && (wasStopped || lost.some(({ metric }) => metric === group.metric));
  }

  #pair(base: ItemSamples, candidate: ItemSamples, groups: Map<string, Group>): void {
    const names = groupBy([...candidate.sharedNames(), ...base.sharedNames()], groupKey);
    for (const shared of Array.from(names.values(), ([first]) => first as GroupName)) {
      const metric = this.#metrics.get(shared.metric) as NamedMetric;
      const { declaration } = metric.plan;
      const [before, after] = [base.sideOf(shared), candidate.sideOf(shared)];
      if (after === 'disabled') continue;
      const name = candidate.nameOf(shared);
      // As against a baseline, a group that is new in the candidate has nothing to be worse than.
      if (before === 'absent' && after !== 'missing' && !groups.has(groupKey(name))) continue;
      const group = groups.get(groupKey(name)) ?? {
        ...{ ...name, against: base.nameOf(shared).labels, cell: candidate.item.variant.cell, declaration },
        ...{ pairs: [], pair: undefined, hasMissing: false, isSettled: false },
      };
      groups.set(groupKey(name), group);
      if (typeof before === 'number' && typeof after === 'number') group.pair = [before, after];
      else if (before === 'missing' || after === 'missing') group.hasMissing = true;
      else if (before !== 'disabled' && declaration.better) {
        group.hasMissing = true;
        const [lacking, having] = before === 'absent' ? [base, candidate] : [candidate, base];
        this.#listener.onUnpaired(
          metric,
          lacking.nameOf(shared).labels,
          `only ${having.item.variant.name} gave one with these labels`,
        );
      }
    }
  }

  /** Is called once each cell that needed the round has been added. */
  endRound(): void {
    this.#roundsDone++;
    const all = [...this.#cells.values()].flatMap((groups) => [...groups.values()]);
    const judged = all.filter(({ declaration }) => declaration.better).length;
    for (const group of all) if (!group.isSettled && this.needsRound(group.cell)) this.#judge(group, judged);
    if (this.#roundsDone < this.#rounds.fewest) return;
    for (const [cell, groups] of this.#cells) {
      if ([...groups.values()].every(({ isSettled, declaration }) => isSettled || !declaration.better))
        this.#leftCells.add(cell);
    }
  }

  #judge(group: Group, judgedGroups: number): void {
    const { metric, labels, against, declaration, pairs, pair, hasMissing } = group;
    const { fewest, most } = this.#rounds;
    if (pair) pairs.push(pair);
    group.pair = undefined;
    const isLast = this.#roundsDone === most;
    const isLook = !hasMissing && (isLast || (this.#looks.includes(this.#roundsDone) && pairs.length >= fewest));
    const rule = { ...declaration, looks: this.#looks.length, groups: judgedGroups };
    // Between looks only the estimate is wanted, which is all that is worked out without `better`.
    const found = pairs.length < 2 ? undefined : comparePairs(pairs, isLook ? rule : { ...rule, better: undefined });
    const verdict = !declaration.better ? 'same' : isLook && found ? found.verdict : 'inconclusive';
    const cannotBePaired = pairs.length === 0 && this.#roundsDone >= fewest;
    group.isSettled =
      isLast || hasMissing || cannotBePaired || (declaration.better !== undefined && verdict !== 'inconclusive');
    const { change = null, interval = null, base, difference, differenceInterval, roundsToSettle } = found ?? {};
    // The interval of a few pairs that differ wildly may be wider than a number can hold.
    const inUnit = [difference, ...(differenceInterval ?? [])].every(Number.isFinite) && {
      difference,
      differenceInterval,
    };
    this.#listener.onCompared({
      ...{ metric, labels, against, verdict, isSettled: group.isSettled, hasMissing, pair, pairs: pairs.length },
      ...{ change, interval, base, ...inUnit, roundsToSettle },
    });
  }
}
