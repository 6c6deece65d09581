// The answer that the page leads with: the verdict, and a table and a plot for each metric.
import type { RecordedStep } from '../../record/read/run.ts';
import { remarksOf, summaryOf, tablesOf, tally, titleOf, type Row, type Table } from '../formats/table.ts';
import { abridgeText } from '../../util/abridge-text.ts';
import { count } from '../../util/wording.ts';
import type { Judgement } from '../results/judge.ts';
import { folded } from './blocks.ts';
import { comparisons } from './comparisons.ts';
import { figure } from './figure.ts';
import { markup, type Markup } from './markup.ts';

const MOST_UNFOLDED = 12;
const LONGEST_CELL = 500;

function grid({ columns }: Table, rows: readonly Row[]): Markup {
  const hasLabels = rows.some(({ labels }) => labels !== '');
  const hasReasons = rows.some(({ reasons }) => reasons.length > 0);
  const hasComparisons = rows.some(({ comparison }) => comparison !== '');
  const line = ({ status, labels, cells, comparison, reasons }: Row): Markup => markup`<tr>
    <td class="state ${status}">${status}</td>
    ${hasLabels && markup`<td><code>${abridgeText(labels, LONGEST_CELL)}</code></td>`}
    ${columns.map((name) => markup`<td class="number">${cells[name]}</td>`)}
    ${hasComparisons && markup`<td>${comparison}</td>`}
    ${hasReasons && markup`<td>${abridgeText(reasons.join('; '), LONGEST_CELL)}</td>`}
  </tr>`;
  return markup`<div class="scroll"><table class="grid">
    <tr>
      <th>verdict</th>${hasLabels && markup`<th>labels</th>`}
      ${columns.map((name) => markup`<th class="number">${name}</th>`)}
      ${hasComparisons && markup`<th>comparison</th>`}${hasReasons && markup`<th>why</th>`}
    </tr>
    ${rows.map(line)}
  </table></div>`;
}

async function metric(table: Table, { groups, pairedWith }: Judgement): Promise<Markup> {
  const rest = table.rows.slice(MOST_UNFOLDED);
  const others = `${count(rest.length, 'more group')}: ${tally(rest.map(({ group }) => group))}`;
  return markup`<article>
    <h3>${table.metric} <span class="soft">${abridgeText(table.about, LONGEST_CELL)}</span></h3>
    <div>
      ${grid(table, table.rows.slice(0, MOST_UNFOLDED))}
      ${rest.length > 0 && folded(others, grid(table, rest))}
    </div>
    ${await figure(
      groups.filter((group) => group.metric === table.metric),
      pairedWith,
    )}
  </article>`;
}

export async function metricsSection(judgement: Judgement, steps: readonly RecordedStep[]): Promise<Markup> {
  const tables = tablesOf(judgement);
  return markup`<section id="metrics" class="${judgement.answer}">
    <h2>${titleOf(judgement)} <span class="soft">${summaryOf(judgement)}</span></h2>
    ${remarksOf(judgement).map((remark) => markup`<p class="remark">${remark}</p>`)}
    ${await comparisons(tables, steps)}
    ${await Promise.all(tables.map((table) => metric(table, judgement)))}
  </section>`;
}
