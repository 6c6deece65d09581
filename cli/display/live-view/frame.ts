// Lays a run out as lines that fit a window.
import { textWidth } from '../../../util/columns.ts';
import { bar, clock, fitName, joinSpans, oneLine, type Span } from './cells.ts';
import { MARKS, pullRow, spinner, STATUSES, statusOf, stepRow, type Row, type Status } from './rows.ts';
import type { RunState, StepView } from './run-state.ts';

export interface Window {
  readonly width: number;
  readonly height: number;
  readonly color: boolean;
}

const MOST_LINES = 30;
const MOST_SUMMARY_LINES = 12;
const MOST_METRICS = 8;
const WIDEST_BAR = 24;
const TIME_WIDTH = 6;

/** When there is no room for all, the lowest ranks are shown. */
const RANKS = { loop: 0, pull: 1, running: 2, deploying: 3, failed: 4, inItem: 5, waiting: 6, ended: 7, idleItem: 8 };

interface Candidate {
  readonly rank: number;
  /** Absent for a pull. */
  readonly step?: StepView;
  row(): Row;
}

function rankOf(step: StepView): number {
  const status = statusOf(step);
  if (step.loop && !step.end) return RANKS.loop;
  return status === 'done' || status === 'reused' || status === 'skipped' ? RANKS.ended : RANKS[status];
}

/** The unfinished steps of a loop's items, and of the loops in those. */
function* itemCandidates({ loop }: StepView, prefix: string, now: number): Generator<Candidate> {
  for (const [index, { label, steps }] of loop?.items ?? []) {
    for (const step of steps.values()) {
      if (step.end) continue;
      const name = `${prefix}[${index}].${step.id}`;
      const row = (): Row => {
        const own = stepRow(step, name, steps, now);
        return label ? { ...own, notes: [...own.notes, [label, 'dim']] } : own;
      };
      yield { rank: statusOf(step) === 'waiting' ? RANKS.idleItem : RANKS.inItem, step, row };
      yield* itemCandidates(step, name, now);
    }
  }
}

function* candidates({ pulls, steps }: RunState, now: number): Generator<Candidate> {
  for (const pull of pulls.values()) yield { rank: RANKS.pull, row: () => pullRow(pull, now - pull.since) };
  for (const step of steps.values()) {
    yield { rank: rankOf(step), step, row: () => stepRow(step, step.id, steps, now) };
    yield* itemCandidates(step, '  ', now);
  }
}

/** Such as `2 running`, `1 failed`. */
function tally(steps: Iterable<StepView>): Span[] {
  const counts = new Map<Status, number>();
  for (const step of steps) counts.set(statusOf(step), (counts.get(statusOf(step)) ?? 0) + 1);
  return STATUSES.filter((status) => counts.has(status)).map((status) => [
    `${counts.get(status)} ${status}`,
    status === 'failed' ? 'red' : undefined,
  ]);
}

function listed(notes: readonly Span[]): Span[] {
  return notes.flatMap(([text, color], index): Span[] => [[index > 0 ? ', ' : ''], [oneLine(text), color]]);
}

function layOut(rows: readonly Row[], width: number): Span[][] {
  const widest = Math.max(0, ...rows.map(({ name }) => textWidth(name)));
  const nameWidth = Math.min(widest, Math.max(6, Math.floor((width - TIME_WIDTH) * 0.36)));
  const room = width - nameWidth - TIME_WIDTH - 4;
  return rows.map(({ mark, name, ms, progress, notes }) => {
    const barWidth = progress ? Math.min(WIDEST_BAR, Math.floor(room / 2), room - progress.amount.length - 1) : 0;
    const drawn: Span[] = progress && barWidth >= 3 ? [...bar(progress.fraction, barWidth), [' ']] : [];
    return [
      mark,
      [` ${fitName(name, nameWidth)} `],
      [`${(ms === undefined ? '' : clock(ms)).padStart(TIME_WIDTH)} `, 'dim'],
      ...drawn,
      ...listed(progress ? [[progress.amount], ...notes] : notes),
    ];
  });
}

/** The rows that matter most, in the workflow's order, and a count of the steps that are left out. */
function body(state: RunState, now: number, width: number, room: number): Span[][] {
  const all = [...candidates(state, now)];
  const latestFirst = (a: Candidate, b: Candidate): number => (b.step?.end?.time ?? 0) - (a.step?.end?.time ?? 0);
  const ranked = all.toSorted((a, b) => a.rank - b.rank || (a.rank === RANKS.ended ? latestFirst(a, b) : 0));
  const hasFooter = room > 1 && ranked.length > room;
  const chosen = new Set(ranked.slice(0, hasFooter ? room - 1 : room));
  const rows = all.filter((each) => chosen.has(each)).map((each) => each.row());
  if (!hasFooter) return layOut(rows, width);
  const hidden = ranked.slice(chosen.size).flatMap(({ step }) => step ?? []);
  return [
    ...layOut(rows, width),
    [[`… ${ranked.length - chosen.size} more${hidden.length > 0 ? ': ' : ''}`, 'dim'], ...listed(tally(hidden))],
  ];
}

function headline(mark: Span, title: string, ms: number, notes: readonly Span[]): Span[] {
  return [mark, [` ${oneLine(title)}`, 'bold'], [` ${clock(ms)} `, 'dim'], ...listed(notes)];
}

export function liveFrame(state: RunState, now: number, { width, height, color }: Window): string[] {
  const steps = [...state.steps.values()];
  const ended = steps.filter(({ end }) => end).length;
  const title =
    steps.length === 0 ? 'preparing' : ended < steps.length ? `${ended}/${steps.length} steps` : 'finishing';
  const room = Math.max(0, Math.min(height, MOST_LINES) - 1);
  const metrics = state.metrics.lines(Math.min(MOST_METRICS, Math.floor(room / 3)), width);
  const lines = [
    headline(spinner(now), title, now - state.since, tally(steps)),
    ...body(state, now, width, room - metrics.length),
    ...metrics,
  ];
  return lines.map((spans) => joinSpans(spans, width, color));
}

/** What stays on the screen. A run that never started leaves nothing. */
export function summary(state: RunState, now: number, { width, color }: Window): string[] {
  const { start, end, steps } = state;
  if (!start || !end) return [];
  const title = end.outputId === undefined ? end.outcome.replace('-', ' ') : `output "${end.outputId}"`;
  const mark = end.verdict.passed ? MARKS.done : MARKS.failed;
  const lines = [
    ...body(state, now, width, MOST_SUMMARY_LINES - 1),
    headline(mark, title, now - state.since, [...tally(steps.values()), [`run ${start.runId}`, 'dim']]),
  ];
  return lines.map((spans) => joinSpans(spans, width, color));
}
