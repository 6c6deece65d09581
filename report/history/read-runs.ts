// Reads the runs of a history: a folder of results files, or the records of one workflow.
import { readdir } from 'node:fs/promises';
import { join } from 'node:path';
import { outcomeOf } from '../../engine/verdict.ts';
import { timeOfId } from '../../record/folder.ts';
import { findRun, listRuns, readMetrics, RecordError } from '../../record/index.ts';
import { causeOf, isMissing } from '../../util/errors.ts';
import { count } from '../../util/wording.ts';
import { measurementsOf } from '../results/collect.ts';
import { NotResultsError, readResultsFile, type ResultsFile } from '../results/file.ts';
import { compareLabels, type Measurements } from '../results/groups.ts';

export interface Runs {
  /** The folder or the workflow. */
  readonly source: string;
  /** Oldest first. */
  readonly runs: readonly Measurements[];
  /** What was passed over. */
  readonly warnings: readonly string[];
}

/** Files of release 0.1 have no start, but their run's ID tells it to the second. */
const startOf = ({ start, run }: Measurements): number => (start === undefined ? timeOfId(run) : Date.parse(start));

/** A run that failed by its metrics counts. One that did not finish may have measured anything. */
function finishedRuns(source: string, found: readonly ResultsFile[], warnings: readonly string[]): Runs {
  const finished = found.filter(({ verdict }) => outcomeOf(verdict) === 'succeeded');
  // A copy of a file, such as latest.json, is not another run.
  const runs = [...new Map(finished.map(({ measurements }) => [measurements.run, measurements])).values()];
  runs.sort((a, b) => startOf(a) - startOf(b) || compareLabels(a.run, b.run));
  const unfinished = found.length - finished.length;
  const leftOut = unfinished > 0 ? [`left out ${count(unfinished, 'run')} that did not finish`] : [];
  return { source, runs, warnings: [...warnings, ...leftOut] };
}

/** A file that is damaged is refused, since it may hold the very run that matters. Other JSON is passed over. */
export async function readFolder(folder: string): Promise<Runs> {
  const names = await readdir(folder).catch((error: unknown) => {
    const problem = isMissing(error) ? 'not-found' : 'unreadable';
    throw new RecordError(problem, `cannot read the folder ${folder}: ${causeOf(error)}`);
  });
  const files: ResultsFile[] = [];
  const warnings: string[] = [];
  for (const name of names.filter((each) => /^[^.].*\.json$/is.test(each)).sort()) {
    try {
      files.push(await readResultsFile(join(folder, name)));
    } catch (error) {
      if (!(error instanceof NotResultsError)) throw error;
      warnings.push(`left out ${join(folder, name)}, which is not a results file`);
    }
  }
  const found = finishedRuns(folder, files, warnings);
  if (found.runs.length === 0)
    throw new RecordError('not-found', `the folder ${folder} holds no results file (*.json) of a run that finished`);
  return found;
}

/** Without `named`, the workflow is that of the latest run. */
export async function readRecords(folder: string, named: string | undefined): Promise<Runs> {
  const workflow = named ?? findRun(folder, 'latest', { started: true }).workflow ?? '';
  const records: ResultsFile[] = [];
  const warnings: string[] = [];
  for (const run of listRuns(folder, { workflow, started: true })) {
    try {
      if ('error' in run) throw run.error;
      const measurements = measurementsOf({ ...run, ...(await readMetrics(folder, run.id)) });
      if (measurements.series.length > 0) records.push({ measurements, verdict: run.verdict });
    } catch (error) {
      if (!(error instanceof RecordError)) throw error;
      if (error.problem !== 'not-found') warnings.push(`left out a run: ${error.message}`);
    }
  }
  const found = finishedRuns(workflow, records, warnings);
  if (found.runs.length === 0)
    throw new RecordError('not-found', `no run of ${workflow} that finished and has metrics is recorded in ${folder}`);
  return found;
}
