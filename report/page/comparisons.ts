// What the page leads with if a loop has `compare`: all the changes in one plot, their pairs, and what differed.
import { withoutIndexes } from '../../engine/step-path.ts';
import { everyStep, type RecordedStep } from '../../record/read/run.ts';
import { asFraction } from '../../statistics/change.ts';
import { count } from '../../util/wording.ts';
import { rankOf, type Table } from '../formats/table.ts';
import { ALARM } from '../plot/layout.ts';
import { groupBy, isCandidate, type Candidate } from '../results/groups.ts';
import { describeBase, describeGroup, formatChange, shorten, withUnit } from '../results/wording.ts';
import { firstFew, folded } from './blocks.ts';
import { key, serialize } from './figure.ts';
import { Markup, markup, type Part } from './markup.ts';
import { resourcesOf, sourceOf } from './measured.ts';

const MOST_CHANGES = 60;
const MOST_PAIRS = 100;
const MOST_SETUPS = 4;
const MOST_STEPS = 50;

function legend(): Markup {
  return markup`<p class="legend soft">
    ${key(markup`<circle r="2.5" fill="currentColor" opacity="0.5"/>`, 'pair')}
    ${key(markup`<path d="M-8 0H8" stroke="currentColor" stroke-width="2"/><circle r="4" fill="currentColor"/>`, 'change, with its interval')}
    ${key(markup`<rect x="-7" y="-7" width="14" height="14" fill="currentColor" opacity="0.2"/>`, 'tolerance')}
    ${key(markup`<path d="M0-7V7" stroke="${ALARM}" stroke-dasharray="4 2"/>`, 'largest loss that is tolerated')}
  </p>`;
}

function pairsTable(group: Candidate): Markup {
  const { values = [] } = group.compared;
  const line = ([base, candidate]: readonly [number, number], index: number): Markup => {
    const cells = [index + 1, withUnit(base, group.unit), withUnit(candidate, group.unit)];
    return markup`<tr>${[...cells, formatChange(asFraction(candidate - base, base))].map((cell) => markup`<td class="number">${cell}</td>`)}</tr>`;
  };
  return markup`<div>
    <p>${describeGroup(group)}</p>
    <table class="grid">
      <tr>${['pair', describeBase(group, group.compared), 'candidate', 'change'].map((name) => markup`<th class="number">${name}</th>`)}</tr>
      ${values.slice(0, MOST_PAIRS).map(line)}
    </table>
    ${values.length > MOST_PAIRS && markup`<span class="soft">and ${count(values.length - MOST_PAIRS, 'other')}</span>`}
  </div>`;
}

/** One run of a step, in an item of a loop that has `compare`. */
interface Deployment {
  readonly variant: string;
  readonly step: RecordedStep;
}

function setupOf({ step: { deployed } }: Deployment): string {
  return JSON.stringify([deployed?.source, deployed?.sourceId, deployed?.deployer, deployed?.resources]);
}

/** A row for each version if the versions ran the step differently, and else one for all. */
function setupRows(name: string, deployments: readonly Deployment[]): Markup[] {
  const byVariant = [...groupBy(deployments, ({ variant }) => variant)].sort(([a], [b]) => (a < b ? -1 : 1));
  const row = (versions: Part, some: readonly Deployment[]): Markup => {
    const listed = (show: (step: RecordedStep) => Part): Part => {
      const distinct = new Set(some.map(({ step }) => markup`<p>${show(step)}</p>`.html));
      return firstFew([...distinct], MOST_SETUPS, (html) => new Markup(html));
    };
    return markup`<tr><td><code>${name}</code></td><td>${versions}</td>
      <td>${listed((step) => resourcesOf(step) || 'no limits')}</td><td>${listed(sourceOf)}</td></tr>`;
  };
  const setups = new Set(byVariant.map(([, some]) => [...new Set(some.map(setupOf))].sort().join()));
  if (setups.size === 1 && byVariant.length > 1)
    return [row(markup`<span class="soft">alike in all</span>`, deployments)];
  return byVariant.map(([variant, some]) => row(markup`<b>${shorten(variant)}</b>`, some));
}

function whatDiffered(steps: readonly RecordedStep[]): Part {
  const deployments = steps
    .flatMap(({ items = [] }) => items)
    .flatMap(({ variant, steps: inner }) =>
      variant === undefined ? [] : [...everyStep(inner)].flatMap((step) => (step.deployed ? { variant, step } : [])),
    );
  const rows = [...groupBy(deployments, ({ step }) => withoutIndexes(step.path))].flatMap((each) => setupRows(...each));
  return (
    rows.length > 0 &&
    markup`<h3>What differed</h3><div class="scroll"><table class="grid">
      <tr><th>step</th><th>version</th><th>resources</th><th>image or plugin</th></tr>
      ${rows.slice(0, MOST_STEPS)}
    </table></div>
    ${rows.length > MOST_STEPS && markup`<p class="soft">and ${count(rows.length - MOST_STEPS, 'other')}</p>`}`
  );
}

/** `steps` are all those of the run, at any depth. */
export async function comparisons(tables: readonly Table[], steps: readonly RecordedStep[]): Promise<Part> {
  const candidates = tables
    .flatMap(({ rows }) => rows)
    .sort((a, b) => rankOf(a) - rankOf(b))
    .map(({ group }) => group)
    .filter(isCandidate);
  if (candidates.length === 0) return false;
  const shown = candidates.slice(0, MOST_CHANGES);
  const drawing = (await import('../plot/draw-changes.ts')).drawChanges(shown);
  const hidden = candidates.length - shown.length;
  return markup`<figure id="changes">
      <div class="panels"><div>${serialize(drawing)}</div></div>
      ${legend()}
      ${hidden > 0 && markup`<p class="soft">The tables below have ${count(hidden, 'more comparison')}.</p>`}
      ${folded('The pairs', markup`<div class="panels">${shown.map(pairsTable)}</div>`)}
    </figure>
    ${whatDiffered(steps)}`;
}
