// Judges groups by their bounds, and against a baseline.
import type { MetricBaseline } from '../../engine/events.ts';
import type { MetricsAnswer, Verdict } from '../../engine/verdict.ts';
import type { Run } from '../../record/index.ts';
import type { Machine } from '../../util/machine.ts';
import { count, grouped, quote } from '../../util/wording.ts';
import { mannWhitney } from '../../statistics/mann-whitney.ts';
import { summarize } from '../../statistics/summary.ts';
import { measurementsOf } from './collect.ts';
import {
  groupKey,
  hasFailed,
  type BaselineComparison,
  type GroupName,
  type Measurements,
  type MetricGroup,
  type Provenance,
  type Series,
} from './groups.ts';
import { describeGroup, describeMachine, formatBeside } from './wording.ts';

const SIGNIFICANT_BELOW = 0.05;
/** Keeps a change of exactly the tolerance within it: in floats, 105 / 100 - 1 is a little more than 0.05. */
const ROUNDING = 1e-12;
const MOST_NAMED = 5;

/** A run's groups with their verdicts. */
export interface Assessment extends Provenance {
  readonly groups: readonly MetricGroup[];
  readonly answer: MetricsAnswer;
  /** The run that it is compared with. */
  readonly baseline?: string | undefined;
  /** Present if it fails as a whole, whatever its groups' verdicts are. */
  readonly failure?: string | undefined;
  readonly warnings: readonly string[];
}

/** An assessment, with the verdict of the whole run, of which the assessment's answer is only one part. */
export interface Judgement extends Assessment {
  readonly verdict: Verdict;
}

function brokenBounds({ min, max, every, samples }: Series, median: number): string[] {
  const judged = every ? samples : [median];
  const tell = (outside: readonly number[], worst: number, where: string, bound: number): string[] => {
    if (outside.length === 0) return [];
    const shown = formatBeside(worst, bound);
    if (!every) return [`the median ${shown} is ${where} ${bound}`];
    const share = `${grouped(outside.length)} of ${count(samples.length, 'sample')}`;
    return [`${share} ${outside.length === 1 ? 'is' : 'are'} ${where} ${bound}; the worst is ${shown}`];
  };
  const below = judged.filter((value) => value < (min ?? -Infinity)).sort((a, b) => a - b);
  const above = judged.filter((value) => value > (max ?? Infinity)).sort((a, b) => b - a);
  return [
    ...tell(below, below[0] ?? 0, 'below the minimum', min ?? 0),
    ...tell(above, above[0] ?? 0, 'above the maximum', max ?? 0),
  ];
}

function reasonsToFail(series: Series, median: number | undefined): readonly string[] {
  if (series.reasons) return series.reasons;
  const { missing, whyMissing } = series;
  const reasons = median === undefined ? [] : brokenBounds(series, median);
  if (missing > 0)
    reasons.push(
      `${count(missing, 'sample')} ${missing === 1 ? 'is' : 'are'} missing${whyMissing ? `: ${whyMissing}` : ''}`,
    );
  else if (median === undefined) reasons.push('it has no sample');
  return reasons;
}

function exceeds(change: number, tolerance: number): boolean {
  return Math.abs(change) > tolerance + ROUNDING;
}

/** The medians give the direction, and their ratio does not: it turns around below zero. */
function isBetter(median: number, before: number, better: Series['better']): boolean {
  return median > before === (better === 'higher');
}

function compare(series: Series, median: number, before: readonly number[]): BaselineComparison {
  const base = summarize(before);
  const ratio = median === base.median ? 1 : median / base.median;
  const { p, smallestP } = mannWhitney(series.samples, before);
  const tooFewSamples = smallestP >= SIGNIFICANT_BELOW;
  const hasChanged = exceeds(ratio - 1, series.tolerance) && (tooFewSamples || p < SIGNIFICANT_BELOW);
  const changed = isBetter(median, base.median, series.better) ? 'improved' : 'regressed';
  return {
    median: base.median,
    interval: base.interval,
    change: Number.isFinite(ratio) ? ratio - 1 : null,
    p,
    ...(tooFewSamples && { tooFewSamples }),
    verdict: hasChanged && series.better ? changed : 'same',
  };
}

/** `baseline` holds the samples of the baseline's groups, by key. */
function judgeGroup(series: Series, baseline: ReadonlyMap<string, readonly number[]> | undefined): MetricGroup {
  const { metric, labels, unit, better, tolerance, min, max, every, samples, missing } = series;
  const summary = samples.length > 0 ? summarize(samples) : undefined;
  const isJudged = series.bounded || (better !== undefined && baseline !== undefined);
  const reasons = isJudged ? reasonsToFail(series, summary?.median) : [];
  const before = baseline?.get(groupKey(series));
  return {
    metric,
    labels,
    ...(unit !== undefined && { unit }),
    ...(better && { better }),
    tolerance,
    ...(min !== undefined && { min }),
    ...(max !== undefined && { max }),
    ...(every && { every }),
    samples,
    missing,
    ...(summary ?? { median: null, mean: null, interval: null }),
    verdict: !isJudged ? 'none' : reasons.length > 0 ? 'failed' : 'passed',
    ...(reasons.length > 0 && { reasons }),
    ...(!baseline && series.comparison && { baseline: series.comparison }),
    ...(baseline && summary && { baseline: before ? compare(series, summary.median, before) : { verdict: 'new' } }),
  };
}

function areAlike(a: Machine, b: Machine): boolean {
  return a.processor === b.processor && a.cores === b.cores && a.architecture === b.architecture;
}

/** `state` completes "2 groups are …". */
function tellOf(groups: readonly GroupName[], state: string): string {
  const names = groups.slice(0, MOST_NAMED).map(describeGroup).join('; ') + (groups.length > MOST_NAMED ? '; …' : '');
  return `${count(groups.length, 'group')} ${groups.length === 1 ? 'is' : 'are'} ${state}: ${names}`;
}

/** Worse by more than the tolerance, and yet the same as far as the test can tell. */
function isInconclusive({ baseline, better, median, tolerance }: MetricGroup): boolean {
  if (baseline?.verdict !== 'same' || !better || median === null) return false;
  return exceeds(baseline.change ?? Infinity, tolerance) && !isBetter(median, baseline.median ?? 0, better);
}

/** What makes a comparison less than it seems. */
function doubts(now: Measurements, groups: readonly MetricGroup[], baseline: MetricBaseline): string[] {
  const found: string[] = [];
  const unsure = groups.filter(isInconclusive);
  if (unsure.length > 0)
    found.push(tellOf(unsure, 'worse by more than the tolerance, but too noisy to tell without more samples'));
  const present = new Set(now.series.map(groupKey));
  const lost = baseline.series.filter((series) => series.samples.length > 0 && !present.has(groupKey(series)));
  if (lost.length > 0) found.push(tellOf(lost, 'only in the baseline'));
  const unitsBefore = new Map(baseline.series.map(({ metric, unit }) => [metric, unit]));
  for (const [metric, unit] of new Map(now.series.map(({ metric, unit }) => [metric, unit]))) {
    const before = unitsBefore.get(metric);
    if (unit !== undefined && before !== undefined && unit !== before)
      found.push(`the unit of ${metric} is ${quote(unit)}, and was ${quote(before)} in the baseline`);
  }
  const shared = now.measuredIn.filter((run) => baseline.measuredIn.includes(run));
  if (shared.length > 0)
    found.push(
      `this run and the baseline share samples, which hides a change: both hold those of run ${shared.join(', ')}`,
    );
  if (now.machine && baseline.machine && !areAlike(now.machine, baseline.machine)) {
    const [ours, theirs] = [now.machine, baseline.machine].map(describeMachine);
    found.push(`this run and the baseline ran on different kinds of machine: ${ours}, against ${theirs}`);
  }
  if (baseline.outcome !== undefined && baseline.outcome !== 'succeeded')
    found.push(`the baseline may not be whole: its outcome is "${baseline.outcome}"`);
  return found;
}

export function assess(now: Measurements, baseline?: MetricBaseline): Assessment {
  const { series, comparedWith, ...provenance } = now;
  const sampled = baseline?.series.filter(({ samples }) => samples.length > 0);
  const before = sampled && new Map(sampled.map((each) => [groupKey(each), each.samples]));
  const groups = series.map((each) => judgeGroup(each, before));
  const against = baseline?.run ?? comparedWith;
  const isUnpaired = against !== undefined && groups.every((group) => group.baseline?.p === undefined);
  const failure = isUnpaired
    ? `no group pairs up with one of the baseline${before?.size === 0 ? ', which has no samples' : ' by its name and labels'}`
    : undefined;
  return {
    ...provenance,
    groups,
    answer: failure === undefined && !groups.some(hasFailed) ? 'passed' : 'failed',
    baseline: against,
    failure,
    warnings: baseline ? doubts(now, groups, baseline) : [],
  };
}

/**
 * Against the baseline that it ran with, if it had one.
 * @internal A record's types need TypeBox, which the package's users do not have.
 */
export function judgeRun(run: Run): Judgement {
  return { ...assess(measurementsOf(run), run.baseline), verdict: run.verdict };
}
