// Compares one group's samples with those of the baseline.
import type { BaselineSeries } from '../../engine/events.ts';
import { converter } from '../../source/quantity.ts';
import { asFraction, exceedsTolerance, lossOf } from '../../statistics/change.ts';
import { mannWhitney, SIGNIFICANT_BELOW } from '../../statistics/mann-whitney.ts';
import { shiftInterval } from '../../statistics/shift.ts';
import { extentOf, summarize, type Interval } from '../../statistics/summary.ts';
import type { BaselineComparison, Series } from './groups.ts';

/** Gives nothing if the units measure different things. Samples without a unit are taken to be in the other's. */
export function inUnit<T extends Pick<BaselineSeries, 'unit' | 'samples' | 'predicted'>>(
  series: T,
  unit: string | undefined,
): T | undefined {
  if (unit === undefined || series.unit === undefined || unit === series.unit) return series;
  const convert = converter(series.unit, unit);
  const { samples, predicted } = series;
  return (
    convert && {
      ...series,
      unit,
      samples: samples.map(convert),
      predicted: predicted && [convert(predicted[0]), convert(predicted[1])],
    }
  );
}

interface Evidence {
  /** Whether a change is more than chance. */
  readonly isClear: boolean;
  /** The interval of the change, in the metric's unit. */
  readonly shift: Interval | null;
  readonly details: Partial<BaselineComparison>;
}

/** Positive samples change by a factor, whose interval never reaches below -100%. */
function shiftOf(samples: readonly number[], before: readonly number[], base: number): Interval | null {
  if (Math.min(extentOf(samples)[0], extentOf(before)[0]) <= 0) return shiftInterval(samples, before);
  const logs = shiftInterval(samples.map(Math.log), before.map(Math.log));
  return logs && [base * Math.expm1(logs[0]), base * Math.expm1(logs[1])];
}

function evidenceOfSamples(samples: readonly number[], before: readonly number[], base: number): Evidence {
  const { p, smallestP } = mannWhitney(samples, before);
  if (smallestP < SIGNIFICANT_BELOW)
    return { isClear: p < SIGNIFICANT_BELOW, shift: shiftOf(samples, before, base), details: { p } };
  const [[low, high], [lowBefore, highBefore]] = [extentOf(samples), extentOf(before)];
  return { isClear: low > highBefore || high < lowBefore, shift: null, details: { p, tooFewSamples: true } };
}

function evidenceOfRuns(median: number, runs: number, predicted: Interval): Evidence {
  const [low, high] = predicted;
  return { isClear: median < low || median > high, shift: [median - high, median - low], details: { runs, predicted } };
}

/** `before` is in the unit of `series`, and both have samples. */
export function compareGroup(series: Series, median: number, before: BaselineSeries): BaselineComparison {
  const base = summarize(before.samples);
  const difference = median - base.median;
  const { isClear, shift, details } = before.predicted
    ? evidenceOfRuns(median, before.samples.length, before.predicted)
    : evidenceOfSamples(series.samples, before.samples, base.median);
  // The interval is of a shift of all the samples, so under skew it may just miss the change of their median.
  const [low = null, high = null] = (shift ? extentOf([...shift, difference]) : []).map((end) =>
    asFraction(end, base.median),
  );
  let verdict: BaselineComparison['verdict'] = 'same';
  if (series.better && exceedsTolerance(difference, base.median, series)) {
    if (lossOf(difference, series.better) > 0) verdict = isClear ? 'regressed' : 'inconclusive';
    else if (isClear) verdict = 'improved';
  }
  return {
    median: base.median,
    interval: base.interval,
    change: asFraction(difference, base.median),
    changeInterval: low === null || high === null ? null : [low, high],
    ...details,
    verdict,
  };
}
