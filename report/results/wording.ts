// The words and numbers that the table, Markdown, JUnit and the page share.
import type { MetricLabels } from '../../engine/events.ts';
import { outcomeOf, type Verdict } from '../../engine/verdict.ts';
import type { Machine } from '../../util/machine.ts';
import { count, grouped } from '../../util/wording.ts';
import type { BaselineComparison, GroupName, MetricGroup } from './groups.ts';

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

export function formatChange({ change }: BaselineComparison): string {
  if (change === undefined) return '';
  return change === null ? 'from 0' : `${change > 0 ? '+' : ''}${(100 * change).toFixed(1)}%`;
}

export function formatP({ p }: BaselineComparison): string {
  if (p === undefined) return '';
  return p < 0.001 ? '<0.001' : p.toFixed(3);
}

/** `size=16 mode="read write"`. Text is quoted where it could be mistaken for more labels, or for none. */
export function describeLabels(labels: MetricLabels, names: readonly string[] = Object.keys(labels)): string {
  const spell = (text: string): string => (/^[^\s=]+$/.test(text) ? text : JSON.stringify(text));
  const present = names.filter((name) => Object.hasOwn(labels, name));
  return present.map((name) => `${spell(name)}=${spell(String(labels[name]))}`).join(' ');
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

export type Status = 'failed' | 'regressed' | 'missing' | 'improved' | 'new' | 'same' | 'passed' | 'measured';

/** The one word that says most of a group. Without `better`, a group that changed is not called the same. */
export function statusOf({ verdict, baseline, better, median }: MetricGroup): Status {
  if (verdict === 'failed') return verdict;
  if (median === null) return 'missing';
  if (baseline && (better || baseline.verdict === 'new')) return baseline.verdict;
  return verdict === 'passed' ? verdict : 'measured';
}

export function describeComparison(group: MetricGroup, baseline: BaselineComparison): string {
  const medians = `from ${formatNumber(baseline.median ?? 0)} to ${formatNumber(group.median ?? 0)}`;
  const evidence = baseline.tooFewSamples ? 'too few samples for a test' : `p ${formatP(baseline)}`;
  const unit = group.unit === undefined ? '' : ` ${group.unit}`;
  return `${baseline.verdict} ${medians}${unit} (${formatChange(baseline)}, ${evidence})`;
}
