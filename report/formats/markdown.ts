// The table for a pull request or a CI job's summary.
import { printable } from '../../util/printable.ts';
import { count } from '../../util/wording.ts';
import { hasFailed } from '../results/groups.ts';
import type { Judgement } from '../results/judge.ts';
import { headlinesOf, remarksOf, tablesOf, type Row, type Table } from './table.ts';

/** Beyond this many rows, those that did not fail are folded away. */
const MOST_UNFOLDED = 20;
const ENTITIES: Readonly<Record<string, string>> = { '<': '&lt;', '>': '&gt;', '&': '&amp;' };

/** A zero-width space keeps a forge from making links of addresses, `@names` and `#numbers`. */
function escape(text: string): string {
  return printable(text)
    .replace(/[\t\n]+/g, ' ')
    .replace(/[\\`*[\]|~$#!]|(?<![a-z\d])_|_(?![a-z\d])/gi, '\\$&')
    .replace(/[<>&]/g, (found) => ENTITIES[found] as string)
    .replace(/@|[#!](?=\d)|:(?=\/\/)|www(?=\.)/gi, '$&&#8203;');
}

function grid({ columns }: Table, rows: readonly Row[]): string {
  const hasLabels = rows.some(({ labels }) => labels !== '');
  const hasReasons = rows.some(({ reasons }) => reasons.length > 0);
  const line = (status: string, labels: string, numbers: readonly string[], why: string): string =>
    `| ${[status, ...(hasLabels ? [labels] : []), ...numbers, ...(hasReasons ? [why] : [])].join(' | ')} |`;
  const rowLine = ({ group, status, labels, cells, reasons }: Row): string => {
    const numbers = columns.map((name) => escape(cells[name]));
    return line(hasFailed(group) ? `**${status}**` : status, escape(labels), numbers, escape(reasons.join('; ')));
  };
  const alignments = columns.map(() => '---:');
  return [line('verdict', 'labels', columns, 'why'), line('---', '---', alignments, '---'), ...rows.map(rowLine)].join(
    '\n',
  );
}

function section(table: Table): string[] {
  const { metric, about, rows } = table;
  const heading = `#### ${escape(about === '' ? metric : `${metric} (${about})`)}`;
  const failed = rows.filter(({ group }) => hasFailed(group));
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

export function formatMarkdown(judgement: Judgement): string {
  const blocks = [
    ...headlinesOf(judgement).map((headline) => `### ${escape(headline)}`),
    ...remarksOf(judgement).map((remark) => `> ${escape(remark)}`),
    ...tablesOf(judgement).flatMap(section),
  ];
  return `${blocks.join('\n\n')}\n`;
}
