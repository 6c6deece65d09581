// The runs that the baseline `last` is made of, which pruning therefore keeps.
import type { RunSummary } from './summary.ts';

/** A workflow whose labels differ in each run would otherwise keep all its runs. */
const MOST_PER_WORKFLOW = 100;

/** Among `runs`, newest first: for each workflow and each set of groups, the newest run that passed. */
export function runsBehindLast(runs: readonly RunSummary[]): RunSummary[] {
  const seen = new Map<string | undefined, Set<string>>();
  return runs.filter(({ workflow, verdict, groupsDigest }) => {
    if (!verdict.passed || groupsDigest === undefined) return false;
    const digests = seen.get(workflow) ?? new Set();
    if (digests.has(groupsDigest) || digests.size >= MOST_PER_WORKFLOW) return false;
    seen.set(workflow, digests.add(groupsDigest));
    return true;
  });
}
