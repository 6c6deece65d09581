// The results of earlier runs, from their records or from files.
import { withMetrics } from '../../engine/verdict.ts';
import type { MetricBaseline } from '../../engine/events.ts';
import { RecordError, type RunFilter } from '../../record/index.ts';
import { findBaseline, findResults } from '../../report/results/find.ts';
import { assess } from '../../report/results/judge.ts';
import { ConfigError } from '../errors.ts';
import { MetricResults } from './results.ts';

/** Tells a record or a results file that cannot be used as a mistake of the caller's. */
export async function orConfigError<T>(work: Promise<T>): Promise<T> {
  try {
    return await work;
  } catch (error) {
    if (!(error instanceof RecordError)) throw error;
    throw new ConfigError([{ severity: 'error', code: 'bad-record', message: error.message }]);
  }
}

/** Without `base`, a recorded run is compared with the baseline that it ran with, if it had one. */
export async function readResults(
  folder: string,
  name: string,
  { base, workflow }: RunFilter & { readonly base?: string | undefined },
): Promise<MetricResults> {
  const { measurements, verdict, run, baseline: own } = await findResults(folder, name, { workflow });
  const judgedAnew = (baseline?: MetricBaseline): MetricResults => {
    const assessment = assess(measurements, baseline);
    return new MetricResults({ ...assessment, verdict: withMetrics(verdict, assessment.answer) });
  };
  // A file may have been edited, so its groups count, and not what it says of them.
  if (base === undefined) return run ? new MetricResults({ ...assess(measurements, own), verdict }) : judgedAnew();
  const scope = { workflow: workflow ?? run?.workflow, before: run?.startedAt };
  if (base === 'last' && scope.workflow === undefined)
    throw new RecordError('not-found', `${name} names no workflow, so there is no "last" run to compare it with`);
  const baseline = await findBaseline(folder, base, scope);
  if (!baseline) throw new RecordError('not-found', `no earlier run of ${scope.workflow} exited with 0`);
  return judgedAnew(baseline);
}
