// Gathers what a run, and the runs that it was resumed from, finished.
import type { Past, PastEnding } from '../../engine/resume/past.ts';
import { endedEarly } from '../../engine/step-ending.ts';
import { UndoLedger } from '../../engine/undo-ledger.ts';
import { storedEnding, type StoredEnding } from '../format/stored-ending.ts';
import { addDebtEntry, addPossibleDebts } from './read-debts.ts';
import type { Entry } from '../format/format.ts';
import { findRun } from './list-runs.ts';
import { readEntries } from './read-entries.ts';
import { RecordError } from '../record-error.ts';
import { itemPath, splitPath } from '../format/step-path.ts';
import { restoreValue } from '../format/stored-value.ts';
import { readHeader } from './summary.ts';

type StepHistories = Map<string, StepHistory>;
interface StepHistory {
  ended?: PastEnding;
  beganAt: number;
  succeededAt: number;
  items: Map<string, StepHistories>;
}

/** Shared by the many steps that are no loop. */
const NO_ITEMS: StepHistory['items'] = new Map();
const NO_ARTIFACTS: readonly string[] = [];

function toEnding(entry: Omit<StoredEnding, 'type'>): PastEnding {
  return {
    outcome: entry.outcome,
    stages: entry.stages.map(({ stage, output, data }) => ({
      stage,
      output,
      data: data === undefined ? undefined : restoreValue(data),
    })),
    message: entry.message,
    cause: entry.cause,
    cut: entry.cut,
    usage: entry.usage,
    masked: entry.masked ?? false,
    artifacts: entry.artifacts ?? NO_ARTIFACTS,
    fingerprint: entry.fingerprint,
    turns: entry.turns,
  };
}

function cameToItsOwnEnd(ended: PastEnding): boolean {
  return !endedEarly(ended) && ended.outcome !== 'skipped';
}

/** What a chain of runs left, each laid over the ones before it. */
class History {
  readonly past: StepHistories = new Map();
  readonly debts = new UndoLedger();
  /** Those of the runs of 0.1.0 at the start of the chain. The first later run takes over the ones that are real. */
  possibleDebts = new UndoLedger();
  /** Counts the entries, since the clocks of two runs may disagree. */
  #moment = 0;

  async add(folder: string, runId: string): Promise<void> {
    const keepsDebts = readHeader(folder, runId)?.revision !== undefined;
    // By their path in this run: the same item may have had another index before.
    const scopes = new Map([['', { steps: this.past, prefix: '' }]]);
    await readEntries(folder, runId, (entry) => {
      addDebtEntry(this.debts, entry);
      if (!isProgress(entry)) return;
      const { item, id } = splitPath(entry.step);
      const { steps, prefix = '' } = scopes.get(item) ?? {};
      if (!steps) return;
      if (!keepsDebts) addPossibleDebts(this.possibleDebts, entry, prefix, id, steps.keys());
      else if (item === '' && entry.type === 'step-created') this.possibleDebts = new UndoLedger();
      const step = steps.get(id) ?? { beganAt: 0, succeededAt: 0, items: NO_ITEMS };
      if (entry.type === 'step-activity' || entry.type === 'step-began') {
        step.beganAt = ++this.#moment;
      } else if (entry.type === 'step-ended' || entry.type === 'step-checkpoint') {
        // Steps are kept in the order in which they ended.
        if (this.#end(step, entry)) steps.delete(id);
      } else if (entry.type === 'item-started' && entry.key !== undefined) {
        if (step.items === NO_ITEMS) step.items = new Map();
        const itemSteps = step.items.get(entry.key) ?? new Map<string, StepHistory>();
        step.items.set(entry.key, itemSteps);
        scopes.set(itemPath(entry.step, entry.index), { steps: itemSteps, prefix: `${prefix}${id}[${entry.key}].` });
      }
      steps.set(id, step);
    });
  }

  /** Tells whether the entry takes the place of how the step ended before. */
  #end(step: StepHistory, entry: Entry<'step-ended' | 'step-checkpoint'>): boolean {
    const ended = toEnding(
      entry.type === 'step-ended' ? storedEnding(entry) : { ...entry, outcome: 'failed', cause: 'closed' },
    );
    const isOwnWork = entry.type === 'step-ended' && !entry.reused && cameToItsOwnEnd(ended);
    if (isOwnWork && ended.outcome === 'succeeded') step.succeededAt = ++this.#moment;
    // Whether the older result still goes with the other steps' is for its fingerprint to tell.
    if (step.ended && cameToItsOwnEnd(step.ended) && !cameToItsOwnEnd(ended)) return false;
    step.ended = ended;
    return true;
  }
}

const PROGRESS = [
  'step-created',
  'step-activity',
  'step-began',
  'step-checkpoint',
  'step-ended',
  'item-started',
] as const;

function isProgress(entry: Entry): entry is Entry<(typeof PROGRESS)[number]> {
  if (entry.type === 'step-activity') return entry.activity === 'running' || entry.activity === 'looping';
  return PROGRESS.some((type) => type === entry.type);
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
export async function readPast(folder: string, which: string, workflow: string): Promise<Past> {
  const run = findRun(folder, which, { workflow, started: true });
  if (run.refused) throw new RecordError('not-found', `run ${run.id} ran no step, so it cannot be resumed`);
  if (run.verdict.status === 'running') {
    throw new RecordError('still-running', `run ${run.id} is still running, so it cannot be resumed yet`);
  }
  const history = new History();
  for (const id of ancestors(folder, run.resumedFrom)) await history.add(folder, id).catch(passOver);
  await history.add(folder, run.id);
  return { runId: run.id, steps: history.past, debts: history.debts.open, possibleDebts: history.possibleDebts.open };
}
