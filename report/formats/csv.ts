// A row for each sample, with a column for each label.
import { printable } from '../../util/printable.ts';
import { labelNames, labelOf, type Label, type MetricGroup } from '../results/groups.ts';
import type { Judgement } from '../results/judge.ts';
import { describeBase } from '../results/wording.ts';

type Cell = Label | null | undefined;

type Columns = Readonly<Record<string, (group: MetricGroup) => Cell>>;

const WITH_BASELINE: Columns = {
  baseline_median: ({ baseline }) => baseline?.median,
  change: ({ baseline }) => baseline?.change,
  p: ({ baseline }) => baseline?.p,
  verdict: ({ baseline }) => baseline?.verdict,
};

const WITH_BASE: Columns = {
  compared_against: (group) => group.compared && describeBase(group, group.compared),
  compared_change: ({ compared }) => compared?.change,
  compared_low: ({ compared }) => compared?.interval?.[0],
  compared_high: ({ compared }) => compared?.interval?.[1],
  compared_pairs: ({ compared }) => compared?.pairs,
  compared_verdict: ({ compared, better }) => better && compared?.verdict,
};

/** An apostrophe makes a spreadsheet take as text what it would otherwise run as a formula. */
function formatCell(cell: Cell): string {
  if (typeof cell !== 'string') return String(cell ?? '');
  const text = printable(cell).replace(/^(?=\s*[=+\-@＝＋－＠]|\t)/, "'");
  return /[",;\t\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

export function formatCsv({ groups, baseline }: Judgement): string {
  const names = labelNames(groups);
  const comparison = Object.entries({
    ...(baseline !== undefined && WITH_BASELINE),
    ...(groups.some(({ compared }) => compared) && WITH_BASE),
  });
  const own = ['value', 'unit', ...comparison.map(([name]) => name)];
  const headingOf = (name: string): string => (name === 'metric' || own.includes(name) ? `labels.${name}` : name);
  const join = (cells: readonly Cell[]): string => cells.map(formatCell).join(',');
  const rows = groups.flatMap((group) => {
    const before = join([group.metric, ...names.map((name) => labelOf(group, name))]);
    const after = join([group.unit, ...comparison.map(([, cellOf]) => cellOf(group))]);
    return group.samples.map((sample) => `${before},${sample},${after}\n`);
  });
  return `${join(['metric', ...names.map(headingOf), ...own])}\n${rows.join('')}`;
}
