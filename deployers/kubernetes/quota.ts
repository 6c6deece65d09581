// Waits for room under a namespace's resource quota, as a pod waits for room on a node.
import { setTimeout as pause } from 'node:timers/promises';
import { formatDuration } from '../../schema/units.ts';
import { messageOf } from '../../util/errors.ts';
import { hasStatus } from './client/api-server.ts';
import type { Cluster } from './cluster.ts';

const FIRST_RETRY_MS = 100;
const LONGEST_RETRY_MS = 3000;
/** A conflict passes within moments. This many in a row mean that something else is wrong. */
const MOST_CONFLICTS = 20;

/** Creations at the same moment compete to update the quota's usage. OpenShift has quotas for the cluster too. */
const CONFLICT = /cannot be fulfilled on \w*resourcequotas/;
/** A new quota refuses every pod until its usage has been counted. */
const UNCOUNTED = /status unknown for quota/;
const FULL = /exceeded quota: .*, requested: (\S+), used: \S+, limited: (\S+)/;

const DECIMAL_SUFFIXES = 'num kMGTPE';

function amountOf(quantity = ''): number {
  const [, digits, suffix, binary] = /^(.*?)([numkKMGTPE]?)(i?)$/.exec(quantity) ?? [];
  const power = DECIMAL_SUFFIXES.indexOf(suffix?.replace('K', 'k') || ' ') - DECIMAL_SUFFIXES.indexOf(' ');
  return Number(digits) * (binary ? 1024 : 1000) ** power;
}

/** Reads a list such as `limits.cpu=2,pods=1`. */
function amountsOf(list = ''): Map<string | undefined, number> {
  const pairs = list.split(',').map((pair) => pair.split('='));
  return new Map(pairs.map(([name, quantity]) => [name, amountOf(quantity)]));
}

/** A pod that alone asks for more than the quota allows would wait for ever. */
function mayFitLater(message: string): boolean {
  const full = FULL.exec(message);
  if (!full) return UNCOUNTED.test(message);
  const limits = amountsOf(full[2]);
  return !Array.from(amountsOf(full[1])).some(([name, amount]) => amount > (limits.get(name) ?? Infinity));
}

function askForRoom({ host, namespace }: Cluster, refusal: string, signal: AbortSignal): Promise<void> {
  return host.once(`kubernetes quota ${namespace}`, signal, () => {
    const cause = refusal.replace(/^.*forbidden: /, '');
    const advice =
      'If steps that must run together, such as a service and its client, never all fit, lower parallelism';
    host.log('warning', `pods are waiting for room in namespace ${namespace}: ${cause}. ${advice}`);
    return Promise.resolve(host.reportFull?.());
  });
}

/** Calls `create` until no quota stands in its way. */
export async function underQuota<T>(cluster: Cluster, signal: AbortSignal, create: () => Promise<T>): Promise<T> {
  const { startTimeoutMs = Infinity } = cluster;
  const deadline = performance.now() + startTimeoutMs;
  let conflicts = 0;
  for (let delay = FIRST_RETRY_MS; ; delay = Math.min(delay * 2, LONGEST_RETRY_MS)) {
    try {
      return await create();
    } catch (error) {
      const message = messageOf(error);
      const isFull = hasStatus(error, 403) && mayFitLater(message);
      conflicts = isFull ? 0 : conflicts + 1;
      if (!isFull && !(hasStatus(error, 409) && CONFLICT.test(message) && conflicts < MOST_CONFLICTS)) throw error;
      if (performance.now() > deadline) {
        throw new Error(`its quota had no room within ${formatDuration(startTimeoutMs)}: ${message}`, { cause: error });
      }
      if (isFull && FULL.test(message)) await askForRoom(cluster, message, signal);
    }
    // The pauses are random, so that those who collided do not collide again.
    await pause(delay * (0.5 + Math.random()), undefined, { signal });
  }
}
