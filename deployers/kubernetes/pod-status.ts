// Reads what a pod's status says about its start and its end.
import type { V1ContainerStatus, V1Pod } from '@kubernetes/client-node';
import { containerExit } from '../shared/container-exit.ts';
import type { Exit } from '../deployer.ts';

const HOPELESS = new Set([
  'CrashLoopBackOff',
  'CreateContainerConfigError',
  'CreateContainerError',
  'ErrImageNeverPull',
  'ErrImagePull',
  'ImageInspectError',
  'ImagePullBackOff',
  'InvalidImageName',
  'RegistryUnavailable',
  'RunContainerError',
  'SignatureValidationFailed',
]);

/** The kubelet says these under a hopeless reason when it is merely busy. */
const BUSY = /pull QPS exceeded|failed to sync \w+ cache/;

export function reasonOf({ reason, message }: { reason?: string | undefined; message?: string | undefined }): string {
  return [reason, message?.trim()].filter(Boolean).join(': ');
}

export function statusOf(pod: V1Pod, container: string): V1ContainerStatus | undefined {
  return pod.status?.containerStatuses?.find(({ name }) => name === container);
}

function allStatuses({ status }: V1Pod): V1ContainerStatus[] {
  return [...(status?.initContainerStatuses ?? []), ...(status?.containerStatuses ?? [])];
}

export function isHeldUp(pod: V1Pod): boolean {
  return allStatuses(pod).some(({ state }) => BUSY.test(state?.waiting?.message ?? ''));
}

function containerFault({ state }: V1ContainerStatus, isMain: boolean, wasHeldUp: boolean): string | undefined {
  const { waiting, terminated } = state ?? {};
  if (waiting && HOPELESS.has(waiting.reason ?? '')) {
    const passes = BUSY.test(waiting.message ?? '') || (wasHeldUp && waiting.reason === 'ImagePullBackOff');
    return passes ? undefined : reasonOf(waiting);
  }
  if (terminated?.reason === 'StartError' || terminated?.reason === 'ContainerCannotRun') return reasonOf(terminated);
  return terminated && terminated.exitCode !== 0 && !isMain
    ? containerExit(terminated.exitCode).description
    : undefined;
}

/** Why the main container will never run, if it will not. */
export function startFault(pod: V1Pod, main: string, wasHeldUp: boolean): string | undefined {
  for (const status of allStatuses(pod)) {
    const fault = containerFault(status, status.name === main, wasHeldUp);
    if (fault) return status.name === main ? fault : `container ${status.name}: ${fault}`;
  }
  if (pod.status?.phase !== 'Failed' || statusOf(pod, main)?.state?.terminated) return undefined;
  return reasonOf(pod.status) || 'its phase is Failed';
}

/** A sidecar that has done its work keeps the pod from ever being Ready, so the containers are asked one by one. */
export function isRunning(pod: V1Pod, main: string, mustBeReady: boolean): boolean {
  const { phase, conditions = [], containerStatuses = [] } = pod.status ?? {};
  if (phase !== 'Running') return false;
  if (conditions.some(({ type, status }) => type === 'Ready' && status === 'True')) return true;
  const own = statusOf(pod, main);
  const sidecars = containerStatuses.filter((status) => status !== own);
  if (!own?.state?.running || !sidecars.every(({ ready, state }) => ready || state?.terminated)) return false;
  return !mustBeReady || (own.ready && sidecars.some(({ ready }) => !ready));
}

export function schedulingObstacle(pod: V1Pod): string | undefined {
  const condition = pod.status?.conditions?.find(({ type, status }) => type === 'PodScheduled' && status === 'False');
  return condition && reasonOf(condition);
}

/** Why the cluster ends the pod, if it was the cluster's decision: an eviction, a preemption, a deadline. */
export function disruptionOf({ status = {} }: V1Pod): string | undefined {
  if (status.phase === 'Failed' && status.reason) return reasonOf(status);
  const condition = status.conditions?.find((each) => each.type === 'DisruptionTarget' && each.status === 'True');
  return condition && reasonOf(condition);
}

/** How the main container ended, if the status tells. */
export function exitOf(pod: V1Pod, main: string): Exit | undefined {
  const { status = {} } = pod;
  const { state, lastState } = statusOf(pod, main) ?? {};
  const ended = state?.waiting ? lastState?.terminated : state?.terminated;
  if (ended?.reason === 'OOMKilled') return { code: ended.exitCode, description: 'was killed for lack of memory' };
  // The kubelet makes up an exit code for a container that it has lost track of.
  if (ended?.reason === 'ContainerStatusUnknown') return { description: `was lost (${reasonOf(ended)})` };
  if (ended) return containerExit(ended.exitCode);
  const isOver = status.phase === 'Failed' || status.phase === 'Succeeded';
  return isOver ? { description: `ended in the phase ${status.phase}` } : undefined;
}
