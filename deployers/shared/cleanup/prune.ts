// Removes what engines that were killed have left behind.
import type { Leftover, Runtime } from '../../deployer.ts';
import { describeOwner, judgeOwner, RUN_LABEL } from './owner.ts';
import { messageOf } from '../../../util/errors.ts';

const REMOVALS_AT_ONCE = 8;

export interface Pruned {
  readonly kind: Leftover['kind'];
  readonly name: string;
  readonly run: string;
  readonly verdict: 'removed' | 'would-remove' | 'alive' | 'unknown' | 'failed';
  /** Why it stays. */
  readonly reason?: string;
}

export interface PruneOptions {
  readonly dryRun: boolean;
  readonly signal: AbortSignal;
}

function outcome({ kind, name, labels }: Leftover, verdict: Pruned['verdict'], reason?: string): Pruned {
  return { kind, name, run: labels[RUN_LABEL] ?? '', verdict, ...(reason !== undefined && { reason }) };
}

async function remove(leftover: Leftover): Promise<Pruned> {
  try {
    await leftover.remove();
    return outcome(leftover, 'removed');
  } catch (error) {
    return outcome(leftover, 'failed', messageOf(error));
  }
}

async function removeIfOrphaned(leftover: Leftover, dryRun: boolean): Promise<Pruned> {
  const owner = describeOwner(leftover.labels);
  const liveness = judgeOwner(leftover.labels);
  if (liveness === 'alive') return outcome(leftover, 'alive', `its engine, ${owner}, is running`);
  if (liveness === 'unknown') {
    const reason = owner ? `its engine, ${owner}, cannot be seen from here` : 'its labels name no engine';
    return outcome(leftover, 'unknown', reason);
  }
  return dryRun ? outcome(leftover, 'would-remove') : remove(leftover);
}

async function inBatches(
  leftovers: readonly Leftover[],
  treat: (leftover: Leftover) => Promise<Pruned>,
  signal?: AbortSignal,
): Promise<Pruned[]> {
  const results: Pruned[] = [];
  // A network can go only once its containers have.
  for (const networks of [false, true]) {
    const queue = leftovers.filter(({ kind }) => (kind === 'network') === networks);
    while (queue.length > 0) {
      signal?.throwIfAborted();
      results.push(...(await Promise.all(queue.splice(0, REMOVALS_AT_ONCE).map(treat))));
    }
  }
  return results;
}

/** Rejects, having removed nothing, if a runtime cannot be asked. */
export async function prune(runtimes: readonly Runtime[], { dryRun, signal }: PruneOptions): Promise<Pruned[]> {
  const lists = await Promise.all(runtimes.map(async (runtime) => (await runtime.leftovers?.(signal)) ?? []));
  // Two runtimes may be the same daemon.
  const identify = ({ kind, name, labels }: Leftover): string => JSON.stringify([kind, name, labels[RUN_LABEL]]);
  const leftovers = [...new Map(lists.flat().map((leftover) => [identify(leftover), leftover])).values()];
  return inBatches(leftovers, (leftover) => removeIfOrphaned(leftover, dryRun), signal);
}

/** Removes what these runs left, which the caller knows to have ended. `signal` aborts only the search. */
export async function pruneRuns(runtime: Runtime, runIds: readonly string[], signal: AbortSignal): Promise<Pruned[]> {
  const leftovers = (await runtime.leftovers?.(signal)) ?? [];
  return inBatches(
    leftovers.filter(({ labels }) => runIds.includes(labels[RUN_LABEL] ?? '')),
    remove,
  );
}
