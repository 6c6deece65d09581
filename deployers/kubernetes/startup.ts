// Waits for a pod to start, and tells the user what it is waiting for.
import type { CoreV1Event, V1Pod } from '@kubernetes/client-node';
import { formatDuration } from '../../schema/units.ts';
import { withSignal } from '../../util/abort.ts';
import { overhearEvents } from './events.ts';
import { isQueueing, reasonOf, schedulingObstacle, startTrouble, statusOf } from './pod-status.ts';
import type { Pod } from './pod.ts';

/** Without `timeouts.start`, how long an obstacle may last. An autoscaler adds a node within this time. */
const PATIENCE_MS = 600_000;
const PATIENCE_CHECK_MS = 10_000;
/** Warnings that only events tell of, and that keep a pod from starting. */
const OBSTACLES = /^(FailedMount|FailedAttachVolume|FailedMapVolume|FailedCreatePodSandBox|NetworkNotReady)$/;

/** Tells whether a pod has got as far as it is awaited. */
export type Goal = (pod: V1Pod) => boolean;

/** Reports an image once, however many of a runtime's pods wait for it. */
export class Pulls {
  readonly #firstPod = new Map<string, Pod>();
  readonly #open = new Set<string>();

  begin(image: string, pod: Pod): void {
    if (this.#firstPod.has(image)) return;
    this.#firstPod.set(image, pod);
    this.#open.add(image);
    pod.cluster.host.reportPull({ image, state: 'started' });
  }

  /** Ends one pull of the pod's, or all of them. */
  end(pod: Pod, state: 'done' | 'failed', only?: string): void {
    for (const image of this.#open) {
      if (this.#firstPod.get(image) !== pod || (only ?? image) !== image) continue;
      this.#open.delete(image);
      if (state === 'failed') this.#firstPod.delete(image);
      pod.cluster.host.reportPull({ image, state });
    }
  }
}

class Startup {
  readonly #pod: Pod;
  readonly #pulls: Pulls;
  readonly #told = new Set<string>();
  #warning: string | undefined;
  /** What the containers' statuses last showed, if the kubelet may get past it. */
  #trouble: string | undefined;
  #hadTrouble = false;

  constructor(pod: Pod, pulls: Pulls) {
    this.#pod = pod;
    this.#pulls = pulls;
  }

  async wait(goal: Goal, outer: AbortSignal): Promise<void> {
    const pod = this.#pod;
    const { startTimeoutMs } = pod.cluster;
    let stuckMs = 0;
    for (;;) {
      const verdict = await withSignal(outer, startTimeoutMs ?? PATIENCE_CHECK_MS, (signal) =>
        pod.until(() => this.#verdict(goal), signal),
      ).catch(() => outer.throwIfAborted());
      if (verdict === true) return;
      if (verdict) throw new Error(`${pod.title} cannot start: ${verdict}`);
      const obstacle = schedulingObstacle(pod.state) ?? this.#trouble ?? this.#warning;
      stuckMs = obstacle && !isQueueing(obstacle) ? stuckMs + PATIENCE_CHECK_MS : 0;
      if (startTimeoutMs !== undefined || stuckMs >= PATIENCE_MS) {
        const why = obstacle ?? reasonOf(statusOf(pod.state, pod.container)?.state?.waiting ?? {});
        const limit = formatDuration(startTimeoutMs ?? PATIENCE_MS);
        throw new Error(`${pod.title} did not start within ${limit}${why && `: ${why}`}`);
      }
    }
  }

  onEvent(event: CoreV1Event): void {
    const { reason = '', message = '' } = event;
    if (OBSTACLES.test(reason)) this.#tell((this.#warning = reasonOf(event)));
    const image = /image "([^"]+)"/.exec(message)?.[1];
    if (image === undefined || (reason !== 'Pulling' && reason !== 'Pulled')) return;
    this.#warning = undefined;
    if (reason === 'Pulling') this.#pulls.begin(image, this.#pod);
    else this.#pulls.end(this.#pod, 'done', image);
  }

  #tell(obstacle: string): void {
    // Counts of nodes, seconds and IDs change with every retry.
    const gist = obstacle.replace(/\w*\d\w*/g, '');
    if (!this.#told.has(gist)) this.#pod.cluster.host.log('warning', `${this.#pod.title} is waiting: ${obstacle}`);
    this.#told.add(gist);
  }

  /** `true` once it has started, or the reason why it never will. */
  #verdict(goal: Goal): true | string | undefined {
    const { state, container, isDeleted, exit, outage } = this.#pod;
    if (isDeleted) return 'it was deleted';
    const trouble = startTrouble(state, container, this.#hadTrouble);
    if (trouble?.isFinal) return trouble.text;
    if (exit ?? goal(state)) return true;
    // The cause of a failed pull says more than the pause that follows it.
    if (!this.#trouble || !trouble?.text.includes('ImagePullBackOff')) this.#trouble = trouble?.text;
    this.#hadTrouble ||= trouble !== undefined;
    const obstacle = schedulingObstacle(state) ?? this.#trouble;
    if (obstacle) this.#tell(obstacle);
    if (obstacle && isQueueing(obstacle)) this.#pod.cluster.host.reportFull?.();
    return outage?.message;
  }
}

/** Resolves once the pod has reached the goal, or the step's container has ended. */
export async function awaitStart(pod: Pod, pulls: Pulls, goal: Goal, signal: AbortSignal): Promise<void> {
  const startup = new Startup(pod, pulls);
  const over = new AbortController();
  void overhearEvents(pod, over.signal, (event) => startup.onEvent(event));
  try {
    await startup.wait(goal, signal);
    pulls.end(pod, 'done');
  } finally {
    over.abort();
    pulls.end(pod, 'failed');
  }
}
