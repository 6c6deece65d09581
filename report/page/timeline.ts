// A row for every step and item. Bars are SVG, since the page's policy allows no inline style.
import { formatDuration } from '../../schema/units.ts';
import {
  everyStep,
  phasesOf,
  retriesOf,
  stateOf,
  workingTime,
  type Item,
  type Phase,
  type RecordedStep,
} from '../../record/read/run.ts';
import { abridgeText } from '../../util/abridge-text.ts';
import { count, grouped } from '../../util/wording.ts';
import { textBlock } from './blocks.ts';
import { markup, type Markup, type Part } from './markup.ts';
import { hasFailed, needsAttention, type Page } from './page.ts';
import { stepDetails } from './step-details.ts';

/** A foreach with more items than this starts folded, behind a picture of them all. */
const FEW_ITEMS = 30;
/** Three for each fault. Far more than a row can show apart, and few enough to keep the page small. */
const MOST_FAULT_ENTRIES = 6000;
const OVERVIEW_LINES = 400;
/** In percent of the timeline, so that the briefest work can be seen. */
const THINNEST = 0.2;
/** Where an item's steps overlap, a later one here is painted over an earlier one. */
const LAYERS = ['waiting', 'looping', 'deploying', 'running'] as const;

function extent({ from, to }: Pick<Phase, 'from' | 'to'>, page: Page): { x: number; width: number } {
  const width = Math.max(THINNEST, page.position(to) - page.position(from));
  return { x: Number(Math.min(page.position(from), 100 - width).toFixed(2)), width: Number(width.toFixed(2)) };
}

/** The spans of one activity, with those that touch at this scale joined. */
function spansOf(phases: readonly Phase[], activity: string, page: Page): { x: number; width: number }[] {
  const spans: { from: number; to: number }[] = [];
  for (const { from, to } of phases.filter((phase) => phase.activity === activity).sort((a, b) => a.from - b.from)) {
    const last = spans.at(-1);
    if (last && page.position(from) - page.position(last.to) < THINNEST / 4) last.to = Math.max(last.to, to);
    else if (to > from || activity !== 'waiting') spans.push({ from, to });
  }
  return spans.map((span) => extent(span, page));
}

function bar(phases: readonly Phase[], page: Page, mark?: { state: string; time: number }, faults?: Part): Markup {
  const rectangle = (kind: string, { x, width }: { x: number; width: number }): Markup =>
    markup`<rect class="${kind}" x="${x}%" width="${width}%" height="100%"/>`;
  const layers = LAYERS.map((layer) => spansOf(phases, layer, page).map((span) => rectangle(layer, span)));
  const end = mark && { x: Math.min(99.4, extent({ from: mark.time, to: mark.time }, page).x), width: 0.6 };
  return markup`<svg>${layers}${faults}${end && rectangle(mark.state, end)}</svg>`;
}

/** The times for which faults had the step down, and those that it took to recover. */
function faultSpans({ faults = [], ended }: RecordedStep, page: Page): Markup[] {
  return faults.slice(0, MOST_FAULT_ENTRIES).flatMap(({ time: from, state, fault, by }, index) => {
    if (state === 'recovered') return [];
    const to = faults[index + 1]?.time ?? ended?.time ?? page.run.endedAt;
    const { x, width } = extent({ from, to }, page);
    const kind = state === 'injected' ? 'down' : 'recovering';
    const title = `${fault} by ${by}: ${kind} for ${formatDuration(to - from)}`;
    return markup`<rect class="${kind}" x="${x}%" width="${width}%" height="100%"><title>${title}</title></rect>`;
  });
}

function markOf(state: string, time: number | undefined): { state: string; time: number } | undefined {
  return time !== undefined && (state === 'failed' || state === 'reused') ? { state, time } : undefined;
}

function row(cells: { name: Part; state: string; time: number | undefined; bar: Markup }): Markup {
  return markup`<summary>
    <span class="name">${cells.name}</span>
    <span class="state ${cells.state}">${cells.state.replace('-', ' ')}</span>
    <span class="time">${cells.time !== undefined && formatDuration(cells.time)}</span>
    ${cells.bar}
  </summary>`;
}

function classesOf(path: string, troubled: boolean, page: Page): string {
  return `${page.critical.members.has(path) ? ' critical' : ''}${troubled ? ' trouble' : ''}`;
}

function itemPhases(item: Item, page: Page): Phase[] {
  return [...everyStep(item.steps)].flatMap((step) => phasesOf(step, page.run));
}

function itemState(item: Item, page: Page): string {
  if (!item.ended) return page.run.verdict.status === 'running' ? 'running' : 'unfinished';
  const states = item.steps.map((step) => stateOf(step, page.run));
  if (item.ended.failed) return states.includes('cut-short') && !states.includes('failed') ? 'cut-short' : 'failed';
  return states.includes('reused') && !states.includes('succeeded') ? 'reused' : 'succeeded';
}

function itemRow(item: Item, open: boolean, page: Page): Markup {
  const state = itemState(item, page);
  const label = item.label !== undefined && abridgeText(item.label, 300);
  // Where a step failed, the item's message only repeats that step's.
  const message = item.steps.some(hasFailed) ? undefined : item.ended?.message;
  const cells = {
    name: label ? markup`<span title="${label}"><i>${item.index}</i> ${label}</span>` : `item ${item.index}`,
    state,
    time: (item.ended?.time ?? page.run.endedAt) - item.startedAt,
    bar: bar(itemPhases(item, page), page, markOf(state, item.ended?.time)),
  };
  return markup`<details class="row item${classesOf(item.path, needsAttention(item), page)}"${open && ' open'}>
    ${row(cells)}
    ${message !== undefined && markup`<dl><dt>Message</dt><dd>${textBlock(message, 2000)}</dd></dl>`}
    <div class="inner">${stepRows(item.steps, page)}</div>
  </details>`;
}

/** All the items as one picture, with a thin line for each, or for each few. */
function overview(items: readonly Item[], page: Page): Markup {
  const perLine = Math.ceil(items.length / OVERVIEW_LINES);
  const lines = Array.from({ length: Math.ceil(items.length / perLine) }, (_, line) =>
    items.slice(line * perLine, (line + 1) * perLine),
  );
  const phases = lines.map((line) => line.flatMap((item) => itemPhases(item, page)));
  const shapes = LAYERS.map((layer) => {
    const boxes = phases.flatMap((some, y) =>
      spansOf(some, layer, page).map(({ x, width }) => `M${x} ${y}h${width}v1h-${width}z`),
    );
    return markup`<path class="${layer}" d="${boxes.join('')}"/>`;
  });
  const failures = lines.flatMap((line, y) => {
    const time = line.find((item) => itemState(item, page) === 'failed')?.ended?.time;
    return time === undefined ? [] : `M${page.position(time).toFixed(2)} ${y + 0.5}h0`;
  });
  return markup`<svg class="overview" viewBox="0 0 100 ${lines.length}" preserveAspectRatio="none">
    ${shapes}<path class="dots" d="${failures.join('')}"/>
  </svg>`;
}

function itemGroup(step: RecordedStep, items: readonly Item[], page: Page): Markup {
  const shown = items.filter((item) => page.shownItems.has(item));
  const failed = items.filter((item) => itemState(item, page) === 'failed');
  const unstarted = (step.plannedItems ?? 0) - items.length;
  const rows = [
    shown.map((item) => itemRow(item, item === failed[0] || items.length === 1, page)),
    shown.length < items.length &&
      markup`<p class="soft">${count(items.length - shown.length, 'more item')} did not fit in this report.</p>`,
    unstarted > 0 && markup`<p class="soft">${count(unstarted, 'item')} never started.</p>`,
  ];
  const classes = classesOf(step.path, items.some(needsAttention), page);
  if (items.length <= FEW_ITEMS) return markup`<div class="group inner${classes}">${rows}</div>`;
  return markup`<div class="group inner${classes}"><details class="many">
    <summary>
      <span class="name">${count(items.length, 'item')}</span>
      <span class="state failed">${failed.length > 0 && `${grouped(failed.length)} failed`}</span>
      <span></span>
      ${overview(items, page)}
    </summary>
    ${rows}
  </details></div>`;
}

function stepRows(steps: readonly RecordedStep[], page: Page): Part {
  return steps.map((step) => {
    const phases = phasesOf(step, page.run);
    const state = stateOf(step, page.run);
    const retries = retriesOf(step).length;
    const cells = {
      name: [step.id, retries > 0 && markup` <i>${count(retries + 1, 'attempt')}</i>`],
      state,
      time: workingTime(phases),
      bar: bar(phases, page, markOf(state, step.ended?.time), faultSpans(step, page)),
    };
    const troubled = !step.ended || state === 'failed' || state === 'cut-short';
    return markup`<details class="row${classesOf(step.path, troubled, page)}">
      ${row(cells)}${stepDetails(step, phases, page)}
    </details>${step.items && itemGroup(step, step.items, page)}`;
  });
}

function axis(page: Page): Markup {
  const { startedAt, endedAt } = page.run;
  const span = Math.max(1, endedAt - startedAt);
  const [second, minute, hour] = [1000, 60_000, 3_600_000];
  const clock = [1, 2, 5, 10, 15, 30];
  const steps = [
    ...[1, 2, 5, 10, 20, 50, 100, 200, 500],
    ...clock.map((count) => count * second),
    ...clock.map((count) => count * minute),
    ...[1, 2, 3, 6, 12].map((count) => count * hour),
  ];
  const step = steps.find((step) => span / step <= 7) ?? Math.ceil(span / (7 * 24 * hour)) * 24 * hour;
  const ticks = Array.from({ length: Math.ceil((0.95 * span) / step) }, (_, index) => {
    const x = `${page.position(startedAt + index * step).toFixed(2)}%`;
    const label = index === 0 ? '0' : formatDuration(index * step);
    return markup`<line x1="${x}" x2="${x}" y1="20%" y2="100%"/><text x="${x}" dx="4" y="70%">${label}</text>`;
  });
  return markup`<div class="axis"><span>Step</span><span>State</span><span class="time">Time</span><svg>${ticks}</svg></div>`;
}

export function timeline(page: Page): Markup {
  const key = (kind: string, name = kind): Markup => markup`<span class="key ${kind}">${name}</span>`;
  const filter = (id: string, name: string): Markup =>
    markup`<label><input type="radio" name="show" id="${id}"${id === 'all' && ' checked'}> ${name}</label>`;
  const hasFaults = page.steps.some(({ faults }) => faults);
  return markup`<section id="timeline">
    <h2>Timeline</h2>
    <div class="tools">
      <span>${key('deploying')}${key('waiting')}${key('running')}${key('looping')}${hasFaults && [key('down', 'down by a fault'), key('recovering')]}${key('path', 'critical path')}</span>
      <span>${filter('all', 'All')}${filter('only-critical', 'Critical path')}${filter('only-trouble', 'Problems')}</span>
    </div>
    <div class="chart">${axis(page)}${stepRows(page.run.steps, page)}</div>
  </section>`;
}
