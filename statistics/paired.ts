// Compares two versions that were measured side by side, in pairs, and tells when enough pairs have been measured.
// docs/reference/metrics.md describes the method.
import {
  asFraction,
  exceedsTolerance,
  lossOf,
  ROUNDING,
  toleratedAt,
  type Better,
  type ChangeVerdict,
  type Tolerances,
} from './change.ts';
import { confidenceInterval, trimmedMean, type Estimate } from './intervals.ts';
import { medianOf, type Interval } from './summary.ts';

/** The chance of a wrong verdict on each side, which all the looks share. */
const ERROR_RATE = 0.025;
const FIRST_LOOK = 4;
const TRIM = 0.2;
const TRIM_FROM = 8;
const MOST_ROUNDS_FORESEEN = 10_000;

export type Pair = readonly [base: number, candidate: number];

export interface PairedRule extends Tolerances {
  /** Without it a change is estimated, and its verdict is `same`. */
  readonly better?: Better | undefined;
  /** How many looks the comparison may take in all. */
  readonly looks: number;
  /** How many groups are being judged, any of which could raise a false alarm. */
  readonly groups: number;
}

export interface PairedComparison {
  /** Before the last look, `inconclusive` asks for more rounds. */
  readonly verdict: ChangeVerdict;
  /** A fraction of the base, as are the ends of `interval`. Both are `null` for a change from 0. */
  readonly change: number | null;
  readonly interval: Interval | null;
  /** The change and its interval in the unit of the values. */
  readonly difference: number;
  readonly differenceInterval: Interval;
  /** The median of the base's values. */
  readonly base: number;
  /** If it is inconclusive: about how many rounds in all would settle it. Absent if no practical number would. */
  readonly roundsToSettle?: number;
}

/** The rounds after which the pairs are judged: those of 4, 6, 10, 16, 24, 36, 54, … from `fewest` on, and `most`. */
export function looksBetween(fewest: number, most: number): number[] {
  const looks: number[] = [];
  // Each is half as much again as the one before, and even, so that each order of the versions has had its reverse.
  for (let round = FIRST_LOOK; round < most; round = 2 * Math.ceil(0.75 * round))
    if (round >= fewest) looks.push(round);
  return [...looks, most];
}

/** The estimate that more pairs of the same mean and spread would give. */
function extrapolate(estimate: Estimate, pairs: number, morePairs: number): Estimate {
  return {
    mean: estimate.mean,
    standardError: estimate.standardError * Math.sqrt(pairs / morePairs),
    degreesOfFreedom: Math.floor(((estimate.degreesOfFreedom + 1) * morePairs) / pairs) - 1,
  };
}

/** It takes at least two pairs. */
export function comparePairs(pairs: readonly Pair[], rule: PairedRule): PairedComparison {
  const { better, looks, groups, tolerance, absoluteTolerance = 0 } = rule;
  const base = medianOf(pairs.map(([value]) => value));
  // Of two tolerances, the wider one decides.
  const usesRatios = absoluteTolerance <= tolerance * base && pairs.every((pair) => Math.min(...pair) > 0);
  const changes = pairs.map(([before, after]) => (usesRatios ? Math.log(after / before) : after - before));
  const toDifference = (change: number): number => (usesRatios ? base * Math.expm1(change) : change);
  const intervalOf = (estimate: Estimate, tail: number): Interval => {
    const [low, high] = confidenceInterval(estimate, tail);
    return [toDifference(low), toDifference(high)];
  };
  const tail = ERROR_RATE / looks;

  const verdictOf = (estimate: Estimate): ChangeVerdict => {
    if (!better) return 'same';
    const lossesAt = (rate: number): number[] => intervalOf(estimate, rate).map((end) => lossOf(end, better));
    const matters = exceedsTolerance(toDifference(estimate.mean), base, rule);
    if (matters && Math.min(...lossesAt(tail / groups)) > 0) return 'regressed';
    const worstLoss = Math.max(...lossesAt(tail));
    if (matters && worstLoss < 0) return 'improved';
    return worstLoss <= 0 || worstLoss < toleratedAt(base, rule) - ROUNDING * Math.abs(base) ? 'same' : 'inconclusive';
  };

  const estimate = trimmedMean(changes, pairs.length >= TRIM_FROM ? TRIM : 0);
  const difference = toDifference(estimate.mean);
  const differenceInterval = intervalOf(estimate, tail);
  const [low = null, high = null] = differenceInterval.map((end) => asFraction(end, base));
  const verdict = verdictOf(estimate);
  const roundsToSettle =
    verdict === 'inconclusive'
      ? looksBetween(pairs.length + 1, MOST_ROUNDS_FORESEEN).find(
          (rounds) =>
            rounds > pairs.length && verdictOf(extrapolate(estimate, pairs.length, rounds)) !== 'inconclusive',
        )
      : undefined;
  return {
    verdict,
    change: asFraction(difference, base),
    interval: low === null || high === null ? null : [low, high],
    difference,
    differenceInterval,
    base,
    ...(roundsToSettle !== undefined && { roundsToSettle }),
  };
}
