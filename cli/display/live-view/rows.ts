// What the view says of one step or one pull.
import type { RunEvent } from '../../../index.ts';
import { clock, oneLine, type Span } from './cells.ts';
import type { Loop, StepView } from './run-state.ts';

export interface Row {
  readonly mark: Span;
  readonly name: string;
  readonly ms: number | undefined;
  /** Drawn as a bar, with the amount after it. */
  readonly progress?: { readonly fraction: number; readonly amount: string } | undefined;
  readonly notes: readonly Span[];
}

export const STATUSES = ['running', 'deploying', 'waiting', 'done', 'reused', 'failed', 'skipped'] as const;
export type Status = (typeof STATUSES)[number];

const SPINNER = '⠋⠙⠹⠸⠼⠴⠦⠧⠇⠏';
export const FRAME_MS = 125;

export const MARKS = {
  waiting: ['·', 'dim'],
  done: ['✓', 'green'],
  reused: ['↺', 'green'],
  failed: ['✗', 'red'],
  skipped: ['-', 'dim'],
} as const satisfies Partial<Record<Status, Span>>;

export function spinner(now: number): Span {
  return [SPINNER.charAt(Math.floor(now / FRAME_MS) % SPINNER.length), 'cyan'];
}

export function statusOf({ end, activity }: StepView): Status {
  if (end?.outcome === 'failed') return 'failed';
  if (end) return end.reused ? 'reused' : end.outcome === 'succeeded' ? 'done' : 'skipped';
  return activity?.activity === 'looping' ? 'running' : (activity?.activity ?? 'waiting');
}

/** The engine tells once what a step waits for, so what has come since is left out here. */
function awaited(names: readonly string[], siblings: ReadonlyMap<string, StepView>): string[] {
  const missing = names.flatMap((name) => {
    const [, id, part] = /^steps\.([^.]+)\.(.+)$/.exec(name) ?? [];
    if (id === undefined || part === undefined) return [name];
    const source = siblings.get(id);
    if (source?.end || source?.outputs.includes(part)) return [];
    if (part.startsWith('starting')) return [`${id} to start`];
    return [part === 'outputs' || part === 'outputs.success' ? id : `${id}.${part}`];
  });
  return [...new Set(missing)];
}

function describeWork(
  { activity: event, retry }: StepView,
  siblings: ReadonlyMap<string, StepView>,
  now: number,
): Span[] {
  const attempt = retry && `attempt ${retry.attempt + 1} of ${retry.attempts}`;
  const pause = retry ? retry.time + retry.delayMs - now : 0;
  if (pause > 0) return [[`${attempt} in ${clock(pause)}`, 'yellow']];
  if (!event || event.activity === 'waiting') {
    const names = awaited(event?.waitingFor ?? [], siblings);
    return [[names.length > 0 ? `waiting for ${names.join(', ')}` : 'waiting', 'dim']];
  }
  const stage: Span = [event.stage === 'deploy' ? event.activity : event.stage];
  return attempt ? [stage, [attempt, 'yellow']] : [stage];
}

function describeEnd({ outcome, reused, output, message }: NonNullable<StepView['end']>): Span {
  if (outcome === 'failed') return [message ?? 'failed', 'red'];
  return [reused ? 'reused' : outcome === 'succeeded' ? (output ?? 'done') : outcome, 'dim'];
}

function describeLoop(
  { total, mayEndEarly, ended, failed, reused, items }: Loop,
  ms: number,
  hasEnded: boolean,
): Span[] {
  // Reused items take no time, and the first few say little.
  const canEstimate = !hasEnded && reused === 0 && ended >= 3 && ended < total && ms >= 2000;
  const notes: (Span | false)[] = [
    failed > 0 && [`${failed} failed`, 'red'],
    reused > 0 && [`${reused} step${reused === 1 ? '' : 's'} reused`, 'dim'],
    items.size > 0 && [`${items.size} running`],
    canEstimate && [`${mayEndEarly ? 'at most' : 'about'} ${clock((ms / ended) * (total - ended))} left`, 'dim'],
  ];
  return notes.filter((note) => note !== false);
}

export function stepRow(step: StepView, name: string, siblings: ReadonlyMap<string, StepView>, now: number): Row {
  const { end, loop } = step;
  const status = statusOf(step);
  const ms = (end?.time ?? now) - step.since;
  const notes = loop
    ? describeLoop(loop, ms, end !== undefined)
    : end
      ? [describeEnd(end)]
      : describeWork(step, siblings, now);
  return {
    mark: status === 'running' || status === 'deploying' ? spinner(now) : MARKS[status],
    name: oneLine(name),
    ms: end && !step.hasBegun ? undefined : ms,
    progress: loop && { fraction: loop.total ? loop.ended / loop.total : 1, amount: `${loop.ended}/${loop.total}` },
    notes,
  };
}

export function pullRow({ image, fraction, detail }: RunEvent<'pull'>, ms: number): Row {
  return {
    mark: ['↓', 'cyan'],
    name: oneLine(image),
    ms,
    progress: fraction === undefined ? undefined : { fraction, amount: `${Math.floor(fraction * 100)}%` },
    notes: [['pulling'], ...(detail ? [[detail, 'dim'] as const] : [])],
  };
}
