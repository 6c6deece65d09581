// Lays a judgement out as one table for each metric, for the terminal, Markdown and the page alike.
import { describeReasons, outcomeOf, type Verdict } from '../../engine/verdict.ts';
import { count, grouped } from '../../util/wording.ts';
import { groupBy, hasFailed, isUnproven, labelNames, labelOf, type MetricGroup } from '../results/groups.ts';
import type { Judgement } from '../results/judge.ts';
import {
  describeBounds,
  describeCompared,
  describeLabels,
  describeOutcome,
  describeTolerance,
  explain,
  formatChange,
  formatChangeInterval,
  formatNumber,
  formatP,
  STATUSES,
  statusOf,
  type Status,
} from '../results/wording.ts';

/** With four samples on each side p can be 0.029, and with three no less than 0.1. */
const ENOUGH_REPETITIONS = 4;

/** The columns of numbers, by heading. One that is empty in every row is left out. */
const COLUMNS = {
  median: ({ median }) => (median === null ? 'none' : formatNumber(median)),
  // Beside a comparison of pairs it would mislead: it includes the drift that pairs cancel.
  '95% interval': ({ interval, compared, isBase }) =>
    compared || isBase ? '' : (interval?.map(formatNumber).join(' to ') ?? ''),
  n: ({ samples, missing }) =>
    grouped(samples.length) + (missing > 0 ? ` of ${grouped(samples.length + missing)}` : ''),
  bounds: describeBounds,
  baseline: ({ baseline }) => (baseline?.median === undefined ? '' : formatNumber(baseline.median)),
  change: ({ baseline }) => formatChange(baseline?.change),
  'interval of change': ({ baseline }) => formatChangeInterval(baseline?.changeInterval),
  p: ({ baseline }) => (baseline ? formatP(baseline) : ''),
} satisfies Record<string, (group: MetricGroup) => string>;

export type Column = keyof typeof COLUMNS;

export interface Row {
  readonly group: MetricGroup;
  readonly status: Status;
  /** The labels that tell it from the other rows. */
  readonly labels: string;
  readonly cells: Readonly<Record<Column, string>>;
  /** How it stands to its base. It is empty unless the group is a candidate. */
  readonly comparison: string;
  /** Why it did not pass. */
  readonly reasons: readonly string[];
}

export interface Table {
  readonly metric: string;
  /** What holds for every row: the unit, the direction, and the bounds and labels that they share. */
  readonly about: string;
  readonly columns: readonly Column[];
  /** What failed comes first, then what is inconclusive, and then what improved. Bases come last. */
  readonly rows: readonly Row[];
}

function rowOf(group: MetricGroup, names: readonly string[]): Row {
  const cells = Object.fromEntries(Object.entries(COLUMNS).map(([name, cell]) => [name, cell(group)])) as Row['cells'];
  return {
    group,
    status: statusOf(group),
    labels: describeLabels(group.labels, names),
    cells,
    comparison: describeCompared(group),
    reasons: explain(group),
  };
}

/** The lower, the sooner a reader should see the row. */
export function rankOf({ group, status }: Row): number {
  return hasFailed(group) ? 0 : isUnproven(group) ? 1 : status === 'improved' ? 2 : status === 'base' ? 4 : 3;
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
    bounds.size > 0 && !first.every && 'for the median',
    first.better &&
      groups.some(({ baseline, compared }) => baseline ?? compared) &&
      `tolerance ${describeTolerance(first, first.unit)}`,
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

/** The metrics with a failure come first, and then those with an inconclusive group. */
export function tablesOf({ groups }: Judgement): Table[] {
  const byMetric = [...groupBy(groups, ({ metric }) => metric).values()];
  const gravity = (some: readonly MetricGroup[]): number =>
    Number(some.some(hasFailed)) + Number(some.some(isUnproven));
  return byMetric.sort((a, b) => gravity(b) - gravity(a)).map(tableOf);
}

/** `2 regressed, 6 same`. */
export function tally(groups: readonly MetricGroup[]): string {
  const byStatus = groupBy(groups, statusOf);
  return STATUSES.flatMap((status) => {
    const amount = byStatus.get(status)?.length;
    return amount === undefined ? [] : `${grouped(amount)} ${status}`;
  }).join(', ');
}

/** Whether the run is over, and its metrics are all that its verdict hangs on. */
const hangsOnMetrics = (verdict: Verdict): boolean => outcomeOf(verdict) === 'succeeded';

/** `Metrics failed`, `Metrics passed`, or only `Metrics` if nothing was judged or the run failed in another way. */
export function titleOf({ verdict, answer, groups }: Judgement): string {
  if (verdict.status === 'running') return 'Metrics so far';
  if (answer !== 'passed') return `Metrics ${answer}`;
  return verdict.passed && groups.some((group) => group.verdict === 'passed') ? 'Metrics passed' : 'Metrics';
}

/** The first lines of a summary. A run that failed in another way than by its metrics says that first. */
export function headlinesOf(judgement: Judgement): string[] {
  const { verdict } = judgement;
  const metrics = `${titleOf(judgement)}: ${summaryOf(judgement)}`;
  if (hangsOnMetrics(verdict)) return [metrics];
  return [
    verdict.status === 'running' ? 'The run has not ended' : `The run failed: ${describeReasons(verdict)}`,
    metrics,
  ];
}

export function summaryOf({ groups, baseline }: Judgement): string {
  const counts = groups.length === 0 ? 'none were measured' : `${tally(groups)} of ${count(groups.length, 'group')}`;
  return baseline === undefined ? counts : `${counts}, against ${baseline}`;
}

export function warningsOf({ warnings, verdict }: Judgement): string[] {
  const unfinished = `these results may not be whole: the run's outcome is "${describeOutcome(verdict)}"`;
  return hangsOnMetrics(verdict) ? [...warnings] : [unfinished, ...warnings];
}

/** Why it fails or is inconclusive as a whole, if it is. */
export function failureOf({ failure, doubts }: Judgement): string[] {
  return [...(failure === undefined ? [] : [`failed: ${failure}`]), ...doubts.map((doubt) => `inconclusive: ${doubt}`)];
}

export function notesOf(judgement: Judgement, { warnings = true } = {}): string[] {
  const notes = warnings ? warningsOf(judgement).map((warning) => `warning: ${warning}`) : [];
  const untested = judgement.groups.filter(({ better, baseline }) => better && baseline?.tooFewSamples).length;
  if (untested > 0)
    notes.push(
      `note: ${count(untested, 'group')} had too few samples for a test, ` +
        `which takes ${ENOUGH_REPETITIONS} repetitions here and in the baseline`,
    );
  return notes;
}

/** What a reader must know besides the tables, the gravest first. */
export function remarksOf(judgement: Judgement): string[] {
  return [...failureOf(judgement), ...notesOf(judgement)];
}
