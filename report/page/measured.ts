// What was measured: the machine, what each step ran, and the files that it left.
import { isAbsolute, relative, sep } from 'node:path';
import { pathToFileURL } from 'node:url';
import { withoutIndexes } from '../../engine/step-path.ts';
import type { RecordedStep } from '../../record/read/run.ts';
import { abridgeText } from '../../util/abridge-text.ts';
import { count, describeBytes } from '../../util/wording.ts';
import { groupBy } from '../results/groups.ts';
import { firstFew } from './blocks.ts';
import { markup, type Markup, type Part } from './markup.ts';
import type { Page } from './page.ts';

const MOST_ROWS = 100;
const MOST_ARTIFACTS = 5;
const LONGEST_COMMAND = 1000;

/** A file under the report's own folder gets a relative link, which still works once both are downloaded from CI. */
export function artifactLink(path: string, { folder }: Page): Markup {
  const parts = folder === undefined ? ['..'] : relative(folder, path).split(sep);
  const href = parts[0] === '..' ? pathToFileURL(path).href : `./${parts.map(encodeURIComponent).join('/')}`;
  return isAbsolute(path)
    ? markup`<p><a href="${href}"><code>${path}</code></a></p>`
    : markup`<p><code>${path}</code></p>`;
}

export function resourcesOf({ deployed }: RecordedStep): string {
  const { cpus, cpuset, memory, shm, devices = [] } = deployed?.resources ?? {};
  return [
    cpus !== undefined && `cpus ${cpus}`,
    cpuset !== undefined && `cpuset ${cpuset}`,
    memory !== undefined && `memory ${describeBytes(memory)}`,
    shm !== undefined && `shm ${describeBytes(shm)}`,
    devices.length > 0 && `devices ${devices.join(' ')}`,
  ]
    .filter(Boolean)
    .join(', ');
}

export function sourceOf({ deployed }: RecordedStep): Part {
  if (!deployed) return false;
  const { source, sourceId, deployer } = deployed;
  if (deployer === 'host') return markup`<span class="soft">on the host</span>`;
  const id = sourceId !== undefined && markup`<br><code class="soft">${sourceId}</code>`;
  return markup`<code>${source}</code> <span class="soft">on ${deployer}</span>${id}`;
}

/** As a shell would need it written. */
export function commandOf({ deployed }: RecordedStep, room = LONGEST_COMMAND): Part {
  const quoted = (word: string): string =>
    /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
  const words = deployed?.command?.map(quoted);
  return words !== undefined && markup`<code class="note">${abridgeText(words.join(' '), room)}</code>`;
}

/** The items of a loop share a row for each step, unless their images or resources differ. */
function stepRows(page: Page): Markup[] {
  const nameOf = ({ path }: RecordedStep): string => withoutIndexes(path, '[*]');
  const origin = ({ ended }: RecordedStep): string | undefined =>
    ended?.reused ? ended.fingerprint?.origin : undefined;
  const told = page.steps.filter((step) => step.deployed ?? step.ended?.artifacts ?? (!step.items && origin(step)));
  const keyOf = (step: RecordedStep): string => {
    const { source, sourceId, deployer, resources } = step.deployed ?? {};
    return JSON.stringify([nameOf(step), source, sourceId, deployer, resources, origin(step)]);
  };
  return Array.from(groupBy(told, keyOf).values(), (steps) => {
    const first = steps[0] as RecordedStep;
    const others = new Set(steps.map(({ deployed }) => JSON.stringify(deployed?.command))).size - 1;
    const artifacts = steps.flatMap(({ ended }) => ended?.artifacts ?? []);
    return markup`<tr>
      <td>${steps.length === 1 ? page.linkTo(first.path) : markup`<code>${nameOf(first)}</code> <span class="soft">× ${steps.length}</span>`}</td>
      <td>${sourceOf(first) || (origin(first) !== undefined && markup`<span class="soft">as in run ${origin(first)}</span>`)}<p>${resourcesOf(first)}</p></td>
      <td>${commandOf(first)}${others > 0 && markup`<span class="soft"> and ${count(others, 'other')}</span>`}</td>
      <td>${firstFew(artifacts, MOST_ARTIFACTS, (path) => artifactLink(path, page))}</td>
    </tr>`;
  });
}

export function whatWasMeasured(page: Page): Part {
  const { machine } = page.run;
  const rows = stepRows(page);
  if (!machine && rows.length === 0) return false;
  const fact = (name: string, text: string | number): Markup => markup`<div><dt>${name}</dt><dd>${text}</dd></div>`;
  const facts =
    machine &&
    markup`<dl class="facts">
      ${fact("The engine's processor", `${machine.processor} (${machine.architecture})`)}
      ${fact('Cores', machine.cores)}${fact('Kernel', machine.kernel)}${fact('arcaflow', machine.arcaflow)}
    </dl>`;
  const table = markup`<div class="scroll"><table class="grid">
    <tr><th>step</th><th>image or plugin</th><th>command</th><th>artifacts</th></tr>
    ${rows.slice(0, MOST_ROWS)}
  </table></div>`;
  const more = rows.length > MOST_ROWS && markup`<p class="soft">and ${count(rows.length - MOST_ROWS, 'other')}</p>`;
  return [facts, rows.length > 0 && table, more];
}
