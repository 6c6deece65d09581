// Judges groups by their bounds, and against a baseline.
import type { BaselineSeries, MetricBaseline } from '../../engine/events.ts';
import type { MetricsAnswer, Verdict } from '../../engine/verdict.ts';
import { summarize } from '../../statistics/summary.ts';
import { count, grouped, quote } from '../../util/wording.ts';
import { compareGroup, inUnit } from './compare-group.ts';
import { doubtsOf, warningsAbout } from './doubts.ts';
import {
  groupKey,
  hasFailed,
  isUnproven,
  type BaselineComparison,
  type Measurements,
  type MetricGroup,
  type Provenance,
  type Series,
} from './groups.ts';
import { formatBeside } from './wording.ts';

/** A run's groups with their verdicts. */
export interface Assessment extends Provenance {
  readonly groups: readonly MetricGroup[];
  readonly answer: MetricsAnswer;
  /** The run that it is compared with. */
  readonly baseline?: string | undefined;
  /** Present if it fails as a whole, whatever its groups' verdicts are. */
  readonly failure?: string | undefined;
  /** What leaves it inconclusive as a whole, such as a group of the baseline that the run lacks. */
  readonly doubts: readonly string[];
  readonly warnings: readonly string[];
  /** For the key of each group that was compared: the baseline's samples, in that group's unit. */
  readonly pairedWith: ReadonlyMap<string, BaselineSeries>;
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

function verdictOf(reasons: readonly string[], changes: readonly (string | undefined)[]): MetricGroup['verdict'] {
  if (reasons.length > 0 || changes.includes('regressed')) return 'failed';
  return changes.includes('inconclusive') ? 'inconclusive' : 'passed';
}

/** A baseline's groups by key, and those of them that have been paired so far. */
interface Pairing {
  readonly before: ReadonlyMap<string, BaselineSeries>;
  readonly pairedWith: Map<string, BaselineSeries>;
}

/** The comparison with the baseline, and the reason to fail if the units allow none. */
function pair(series: Series, median: number, { before, pairedWith }: Pairing): [BaselineComparison, string?] {
  const key = groupKey(series);
  const found = before.get(key);
  if (!found) return [{ verdict: 'new' }];
  const converted = inUnit(found, series.unit);
  if (!converted) {
    const units = `${quote(found.unit ?? '')}, cannot be converted to ${quote(series.unit ?? '')}`;
    return [{ verdict: 'inconclusive' }, `the baseline's unit, ${units}`];
  }
  pairedWith.set(key, converted);
  return [compareGroup(series, median, converted)];
}

function judgeGroup(series: Series, pairing: Pairing | undefined, isBase: boolean): MetricGroup {
  const { metric, labels, unit, better, tolerance, absoluteTolerance, min, max, every, samples, missing } = series;
  const summary = samples.length > 0 ? summarize(samples) : undefined;
  const [comparison, unitFault] = pairing
    ? summary
      ? pair(series, summary.median, pairing)
      : []
    : [series.comparison];
  const { compared } = series;
  const canRegress = better !== undefined && (pairing ?? compared) !== undefined;
  const isJudged = series.isJudged || unitFault !== undefined || canRegress;
  const reasons = isJudged ? reasonsToFail(series, summary?.median).concat(unitFault ?? []) : [];
  return {
    metric,
    labels,
    ...(unit !== undefined && { unit }),
    ...(better && { better }),
    tolerance,
    ...(absoluteTolerance !== undefined && { absoluteTolerance }),
    ...(min !== undefined && { min }),
    ...(max !== undefined && { max }),
    ...(every && { every }),
    samples,
    missing,
    ...(summary ?? { median: null, mean: null, interval: null }),
    verdict: isJudged ? verdictOf(reasons, [comparison?.verdict, compared?.verdict]) : 'none',
    ...(reasons.length > 0 && { reasons }),
    ...(comparison && { baseline: comparison }),
    ...(compared && { compared }),
    ...(isBase && { isBase }),
  };
}

export function answerOf({
  groups,
  failure,
  doubts,
}: Pick<Assessment, 'groups' | 'failure' | 'doubts'>): MetricsAnswer {
  if (failure !== undefined || groups.some(hasFailed)) return 'failed';
  return doubts.length > 0 || groups.some(isUnproven) ? 'inconclusive' : 'passed';
}

export function assess(now: Measurements, baseline?: MetricBaseline): Assessment {
  const { series, comparedWith, doubts = [], ...provenance } = now;
  const sampled = baseline?.series.filter(({ samples }) => samples.length > 0);
  const before = sampled && new Map(sampled.map((each) => [groupKey(each), each]));
  const pairedWith = new Map<string, BaselineSeries>();
  const bases = new Set(
    series.flatMap(({ metric, compared }) => (compared ? groupKey({ metric, labels: compared.against }) : [])),
  );
  const isBase = (each: Series): boolean => bases.size > 0 && bases.has(groupKey(each));
  const groups = series.map((each) => judgeGroup(each, before && { before, pairedWith }, isBase(each)));
  const against = baseline?.run ?? comparedWith;
  const isUnpaired = against !== undefined && groups.every((group) => (group.baseline?.verdict ?? 'new') === 'new');
  const failure = isUnpaired
    ? `no group pairs up with one of the baseline${before?.size === 0 ? ', which has no samples' : ' by its name and labels'}`
    : undefined;
  const found = { groups, failure, doubts: baseline ? doubtsOf(now, baseline) : doubts };
  return {
    ...provenance,
    ...found,
    answer: answerOf(found),
    baseline: against,
    warnings: baseline ? warningsAbout(now, baseline) : [],
    pairedWith,
  };
}
