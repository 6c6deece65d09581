// Reads what a pod's status says about its start and its end.
import type { V1ContainerStatus, V1Pod } from '@kubernetes/client-node';
import { containerExit } from '../shared/container-exit.ts';
import type { Exit } from '../deployer.ts';

/** Why a container waits, where another attempt would change nothing. */
const FINAL_REASONS = new Set(['ErrImageNeverPull', 'InvalidImageName', 'SignatureValidationFailed']);
/** The kubelet tries again after these, so it is the message that tells whether that can help. */
const PULL_REASONS = new Set(['ErrImagePull', 'ImagePullBackOff', 'RegistryUnavailable']);
const CREATION_REASONS = new Set([
  'CrashLoopBackOff',
  'CreateContainerConfigError',
  'CreateContainerError',
  'ImageInspectError',
  'RunContainerError',
]);
/** The container was made, and its command could not be run. */
const COMMAND_REASONS = new Set(['StartError', 'ContainerCannotRun', 'RunContainerError']);

/** The image is absent, denied or badly named. A name that starts with `localhost/` finds no registry on the node. */
const FINAL_PULL =
  /not ?found|(manifest|name) unknown|denied|unauthorized|forbidden|authentication required|no basic auth|invalid|no (match|image found)|no such host|x509|HTTP response to HTTPS|(127\.0\.0\.1|\[::1\]):\d+: connect: connection refused/i;
/** The kubelet or the runtime is merely busy. */
const BUSY =
  /failed to sync \w+ cache|deadline exceeded|context canceled|may be retrying|is reserved|code = Unavailable/i;

/** Other pods, or a controller that admits pods in turn, hold the place for now. */
const QUEUEING = /Insufficient |Too many pods|anti-affinity rules|free ports|SchedulingGated/;

/** Starts the name of a Secret that the engine makes. A quick kubelet may look for one a moment too early. */
export const SECRET_PREFIX = 'arcaflow-secrets-';

const OUT_OF_MEMORY: Exit = { description: 'was killed for lack of memory' };

/** What keeps a pod from starting. */
export interface Trouble {
  readonly text: string;
  /** Waiting will not help. */
  readonly isFinal: boolean;
}

export function reasonOf({ reason, message }: { reason?: string | undefined; message?: string | undefined }): string {
  return [reason, message?.trim()].filter(Boolean).join(': ');
}

export function statusOf(pod: V1Pod, container: string): V1ContainerStatus | undefined {
  return pod.status?.containerStatuses?.find(({ name }) => name === container);
}

export function allStatuses({ status }: V1Pod): V1ContainerStatus[] {
  return [...(status?.initContainerStatuses ?? []), ...(status?.containerStatuses ?? [])];
}

/** `hadTrouble` says that an earlier status showed trouble which may pass. */
function isFinalWait(reason: string, message: string, hadTrouble: boolean): boolean {
  if (message.includes(`"${SECRET_PREFIX}`)) return false;
  // The names of images and containers may hold any word.
  const cause = message.replace(/"[^"]*"/g, '');
  if (!PULL_REASONS.has(reason)) return FINAL_REASONS.has(reason) || !BUSY.test(cause);
  // Older kubelets do not repeat the cause while they wait for the next attempt.
  const namesNoCause = reason === 'ImagePullBackOff' && !cause.includes(':');
  return namesNoCause ? !hadTrouble : FINAL_PULL.test(cause);
}

function containerTrouble({ state }: V1ContainerStatus, isMain: boolean, hadTrouble: boolean): Trouble | undefined {
  const { waiting, terminated } = state ?? {};
  const { reason = '', message = '' } = waiting ?? {};
  if ([FINAL_REASONS, PULL_REASONS, CREATION_REASONS].some((reasons) => reasons.has(reason))) {
    return { text: reasonOf({ reason, message }), isFinal: isFinalWait(reason, message, hadTrouble) };
  }
  if (terminated && COMMAND_REASONS.has(terminated.reason ?? '')) {
    return { text: reasonOf(terminated), isFinal: true };
  }
  if (!terminated || terminated.exitCode === 0 || isMain) return undefined;
  const { description } = terminated.reason === 'OOMKilled' ? OUT_OF_MEMORY : containerExit(terminated.exitCode);
  return { text: reasonOf({ reason: description, message: terminated.message }), isFinal: true };
}

/** Why the main container does not run yet, if a container's status or the pod's phase tells. */
export function startTrouble(pod: V1Pod, main: string, hadTrouble: boolean): Trouble | undefined {
  const { running, terminated } = statusOf(pod, main)?.state ?? {};
  const nativeSidecars = pod.spec?.initContainers?.filter(({ restartPolicy }) => restartPolicy === 'Always') ?? [];
  // A container that has failed may be why another cannot be created.
  const statuses = allStatuses(pod).sort((a, b) => Number(!a.state?.terminated) - Number(!b.state?.terminated));
  const troubles = statuses.flatMap((status) => {
    const trouble = containerTrouble(status, status.name === main, hadTrouble);
    if (!trouble || status.name === main) return trouble ?? [];
    const text = `container ${status.name}: ${trouble.text}`;
    if (!nativeSidecars.some(({ name }) => name === status.name)) return { ...trouble, text };
    // The kubelet restarts a native sidecar that fails, and ends it by a signal once the main container is done.
    const isRestarted = status.state?.terminated !== undefined || status.state?.waiting?.reason === 'CrashLoopBackOff';
    return (running ?? terminated) ? [] : { text, isFinal: trouble.isFinal && !isRestarted };
  });
  const final = troubles.find(({ isFinal }) => isFinal);
  if (final ?? (pod.status?.phase !== 'Failed' || terminated)) return final ?? troubles[0];
  return { text: reasonOf(pod.status ?? {}) || (troubles[0]?.text ?? 'its phase is Failed'), isFinal: true };
}

export function couldNotRun(pod: V1Pod, container: string): boolean {
  const { terminated, waiting } = statusOf(pod, container)?.state ?? {};
  return COMMAND_REASONS.has((terminated ?? waiting)?.reason ?? '');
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

/** A pod that waits for its turn is not stuck, however long that takes. */
export function isQueueing(obstacle: string): boolean {
  return QUEUEING.test(obstacle);
}

/** Why the cluster ends the pod, if it was the cluster's decision: an eviction, a preemption, a deadline. */
export function disruptionOf({ status = {} }: V1Pod): string | undefined {
  if (status.phase === 'Failed' && status.reason) return reasonOf(status);
  const condition = status.conditions?.find((each) => each.type === 'DisruptionTarget' && each.status === 'True');
  return condition && reasonOf(condition);
}

export function endedByCluster(reason: string): Exit {
  return { description: `was ended by the cluster (${reason})` };
}

export function hasEnded({ status }: V1Pod): boolean {
  return status?.phase === 'Failed' || status?.phase === 'Succeeded';
}

/** A kubelet before 1.29 does not tell. */
export function isSandboxUp({ status }: V1Pod): boolean | undefined {
  const condition = status?.conditions?.find(({ type }) => type === 'PodReadyToStartContainers');
  return condition && condition.status === 'True';
}

/** How the main container ended, if the status tells. */
export function exitOf(pod: V1Pod, main: string): Exit | undefined {
  const { state, lastState } = statusOf(pod, main) ?? {};
  const ended = state?.waiting ? lastState?.terminated : state?.terminated;
  if (ended?.reason === 'OOMKilled') return { code: ended.exitCode, ...OUT_OF_MEMORY };
  // The kubelet makes up an exit code for a container that it has lost track of.
  if (ended?.reason === 'ContainerStatusUnknown') return { description: `was lost (${reasonOf(ended)})` };
  if (ended) return containerExit(ended.exitCode);
  return hasEnded(pod) ? { description: `ended in the phase ${pod.status?.phase}` } : undefined;
}
