// The two-sided Mann-Whitney U test: how likely two sets of samples would lie this far apart if they had one source.
//
// U counts the pairs in which the first set's sample is the greater, and a tie as half. The code works with twice U,
// which is always an integer.
import { sortedCopy } from './summary.ts';

/** Up to these sizes of each set, U's exact distribution is used. They are the limits of Go's benchstat. */
const EXACT_UP_TO = { withoutTies: 50, withTies: 25 };

export const SIGNIFICANT_BELOW = 0.05;
/** A standard normal variable is further than this from 0 with the probability `SIGNIFICANT_BELOW`. */
const NORMAL_CRITICAL = 1.959964;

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

/** The running totals of `values`, from 0. */
function runningTotals(values: ArrayLike<number>): Float64Array {
  const totals = new Float64Array(values.length + 1);
  for (let at = 0; at < values.length; at++) totals[at + 1] = (totals[at] as number) + (values[at] as number);
  return totals;
}

/**
 * Gives, for a size, how many subsets of `ranks` have each sum, from the least sum that is possible to the greatest.
 * `ranks` are integers in rising order.
 */
function countSubsets(ranks: readonly number[]): (size: number) => Float64Array {
  const totals = runningTotals(ranks);
  const sumsAmong = (first: number, size: number): number =>
    (totals[first] as number) - (totals[first - size] as number) - (totals[size] as number) + 1;
  // A larger subset is counted by the ranks that it leaves out.
  const largest = ranks.length >> 1;
  const stride = sumsAmong(ranks.length, largest);
  const counts = new Float64Array((largest + 1) * stride);
  counts[0] = 1;
  for (let next = 0; next < ranks.length; next++) {
    for (let size = Math.min(next, largest - 1); size >= 0; size--) {
      const shift = (stride + (ranks[next] as number) - (ranks[size] as number)) | 0;
      const end = (size * stride + sumsAmong(next, size)) | 0;
      for (let at = (size * stride) | 0; at < end; at++)
        counts[at + shift] = (counts[at + shift] as number) + (counts[at] as number);
    }
  }
  const row = (size: number): Float64Array =>
    counts.subarray(size * stride, size * stride + sumsAmong(ranks.length, size));
  return (size) =>
    size <= largest
      ? row(size)
      : row(ranks.length - size)
          .slice()
          .reverse();
}

/** Without ties, U's distribution depends only on the two sizes, which the groups of a sweep share. */
const untiedDistributions = new Map<string, Float64Array>();

/** For each U, the number of ways to deal distinct samples into sets of these sizes that give less than that U. */
function untiedDealsBelow(firstSize: number, secondSize: number): Float64Array {
  const key = `${firstSize} ${secondSize}`;
  let below = untiedDistributions.get(key);
  if (!below) {
    const ranks = Array.from({ length: firstSize + secondSize }, (_, index) => index);
    untiedDistributions.set(key, (below = runningTotals(countSubsets(ranks)(firstSize))));
  }
  return below;
}

/** Of all the ways to deal the samples into two sets of their sizes, how many give at most and at least the U seen. */
interface Deals {
  readonly all: number;
  readonly atMost: number;
  readonly atLeast: number;
}

function untiedDeals(firstSize: number, secondSize: number, { twiceU }: Ranking): Deals {
  const below = untiedDealsBelow(firstSize, secondSize);
  const atMost = (u: number): number => below[u + 1] as number;
  const pairs = firstSize * secondSize;
  return { all: atMost(pairs), atMost: atMost(twiceU / 2), atLeast: atMost(pairs - twiceU / 2) };
}

/** Each pattern of ties has a distribution of its own. Counting the lower and upper samples apart is several times faster. */
function tiedDeals(firstSize: number, { ties, twiceU }: Ranking): Deals {
  // Twice the rank of each sample, counted from 0. Tied samples share the mean of their ranks.
  const ranks: number[] = [];
  for (const tied of ties) for (let left = tied, rank = 2 * ranks.length + tied - 1; left > 0; left--) ranks.push(rank);
  const totals = runningTotals(ranks);
  const middle = ranks.length >> 1;
  const [lower, upper] = [countSubsets(ranks.slice(0, middle)), countSubsets(ranks.slice(middle))];
  const sumSeen = twiceU + firstSize * (firstSize - 1);
  let all = 0;
  let atMost = 0;
  let atLeast = 0;
  const most = Math.min(firstSize, middle);
  for (let inLower = Math.max(0, firstSize - (ranks.length - middle)); inLower <= most; inLower++) {
    const inUpper = firstSize - inLower;
    const [lowerCounts, upperCounts] = [lower(inLower), upper(inUpper)];
    const leastSum = (totals[inLower] as number) + (totals[middle + inUpper] as number) - (totals[middle] as number);
    const firstPlace = (sumSeen - leastSum) | 0;
    // The place in `upperCounts` that makes up the sum seen falls as the place in `lowerCounts` rises.
    let upperAll = 0;
    let upperAbove = 0;
    for (let at = 0; at < upperCounts.length; at++) {
      upperAll += upperCounts[at] as number;
      if (at > firstPlace) upperAbove += upperCounts[at] as number;
    }
    for (let at = 0; at < lowerCounts.length; at++) {
      const ways = lowerCounts[at] as number;
      const place = firstPlace - at;
      all += ways * upperAll;
      atMost += ways * (upperAll - upperAbove);
      if (place >= 0 && place < upperCounts.length) upperAbove += upperCounts[place] as number;
      atLeast += ways * upperAbove;
    }
  }
  return { all, atMost, atLeast };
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
  if (Math.max(first.length, second.length) > EXACT_UP_TO[hasTies ? 'withTies' : 'withoutTies'])
    return approximateTest(first.length, second.length, ranking);
  const { all, atMost, atLeast } = hasTies
    ? tiedDeals(first.length, ranking)
    : untiedDeals(first.length, second.length, ranking);
  // With ties and unequal sizes the distribution is not symmetric, so both tails are counted.
  return { p: Math.min(1, (2 * Math.min(atMost, atLeast)) / all), smallestP: Math.min(1, 2 / all) };
}

/** How many of the lowest values of U the test rejects at 5% for sets of these sizes, if there are no ties. */
export function rejectedUs(firstSize: number, secondSize: number): number {
  if (Math.max(firstSize, secondSize) > EXACT_UP_TO.withoutTies) {
    const pairs = firstSize * secondSize;
    const deviation = Math.sqrt((pairs * (firstSize + secondSize + 1)) / 12);
    return Math.max(0, Math.ceil((pairs - 1) / 2 - NORMAL_CRITICAL * deviation));
  }
  const below = untiedDealsBelow(firstSize, secondSize);
  const all = below.at(-1) as number;
  return below.findIndex((deals) => (2 * deals) / all >= SIGNIFICANT_BELOW) - 1;
}
