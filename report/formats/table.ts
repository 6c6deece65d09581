// Lays a judgement out as one table for each metric, for the terminal, Markdown and the page alike.
import { count, grouped } from '../../util/wording.ts';
import { groupBy, hasFailed, labelNames, labelOf, type MetricGroup } from '../results/groups.ts';
import type { Judgement } from '../results/judge.ts';
import {
  describeBounds,
  describeLabels,
  formatChange,
  formatNumber,
  formatP,
  statusOf,
  type Status,
} from '../results/wording.ts';

/** With four samples on each side p can be 0.029, and with three no less than 0.1. */
const ENOUGH_REPETITIONS = 4;
const STATUSES: readonly Status[] = ['failed', 'regressed', 'missing', 'improved', 'new', 'same', 'passed', 'measured'];

/** The columns of numbers, by heading. One that is empty in every row is left out. */
const COLUMNS = {
  median: ({ median }) => (median === null ? 'none' : formatNumber(median)),
  '95% interval': ({ interval }) => interval?.map(formatNumber).join(' to ') ?? '',
  n: ({ samples, missing }) =>
    grouped(samples.length) + (missing > 0 ? ` of ${grouped(samples.length + missing)}` : ''),
  bounds: describeBounds,
  baseline: ({ baseline }) => (baseline?.median === undefined ? '' : formatNumber(baseline.median)),
  change: ({ baseline }) => (baseline ? formatChange(baseline) : ''),
  p: ({ baseline }) => (baseline ? formatP(baseline) : ''),
} satisfies Record<string, (group: MetricGroup) => string>;

export type Column = keyof typeof COLUMNS;

export interface Row {
  readonly group: MetricGroup;
  readonly status: Status;
  /** The labels that tell it from the other rows. */
  readonly labels: string;
  readonly cells: Readonly<Record<Column, string>>;
  /** Why it failed. */
  readonly reasons: readonly string[];
}

export interface Table {
  readonly metric: string;
  /** What holds for every row: the unit, the direction, and the bounds and labels that they share. */
  readonly about: string;
  readonly columns: readonly Column[];
  /** What failed comes first, and then what improved. */
  readonly rows: readonly Row[];
}

function rowOf(group: MetricGroup, names: readonly string[]): Row {
  const cells = Object.fromEntries(Object.entries(COLUMNS).map(([name, cell]) => [name, cell(group)])) as Row['cells'];
  const status = statusOf(group);
  const alsoRegressed = status === 'failed' && group.baseline?.verdict === 'regressed' ? ['it also regressed'] : [];
  const reasons = [...(group.reasons ?? []), ...alsoRegressed];
  return { group, status, labels: describeLabels(group.labels, names), cells, reasons };
}

function rankOf({ group, status }: Row): number {
  return hasFailed(group) ? 0 : status === 'improved' ? 1 : 2;
}

function tableOf(groups: readonly MetricGroup[]): Table {
  const first = groups[0] as MetricGroup;
  const isShared = (name: string): boolean =>
    groups.length > 1 && groups.every((group) => labelOf(group, name) === labelOf(first, name));
  const names = groupBy(labelNames(groups), isShared);
  const rows = groups.map((group) => rowOf(group, names.get(false) ?? []));
  const bounds = new Set(rows.map(({ cells }) => cells.bounds).filter(Boolean));
  const about = [
    first.unit,
    first.better && `${first.better} is better`,
    bounds.size === 1 && [...bounds][0],
    bounds.size > 0 && first.every && 'for every sample',
    first.better && groups.some(({ baseline }) => baseline) && `tolerance ${formatNumber(100 * first.tolerance)}%`,
    describeLabels(first.labels, names.get(true) ?? []),
  ];
  const isShown = (column: Column): boolean =>
    column === 'bounds' ? bounds.size > 1 : rows.some(({ cells }) => cells[column] !== '');
  return {
    metric: first.metric,
    about: about.filter(Boolean).join(', '),
    columns: (Object.keys(COLUMNS) as Column[]).filter(isShown),
    rows: rows.sort((a, b) => rankOf(a) - rankOf(b)),
  };
}

/** The metrics with a failure come first. */
export function tablesOf({ groups }: Judgement): Table[] {
  const byMetric = [...groupBy(groups, ({ metric }) => metric).values()];
  return byMetric.sort((a, b) => Number(b.some(hasFailed)) - Number(a.some(hasFailed))).map(tableOf);
}

/** `2 regressed, 6 same`. */
export function tally(groups: readonly MetricGroup[]): string {
  const byStatus = groupBy(groups, statusOf);
  return STATUSES.flatMap((status) => {
    const amount = byStatus.get(status)?.length;
    return amount === undefined ? [] : `${grouped(amount)} ${status}`;
  }).join(', ');
}

/** `Metrics failed`, `Metrics passed`, or only `Metrics` if nothing was judged. */
export function titleOf({ passed, groups, outcome }: Judgement): string {
  if (outcome === 'running') return 'Metrics so far';
  if (!passed) return 'Metrics failed';
  return groups.some(({ verdict }) => verdict === 'passed') ? 'Metrics passed' : 'Metrics';
}

export function summaryOf({ groups, baseline }: Judgement): string {
  const counts = groups.length === 0 ? 'none were measured' : `${tally(groups)} of ${count(groups.length, 'group')}`;
  return baseline === undefined ? counts : `${counts}, against ${baseline}`;
}

export function warningsOf({ warnings, outcome = 'succeeded' }: Judgement): string[] {
  const unfinished = `these results may not be whole: the run's outcome is "${outcome}"`;
  return outcome === 'succeeded' ? [...warnings] : [unfinished, ...warnings];
}

/** Why it fails as a whole, if it does. */
export function failureOf({ failure }: Judgement): string[] {
  return failure === undefined ? [] : [`failed: ${failure}`];
}

export function notesOf(judgement: Judgement, { warnings = true } = {}): string[] {
  const notes = warnings ? warningsOf(judgement).map((warning) => `warning: ${warning}`) : [];
  const untested = judgement.groups.filter(({ better, baseline }) => better && baseline?.tooFewSamples).length;
  if (untested > 0)
    notes.push(
      `note: the tolerance alone decided ${count(untested, 'group')} with too few samples for a test; ` +
        `${ENOUGH_REPETITIONS} repetitions, here and in the baseline, would settle it`,
    );
  return notes;
}

/** What a reader must know besides the tables, the gravest first. */
export function remarksOf(judgement: Judgement): string[] {
  return [...failureOf(judgement), ...notesOf(judgement)];
}
