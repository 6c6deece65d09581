import { realpathSync } from 'node:fs';
import { runIds, timeOfId } from '../folder.ts';
import { RecordError } from '../record-error.ts';
import { readHeader, readSummary, type RunSummary } from './summary.ts';

export interface UnreadableRun {
  readonly id: string;
  /** Absent unless its header can be read. */
  readonly workflow?: string | undefined;
  readonly startedAt: number;
  readonly outcome: 'unreadable';
  readonly error: RecordError;
}

function describeUnreadable(folder: string, id: string, error: RecordError): UnreadableRun {
  // The end of its second, so that it is never hidden behind an earlier run of the same second.
  const run = { id, startedAt: timeOfId(id) + 999, outcome: 'unreadable', error } as const;
  try {
    const header = readHeader(folder, id);
    return header ? { ...run, workflow: header.workflow, startedAt: header.time } : run;
  } catch {
    return run;
  }
}

/** Newest first. */
export function listRuns(folder: string): (RunSummary | UnreadableRun)[] {
  const runs = runIds(folder).flatMap((id): (RunSummary | UnreadableRun)[] => {
    try {
      return [readSummary(folder, id)];
    } catch (error) {
      if (!(error instanceof RecordError)) throw error;
      return error.problem === 'not-found' ? [] : [describeUnreadable(folder, id, error)];
    }
  });
  return runs.sort((a, b) => b.startedAt - a.startedAt || (a.id < b.id ? 1 : -1));
}

function realPath(path: string): string {
  try {
    return realpathSync.native(path);
  } catch {
    return path;
  }
}

/** `id` is a run's ID or `latest`. `workflow` narrows `latest` to the runs of that file. */
export function findRun(folder: string, id: string, options: { workflow?: string | undefined } = {}): RunSummary {
  if (id !== 'latest') return readSummary(folder, id);
  const { workflow } = options;
  const wanted = workflow === undefined ? undefined : realPath(workflow);
  const latest = listRuns(folder).find((run) => {
    if (wanted === undefined) return true;
    // A record that cannot be read may be the one that is meant, so it is not passed over in silence.
    if (run.workflow === undefined) return run.outcome === 'unreadable';
    return run.workflow === workflow || realPath(run.workflow) === wanted;
  });
  if (!latest) {
    const none = workflow === undefined ? 'no run' : `no run of ${workflow}`;
    throw new RecordError('not-found', `${none} is recorded in ${folder}`);
  }
  if (latest.outcome === 'unreadable') throw latest.error;
  return latest;
}
