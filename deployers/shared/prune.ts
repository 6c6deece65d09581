// Removes what engines that were killed have left behind.
import type { Leftover, Runtime } from '../deployer.ts';
import { describeOwner, judgeOwner, RUN_LABEL } from './owner.ts';
import { messageOf } from '../../util/errors.ts';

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

async function pruneOne(leftover: Leftover, dryRun: boolean): Promise<Pruned> {
  const { kind, name, labels } = leftover;
  const found = { kind, name, run: labels[RUN_LABEL] ?? '' };
  const owner = describeOwner(labels);
  const liveness = judgeOwner(labels);
  if (liveness === 'alive') return { ...found, verdict: 'alive', reason: `its engine, ${owner}, is running` };
  if (liveness === 'unknown') {
    const reason = owner ? `its engine, ${owner}, cannot be seen from here` : 'its labels name no engine';
    return { ...found, verdict: 'unknown', reason };
  }
  if (dryRun) return { ...found, verdict: 'would-remove' };
  try {
    await leftover.remove();
    return { ...found, verdict: 'removed' };
  } catch (error) {
    return { ...found, verdict: 'failed', reason: messageOf(error) };
  }
}

/** Rejects, having removed nothing, if a runtime cannot be asked. */
export async function prune(runtimes: readonly Runtime[], { dryRun, signal }: PruneOptions): Promise<Pruned[]> {
  const lists = await Promise.all(runtimes.map(async (runtime) => (await runtime.leftovers?.(signal)) ?? []));
  // Two runtimes may be the same daemon.
  const identify = ({ kind, name, labels }: Leftover): string => JSON.stringify([kind, name, labels[RUN_LABEL]]);
  const leftovers = [...new Map(lists.flat().map((leftover) => [identify(leftover), leftover])).values()];
  const results: Pruned[] = [];
  // A network can go only once its containers have.
  for (const networks of [false, true]) {
    const queue = leftovers.filter(({ kind }) => (kind === 'network') === networks);
    while (queue.length > 0) {
      signal.throwIfAborted();
      results.push(...(await Promise.all(queue.splice(0, REMOVALS_AT_ONCE).map((item) => pruneOne(item, dryRun)))));
    }
  }
  return results;
}
