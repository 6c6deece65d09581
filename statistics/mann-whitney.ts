// The two-sided Mann-Whitney U test: how likely two sets of samples would lie this far apart if they had one source.
//
// U counts the pairs in which the first set's sample is the greater, and a tie as half. The code works with twice U,
// which is always an integer.
import { sortedCopy } from './summary.ts';

/** Up to these sizes of each set, U's exact distribution is used. They are the limits of Go's benchstat. */
const EXACT_UP_TO = { withoutTies: 50, withTies: 25 };

export interface TestResult {
  readonly p: number;
  /** The p that sets of these sizes would get if they did not overlap at all. */
  readonly smallestP: number;
}

interface Ranking {
  /** For each distinct value in both sets together, from the lowest: how many samples have it. */
  readonly ties: readonly number[];
  readonly twiceU: number;
}

function rank(first: Float64Array, second: Float64Array): Ranking {
  const ties: number[] = [];
  let twiceU = 0;
  for (let i = 0, j = 0; i < first.length || j < second.length;) {
    const value = Math.min(first[i] ?? Infinity, second[j] ?? Infinity);
    const [firstBelow, secondBelow] = [i, j];
    while (first[i] === value) i++;
    while (second[j] === value) j++;
    twiceU += (i - firstBelow) * (secondBelow + j);
    ties.push(i - firstBelow + j - secondBelow);
  }
  return { ties, twiceU };
}

function choose(total: number, chosen: number): number {
  let ways = 1;
  for (let i = 1; i <= chosen; i++) ways = (ways * (total - chosen + i)) / i;
  return ways;
}

/** For each value of twice U, the number of ways to deal all the samples into two sets of these sizes that give it. */
function countDeals(firstSize: number, secondSize: number, ties: readonly number[]): Float64Array {
  // The samples are dealt from the lowest up. `deals[n]` counts the ways in which the first set has got n so far.
  let deals: (Float64Array | undefined)[] = [Float64Array.of(1)];
  let dealt = 0;
  for (const tied of ties) {
    const next: typeof deals = [];
    for (const [inFirst, counts] of deals.entries()) {
      if (!counts) continue;
      const inSecond = dealt - inFirst;
      const most = Math.min(tied, firstSize - inFirst);
      for (let toFirst = Math.max(0, inSecond + tied - secondSize); toFirst <= most; toFirst++) {
        const nowInSecond = inSecond + tied - toFirst;
        const sums = (next[inFirst + toFirst] ??= new Float64Array(2 * (inFirst + toFirst) * nowInSecond + 1));
        const gain = toFirst * (inSecond + nowInSecond);
        const ways = choose(tied, toFirst);
        for (let at = 0; at < counts.length; at++)
          sums[at + gain] = (sums[at + gain] as number) + ways * (counts[at] as number);
      }
    }
    deals = next;
    dealt += tied;
  }
  return deals[firstSize] as Float64Array;
}

/** Without ties the counts depend only on the two sizes, which the groups of a sweep share. */
const untiedDeals = new Map<string, Float64Array>();

function exactTest(firstSize: number, secondSize: number, { ties, twiceU }: Ranking): TestResult {
  const key = ties.length === firstSize + secondSize ? `${firstSize} ${secondSize}` : undefined;
  const counts = (key && untiedDeals.get(key)) || countDeals(firstSize, secondSize, ties);
  if (key) untiedDeals.set(key, counts);
  const sum = (part: Float64Array): number => part.reduce((total, ways) => total + ways, 0);
  // With ties and unequal sizes the distribution is not symmetric, so both tails are summed.
  const tail = Math.min(sum(counts.subarray(0, twiceU + 1)), sum(counts.subarray(twiceU)));
  const all = sum(counts);
  return { p: Math.min(1, (2 * tail) / all), smallestP: Math.min(1, 2 / all) };
}

/** The chance that a standard normal variable is further than `z` from 0, to about 13 digits. */
function normalTails(z: number): number {
  const density = Math.exp((-z * z) / 2) / Math.sqrt(2 * Math.PI);
  if (z < 2.5) {
    // The series z + z^3/3 + z^5/(3*5) + …, times the density, is the area between 0 and z.
    let sum = 0;
    for (let term = z, odd = 3; sum + term !== sum; term *= (z * z) / odd, odd += 2) sum += term;
    return 1 - 2 * density * sum;
  }
  // Further out that subtraction would lose digits, and Laplace's continued fraction converges quickly.
  let fraction = z;
  for (let depth = 100; depth > 0; depth--) fraction = z + depth / fraction;
  return (2 * density) / fraction;
}

/** The normal approximation, corrected for ties and for continuity. */
function approximateTest(firstSize: number, secondSize: number, { ties, twiceU }: Ranking): TestResult {
  if (ties.length === 1) return { p: 1, smallestP: 0 };
  const total = firstSize + secondSize;
  const pairs = firstSize * secondSize;
  const tieWeight = ties.reduce((sum, tied) => sum + tied ** 3 - tied, 0) / (total * (total - 1));
  const deviation = Math.sqrt((pairs * (total + 1 - tieWeight)) / 12);
  const pOf = (twice: number): number => normalTails(Math.max(0, Math.abs(twice - pairs) - 1) / 2 / deviation);
  return { p: pOf(twiceU), smallestP: pOf(0) };
}

/** Both sets must hold finite numbers, and at least one each. */
export function mannWhitney(first: readonly number[], second: readonly number[]): TestResult {
  const ranking = rank(sortedCopy(first), sortedCopy(second));
  const hasTies = ranking.ties.length < first.length + second.length;
  const isSmall = Math.max(first.length, second.length) <= EXACT_UP_TO[hasTies ? 'withTies' : 'withoutTies'];
  return (isSmall ? exactTest : approximateTest)(first.length, second.length, ranking);
}
