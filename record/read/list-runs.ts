import { realpathSync } from 'node:fs';
import { isAbsolute, resolve } from 'node:path';
import { count, joinWords, quote } from '../../util/wording.ts';
import { runIds, timeOfId } from '../folder.ts';
import { RecordError } from '../record-error.ts';
import { readHeader, readSummary, type RunSummary } from './summary.ts';

const MOST_CANDIDATES = 5;

export interface UnreadableRun {
  readonly id: string;
  /** Absent unless its header can be read. */
  readonly workflow?: string | undefined;
  readonly startedAt: number;
  readonly error: RecordError;
}

function describeUnreadable(folder: string, id: string, error: RecordError): UnreadableRun {
  // The end of its second, so that it is never hidden behind an earlier run of the same second.
  const run = { id, startedAt: timeOfId(id) + 999, error };
  try {
    const header = readHeader(folder, id);
    return header ? { ...run, workflow: header.workflow, startedAt: header.time } : run;
  } catch {
    return run;
  }
}

export interface RunFilter {
  /** Only the runs of this file, or of the workflow in memory that has this name. */
  readonly workflow?: string | undefined;
  /** Leaves out the runs that were refused. */
  readonly started?: boolean | undefined;
}

function realPath(path: string): string {
  try {
    return realpathSync.native(path);
  } catch {
    return resolve(path);
  }
}

function isRunOf(workflow: string): (run: RunSummary | UnreadableRun) => boolean {
  const wanted = realPath(workflow);
  return (run) => {
    // A record that cannot be read may be the one that is meant, so it is not passed over in silence.
    if (run.workflow === undefined) return 'error' in run;
    return run.workflow === workflow || (isAbsolute(run.workflow) && realPath(run.workflow) === wanted);
  };
}

/** Newest first. */
export function listRuns(folder: string, { workflow, started }: RunFilter = {}): (RunSummary | UnreadableRun)[] {
  const runs = runIds(folder).flatMap((id): (RunSummary | UnreadableRun)[] => {
    try {
      const run = readSummary(folder, id);
      return started && run.refused ? [] : [run];
    } catch (error) {
      if (!(error instanceof RecordError)) throw error;
      return error.problem === 'not-found' ? [] : [describeUnreadable(folder, id, error)];
    }
  });
  const kept = workflow === undefined ? runs : runs.filter(isRunOf(workflow));
  return kept.sort((a, b) => b.startedAt - a.startedAt || (a.id < b.id ? 1 : -1));
}

/** The one ID that holds `part`. If none does, `part` itself, for whoever reads that run to refuse. */
function wholeId(folder: string, part: string): string {
  const matches = part === '' ? [] : runIds(folder).filter((id) => id.includes(part));
  if (matches.length === 0 || matches.includes(part)) return part;
  if (matches.length === 1) return matches[0] as string;
  const newest = matches.sort().reverse().slice(0, MOST_CANDIDATES);
  const listed = [...newest, ...(matches.length > newest.length ? ['others'] : [])];
  throw new RecordError(
    'ambiguous',
    `${quote(part)} fits ${count(matches.length, 'run')}: ${joinWords(listed, 'and')}`,
  );
}

/** `id` is `latest`, or any part of a run's ID that is unique. The filter narrows only `latest`. */
export function findRun(folder: string, id: string, filter: RunFilter = {}): RunSummary {
  if (id !== 'latest') return readSummary(folder, wholeId(folder, id));
  const [latest] = listRuns(folder, filter);
  if (!latest) {
    const none = filter.workflow === undefined ? 'no run' : `no run of ${filter.workflow}`;
    throw new RecordError('not-found', `${none} is recorded in ${folder}`);
  }
  if ('error' in latest) throw latest.error;
  return latest;
}
