// The words and numbers that the table, Markdown, JUnit and the page share.
import type { MetricLabels } from '../../engine/events.ts';
import { outcomeOf, type Verdict } from '../../engine/verdict.ts';
import type { Tolerances } from '../../statistics/change.ts';
import type { Machine } from '../../util/machine.ts';
import { sha256 } from '../../util/sha256.ts';
import { count, grouped } from '../../util/wording.ts';
import type { BaselineComparison, GroupName, MetricGroup } from './groups.ts';

const LONGEST_LABEL = 100;
const LONGEST_LABELS = 400;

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
  return interval?.map(formatChange).join(' to ') ?? '';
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
] as const;

export type Status = (typeof STATUSES)[number];

/** The one word that says most of a group. Without `better`, a group that changed is not called the same. */
export function statusOf({ verdict, reasons, baseline, better, median }: MetricGroup): Status {
  if (verdict === 'failed') return reasons ? verdict : 'regressed';
  if (verdict === 'inconclusive') return verdict;
  if (median === null) return 'missing';
  if (baseline && (better || baseline.verdict === 'new')) return baseline.verdict;
  return verdict === 'passed' ? verdict : 'measured';
}

function describeEvidence(baseline: BaselineComparison): string {
  if (baseline.runs !== undefined) return `against ${count(baseline.runs, 'run')}`;
  return baseline.tooFewSamples ? 'too few samples for a test' : `p ${formatP(baseline)}`;
}

/** It is empty for a group that was compared with nothing. */
export function describeComparison({ baseline, median, unit }: MetricGroup): string {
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

/** Why a group did not pass, as far as its status and its numbers do not say. */
export function explain(group: MetricGroup): string[] {
  const { reasons, baseline } = group;
  if (reasons) return baseline?.verdict === 'regressed' ? [...reasons, 'it also regressed'] : [...reasons];
  return baseline?.verdict === 'inconclusive' ? [whyInconclusive(group, baseline)] : [];
}
