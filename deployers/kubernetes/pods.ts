// Lists and deletes pods.
import { setTimeout as pause } from 'node:timers/promises';
import type { V1Pod, V1PodList } from '@kubernetes/client-node';
import type { DeployerHost, Leftover } from '../deployer.ts';
import { RUN_LABEL } from '../shared/cleanup/owner.ts';
import { REMOVAL_BUDGET_MS } from '../shared/cleanup/removal.ts';
import { withSignal } from '../../util/abort.ts';
import { hasStatus, Refusal, Unreachable, type Api, type Call, type Query } from './client/api-server.ts';
import { watch } from './client/watch.ts';
import { allStatuses } from './pod-status.ts';

/** How long a kubelet gets to kill a pod's containers and say so. It never does if its node is gone. */
const KILL_LAG_MS = 10_000;
/** The pauses after which a deletion is sent again to a server that failed. */
const DELETION_RETRY_MS = [250, 1000, 3000];

/** Without a namespace, the pods of all. */
export function podsPath(namespace: string | undefined): string {
  return namespace === undefined ? 'pods' : `namespaces/${encodeURIComponent(namespace)}/pods`;
}

export function listPods(
  api: Api,
  namespace: string | undefined,
  query: Query,
  options: Pick<Call, 'signal' | 'turn'>,
): Promise<V1PodList> {
  return api.json({ path: podsPath(namespace), query, ...options });
}

/** Gives the pod as it then is. One that is gone already, or whose name another has taken since, is no failure. */
export async function deletePod(
  api: Api,
  { metadata = {} }: V1Pod,
  gracePeriodSeconds: number,
): Promise<V1Pod | undefined> {
  const { namespace = 'default', name, uid } = metadata;
  const body = { apiVersion: 'v1', kind: 'DeleteOptions', gracePeriodSeconds, preconditions: { uid } };
  const path = `${podsPath(namespace)}/${name}`;
  let deadline: number | undefined;
  for (let failures = 0; ; failures++) {
    try {
      return await api.json({ method: 'DELETE', path, body, turn: 'urgent', budgetMs: REMOVAL_BUDGET_MS });
    } catch (error) {
      if (hasStatus(error, 404, 409)) return undefined;
      deadline ??= performance.now() + api.timeoutMs;
      const delay = DELETION_RETRY_MS[failures] ?? Infinity;
      // An outage has been waited out already.
      const isFinal = error instanceof Refusal ? error.status < 500 : error instanceof Unreachable && error.isOutage;
      if (isFinal || performance.now() + delay > deadline) throw error;
      await pause(delay);
    }
  }
}

/**
 * Ends a pod's containers and deletes it. `harmless` names those that are about to exit by themselves.
 *
 * After a deletion with no grace the pod is gone from the API at once, but from 1.22 the kubelet lets its containers
 * run on for the spec's grace period. So a pod that is still at work gets one second, and its end is awaited.
 */
export async function killPod(api: Api, pod: V1Pod, harmless: readonly string[] = []): Promise<void> {
  const isAtWork = (state: V1Pod): boolean =>
    allStatuses(state).some(({ name, state }) => state?.running && !harmless.includes(name));
  if (isAtWork(pod)) {
    const deleted = await deletePod(api, pod, 1);
    if (!deleted) return;
    const { namespace, name } = pod.metadata ?? {};
    const query = { fieldSelector: `metadata.name=${name}`, resourceVersion: deleted.metadata?.resourceVersion ?? '' };
    const ended = new AbortController();
    if (!isAtWork(deleted)) ended.abort();
    await withSignal(ended.signal, KILL_LAG_MS, (signal) =>
      watch<V1Pod>(api, podsPath(namespace), query, signal, {
        onEvent: ({ type, object }) => void ((type === 'DELETED' || !isAtWork(object)) && ended.abort()),
      }),
    ).catch(() => undefined);
  }
  await deletePod(api, pod, 0);
}

/** Steps may choose any namespace, so this looks in all of them where the login may. */
export async function findLeftovers(
  { api, namespace, host }: { api: Api; namespace: string; host: DeployerHost },
  signal: AbortSignal,
): Promise<Leftover[]> {
  const query = { labelSelector: RUN_LABEL };
  const { items } = await listPods(api, undefined, query, { signal }).catch((error: unknown) => {
    if (!hasStatus(error, 403, 404)) throw error;
    host.log('info', `looking for pods in namespace ${namespace} only, as the login may not list those of all`);
    return listPods(api, namespace, query, { signal });
  });
  return items.map((pod) => ({
    kind: 'pod',
    name: `${pod.metadata?.namespace}/${pod.metadata?.name}`,
    labels: pod.metadata?.labels ?? {},
    remove: () => killPod(api, pod),
  }));
}
