// A run as one page.
import { formatDuration } from '../../schema/units.ts';
import { stateOf, type Run, type RecordedStep } from '../../record/read/run.ts';
import type { RunStatus } from '../../engine/verdict.ts';
import { formatTime, gistOf, resultName } from '../../record/wording.ts';
import { count, grouped } from '../../util/wording.ts';
import { judgeRun } from '../results/judge-run.ts';
import { diagnosticBlock, firstFew, logBlock, textBlock } from './blocks.ts';
import type { Link } from './critical-path.ts';
import { dataBlock } from './data.ts';
import { htmlDocument } from './document.ts';
import { markup, type Markup, type Part } from './markup.ts';
import { whatWasMeasured } from './measured.ts';
import { metricsSection } from './metrics.ts';
import { hasFailed, Page } from './page.ts';
import { timeline } from './timeline.ts';

const MOST_LISTED = 10;
const MOST_DIAGNOSTICS = 20;
const ROOM = 100_000;

const OUTCOMES: Record<RunStatus, string> = {
  refused: 'Refused',
  inconclusive: 'Inconclusive',
  'metrics-failed': 'Metrics failed',
  succeeded: 'Succeeded',
  'error-output': 'Ended in an error output',
  failed: 'Failed',
  interrupted: 'Interrupted',
  'timed-out': 'Timed out',
  running: 'Still running',
};

function section(id: string, title: string, content: Part): Markup {
  return markup`<section id="${id}"><h2>${title}</h2>${content}</section>`;
}

/** With its folder, since most are named workflow.yaml. */
function nameOf(run: Run): string {
  return run.workflow?.split('/').slice(-2).join('/') ?? run.id;
}

function heading({ run, steps }: Page, outcome: RunStatus): Markup {
  const tally = new Map<string, number>();
  for (const state of steps.map((step) => stateOf(step, run))) tally.set(state, (tally.get(state) ?? 0) + 1);
  const states = Array.from(tally, ([state, amount]) => `${grouped(amount)} ${state.replace('-', ' ')}`);
  const fact = (name: string, text: string | undefined): Part =>
    text !== undefined && markup`<div><dt>${name}</dt><dd>${text}</dd></div>`;
  return markup`<header>
    <h1><span title="${run.workflow}">${nameOf(run)}</span> <span class="outcome ${outcome}">${OUTCOMES[outcome]}</span></h1>
    <dl class="facts">
      ${fact('Run', run.id)}
      ${fact('Resumed from', run.resumedFrom)}
      ${fact('Started', formatTime(run.startedAt))}
      ${fact('Duration', formatDuration(run.endedAt - run.startedAt))}
      ${fact('Steps', states.join(', ') || 'none')}
      ${Object.entries(run.tags ?? {}).map(([name, text]) => fact(name, text))}
    </dl>
  </header>`;
}

/** Earliest first, without the foreach steps that only pass a failure on. */
function failedSteps(page: Page): RecordedStep[] {
  return page.steps
    .filter((step) => hasFailed(step) && !step.items?.some((item) => item.steps.some(hasFailed)))
    .sort((a, b) => (a.ended?.time ?? 0) - (b.ended?.time ?? 0));
}

function failureOf(step: RecordedStep, page: Page): Markup {
  const { message, stages = [] } = step.ended ?? {};
  const data = stages.at(-1)?.data;
  return markup`<div class="diagnostic">
    <p><strong>${page.linkTo(step.path)} ended in <code>${resultName(step)}</code></strong></p>
    ${message === undefined ? data !== undefined && dataBlock(data, 2000) : textBlock(message)}
  </div>`;
}

function killedEngine(page: Page): Markup {
  const busy = page.steps.filter((step) => {
    const last = step.changes.at(-1);
    return !step.ended && last?.type === 'step-activity' && ['deploying', 'running'].includes(last.activity);
  });
  return markup`<div class="diagnostic">
    <p><strong>The record stops before the end of the run: the engine was killed, or could not write any more.</strong></p>
    ${busy.length > 0 && markup`<p>Under way: ${firstFew(busy, MOST_LISTED, (step) => [page.linkTo(step.path), ' '])}</p>`}
  </div>`;
}

function causes(page: Page): Part {
  const { verdict, result } = page.run;
  const failed = failedSteps(page);
  const [first, ...others] = result?.diagnostics ?? [];
  let cause: Part = first && diagnosticBlock(first);
  if (verdict.reasons.includes('killed')) cause = killedEngine(page);
  else if (verdict.status === 'error-output') cause ??= failed[0] && failureOf(failed[0], page);
  const line = (step: RecordedStep): Markup => {
    const said = gistOf(step, 240);
    return markup`<li>${page.linkTo(step.path)} <span class="soft">${resultName(step)}</span> ${said}</li>`;
  };
  return [
    cause && section('cause', 'Root cause', [cause, firstFew(others, MOST_DIAGNOSTICS, diagnosticBlock)]),
    failed.length > 0 && section('failures', 'Failed steps', markup`<ul>${firstFew(failed, MOST_LISTED, line)}</ul>`),
  ];
}

function criticalSteps(page: Page): Part {
  const { links } = page.critical;
  const longest = new Set(links.toSorted((a, b) => b.share - a.share).slice(0, MOST_LISTED));
  const total = (some: readonly Link[]): number => some.reduce((sum, link) => sum + link.share, 0);
  const whole = Math.max(1, total(links));
  const line = (name: Part, share: number): Markup => markup`<tr>
    <td>${name}</td><td class="time">${formatDuration(share)}</td><td class="time">${Math.round((100 * share) / whole)}%</td>
    <td><svg><rect class="path" width="${((100 * share) / whole).toFixed(1)}%" height="100%"/></svg></td>
  </tr>`;
  const name = ({ step, isStopping }: Link): Part => [page.linkTo(step.path), isStopping && markup` <i>stopping</i>`];
  const rest = links.filter((link) => !longest.has(link));
  const content = markup`
    <p class="soft">The chain of steps that decided how long the run took, and what each added.</p>
    <table>
      ${links.filter((link) => longest.has(link)).map((link) => line(name(link), link.share))}
      ${rest.length > 0 && line(count(rest.length, 'other step'), total(rest))}
    </table>`;
  return links.length > 0 && section('critical-path', 'Critical path', content);
}

export async function renderReport(run: Run, folder?: string): Promise<string> {
  const page = new Page(run, folder);
  const judgement = run.metrics.length > 0 || run.baseline ? judgeRun(run) : undefined;
  const metrics = judgement && (await metricsSection(judgement, page.steps));
  const state = run.verdict.status;
  const measured = whatWasMeasured(page);
  const { result, warnings, log } = run;
  const output = result?.outputId !== undefined && [
    markup`<p><code>${result.outputId}</code></p>`,
    result.data !== undefined && dataBlock(result.data, ROOM),
  ];
  const body = markup`
    ${heading(page, state)}
    <main>
      ${causes(page)}
      ${metrics}
      ${measured && section('measured', 'What was measured', measured)}
      ${run.steps.length > 0 && timeline(page)}
      ${criticalSteps(page)}
      ${output && section('output', 'Output', output)}
      ${warnings.length > 0 && section('warnings', 'Warnings', firstFew(warnings, MOST_DIAGNOSTICS, diagnosticBlock))}
      ${log.lines.length > 0 && section('log', 'Log', logBlock(log, run, ROOM))}
    </main>`;
  return htmlDocument(`${nameOf(run)}: ${OUTCOMES[state]} · Arcaflow run ${run.id}`, body);
}
