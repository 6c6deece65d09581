// Runs with metrics, as events written out by hand.
import { decideVerdict } from '../../engine/verdict.ts';
import { judgeRun } from '../../report/results/judge-run.ts';
import { collect, event, finished, started } from '../record/events.ts';
import { noisy, seeded } from '../statistics/simulation.ts';

export const declared = (metric: string, more = {}) =>
  event('metric-declared', 0, { metric, tolerance: 0.05, bounded: false, every: false, ...more });

/** `null` stands for a missing sample. */
export const sampled = (metric: string, labels: object, values: (number | null)[], more = {}) =>
  values.map((value) =>
    event('metric-sampled', 1, {
      metric,
      labels,
      ...(value === null ? { status: 'missing', reason: 'load crashed' } : { status: 'measured', value }),
      ...more,
    }),
  );

export const baselineOf = (series: object[], more = {}) =>
  event('baseline-read', 0, { baseline: { run: 'before', measuredIn: ['before'], series, ...more } });

export function runOf(events, end = undefined) {
  const ending = (verdict) => collect([started(), ...events.flat(), end ?? finished(10, { verdict })]);
  const { answer } = judgeRun(ending(decideVerdict({ output: 'result' })));
  return ending(decideVerdict({ output: 'result', metrics: answer }));
}
export const judged = (...events) => judgeRun(runOf(events));

/** A sweep over labels with these many values each, in which the group with the index `worse` has regressed. */
export function sweep(shape: Record<string, number>, rounds: number, worse: number) {
  const random = seeded(1);
  const combinations = Object.entries(shape).reduce(
    (all, [name, amount]) =>
      all.flatMap((labels) => Array.from({ length: amount }, (_, at) => ({ ...labels, [name]: 4 * (at + 1) }))),
    [{}],
  );
  const level = (labels) => 1000 * Object.values<number>(labels).reduce((all, value) => all * value ** 0.2, 1);
  const series = combinations.map((labels) => ({
    metric: 'rps',
    labels,
    samples: noisy(random, level(labels), rounds),
  }));
  return [
    declared('rps', { unit: 'req/s', better: 'higher', bounded: true, tolerance: 0.1 }),
    baselineOf(series),
    ...combinations.map((labels, index) =>
      sampled('rps', labels, noisy(random, level(labels) * (index === worse ? 0.8 : 1), rounds), { min: 700 }),
    ),
  ];
}
