// Creates a pod exactly once, through full quotas and lost answers.
import { randomUUID } from 'node:crypto';
import type { V1Pod } from '@kubernetes/client-node';
import { messageOf } from '../../util/errors.ts';
import { removeOrWarn } from '../shared/cleanup/removal.ts';
import { hasStatus, Refusal, Unreachable } from './client/api-server.ts';
import type { Cluster } from './cluster.ts';
import { killPod, listPods, podsPath } from './pods.ts';
import { underQuota } from './quota.ts';

/** Finds a pod whose creation got no answer. */
const LAUNCH_LABEL = 'arcaflow.launch';
/** A pod's name is its host name, which has 63 characters at most. */
const [PREFIX_LENGTH, SUFFIX_LENGTH] = [55, 8];

/** If it rejects, it has left no pod. */
export async function createPod(cluster: Cluster, manifest: V1Pod, signal: AbortSignal): Promise<V1Pod> {
  const { api, namespace, host } = cluster;
  const launch = randomUUID();
  // The server would make up a new name for each request, so that a repeated one could give a second pod.
  const { generateName = '', name = generateName.slice(0, PREFIX_LENGTH) + launch.slice(0, SUFFIX_LENGTH) } =
    manifest.metadata ?? {};
  const labels = { ...manifest.metadata?.labels, ...host.labels, [LAUNCH_LABEL]: launch };
  const body = { ...manifest, metadata: { ...manifest.metadata, name, labels } };
  const query = { labelSelector: `${LAUNCH_LABEL}=${launch}` };
  const find = async (): Promise<V1Pod[]> => (await listPods(api, namespace, query, { turn: 'urgent' })).items;
  let mayExist = false;

  async function create(): Promise<V1Pod> {
    try {
      return await api.json({ method: 'POST', path: podsPath(namespace), body, signal });
    } catch (error) {
      const isRepeat = mayExist;
      mayExist ||= error instanceof Unreachable ? error.wasSent : error instanceof Refusal && error.status >= 500;
      const wasCutOff = error instanceof Unreachable && error.wasSent && error.isOutage;
      if (!wasCutOff && !(isRepeat && hasStatus(error, 409))) throw error;
      const [created] = await find();
      if (!created && isRepeat) throw error;
      return created ?? create();
    }
  }

  try {
    return await underQuota(cluster, signal, create);
  } catch (error) {
    await removeOrWarn(host, `the pod that may have been created in namespace ${namespace}`, async () => {
      for (const pod of mayExist ? await find() : []) await killPod(api, pod);
    });
    signal.throwIfAborted();
    throw new Error(`cannot create a pod in namespace ${namespace}: ${messageOf(error)}`, { cause: error });
  }
}
