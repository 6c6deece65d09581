// What a step's row opens to.
import { formatDuration } from '../../schema/units.ts';
import type { Log } from '../../record/read/log.ts';
import { retriesOf, timeSpent, type Phase, type RecordedStep } from '../../record/read/run.ts';
import { resultName } from '../../record/wording.ts';
import { isObject } from '../../util/json.ts';
import { firstFew, logBlock, sinceStart, textBlock } from './blocks.ts';
import { dataBlock } from './data.ts';
import { markup, type Markup, type Part } from './markup.ts';
import { artifactLink, commandOf, resourcesOf, sourceOf } from './measured.ts';
import type { Page } from './page.ts';
import { usageOf } from './usage.ts';

const MOST_LISTED = 50;

function fact(name: string, content: Part): Part {
  return content !== false && content !== undefined && markup`<dt>${name}</dt><dd>${content}</dd>`;
}

function times(phases: readonly Phase[]): Part {
  const spans = (['deploying', 'waiting', 'running', 'looping'] as const)
    .filter((activity) => phases.some((phase) => phase.activity === activity))
    .map((activity) => `${activity} ${formatDuration(timeSpent(phases, activity))}`);
  return spans.length > 0 && spans.join(', ');
}

function resumption({ resumed, ended }: RecordedStep): Part {
  if (ended?.reused) return ended.fingerprint ? `reused from run ${ended.fingerprint.origin}` : 'reused';
  return resumed?.reason !== undefined && `not reused: ${resumed.reason}`;
}

function attempts(step: RecordedStep, page: Page): Part {
  const retries = retriesOf(step);
  const room = page.roomFor(step) / Math.min(retries.length, MOST_LISTED);
  const last = retries.at(-1);
  if (!last) return false;
  const failures = firstFew(retries, MOST_LISTED, ({ attempt, attempts, time, delayMs, message }) => [
    markup`<p>Attempt ${attempt} of ${attempts} failed at ${sinceStart(time, page.run)}; `,
    markup`the next was due after ${formatDuration(delayMs)}.</p>${textBlock(message, room)}`,
  ]);
  const began = step.changes.findLastIndex(
    (change) => change.type === 'step-activity' && change.activity !== 'waiting',
  );
  const ending = began > step.changes.indexOf(last) ? (step.ended?.outcome ?? 'did not finish') : 'did not start';
  return [failures, markup`<p>Attempt ${last.attempt + 1} of ${last.attempts} ${ending}.</p>`];
}

function output(step: RecordedStep, room: number): Part {
  const name = resultName(step);
  if (name === undefined) return false;
  const data = step.ended?.stages.at(-1)?.data;
  if (step.ended?.masked)
    return markup`<code>${name}</code> <span class="soft">held a secret, so it is not kept</span>`;
  return markup`<code>${name}</code>${data !== undefined && dataBlock(data, room)}`;
}

/** Whether its output holds what it printed, as a container's does. */
function outputHasStreams({ kind, ended }: RecordedStep): boolean {
  const data = ended?.stages.at(-1)?.data;
  return (kind === 'container' || kind === 'host') && isObject(data) && typeof data.stdout === 'string';
}

/** The log without what the output shows too. What earlier attempts printed is only here. */
function logBesideOutput(step: RecordedStep): Log | undefined {
  if (!step.log || !outputHasStreams(step)) return step.log;
  const lastRetry = retriesOf(step).at(-1)?.time ?? -Infinity;
  const lines = step.log.lines.filter(({ level, time }) => level !== 'debug' || time <= lastRetry);
  return lines.length > 0 ? { ...step.log, lines, omitted: lastRetry === -Infinity ? 0 : step.log.omitted } : undefined;
}

export function stepDetails(step: RecordedStep, phases: readonly Phase[], page: Page): Markup {
  const { after, ended } = step;
  const log = logBesideOutput(step);
  // After its first line, a container's message quotes the end of what it printed.
  const message = outputHasStreams(step) ? ended?.message?.split('\n')[0] : ended?.message;
  const room = page.roomFor(step);
  const artifacts = ended?.artifacts ?? [];
  const waited = step.changes.at(-1);
  const neverRan = !ended || ended.outcome === 'skipped';
  const awaited = neverRan && waited?.type === 'step-activity' && waited.waitingFor;
  const id = page.anchorOf(step.path);
  // A link to something inside closed <details> opens them.
  return markup`<dl id="${id}">
    ${fact('Step', markup`<code>${step.path}</code> <span class="soft">${step.kind}</span>`)}
    ${fact('Ran', sourceOf(step))}
    ${fact('Resources', resourcesOf(step) || false)}
    ${fact('Command', commandOf(step, room))}
    ${fact('Time', times(phases))}
    ${fact('Used', ended?.usage && usageOf(ended.usage))}
    ${fact('After', after.length > 0 && firstFew(after, MOST_LISTED, (path) => [page.linkTo(path), ' ']))}
    ${fact('Waiting for', awaited && firstFew(awaited, MOST_LISTED, (node) => markup`<code>${node}</code> `))}
    ${fact('Resume', resumption(step))}
    ${fact('Attempts', attempts(step, page))}
    ${fact('Message', message !== undefined && textBlock(message, room))}
    ${fact('Output', output(step, room))}
    ${fact('Artifacts', artifacts.length > 0 && firstFew(artifacts, MOST_LISTED, (path) => artifactLink(path, page)))}
    ${fact('Log', log && logBlock(log, page.run, room))}
  </dl>`;
}
