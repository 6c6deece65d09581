// The table for a pull request or a CI job's summary.
import { oneLine } from '../../util/printable.ts';
import { count } from '../../util/wording.ts';
import { isUnproven } from '../results/groups.ts';
import type { Judgement } from '../results/judge.ts';
import { shorten } from '../results/wording.ts';
import { headlinesOf, rankOf, remarksOf, tablesOf, tally, type Row, type Table } from './table.ts';

/** Beyond this many rows, those that did not fail are folded away. */
const MOST_UNFOLDED = 20;
/** GitHub refuses a longer comment. */
const LONGEST_SUMMARY = 65_535;
const LONGEST_TEXT = 1000;
const ENTITIES: Readonly<Record<string, string>> = { '<': '&lt;', '>': '&gt;', '&': '&amp;' };

/** A zero-width space keeps a forge from making links of addresses, `@names` and `#numbers`. */
export function escapeMarkdown(text: string): string {
  return oneLine(shorten(text, LONGEST_TEXT))
    .replace(/[\\`*[\]|~$#!]|(?<![a-z\d])_|_(?![a-z\d])/gi, '\\$&')
    .replace(/[<>&]/g, (found) => ENTITIES[found] as string)
    .replace(/@|[#!](?=\d)|:(?=\/\/)|www(?=\.)/gi, '$&&#8203;');
}

function grid({ columns }: Table, rows: readonly Row[]): string {
  const hasLabels = rows.some(({ labels }) => labels !== '');
  const hasReasons = rows.some(({ reasons }) => reasons.length > 0);
  const hasComparisons = rows.some(({ comparison }) => comparison !== '');
  const line = (status: string, labels: string, numbers: readonly string[], comparison: string, why: string): string =>
    `| ${[status, hasLabels ? labels : [], numbers, hasComparisons ? comparison : [], hasReasons ? why : []].flat().join(' | ')} |`;
  const rowLine = ({ group, status, labels, cells, comparison, reasons }: Row): string => {
    const numbers = columns.map((name) => escapeMarkdown(cells[name]));
    return line(
      isUnproven(group) ? `**${status}**` : status,
      escapeMarkdown(labels),
      numbers,
      escapeMarkdown(comparison),
      escapeMarkdown(reasons.join('; ')),
    );
  };
  const alignments = columns.map(() => '---:');
  return [
    line('verdict', 'labels', columns, 'comparison', 'why'),
    line('---', '---', alignments, '---', '---'),
    ...rows.map(rowLine),
  ].join('\n');
}

function section(table: Table): string[] {
  const { metric, about, rows } = table;
  const heading = `#### ${escapeMarkdown(about === '' ? metric : `${metric} (${about})`)}`;
  const failed = rows.filter(({ group }) => isUnproven(group));
  const others = rows.slice(failed.length);
  if (others.length <= MOST_UNFOLDED) return [heading, grid(table, rows)];
  return [
    heading,
    ...(failed.length > 0 ? [grid(table, failed)] : []),
    `<details><summary>${count(others.length, 'group')} without a failure</summary>`,
    grid(table, others),
    '</details>',
  ];
}

/** The text of `withRows` for as many of `rows` as fit a comment on a pull request. */
export function withinComment(rows: number, withRows: (amount: number) => string): string {
  for (let amount = rows; ;) {
    const text = withRows(amount);
    if (text.length <= LONGEST_SUMMARY || amount === 0) return text;
    amount = Math.floor((0.95 * amount * LONGEST_SUMMARY) / text.length);
  }
}

/** If not all rows fit, the gravest of all the metrics are kept. */
export function formatMarkdown(judgement: Judgement): string {
  const tables = tablesOf(judgement);
  const ranked = tables.flatMap(({ rows }) => rows).sort((a, b) => rankOf(a) - rankOf(b));
  const withRows = (amount: number): string => {
    const shown = new Set(ranked.slice(0, amount));
    const others = ranked.slice(amount).map(({ group }) => group);
    const blocks = [
      ...headlinesOf(judgement).map((headline) => `### ${escapeMarkdown(headline)}`),
      ...remarksOf(judgement).map((remark) => `> ${escapeMarkdown(remark)}`),
      ...tables.flatMap((table) => {
        const rows = table.rows.filter((row) => shown.has(row));
        return rows.length > 0 ? section({ ...table, rows }) : [];
      }),
      ...(others.length > 0 ? [`… and ${count(others.length, 'other group')}: ${tally(others)}`] : []),
    ];
    return `${blocks.join('\n\n')}\n`;
  };
  return withinComment(ranked.length, withRows);
}
