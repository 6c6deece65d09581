import { findTrend } from '../../statistics/change-points.ts';
import { predictionInterval } from '../../statistics/intervals.ts';
import { nightly, seeded } from './simulation.ts';

const trendOf = (values: number[], tolerances = {}) => findTrend(values, { tolerance: 0.05, ...tolerances });
const runs = (amount: number, level: number) => Array.from({ length: amount }, (_, at) => level * (1 + (at % 3) / 100));
const NOTHING = { changes: [], drift: null };

test('each lasting change has its first run and its size', () => {
  expect(trendOf([...runs(9, 100), ...runs(6, 150), ...runs(9, 75)])).toEqual({
    changes: [
      { index: 9, change: expect.closeTo(0.5, 6) },
      { index: 15, change: expect.closeTo(-0.5, 6) },
    ],
    drift: null,
  });
});

test('a change has lasted once the three newest runs show it', () => {
  expect(trendOf([...runs(20, 100), ...runs(2, 150)])).toEqual(NOTHING);
  expect(trendOf([...runs(20, 100), ...runs(3, 150)]).changes).toMatchObject([{ index: 20 }]);
});

test('spikes are no change, however large, nor is one just before a step its start', () => {
  expect(trendOf([900, ...runs(9, 100), 1e6, 1e6, ...runs(9, 100), 1])).toEqual(NOTHING);
  expect(trendOf([...runs(9, 100), 900, ...runs(9, 150)]).changes).toMatchObject([{ index: 10 }]);
});

test('series that are short, constant, zero or negative', () => {
  for (const values of [[], [1], [1, 9], Array(9).fill(0), Array(9).fill(7)]) expect(trendOf(values)).toEqual(NOTHING);
  expect(trendOf([0, 0, 0, 0, 5, 5, 5, 5]).changes).toEqual([{ index: 4, change: null }]);
  expect(trendOf([-50, -50, -50, -80, -80, -80]).changes).toEqual([{ index: 3, change: expect.closeTo(-0.6, 6) }]);
});

test('a drift is named only if it adds up to more than the tolerance, and is told apart from a step', () => {
  const creep = runs(41, 100).map((value, at) => value * 1.003 ** at);
  expect(trendOf(creep)).toEqual({ changes: [], drift: expect.closeTo(0.127, 2) });
  expect(trendOf(creep, { tolerance: 0.2 })).toEqual(NOTHING);
  expect(trendOf(creep, { absoluteTolerance: 20 })).toEqual(NOTHING);
  expect(trendOf(creep.map((value, at) => (at < 15 ? value : 1.3 * value)))).toEqual({
    changes: [{ index: 15, change: expect.closeTo(0.3, 1) }],
    drift: expect.closeTo(0.127, 1),
  });
});

test("the prediction interval is the textbook's", () => {
  // 3 ± t(0.995, 4) × √2.5 × √(1 + 1/5), with t = 4.604095 from SciPy.
  expect(predictionInterval([1, 2, 3, 4, 5], 0.005)).toEqual([
    expect.closeTo(-4.97453, 4),
    expect.closeTo(10.97453, 4),
  ]);
});

// bench/results.js gives Apache Otava such series too.
describe('of 300 series of 60 noisy runs with spikes', () => {
  function share(trial: (random: () => number) => boolean) {
    const random = seeded(29);
    return Array.from({ length: 300 }, () => trial(random)).filter(Boolean).length / 300;
  }

  test('a step of 10% is located to within two runs', () => {
    const located = share((random) => {
      const step = 10 + Math.floor(41 * random());
      const { changes } = trendOf(nightly(random, (run) => (run < step ? 100 : 110)));
      return changes.some(({ index }) => Math.abs(index - step) <= 2);
    });
    expect(located).toBeGreaterThan(0.9);
  });

  test('few report a change or a drift where there is none', () => {
    const alarms = share((random) => {
      const { changes, drift } = trendOf(nightly(random, () => 100));
      return changes.length > 0 || drift !== null;
    });
    expect(alarms).toBeLessThan(0.05);
  });

  test('a creep of 0.3% a run is named', () => {
    expect(share((random) => trendOf(nightly(random, (run) => 1.003 ** run)).drift > 0.1)).toBeGreaterThan(0.95);
  });
});
