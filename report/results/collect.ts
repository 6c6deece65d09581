// Sorts a run's samples into groups.
import type { MetricDeclaration, MetricSample, Tags } from '../../engine/events.ts';
import type { Machine } from '../../util/machine.ts';
import { compareLabels, groupBy, groupKey, labelNames, labelOf, type Measurements, type Series } from './groups.ts';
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

/** In the order of their labels, since items that run at once end in any order. */
function seriesOf(declared: MetricDeclaration, samples: readonly MetricSample[]): Series[] {
  // An empty group stands for a metric that can be judged and never got a sample, so that it fails.
  if (samples.length === 0) return declared.bounded || declared.better ? [emptySeries(declared, {})] : [];
  const byKey = new Map<string, Series>();
  for (const sample of samples) {
    if (sample.status === 'disabled') continue;
    const key = groupKey(sample);
    let series = byKey.get(key);
    if (!series) byKey.set(key, (series = emptySeries(declared, sample.labels)));
    addSample(series, sample);
  }
  const all = [...byKey.values()];
  const names = labelNames(all);
  return all.sort((a, b) =>
    names.reduce((order, name) => order || compareLabels(labelOf(a, name), labelOf(b, name)), 0),
  );
}

export interface MeasuredRun {
  readonly id: string;
  readonly startedAt: number;
  readonly tags?: Tags | undefined;
  readonly metrics: readonly MetricDeclaration[];
  readonly samples: readonly MetricSample[];
  readonly machine?: Machine | undefined;
}

export function measurementsOf(run: MeasuredRun): Measurements {
  const byMetric = groupBy(run.samples, ({ metric }) => metric);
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
    series: run.metrics.flatMap((declared) => seriesOf(declared, byMetric.get(declared.metric) ?? [])),
  };
}
