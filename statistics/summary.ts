// What sums up one group of samples. No distribution is assumed, and no sample is thrown away.

const CONFIDENCE = 0.95;
const WINDOW = 5;

export type Interval = readonly [low: number, high: number];

export interface Summary {
  readonly median: number;
  readonly mean: number;
  /** The 95% interval of the median. Below six samples there is none. */
  readonly interval: Interval | null;
}

export function sortedCopy(samples: ArrayLike<number>): Float64Array {
  return Float64Array.from(samples).sort();
}

/** The lowest and the highest. */
export function extentOf(values: readonly number[]): Interval {
  return [values.reduce((a, b) => Math.min(a, b)), values.reduce((a, b) => Math.max(a, b))];
}

/** `values` must not be empty. */
export function medianOf(values: ArrayLike<number>): number {
  return middleOf(sortedCopy(values));
}

function middleOf(sorted: ArrayLike<number>): number {
  const low = sorted[(sorted.length - 1) >> 1] as number;
  const high = sorted[sorted.length >> 1] as number;
  return Number.isFinite(low + high) ? (low + high) / 2 : low / 2 + high / 2;
}

export function meanOf(sorted: Float64Array): number {
  const mean = sorted.reduce((sum, sample) => sum + sample, 0) / sorted.length;
  return Number.isFinite(mean) ? mean : sorted.reduce((sum, sample) => sum + sample / sorted.length, 0);
}

/**
 * The highest rank, counted from either end, whose two samples still enclose the true median with 95% confidence, or 0.
 * How many samples fall below the true median is binomial. Its terms are kept as logarithms, since 2^-size underflows.
 */
function intervalRank(size: number): number {
  let logTerm = -size * Math.LN2;
  let tail = 0;
  for (let below = 0; ; below++) {
    tail += Math.exp(logTerm);
    if (1 - 2 * tail < CONFIDENCE) return below;
    logTerm += Math.log((size - below) / (below + 1));
  }
}

/** `samples` must not be empty. */
export function summarize(samples: readonly number[]): Summary {
  const sorted = sortedCopy(samples);
  const rank = intervalRank(sorted.length);
  return {
    median: middleOf(sorted),
    mean: meanOf(sorted),
    interval: rank === 0 ? null : [sorted[rank - 1] as number, sorted[sorted.length - rank] as number],
  };
}

/** Each value replaced by the median of the five around it, which drops spikes and keeps steps. */
export function withoutSpikes(values: readonly number[]): number[] {
  if (values.length < WINDOW) return [...values];
  return values.map((_, at) => {
    const start = Math.max(0, Math.min(at - (WINDOW >> 1), values.length - WINDOW));
    return medianOf(values.slice(start, start + WINDOW));
  });
}
