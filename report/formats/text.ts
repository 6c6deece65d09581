// The table for a terminal or a log.
import { wrapAnsi } from 'fast-wrap-ansi';
import picocolors from 'picocolors';
import { padding, widest } from '../../util/columns.ts';
import { oneLine } from '../../util/printable.ts';
import { count } from '../../util/wording.ts';
import type { Judgement } from '../results/judge.ts';
import type { Status } from '../results/wording.ts';
import { failureOf, headlinesOf, notesOf, tablesOf, tally, type Column, type Row, type Table } from './table.ts';

export interface TextOptions {
  /** How many columns a line may take. By default there is no limit. */
  readonly width?: number | undefined;
  /** How many groups of each metric are listed. The rest are counted. By default all are listed. */
  readonly maxRows?: number | undefined;
  readonly color?: boolean | undefined;
  /** `false` leaves the warnings out, for a caller that shows them elsewhere. */
  readonly warnings?: boolean | undefined;
}

const GAP = '  ';
/** In a narrow terminal the columns give way in this order. */
const LEAST_NEEDED: readonly Column[] = [
  '95% interval',
  'bounds',
  'p',
  'baseline',
  'n',
  'interval of change',
  'change',
];
type Color = 'red' | 'yellow' | 'green' | 'bold';
const COLORS: Partial<Record<Status, Color>> = {
  failed: 'red',
  regressed: 'red',
  inconclusive: 'yellow',
  improved: 'green',
  passed: 'green',
};

/** Breaks text between words, and within a word that is longer than a line. */
function wrap(text: string, width: number, indent = ''): string[] {
  const lines = wrapAnsi(oneLine(text), Math.max(2, width - indent.length), { hard: true }).split('\n');
  return lines.map((line) => indent + line);
}

function paint(text: string, name: Color | undefined, { color }: TextOptions): string {
  return color && name ? picocolors.createColors(true)[name](text) : text;
}

function tableLines(table: Table, options: TextOptions): string[] {
  const { width = Infinity, maxRows } = options;
  const rows = table.rows.slice(0, maxRows);
  const statusWidth = widest(['verdict', ...rows.map(({ status }) => status)]);
  const widths = new Map(table.columns.map((name) => [name, widest([name, ...rows.map(({ cells }) => cells[name])])]));
  const widthOf = (columns: readonly Column[]): number =>
    columns.reduce((sum, name) => sum + GAP.length + (widths.get(name) ?? 0), GAP.length + statusWidth);
  const without = (dropped: readonly Column[]): Column[] => table.columns.filter((name) => !dropped.includes(name));

  // Labels say which group failed, so they are not cut to fit. If they are too wide they get lines of their own.
  const labelsWidth = widest(rows.map(({ labels }) => oneLine(labels)));
  const hasLabelColumn =
    labelsWidth > 0 && widthOf(without(LEAST_NEEDED.slice(0, -1))) + GAP.length + labelsWidth <= width;
  const room = width - (hasLabelColumn ? GAP.length + labelsWidth : 0);
  let columns = table.columns;
  for (let dropped = 1; dropped <= LEAST_NEEDED.length && widthOf(columns) > room; dropped++)
    columns = without(LEAST_NEEDED.slice(0, dropped));

  const comparisonWidth = widest(rows.map(({ comparison }) => oneLine(comparison)));
  const hasComparisonColumn = comparisonWidth > 0 && widthOf(columns) + GAP.length + comparisonWidth <= room;

  const line = (status: string, labels: string, cellOf: (name: Column) => string, comparison: string): string =>
    [
      GAP + paint(status, COLORS[status as Status], options) + padding(status, statusWidth),
      ...(hasLabelColumn ? [labels + padding(labels, labelsWidth)] : []),
      ...columns.map((name) => padding(cellOf(name), widths.get(name) ?? 0) + cellOf(name)),
      ...(hasComparisonColumn ? [comparison] : []),
    ]
      .join(GAP)
      .trimEnd();
  const rowLines = ({ status, labels, cells, comparison, reasons }: Row): string[] => [
    line(status, oneLine(labels), (name) => cells[name], oneLine(comparison)),
    ...[hasLabelColumn ? '' : labels, hasComparisonColumn ? '' : comparison, ...reasons]
      .filter(Boolean)
      .flatMap((text) => wrap(text, width, GAP + GAP)),
  ];
  const unlisted = table.rows.slice(rows.length).map(({ group }) => group);
  return [
    ...wrap(table.about === '' ? table.metric : `${table.metric} (${table.about})`, width),
    line('verdict', '', (name) => name, 'comparison'),
    ...rows.flatMap(rowLines),
    ...(unlisted.length > 0
      ? wrap(`… and ${count(unlisted.length, 'other group')}: ${tally(unlisted)}`, width, GAP)
      : []),
  ];
}

export function formatText(judgement: Judgement, options: TextOptions = {}): string {
  const { width = Infinity, warnings = true } = options;
  const headline = [...headlinesOf(judgement), ...failureOf(judgement)];
  const color = judgement.verdict.passed ? 'bold' : judgement.verdict.status === 'inconclusive' ? 'yellow' : 'red';
  const blocks = [
    headline.flatMap((text) => wrap(text, width)).map((line) => paint(line, color, options)),
    ...tablesOf(judgement).map((table) => tableLines(table, options)),
    notesOf(judgement, { warnings }).flatMap((remark) => wrap(remark, width)),
  ];
  return blocks.flatMap((lines) => (lines.length > 0 ? `${lines.join('\n')}\n` : [])).join('\n');
}
