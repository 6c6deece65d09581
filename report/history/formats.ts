// A history for a terminal, and for a pull request or a CI job's summary.
import { alignColumns } from '../../util/columns.ts';
import { oneLine } from '../../util/printable.ts';
import { count } from '../../util/wording.ts';
import { escapeMarkdown, withinComment } from '../formats/markdown.ts';
import { describeGroup } from '../results/wording.ts';
import { hasChanged, type History } from './history.ts';
import { chartOf, findingsOf, latestOf, summaryOf } from './wording.ts';

const headlineOf = (history: History): string => `History of ${history.source}: ${summaryOf(history)}`;

export function formatHistoryText(history: History): string {
  const { courses } = history;
  const [heading, ...rows] = alignColumns([
    ['medians', 'latest', 'group'],
    ...courses.map((course) => [chartOf(course), latestOf(course), describeGroup(course.newest)].map(oneLine)),
  ]);
  const lines = courses.flatMap((course, index) => [
    rows[index],
    ...findingsOf(course, history).map(({ text }) => `  ${oneLine(text)}`),
  ]);
  return `${[oneLine(headlineOf(history)), '', heading, ...lines].join('\n')}\n`;
}

export function formatHistoryMarkdown(history: History): string {
  const { courses } = history;
  const rows = courses.map((course) => {
    const findings = findingsOf(course, history).map(({ text }) => escapeMarkdown(text));
    const cells = [describeGroup(course.newest), chartOf(course), latestOf(course)].map(escapeMarkdown);
    return `| ${[...cells, findings.join('<br>')].join(' | ')} |\n`;
  });
  const head = `### ${escapeMarkdown(headlineOf(history))}\n\n| group | medians | latest | changes |\n| --- | --- | ---: | --- |\n`;
  return withinComment(rows.length, (amount) => {
    const others = courses.slice(amount);
    const rest = `\n… and ${count(others.length, 'other group')}, of which ${others.filter(hasChanged).length} changed\n`;
    return head + rows.slice(0, amount).join('') + (others.length > 0 ? rest : '');
  });
}
