// Intervals that rest on Student's t distribution. Its library is large, so import this module only when it is needed.
import jStat from 'jstat';
import { meanOf, sortedCopy, type Interval } from './summary.ts';

export interface Estimate {
  readonly mean: number;
  readonly standardError: number;
  readonly degreesOfFreedom: number;
}

/** The value that a t variable exceeds with the probability `tail`. */
export function criticalT(tail: number, degreesOfFreedom: number): number {
  return -jStat.studentt.inv(tail, degreesOfFreedom);
}

function deviationOf(values: Float64Array): number {
  const mean = meanOf(values);
  return Math.sqrt(values.reduce((sum, value) => sum + (value - mean) ** 2, 0) / (values.length - 1));
}

/**
 * The mean without the share `trim` of the values at each end, with Tukey and McLaughlin's standard error.
 * A `trim` of 0 gives the plain mean and its standard error. It takes at least two values.
 */
export function trimmedMean(values: readonly number[], trim: number): Estimate {
  const sorted = sortedCopy(values);
  const cut = Math.floor(trim * sorted.length);
  const kept = sorted.subarray(cut, sorted.length - cut);
  const winsorized = sorted.map((value) => Math.min(Math.max(value, kept[0] as number), kept.at(-1) as number));
  return {
    mean: meanOf(kept),
    standardError: deviationOf(winsorized) / ((1 - 2 * trim) * Math.sqrt(sorted.length)),
    degreesOfFreedom: kept.length - 1,
  };
}

/** The true mean lies beyond each end with the probability `tail`. */
export function confidenceInterval({ mean, standardError, degreesOfFreedom }: Estimate, tail: number): Interval {
  const margin = criticalT(tail, degreesOfFreedom) * standardError;
  return [mean - margin, mean + margin];
}

/** One more value from the same normal source lies beyond each end with the probability `tail`. */
export function predictionInterval(values: readonly number[], tail: number): Interval {
  const estimate = trimmedMean(values, 0);
  return confidenceInterval(
    { ...estimate, standardError: estimate.standardError * Math.sqrt(values.length + 1) },
    tail,
  );
}
