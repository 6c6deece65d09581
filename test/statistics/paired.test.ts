import { readFileSync } from 'node:fs';
import { comparePairs, looksBetween } from '../../statistics/paired.ts';
import { driftingMachine, seeded } from './simulation.ts';

const RULE = { better: 'lower', tolerance: 0.05, looks: 7, groups: 1 };
const against = (base: number, values: number[], rule = {}) =>
  comparePairs(
    values.map((value) => [base, value]),
    { ...RULE, ...rule },
  );
const near = (value: number, spread = 0.1) => [value - spread, value + spread, value - spread, value + spread];

test('the looks grow by half, from the fewest rounds to the most', () => {
  expect(looksBetween(4, 50)).toEqual([4, 6, 10, 16, 24, 36, 50]);
  expect(looksBetween(8, 100)).toEqual([10, 16, 24, 36, 54, 82, 100]);
  expect([looksBetween(6, 6), looksBetween(2, 2), looksBetween(4, 10)]).toEqual([[6], [2], [4, 6, 10]]);
});

test("the intervals are those of SciPy 1.16's trimmed_mean_ci, and below eight pairs of its ttest_1samp", () => {
  const rows = readFileSync('test/statistics/trimmed-means.jsonl', 'utf8').trim().split('\n');
  expect(rows).toHaveLength(13);
  for (const { differences, looks, scipy } of rows.map((row) => JSON.parse(row))) {
    expect(against(0, differences, { looks }).differenceInterval).toEqual(scipy.map((end) => expect.closeTo(end, 6)));
    const ratios = against(1, differences.map(Math.exp), { looks }).differenceInterval;
    expect(ratios.map(Math.log1p)).toEqual(scipy.map((end) => expect.closeTo(end, 5)));
  }
});

test.each([
  ['regressed', 100, near(110), {}],
  ['regressed', 100, near(90), { better: 'higher' }],
  ['improved', 100, near(90), {}],
  ['improved', 100, near(110), { better: 'higher' }],
  ['same', 100, near(103), {}],
  ['same', 100, near(97), {}],
  ['same', 100, near(200), { better: undefined }],
  ['same', 100, near(93, 2.5), {}],
  ['inconclusive', 100, near(104, 1), {}],
  ['inconclusive', 100, near(120, 15), {}],
  ['regressed', 100, near(110, 2), {}],
  ['inconclusive', 100, near(110, 2), { groups: 10 }],
  ['same', 0, [0, 0, 0, 0], {}],
  ['regressed', 0, near(3), {}],
  ['regressed', -50, near(-80), { better: 'higher' }],
  ['same', 10, near(11), { tolerance: 0, absoluteTolerance: 2 }],
  ['regressed', 1000, near(1003), { tolerance: 0, absoluteTolerance: 2 }],
  ['same', 10, near(11), { absoluteTolerance: 2 }],
  ['same', 1000, near(1003), { absoluteTolerance: 2 }],
  ['regressed', 10, near(13), { absoluteTolerance: 2 }],
])('it is %s from %d to %j, with %j', (verdict, base, values, rule) => {
  expect(against(base, values, rule).verdict).toBe(verdict);
});

test("a change is a fraction of the base's size, and there is none from 0", () => {
  expect(against(100, [82, 82]).change).toBeCloseTo(-0.18, 12);
  expect(against(-50, [-80, -80])).toMatchObject({ change: -0.6, interval: [-0.6, -0.6] });
  expect(against(0, [3, 3])).toMatchObject({ change: null, interval: null, difference: 3 });
});

test('as many rounds as are foreseen do settle it, unless the change is the tolerance itself', () => {
  const { roundsToSettle } = against(100, near(102, 4));
  const after = (rounds: number) =>
    against(
      100,
      Array.from({ length: rounds }, (_, at) => (at % 2 ? 106 : 98)),
    ).verdict;
  expect([after(roundsToSettle / 3), after(2 * roundsToSettle)]).toEqual(['inconclusive', 'same']);
  expect(against(100, near(105, 1), { tolerance: 0, absoluteTolerance: 5 })).not.toHaveProperty('roundsToSettle');
});

// docs/reference/metrics.md gives these figures.
describe('on a machine that drifts, of 2,000 comparisons', () => {
  const TRIALS = 2000;
  function simulate(slowdown: number) {
    const random = seeded(24);
    const looks = looksBetween(4, 50);
    const tally = { regressed: 0, passed: 0, inconclusive: 0, rounds: 0 };
    for (let trial = 0; trial < TRIALS; trial++) {
      const time = driftingMachine(random);
      const pairs = [];
      let [verdict, isReversed] = ['inconclusive', false];
      for (const look of looks) {
        while (pairs.length < look) {
          isReversed = pairs.length % 2 === 0 ? random() < 0.5 : !isReversed;
          pairs.push(isReversed ? [time(slowdown), time(1)].reverse() : [time(1), time(slowdown)]);
        }
        verdict = comparePairs(pairs, { ...RULE, looks: looks.length }).verdict;
        if (verdict !== 'inconclusive') break;
      }
      tally[verdict === 'same' || verdict === 'improved' ? 'passed' : verdict]++;
      tally.rounds += pairs.length;
    }
    return (name: string) => tally[name] / TRIALS;
  }

  test('an unchanged system passes, and soon', () => {
    const mean = simulate(1);
    expect(mean('regressed')).toBeLessThan(0.01);
    expect(mean('passed')).toBeGreaterThan(0.98);
    expect(mean('rounds')).toBeLessThan(22);
  });

  test('one that is 10% worse regresses', () => {
    expect(simulate(1.1)('regressed')).toBeGreaterThan(0.99);
  });

  test('one that is worse by the tolerance seldom passes', () => {
    expect(simulate(1.05)('passed')).toBeLessThan(0.025);
  });
});
