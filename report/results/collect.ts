// Sorts a run's samples into groups.
import type { MetricComparison, MetricDeclaration, MetricSample, StepPath, Tags } from '../../engine/events.ts';
import type { Machine } from '../../util/machine.ts';
import {
  compareLabels,
  groupBy,
  groupKey,
  labelNames,
  labelOf,
  type BaseComparison,
  type Measurements,
  type Series,
} from './groups.ts';
import { describeBounds } from './wording.ts';

function emptySeries(declared: MetricDeclaration, labels: Series['labels']): Series {
  const { metric, unit, better, tolerance, absoluteTolerance, every, bounded: isJudged } = declared;
  return { metric, labels, unit, better, tolerance, absoluteTolerance, every, isJudged, samples: [], missing: 0 };
}

function addSample(series: Series, { value, min, max, reason }: MetricSample): void {
  if (value === undefined) {
    series.missing++;
    series.isJudged = true;
    series.whyMissing ??= reason;
    return;
  }
  if (series.samples.push(value) === 1) Object.assign(series, { min, max });
  if (min === series.min && max === series.max) return;
  // There is no telling which bounds were meant, so the group must not pass by either.
  const [one, another] = [series, { min, max }].map((bounds) => describeBounds(bounds) || 'none');
  series.reasons ??= [`its samples have different bounds (${one}; ${another}): give it a label that tells them apart`];
}

/** What a loop told of a group after a round. */
type LoopComparison = MetricComparison & { readonly step: StepPath };

const GRAVEST_FIRST = ['regressed', 'inconclusive', 'same', 'improved'];

/** The groups of a run, as they grow. The live view and the verdict both see a run's samples through this. */
export class SeriesCollector {
  readonly #declared = new Map<string, MetricDeclaration>();
  readonly #series = new Map<string, Series>();
  /** By the path of the loop, since a loop inside one that repeats compares the same group several times. */
  readonly #comparisons = new Map<Series, Map<StepPath, BaseComparison>>();

  get all(): Series[] {
    return [...this.#series.values()];
  }

  declare(declared: MetricDeclaration): void {
    this.#declared.set(declared.metric, declared);
  }

  /** Gives the group that the sample has joined, if it has joined one. */
  addSample(sample: MetricSample): Series | undefined {
    const declared = this.#declared.get(sample.metric);
    if (!declared || sample.status === 'disabled') return undefined;
    const key = groupKey(sample);
    let series = this.#series.get(key);
    if (!series) this.#series.set(key, (series = emptySeries(declared, sample.labels)));
    addSample(series, sample);
    return series;
  }

  addComparison(told: LoopComparison): void {
    const series = this.#series.get(groupKey(told));
    if (!series) return;
    const byLoop = this.#comparisons.get(series) ?? new Map<StepPath, BaseComparison>();
    const { against, change, interval, pairs, verdict, difference, differenceInterval, base, roundsToSettle } = told;
    byLoop.set(told.step, {
      ...{ against, change, interval, pairs, verdict, difference, differenceInterval, base, roundsToSettle },
      unfinished: (series.better && (told.hasMissing || !told.isSettled)) || undefined,
      values: (byLoop.get(told.step)?.values ?? []).concat(told.pair ? [told.pair] : []),
    });
    this.#comparisons.set(series, byLoop);
    const rank = (each: BaseComparison): number => GRAVEST_FIRST.indexOf(each.verdict);
    series.compared = [...byLoop.values()].reduce((gravest, each) => (rank(each) < rank(gravest) ? each : gravest));
  }
}

/** In the order of the metrics and then of the labels, since items that run at once end in any order. */
function seriesOf({ metrics, samples, comparisons = [] }: MeasuredRun): Series[] {
  const collector = new SeriesCollector();
  for (const declared of metrics) collector.declare(declared);
  for (const sample of samples) collector.addSample(sample);
  for (const comparison of comparisons) collector.addComparison(comparison);
  const sampled = new Set(samples.map(({ metric }) => metric));
  const byMetric = groupBy(collector.all, ({ metric }) => metric);
  return metrics.flatMap((declared) => {
    // An empty group stands for a metric that can be judged and never got a sample, so that it fails.
    if (!sampled.has(declared.metric)) return declared.bounded || declared.better ? [emptySeries(declared, {})] : [];
    const all = byMetric.get(declared.metric) ?? [];
    const names = labelNames(all);
    return all.sort((a, b) =>
      names.reduce((order, name) => order || compareLabels(labelOf(a, name), labelOf(b, name)), 0),
    );
  });
}

export interface MeasuredRun {
  readonly id: string;
  readonly startedAt: number;
  readonly tags?: Tags | undefined;
  readonly metrics: readonly MetricDeclaration[];
  readonly samples: readonly MetricSample[];
  readonly comparisons?: readonly LoopComparison[] | undefined;
  readonly machine?: Machine | undefined;
}

export function measurementsOf(run: MeasuredRun): Measurements {
  const origins = new Set<string>();
  for (const { value, reusedFrom } of run.samples) if (value !== undefined) origins.add(reusedFrom ?? run.id);
  const disabled = groupBy(
    run.samples.filter(({ status }) => status === 'disabled'),
    groupKey,
  );
  return {
    run: run.id,
    start: new Date(run.startedAt).toISOString(),
    tags: run.tags,
    machine: run.machine,
    measuredIn: [...origins].sort(),
    ...(disabled.size > 0 && {
      disabled: [...disabled.values()]
        .flatMap((same) => same.slice(0, 1))
        .map(({ metric, labels }) => ({ metric, labels })),
    }),
    series: seriesOf(run),
  };
}
