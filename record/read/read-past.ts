// Gathers what a run, and the runs that it was resumed from, finished.
import type { EventBody } from '../../engine/events.ts';
import type { PastWorkflow } from '../../engine/resume/past.ts';
import type { Entry } from '../format/format.ts';
import { findRun } from './list-runs.ts';
import { readEntries } from './read-entries.ts';
import { RecordError } from '../record-error.ts';
import { itemPath, splitPath } from '../format/step-path.ts';
import { restoreValue } from '../format/stored-value.ts';
import { readHeader } from './summary.ts';

type Ended = EventBody<'step-ended'>;
type Steps = Map<string, Step>;
type Items = Map<string, { index: number; steps: Steps }>;
interface Step {
  ended?: Ended;
  items: Items;
}

/** Shared by the many steps that are no foreach. */
const NO_ITEMS: Items = new Map();
const NO_ARTIFACTS: readonly string[] = [];

function toEnded(entry: Entry<'step-ended'>): Ended {
  return {
    type: 'step-ended',
    step: entry.step,
    outcome: entry.outcome,
    stages: entry.stages.map(({ stage, output, data }) => ({
      stage,
      output,
      data: data === undefined ? undefined : restoreValue(data),
    })),
    message: entry.message,
    cutShort: entry.cutShort ?? false,
    masked: entry.masked ?? false,
    reused: entry.reused ?? false,
    artifacts: entry.artifacts ?? NO_ARTIFACTS,
    fingerprint: entry.fingerprint,
  };
}

function cameToItsOwnEnd(ended: Pick<Entry<'step-ended'>, 'cutShort' | 'outcome'>): boolean {
  return !ended.cutShort && ended.outcome !== 'skipped';
}

/** Lays one run over what older ones left in `past`. */
function merge(folder: string, runId: string, past: Steps): Promise<void> {
  // By their path in this run: the same item may have had another index before.
  const scopes = new Map([['', past]]);
  return readEntries(folder, runId, (entry) => {
    if (entry.type !== 'step-ended' && entry.type !== 'item-started') return;
    const { item, id } = splitPath(entry.step);
    const steps = scopes.get(item);
    if (!steps) return;
    const step = steps.get(id) ?? { items: NO_ITEMS };
    if (entry.type === 'step-ended') {
      if (step.ended && cameToItsOwnEnd(step.ended) && !cameToItsOwnEnd(entry)) return;
      step.ended = toEnded(entry);
      steps.delete(id);
    } else if (entry.key !== undefined) {
      if (step.items === NO_ITEMS) step.items = new Map();
      const itemSteps = step.items.get(entry.key)?.steps ?? new Map<string, Step>();
      step.items.set(entry.key, { index: entry.index, steps: itemSteps });
      scopes.set(itemPath(entry.step, entry.index), itemSteps);
    }
    steps.set(id, step);
  });
}

/** An ancestor that is gone or damaged only means less to reuse. */
function passOver(error: unknown): void {
  if (!(error instanceof RecordError)) throw error;
}

/** Oldest first. */
function ancestors(folder: string, parent: string | undefined): string[] {
  const chain = new Set<string>();
  try {
    while (parent !== undefined && !chain.has(parent)) {
      const header = readHeader(folder, parent);
      chain.add(parent);
      parent = header?.resumedFrom;
    }
  } catch (error) {
    passOver(error);
  }
  return [...chain].reverse();
}

/** `which` is a run's ID, or `latest` for the latest run of `workflow`. */
export async function readPast(
  folder: string,
  which: string,
  workflow: string,
): Promise<{ runId: string; past: PastWorkflow }> {
  const run = findRun(folder, which, { workflow });
  if (run.outcome === 'running') {
    throw new RecordError('still-running', `run ${run.id} is still running, so it cannot be resumed yet`);
  }
  const past: Steps = new Map();
  for (const id of ancestors(folder, run.resumedFrom)) await merge(folder, id, past).catch(passOver);
  await merge(folder, run.id, past);
  return { runId: run.id, past };
}
