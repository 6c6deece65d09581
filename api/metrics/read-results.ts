// The results of earlier runs, from their records or from files.
import { RecordError, type RunFilter } from '../../record/index.ts';
import { findBaseline, findResults, judgeAnew } from '../../report/results/find.ts';
import { ConfigError } from '../errors.ts';
import { MetricResults } from './results.ts';

/** Tells a record or a results file that cannot be used as a mistake of the caller's. */
export function asConfigError(error: unknown): unknown {
  if (!(error instanceof RecordError)) return error;
  return new ConfigError([{ severity: 'error', code: 'bad-record', message: error.message }]);
}

export async function orConfigError<T>(work: Promise<T>): Promise<T> {
  try {
    return await work;
  } catch (error) {
    throw asConfigError(error);
  }
}

/** Without `base`, a recorded run is compared with the baseline that it ran with, if it had one. */
export async function readResults(
  folder: string,
  name: string,
  { base, workflow }: RunFilter & { readonly base?: string | undefined },
): Promise<MetricResults> {
  const found = await findResults(folder, name, { workflow });
  if (base === undefined) return new MetricResults(found.judgeAsItRan());
  const { run } = found;
  const scope = { workflow: workflow ?? run?.workflow, before: run?.startedAt };
  if (base === 'last' && scope.workflow === undefined)
    throw new RecordError('not-found', `${name} names no workflow, so there is no "last" run to compare it with`);
  return new MetricResults(judgeAnew(found, await findBaseline(folder, base, scope, found.measurements.run)));
}
