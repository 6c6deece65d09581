// Finds the evictions that a pod's status hides.
//
// If the kubelet evicts a pod for exceeding its own limit on storage, and the container answers SIGTERM with exit code 0,
// the pod ends as Succeeded with no reason. Other evictions leave a reason or a condition.
import type { CoreV1Event, V1Pod } from '@kubernetes/client-node';
import { messageOf } from '../../util/errors.ts';
import type { Exit } from '../deployer.ts';
import { followEvents } from './events.ts';
import { endedByCluster, reasonOf } from './pod-status.ts';
import type { Pod } from './pod.ts';

function limitsStorage({ spec }: V1Pod): boolean {
  const containers = [...(spec?.initContainers ?? []), ...(spec?.containers ?? [])];
  return (
    containers.some(({ resources }) => resources?.limits?.['ephemeral-storage'] !== undefined) ||
    (spec?.volumes ?? []).some(({ emptyDir }) => emptyDir?.sizeLimit !== undefined && emptyDir.medium !== 'Memory')
  );
}

/** Gives `exit` unless the container was evicted, or may have been. Never rejects. */
export async function unlessEvicted(pod: Pod, exit: Exit): Promise<Exit> {
  if (exit.code !== 0 || pod.hasEndedByItself || !limitsStorage(pod.state)) return exit;
  const evictions: CoreV1Event[] = [];
  try {
    await followEvents(pod, { reason: 'Evicted', seconds: 1 }, pod.removed, (event) => evictions.push(event));
  } catch (error) {
    return { description: `may have been evicted, which only the events of ${pod.title} tell: ${messageOf(error)}` };
  }
  return evictions[0] ? endedByCluster(reasonOf(evictions[0])) : exit;
}
