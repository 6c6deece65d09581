// How often each kind of baseline is wrong. docs/reference/metrics.md gives these figures.
import { baselineOfRuns } from '../../report/history/folder-baseline.ts';
import { assess } from '../../report/results/judge.ts';
import { driftingMachine, noisy, normal, seeded } from './simulation.ts';

const TRIALS = 2000;

/** A run with a group for each trial. */
const runOf = (run: string, samplesOf: (trial: number) => number[]) => ({
  run,
  measuredIn: [run],
  series: Array.from({ length: TRIALS }, (_, trial) => ({
    ...{ metric: 'time', labels: { trial }, better: 'lower', tolerance: 0.05, missing: 0 },
    samples: samplesOf(trial),
  })),
});

/** How many of the trials regressed, and how many were inconclusive. */
function tally(now, baseline) {
  const { groups } = assess(now, baseline);
  return ['failed', 'inconclusive'].map((verdict) => groups.filter((group) => group.verdict === verdict).length);
}

test.each([
  [1, [2, 0]],
  [1.1, [1997, 0]],
])('one earlier run on a steady machine, with a slowdown of %d', (slowdown, expected) => {
  const random = seeded(2026);
  const [before, now] = [1, slowdown].map((level, at) => runOf(String(at), () => noisy(random, level, 10)));
  expect(tally(now, before)).toEqual(expected);
});

test.each([
  [1, [406, 1]],
  [1.05, [1021, 3]],
  [1.1, [1596, 4]],
])('one earlier run on a machine that drifts, with a slowdown of %d', (slowdown, expected) => {
  const random = seeded(24);
  const machines = Array.from({ length: TRIALS }, () => driftingMachine(random));
  const [before, now] = [1, slowdown].map((work, at) =>
    runOf(String(at), (trial) => Array.from({ length: 20 }, () => machines[trial](work))),
  );
  expect(tally(now, before)).toEqual(expected);
});

test('against a folder of twenty runs that differ by 8%, an unchanged system seldom regresses', () => {
  const random = seeded(29);
  const [now, ...earlier] = Array.from({ length: 21 }, (_, at) => runOf(String(at), () => [1 + 0.08 * normal(random)]));
  const [regressed, inconclusive] = tally(now, baselineOfRuns('folder', earlier));
  expect(regressed / TRIALS).toBeLessThan(0.02);
  expect([regressed, inconclusive]).toEqual([11, 549]);
});
