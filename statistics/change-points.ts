// Finds the lasting steps and the slow drift in a series of runs, and passes over single runs that stand out.
//
// The series is fitted with levels that share one slope. Each value costs its squared distance from the fit, in units of
// the noise, up to a cap; each step and the slope cost a penalty; the cheapest fit wins. The cap is what keeps a spike
// from being worth two steps (Fearnhead and Rigaill, "Changepoint detection in the presence of outliers", 2019).
import { asFraction, exceedsTolerance, type Tolerances } from './change.ts';
import { medianOf } from './summary.ts';

/** A step must spare the cost of this many outliers. So it takes 3 runs at an end of the series, and 5 in between. */
const OUTLIERS_PER_STEP = 2.2;
/** The levels that are tried lie this far apart, in units of the noise. */
const LEVEL_SPACING = 1 / 3;
/** As a share of the values, for a series that repeats exactly. */
const LEAST_NOISE = 0.001;
const SLOPE_REFINEMENTS = 3;
const FEWEST_RUNS = 6;

export interface ChangePoint {
  /** The place in the series of the first value after the change. */
  readonly index: number;
  /** A fraction of the level before, or `null` for a change from 0. */
  readonly change: number | null;
}

export interface Trend {
  readonly changes: readonly ChangePoint[];
  /** What a steady slope adds up to over the whole series, as a fraction, if that exceeds the tolerance. */
  readonly drift: number | null;
}

interface Segment {
  readonly start: number;
  readonly end: number;
  /** The median of its values, less the slope. */
  readonly level: number;
}

interface Fit {
  readonly slope: number;
  readonly segments: readonly Segment[];
  readonly cost: number;
}

/** The standard deviation of the noise, from the differences between neighbours, of which a step changes only one. */
function noiseOf(values: Float64Array): number {
  const gaps = values.subarray(1).map((value, at) => Math.abs(value - (values[at] as number)));
  // Two thirds of normal values lie within about one deviation. Gaps beyond three of those are steps or spikes.
  const limit = 3 * (gaps.sort()[Math.floor((2 * (gaps.length - 1)) / 3)] as number);
  const usual = gaps.filter((gap) => gap <= limit);
  // A short series may seem quieter than it is.
  return Math.sqrt(usual.reduce((sum, gap) => sum + gap * gap, 0) / usual.length / 2) * (1 + 3 / gaps.length);
}

/** The cheapest steps for a given slope, by Viterbi's algorithm over the levels near which a value lies. */
function fitSteps(series: Float64Array, slope: number, penalty: number): Fit {
  const values = series.map((value, at) => value - slope * at);
  const cap = penalty / OUTLIERS_PER_STEP;
  const levels = Float64Array.from(new Set(values.map((value) => Math.round(value / LEVEL_SPACING) * LEVEL_SPACING)));
  // For each level: the cost of the cheapest fit so far that ends on it, and where its last segment starts.
  const costs = new Float64Array(levels.length);
  const starts = new Int32Array(levels.length);
  const bestStarts = new Int32Array(values.length);
  let cost = 0;
  values.forEach((value, at) => {
    const afterStep = cost + penalty;
    cost = Infinity;
    for (let index = 0; index < levels.length; index++) {
      // On a tie the step comes later, so that a spike just before a step is not taken for its first run.
      if (afterStep <= (costs[index] as number)) [costs[index], starts[index]] = [afterStep, at];
      const total = (costs[index] as number) + Math.min(cap, (value - (levels[index] as number)) ** 2);
      costs[index] = total;
      if (total < cost) [cost, bestStarts[at]] = [total, starts[index] as number];
    }
  });
  const segments: Segment[] = [];
  for (let end = values.length; end > 0; end = bestStarts[end - 1] as number) {
    const start = bestStarts[end - 1] as number;
    segments.push({ start, end, level: medianOf(values.subarray(start, end)) });
  }
  return { slope, segments: segments.reverse(), cost: slope === 0 ? cost : cost + (2 * penalty) / 3 };
}

/** The least-squares slope within the fit's segments, without the values that the fit takes for outliers. */
function slopeWithin(series: Float64Array, { slope, segments }: Fit, penalty: number): number {
  let [covariance, variance] = [0, 0];
  for (const { start, end, level } of segments) {
    let [count, sumX, sumY, sumXX, sumXY] = [0, 0, 0, 0, 0];
    for (let x = start; x < end; x++) {
      const y = (series[x] as number) - slope * x - level;
      if (y * y > penalty / OUTLIERS_PER_STEP) continue;
      count++;
      sumX += x;
      sumY += y;
      sumXX += x * x;
      sumXY += x * y;
    }
    covariance += sumXY - (sumX * sumY) / Math.max(1, count);
    variance += sumXX - (sumX * sumX) / Math.max(1, count);
  }
  return variance > 0 ? slope + covariance / variance : slope;
}

/** `series` is in units of its noise. */
function bestFit(series: Float64Array): Fit {
  const penalty = 8 + 2 * Math.log(series.length);
  const half = series.length >> 1;
  const overallSlope = medianOf(series.subarray(half).map((value, at) => value - (series[at] as number))) / half;
  // The steps depend on the slope and the slope on the steps, so each improves the other in turn, from two guesses.
  const fits = [0, overallSlope].flatMap((guess) => {
    const tried = [fitSteps(series, guess, penalty)];
    while (tried.length <= SLOPE_REFINEMENTS)
      tried.push(fitSteps(series, slopeWithin(series, tried.at(-1) as Fit, penalty), penalty));
    return tried;
  });
  return fits.reduce((best, fit) => (fit.cost < best.cost ? fit : best));
}

/** `values` are finite, one for each run, in order. */
export function findTrend(values: readonly number[], tolerances: Tolerances): Trend {
  if (values.length < FEWEST_RUNS) return { changes: [], drift: null };
  // Noise and drift grow with the level, so they are even on a logarithmic scale.
  const usesLogs = values.every((value) => value > 0);
  const size = values.reduce((most, value) => Math.max(most, Math.abs(value)), Number.MIN_VALUE);
  const scaled = Float64Array.from(values, (value) => (usesLogs ? Math.log(value) : value / size));
  const noise = Math.max(noiseOf(scaled), LEAST_NOISE * (usesLogs ? 1 : medianOf(scaled.map(Math.abs)) || LEAST_NOISE));
  const { slope, segments } = bestFit(scaled.map((value) => value / noise));
  const valueAt = ({ level }: Segment, at: number): number => {
    const fitted = (level + slope * at) * noise;
    return usesLogs ? Math.exp(fitted) : fitted * size;
  };
  const changes = segments.slice(1).map((segment, index): ChangePoint => {
    const before = valueAt(segments[index] as Segment, segment.start);
    return { index: segment.start, change: asFraction(valueAt(segment, segment.start) - before, before) };
  });
  const [first, last] = [valueAt(segments[0] as Segment, 0), valueAt(segments[0] as Segment, values.length - 1)];
  return { changes, drift: exceedsTolerance(last - first, first, tolerances) ? asFraction(last - first, first) : null };
}
