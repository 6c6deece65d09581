// The words and numbers that the table, Markdown, JUnit and the page share.
import type { MetricLabels } from '../../engine/events.ts';
import { outcomeOf, type Verdict } from '../../engine/verdict.ts';
import { lossOf, type Tolerances } from '../../statistics/change.ts';
import type { Machine } from '../../util/machine.ts';
import { sha256 } from '../../util/sha256.ts';
import { count, grouped } from '../../util/wording.ts';
import { labelOf, type BaseComparison, type BaselineComparison, type GroupName, type MetricGroup } from './groups.ts';

const LONGEST_LABEL = 100;
const LONGEST_LABELS = 400;
const WIDEST_END = 1000;

/** Four significant digits, or all those before the point. */
export function formatNumber(value: number): string {
  const size = Math.abs(value);
  if (size !== 0 && (size < 1e-4 || size >= 1e15)) return Number(value.toPrecision(4)).toExponential();
  return size >= 999.95 ? grouped(Math.round(value)) : String(Number(value.toPrecision(4)));
}

/** In full, if rounding would make it look like the bound that it breaks. */
export function formatBeside(value: number, bound: number): string {
  return formatNumber(value) === formatNumber(bound) ? String(value) : formatNumber(value);
}

/** A change that is a fraction, or `null` if it is from 0. */
export function formatChange(change: number | null | undefined): string {
  if (change === undefined) return '';
  return change === null ? 'from 0' : `${change > 0 ? '+' : ''}${(100 * change).toFixed(1)}%`;
}

export function formatChangeInterval(interval: readonly [number, number] | null | undefined): string {
  // Two or three pairs may leave an end that has more digits than meaning.
  const formatEnd = (end: number): string =>
    end > WIDEST_END ? `over +${grouped(100 * WIDEST_END)}%` : formatChange(end);
  return interval?.map(formatEnd).join(' to ') ?? '';
}

export function withUnit(value: number, unit: string | undefined): string {
  return unit === undefined ? formatNumber(value) : `${formatNumber(value)} ${unit}`;
}

/** `5%`, `2 ms`, or `5% and 2 ms`. */
export function describeTolerance({ tolerance, absoluteTolerance }: Tolerances, unit: string | undefined): string {
  const relative = `${formatNumber(100 * tolerance)}%`;
  if (absoluteTolerance === undefined) return relative;
  return `${tolerance > 0 ? `${relative} and ` : ''}${withUnit(absoluteTolerance, unit)}`;
}

/** Cuts long text for display. A digest of the whole keeps apart texts that differ only in what is cut. */
export function shorten(text: string, longest = LONGEST_LABEL): string {
  return text.length <= longest ? text : `${text.slice(0, longest - 20)}…${sha256(text).toString('hex', 0, 3)}`;
}

export function formatP({ p }: BaselineComparison): string {
  if (p === undefined) return '';
  return p < 0.001 ? '<0.001' : p.toFixed(3);
}

/** `size=16 mode="read write"`. Text is quoted where it could be mistaken for more labels, or for none. */
export function describeLabels(labels: MetricLabels, names: readonly string[] = Object.keys(labels)): string {
  const spell = (text: string): string => (/^[^\s=]+$/.test(text) ? text : JSON.stringify(text));
  const present = names.filter((name) => Object.hasOwn(labels, name));
  const pairs = present.map((name) => [name, String(labels[name])].map((text) => spell(shorten(text))).join('='));
  return shorten(pairs.join(' '), LONGEST_LABELS);
}

export function describeGroup({ metric, labels }: GroupName): string {
  return `${metric} ${describeLabels(labels)}`.trimEnd();
}

/** `min 1, max 5`. It is empty without bounds. */
export function describeBounds({
  min,
  max,
}: {
  readonly min?: number | undefined;
  readonly max?: number | undefined;
}): string {
  return [min !== undefined && `min ${min}`, max !== undefined && `max ${max}`].filter(Boolean).join(', ');
}

export function describeMachine({ processor, cores, architecture }: Machine): string {
  return `${processor} (${architecture}, ${count(cores, 'core')})`;
}

/** How a run ended, as results files and baselines say it. They tell a run that has no end from one that has. */
export function describeOutcome(verdict: Verdict): string {
  return verdict.reasons.find((reason) => reason === 'killed' || reason === 'running') ?? outcomeOf(verdict);
}

/** The gravest first. */
export const STATUSES = [
  'failed',
  'regressed',
  'inconclusive',
  'missing',
  'improved',
  'new',
  'same',
  'passed',
  'measured',
  'base',
] as const;

export type Status = (typeof STATUSES)[number];

/** The one word that says most of a group. Without `better`, a group that changed is not called the same. */
export function statusOf({ verdict, reasons, baseline, better, median, compared, isBase }: MetricGroup): Status {
  if (verdict === 'failed') return reasons ? verdict : 'regressed';
  if (verdict === 'inconclusive') return verdict;
  if (median === null) return 'missing';
  if (compared && better) return compared.verdict;
  if (isBase) return 'base';
  if (baseline && (better || baseline.verdict === 'new')) return baseline.verdict;
  return verdict === 'passed' ? verdict : 'measured';
}

function describeEvidence(baseline: BaselineComparison): string {
  if (baseline.runs !== undefined) return `against ${count(baseline.runs, 'run')}`;
  return baseline.tooFewSamples ? 'too few samples for a test' : `p ${formatP(baseline)}`;
}

/** `-18.0% (-24.1% to -11.3%)`, or the same in the metric's unit for a change from 0. It is empty below two pairs. */
export function describeEstimate(compared: BaseComparison, unit: string | undefined): string {
  const { change, interval, difference, differenceInterval } = compared;
  if (change !== null && interval) return `${formatChange(change)} (${formatChangeInterval(interval)})`;
  if (difference === undefined || !differenceInterval) return change === null ? '' : formatChange(change);
  const signed = (value: number): string => `${value > 0 ? '+' : ''}${withUnit(value, unit)}`;
  return `${signed(difference)} (${differenceInterval.map(signed).join(' to ')})`;
}

/** The labels in which the base's group differs from this one. */
export function describeBase(group: GroupName, { against }: BaseComparison): string {
  return describeLabels(
    against,
    Object.keys(against).filter((name) => labelOf(group, name) !== against[name]),
  );
}

/** `-18.0% (-24.1% to -11.3%) against image=app:old, 6 rounds`. It is empty for a group that is no candidate. */
export function describeCompared(group: MetricGroup): string {
  const { compared, unit } = group;
  if (!compared) return '';
  const against = `against ${describeBase(group, compared)}, ${count(compared.pairs, 'round')}`;
  return `${describeEstimate(compared, unit)} ${against}`.trimStart();
}

/** What a group was compared with, be it a base or a baseline, and what came of that. */
export function describeComparison(group: MetricGroup): string {
  const { compared, better } = group;
  const withBase = compared && `${better ? `${compared.verdict} ` : ''}${describeCompared(group)}`;
  return [withBase, describeBaseline(group)].filter(Boolean).join('; ');
}

function describeBaseline({ baseline, median, unit }: MetricGroup): string {
  if (baseline?.median === undefined || median === null) return '';
  const details = [
    formatChange(baseline.change),
    formatChangeInterval(baseline.changeInterval),
    describeEvidence(baseline),
  ];
  return `${baseline.verdict} from ${formatNumber(baseline.median)} to ${withUnit(median, unit)} (${details.filter(Boolean).join(', ')})`;
}

function whyInconclusive({ better, unit }: MetricGroup, { median = 0, predicted }: BaselineComparison): string {
  if (!predicted) return 'worse than the tolerance, but that may be noise; more samples on both sides would settle it';
  const reach = Math.abs(predicted[better === 'higher' ? 0 : 1] - median);
  const supported = median === 0 ? withUnit(reach, unit) : `${Math.ceil((100 * reach) / Math.abs(median))}%`;
  return `worse than the tolerance, but the folder's runs differ as much; it supports a tolerance of ${supported}`;
}

function whyUnsettled(group: MetricGroup, compared: BaseComparison): string {
  const { better = 'lower', unit, absoluteTolerance } = group;
  const { interval, differenceInterval, roundsToSettle, unfinished } = compared;
  if (unfinished) return 'the comparison was cut short, by a missing sample or by the end of the run';
  if (!differenceInterval) return 'it has too few pairs to rule anything out';
  const worst = (ends: readonly number[]): number => Math.max(...ends.map((end) => lossOf(end, better)));
  const loss =
    interval && absoluteTolerance === undefined
      ? `${(100 * worst(interval)).toFixed(1)}%`
      : withUnit(worst(differenceInterval), unit);
  const outlook =
    roundsToSettle === undefined
      ? 'no practical number of rounds would settle it'
      : `about ${grouped(roundsToSettle)} rounds would settle it`;
  return `a loss of more than ${loss} is ruled out, but not one of ${describeTolerance(group, unit)}; ${outlook}`;
}

/** Why a group did not pass, as far as its status and its numbers do not say. */
export function explain(group: MetricGroup): string[] {
  const { reasons, baseline, compared } = group;
  const hasRegressed = baseline?.verdict === 'regressed' || compared?.verdict === 'regressed';
  if (reasons) return hasRegressed ? [...reasons, 'it also regressed'] : [...reasons];
  return [
    ...(compared?.verdict === 'inconclusive' ? [whyUnsettled(group, compared)] : []),
    ...(baseline?.verdict === 'inconclusive' ? [whyInconclusive(group, baseline)] : []),
  ];
}
