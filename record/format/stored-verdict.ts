// The verdict of a stored run. Records and results files of 0.1.0 hold none, so this works it out for them.
import { decideVerdict, type RunFacts, type Verdict } from '../../engine/verdict.ts';
import type { StoredVerdict } from './record.schema.ts';

const FACTS_BY_OUTCOME: Readonly<Record<string, RunFacts>> = {
  succeeded: { output: 'result' },
  'error-output': { output: 'error' },
  interrupted: { stop: 'interrupted' },
  'timed-out': { stop: 'timed-out' },
  killed: { stop: 'killed' },
  running: { stop: 'running' },
};

interface Stored {
  readonly verdict?: StoredVerdict | undefined;
  readonly outcome: string;
  readonly metricsFailed?: boolean | undefined;
}

export function storedVerdict({ verdict, outcome, metricsFailed }: Stored): Verdict {
  if (verdict) return verdict as Verdict;
  return decideVerdict({ ...FACTS_BY_OUTCOME[outcome], metrics: metricsFailed ? 'failed' : undefined });
}
