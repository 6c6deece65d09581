// A metric's plot with its legend.
import { count } from '../../util/wording.ts';
import type { SvgNode } from '../plot/draw.ts';
import { ALARM, DOUBT, layOut, tickText, type Dimension } from '../plot/layout.ts';
import { hasFailed, isUnproven, type MetricGroup } from '../results/groups.ts';
import type { Assessment } from '../results/judge.ts';
import { folded } from './blocks.ts';
import { Markup, markup, type Part } from './markup.ts';

const MOST_UNFOLDED = 12;
const MOST_SWATCHES = 12;

/** Goes through `markup`, so that labels are escaped like all other text. The page's policy allows no inline style. */
export function serialize({ localName, attributes = [], childNodes, textContent }: SvgNode): Part {
  if (localName === '#text') return textContent ?? '';
  if (localName === 'style') return false;
  const tag = new Markup(localName);
  const shown = [...attributes].filter(({ name }) => name !== 'style');
  // A tenth of a pixel is exact enough, and halves the size of a large plot.
  const round = (name: string, value: string): string =>
    /^(d|c?[xy][12]?|transform)$/.test(name) ? value.replace(/(\.\d)\d+/g, '$1') : value;
  const written = shown.map(({ name, value }) => markup` ${new Markup(name)}="${round(name, value)}"`);
  return markup`<${tag}${written}>${Array.from(childNodes, serialize)}</${tag}>`;
}

export function key(symbol: Markup, text: string): Markup {
  return markup`<span><svg class="symbol" viewBox="-8 -8 16 16">${symbol}</svg>${text}</span>`;
}

/** Many colours run in order, so some of them stand for all. */
function swatches(color: Dimension, palette: readonly string[]): Markup {
  const every = Math.ceil(color.places.size / MOST_SWATCHES);
  const keys = [...color.places]
    .filter(([, place]) => place % every === 0 || place === color.places.size - 1)
    .map(([label, place]) => key(markup`<circle r="5" fill="${palette[place]}"/>`, tickText(label)));
  return markup`<p class="legend"><b>${tickText(color.name)}</b>${keys}</p>`;
}

function symbols(groups: readonly MetricGroup[]): Markup {
  const line = markup`stroke="currentColor" fill="none"`;
  return markup`<p class="legend soft">
    ${key(markup`<circle r="2.5" fill="currentColor" opacity="0.5"/>`, 'sample')}
    ${key(markup`<circle r="4" fill="currentColor"/>`, 'median')}
    ${groups.some(({ interval }) => interval) && key(markup`<path d="M0-7V7" stroke-width="2.5" ${line}/>`, '95% interval')}
    ${groups.some(({ baseline }) => baseline?.median !== undefined) && [key(markup`<circle r="2.5" opacity="0.6" ${line}/>`, "baseline's sample"), key(markup`<path d="M0-5 5 0 0 5-5 0Z" ${line}/>`, "baseline's median")]}
    ${groups.some(({ min, max }) => (min ?? max) !== undefined) && key(markup`<path d="M-8 0H8" stroke="${ALARM}" stroke-dasharray="5 3"/>`, 'bound')}
    ${groups.some(hasFailed) && key(markup`<circle r="6.5" fill="none" stroke="${ALARM}" stroke-width="1.5"/>`, 'failed or regressed')}
    ${groups.some(({ verdict }) => verdict === 'inconclusive') && key(markup`<circle r="6.5" fill="none" stroke="${DOUBT}" stroke-width="1.5" stroke-dasharray="3 2"/>`, 'inconclusive')}
  </p>`;
}

export async function figure(ofOneMetric: readonly MetricGroup[], pairedWith: Assessment['pairedWith']): Promise<Part> {
  const groups = ofOneMetric.filter(({ samples }) => samples.length > 0);
  if (groups.length === 0) return false;
  const layout = layOut(groups);
  // The plotting library is large, so it loads only when there is something to draw.
  const { drawings, palette } = (await import('../plot/draw.ts')).drawPanels(layout, pairedWith);
  const panels = layout.panels.map(({ title, groups: shown }, index) => ({
    rank: layout.panels.length > MOST_UNFOLDED && shown.some(isUnproven) ? 0 : 1,
    html: markup`<div>${title !== '' && markup`<p>${title}</p>`}${serialize(drawings[index] as SvgNode)}</div>`,
  }));
  // If some panels must be folded away, those with a failure are not among them.
  const ordered = panels.sort((a, b) => a.rank - b.rank).map(({ html }) => html);
  const rest = ordered.slice(MOST_UNFOLDED);
  // A small plot shrinks a little, to stand beside its table.
  return markup`<figure class="${panels.length === 1 && groups.length <= MOST_UNFOLDED ? 'small' : 'large'}">
    ${layout.color && swatches(layout.color, palette)}
    <div class="panels">${ordered.slice(0, MOST_UNFOLDED)}</div>
    ${rest.length > 0 && folded(count(rest.length, 'more panel'), markup`<div class="panels">${rest}</div>`)}
    ${symbols(groups)}
  </figure>`;
}
