import fc from 'fast-check';
import { readFileSync } from 'node:fs';
import { mannWhitney, rejectedUs } from '../../statistics/mann-whitney.ts';
import { shiftInterval } from '../../statistics/shift.ts';
import { summarize } from '../../statistics/summary.ts';
import { noisy, seeded } from './simulation.ts';

const upTo = (size: number) => Array.from({ length: size }, (_, index) => size - index);

describe('the summary of a group', () => {
  test('has the median and the mean, and no interval below six samples', () => {
    expect(summarize([10, 2, 1])).toEqual({ median: 2, mean: 13 / 3, interval: null });
    expect(summarize([10, 2, 1, -3])).toEqual({ median: 1.5, mean: 2.5, interval: null });
    expect(summarize(upTo(5)).interval).toBeNull();
    expect(summarize([1.5e308, 1.5e308])).toMatchObject({ median: 1.5e308, mean: 1.5e308 });
  });

  test('has the narrowest symmetric interval that covers 95%, by exact binomial sums', () => {
    for (const size of [...upTo(120).filter((each) => each >= 6), 3000]) {
      const [low, high] = summarize(upTo(size)).interval;
      const covers = (rank: number) => {
        let [ways, outside] = [1n, 0n];
        for (let below = 0n; below < rank; below++) {
          outside += 2n * ways;
          ways = (ways * (BigInt(size) - below)) / (below + 1n);
        }
        return 20n * outside <= 2n ** BigInt(size);
      };
      expect([size, high, covers(low), covers(low + 1)]).toEqual([size, size + 1 - low, true, false]);
    }
  });
});

describe('the Mann-Whitney test', () => {
  // From benchmath.AssumeNothing.Compare in golang.org/x/perf, which is benchstat's test, and from SciPy 1.17's
  // mannwhitneyu with method="exact". Small samples with ties and unequal sizes are left out: benchstat is wrong there.
  const table = readFileSync('test/statistics/p-values.jsonl', 'utf8')
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));

  test.each(['benchstat', 'scipy'])('agrees with %s', (peer) => {
    const rows = table.filter((row) => peer in row);
    expect(rows.length).toBeGreaterThan(15);
    // benchstat subtracts from 1, so its smallest values have few right digits.
    const differing = rows.filter(
      (row) => Math.abs(mannWhitney(row.a, row.b).p - row[peer]) > 1e-9 * row[peer] + 1e-15,
    );
    expect(differing).toEqual([]);
  });

  test('agrees with trying every way to deal the samples, with ties and unequal sizes', () => {
    const uOf = (a: number[], b: number[]) => a.flatMap((x) => b.map((y) => Math.sign(x - y))).reduce((s, t) => s + t);
    const set = fc.array(fc.integer({ min: 0, max: 4 }), { minLength: 1, maxLength: 6 });
    const agrees = fc.property(set, set, (a, b) => {
      const all = [...a, ...b];
      const dealt = upTo(2 ** all.length)
        .map((bits) => [1, 0].map((side) => all.filter((_, index) => ((bits >> index) & 1) === side)))
        .filter(([first]) => first.length === a.length)
        .map(([first, second]) => uOf(first, second));
      const seen = uOf(a, b);
      const tail = Math.min(dealt.filter((u) => u <= seen).length, dealt.filter((u) => u >= seen).length);
      expect(mannWhitney(a, b).p).toBeCloseTo(Math.min(1, (2 * tail) / dealt.length), 12);
    });
    fc.assert(agrees, { seed: 1, numRuns: 200 });
  });

  test('gives ten 100s against one 50 the same p either way round', () => {
    const ten = Array(10).fill(100);
    expect([mannWhitney(ten, [50]).p, mannWhitney([50], ten).p]).toEqual([2 / 11, 2 / 11]);
  });

  test('finds no difference between samples that are all equal', () => {
    for (const size of [1, 10, 100]) expect(mannWhitney(Array(size).fill(7), Array(size).fill(7)).p).toBe(1);
  });
});

describe('the interval of a shift', () => {
  test('needs as many samples as the test does', () => {
    expect(shiftInterval([11, 12, 13], [1, 2, 3])).toBeNull();
    expect(shiftInterval([11, 12, 13, 14], [1, 2, 3, 4])).toEqual([7, 13]);
  });

  test.each([4, 9, 50, 70])('holds just the shifts that the test does not reject, with %i samples', (size) => {
    const random = seeded(size);
    const [a, b] = [noisy(random, 110, size), noisy(random, 100, size + 1)];
    const [low, high] = shiftInterval(a, b);
    const isRejected = (shift: number) =>
      mannWhitney(
        a.map((value) => value - shift),
        b,
      ).p < 0.05;
    expect([low - 1e-9, low + 1e-9, high - 1e-9, high + 1e-9].map(isRejected)).toEqual([true, false, false, true]);
  });

  test('is what listing all the differences gives, with ties too', () => {
    const set = fc.array(fc.integer({ min: -6, max: 6 }), { minLength: 4, maxLength: 15 });
    const agrees = fc.property(set, set, (a, b) => {
      const all = a.flatMap((x) => b.map((y) => x - y)).sort((x, y) => x - y);
      const rank = rejectedUs(a.length, b.length);
      expect(shiftInterval(a, b)).toEqual([all[rank - 1], all.at(-rank)]);
    });
    fc.assert(agrees, { seed: 1, numRuns: 200 });
  });
});
