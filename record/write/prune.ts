// Removes old records.
import { rmdirSync, statSync, unlinkSync } from 'node:fs';
import { dirname } from 'node:path';
import { recordPath, runIds, timeOfId } from '../folder.ts';
import { outcomeOf } from '../../engine/verdict.ts';
import { runsBehindLast } from '../read/last-runs.ts';
import { mayOweUndo } from '../read/read-debts.ts';
import { readSummary, type RunSummary } from '../read/summary.ts';

export interface Keep {
  readonly runs?: number | undefined;
  readonly days?: number | undefined;
}

export const DEFAULT_KEEP = { runs: 100, days: 90 } as const;

/** Pruning reads every header, so a surplus may grow to this share of `runs` before it is removed. */
const SLACK = 0.1;
const DAY_MS = 24 * 60 * 60 * 1000;
/** A record that has no header yet may be that of a run that is just starting. */
const STARTING_MS = 60_000;

/** Pruning is never worth a failure, or a warning on every run. What cannot be read or removed stays. */
function quietly<T>(action: () => T): T | undefined {
  try {
    return action();
  } catch {
    return undefined;
  }
}

function isExpendable(folder: string, run: RunSummary, writtenBefore: number, now: number): boolean {
  const written = statSync(recordPath(folder, run.id)).mtimeMs;
  if (written >= writtenBefore) return false;
  return run.workflow === undefined ? now - written > STARTING_MS : run.verdict.status !== 'running';
}

/** Among `runs`, newest first, those that a later run may need, however old they are. */
function neededRuns(folder: string, runs: readonly RunSummary[]): RunSummary[] {
  const latest = new Map(runs.toReversed().map((run) => [run.workflow, run]));
  latest.delete(undefined);
  // A run that resumes another takes over the undos that it owes.
  const resumed = new Set(runs.map(({ resumedFrom }) => resumedFrom));
  return [
    ...[...latest.values()].filter(({ verdict }) => outcomeOf(verdict) !== 'succeeded'),
    ...runs.filter((run) => !resumed.has(run.id) && quietly(() => mayOweUndo(folder, run))),
    ...runsBehindLast(runs),
  ];
}

function remove(folder: string, id: string): void {
  const path = recordPath(folder, id);
  unlinkSync(path);
  // This fails, as it should, if someone keeps files of their own there.
  rmdirSync(dirname(path));
}

/**
 * Removes each run that is not among the newest `runs`, or that ended more than `days` ago, unless it is live, or
 * needed, or a run that stays was resumed from it. While no run is due, this costs one listing of the folder.
 */
export function prune(folder: string, keep: { runs: number; days: number }, now: number): void {
  const ids = quietly(() => runIds(folder)) ?? [];
  const oldest = now - keep.days * DAY_MS;
  if (ids.length <= keep.runs * (1 + SLACK) && ids.every((id) => timeOfId(id) >= oldest)) return;

  const runs = ids.flatMap((id) => quietly(() => readSummary(folder, id)) ?? []);
  runs.sort((a, b) => b.startedAt - a.startedAt);
  const started = runs.filter(({ refused }) => !refused);
  const due = new Set<string>();
  // Refused runs are counted apart, so that they never push out one that did work.
  for (const [rank, run] of [...started.entries(), ...runs.filter(({ refused }) => refused).entries()]) {
    const surplus = rank >= keep.runs;
    if (!surplus && run.startedAt >= oldest) continue;
    if (quietly(() => isExpendable(folder, run, surplus ? Infinity : oldest, now))) due.add(run.id);
  }
  for (const { id } of neededRuns(folder, started)) due.delete(id);

  const parents = new Map(runs.map(({ id, resumedFrom }) => [id, resumedFrom]));
  for (const id of ids.filter((id) => !due.has(id))) {
    for (let parent = parents.get(id); parent !== undefined && due.delete(parent);) parent = parents.get(parent);
  }
  for (const id of due) quietly(() => remove(folder, id));
}
