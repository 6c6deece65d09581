// A history as one page: for each metric a plot, and a table of its groups.
import { count } from '../../util/wording.ts';
import { folded } from '../page/blocks.ts';
import { htmlDocument } from '../page/document.ts';
import { key, serialize } from '../page/figure.ts';
import { markup, type Markup } from '../page/markup.ts';
import { groupBy, type Provenance } from '../results/groups.ts';
import { describeLabels } from '../results/wording.ts';
import { hasChanged, type Course, type History } from './history.ts';
import { chartOf, describeRun, findingsOf, latestOf, summaryOf } from './wording.ts';

const MOST_UNFOLDED = 12;

function table(courses: readonly Course[], colors: readonly string[], history: History): Markup {
  const row = (course: Course, index: number): Markup => markup`<tr>
    <td>${index < colors.length && key(markup`<circle r="5" fill="${colors[index]}"/>`, '')}<code>${describeLabels(course.newest.labels)}</code></td>
    <td class="chart">${chartOf(course)}</td>
    <td class="number">${latestOf(course)}</td>
    <td>${findingsOf(course, history).map(({ direction, text }) => markup`<p class="${direction}">${text}</p>`)}</td>
  </tr>`;
  return markup`<div class="scroll"><table class="grid">
    <tr><th>group</th><th>medians</th><th class="number">latest</th><th>changes</th></tr>
    ${courses.map(row)}
  </table></div>`;
}

export async function renderHistory(history: History): Promise<string> {
  const { source, runs } = history;
  // The plotting library is large, so it loads only when there is something to draw.
  const { drawHistory } = await import('../plot/draw-history.ts');
  const sections = Array.from(
    groupBy(history.courses, ({ newest }) => newest.metric),
    ([metric, courses]) => {
      const { drawing, colors } = drawHistory(courses, history);
      const { unit, better } = (courses[0] as Course).newest;
      const about = [unit, better && `${better} is better`, summaryOf({ ...history, courses })];
      const unfolded = Math.max(MOST_UNFOLDED, courses.filter(hasChanged).length);
      const rest = courses.slice(unfolded);
      return markup`<section>
      <h2>${metric} <span class="soft">${about.filter(Boolean).join(', ')}</span></h2>
      <figure class="panels"><div>${serialize(drawing)}</div></figure>
      ${table(courses.slice(0, unfolded), colors, history)}
      ${rest.length > 0 && folded(`${count(rest.length, 'more group')} without a change`, table(rest, [], history))}
    </section>`;
    },
  );
  const fact = (name: string, run: Provenance | undefined): Markup =>
    markup`<div><dt>${name}</dt><dd>${run && describeRun(run)}</dd></div>`;
  return htmlDocument(
    `History of ${source}`,
    markup`<header>
      <h1>History of ${source} <span class="soft">${summaryOf(history)}</span></h1>
      <dl class="facts">${fact('First run', runs[0])}${fact('Latest run', runs.at(-1))}</dl>
    </header>
    <main>${sections}</main>`,
  );
}
