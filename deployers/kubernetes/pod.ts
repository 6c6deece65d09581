// One pod from its creation to its removal, and what a watch tells of it in between.
import { EventEmitter, once } from 'node:events';
import { setTimeout as pause } from 'node:timers/promises';
import type { V1Pod } from '@kubernetes/client-node';
import type { Exit } from '../deployer.ts';
import { removeOrWarn } from '../shared/cleanup/removal.ts';
import { withSignal } from '../../util/abort.ts';
import { hasStatus, Refusal, type Call } from './client/api-server.ts';
import type { Cluster } from './cluster.ts';
import { disruptionOf, endedByCluster, exitOf, hasEnded, isSandboxUp } from './pod-status.ts';
import { deletePod, killPod, listPods, podsPath } from './pods.ts';
import { KEEPER, SETUP } from './transfer/helpers.ts';
import { watch } from './client/watch.ts';
import { LONGEST_TIMER_MS } from '../../util/timers.ts';

/** How long after its grace period a pod that is being deleted counts as gone, as it never goes if its node has. */
const DELETION_LAG_MS = 10_000;
/** Not a valid name, so nothing is ever pulled or started in the stopped container's place. */
const NO_IMAGE = 'STOPPED-BY-ARCAFLOW/';
const LONGEST_BACKOFF_MS = 2000;

export class Pod {
  readonly cluster: Cluster;
  readonly name: string;
  readonly uid: string;
  /** The name of the step's own container. */
  readonly container: string;
  /** As last seen. */
  state: V1Pod;
  isGone = false;
  /** The pod's sandbox was seen to outlast the step's container, whereas a kubelet that ends a pod stops both at once. */
  hasEndedByItself = false;
  /** Set while the watch has been failing for too long. */
  outage: Error | undefined;
  /** The paths of the objects that are deleted with it. */
  readonly dependents: string[] = [];
  readonly #changes = new EventEmitter();
  readonly #removed = new AbortController();
  #isEndedByUs = false;
  #deletionTimer: NodeJS.Timeout | undefined;
  #removal: Promise<void> | undefined;

  constructor(cluster: Cluster, created: V1Pod) {
    this.cluster = cluster;
    this.state = { ...created, metadata: { namespace: cluster.namespace, ...created.metadata } };
    this.name = created.metadata?.name ?? '';
    this.uid = created.metadata?.uid ?? '';
    this.container = cluster.settings.spec.pluginContainer.name;
    cluster.host.log('debug', `created ${this.title}`);
    void this.#follow();
  }

  get title(): string {
    return `pod ${this.cluster.namespace}/${this.name}`;
  }

  get path(): string {
    return `${podsPath(this.cluster.namespace)}/${this.name}`;
  }

  /** Aborts once its removal has begun. */
  get removed(): AbortSignal {
    return this.#removed.signal;
  }

  get isDeleted(): boolean {
    return this.isGone || this.state.metadata?.deletionTimestamp !== undefined;
  }

  /** How the step's container ended, once that is known. */
  get exit(): Exit | undefined {
    const exit = exitOf(this.state, this.container);
    if (!exit && !this.isGone) return undefined;
    if (this.#isEndedByUs) return exit ?? { description: 'was killed' };
    const disruption = disruptionOf(this.state);
    if (disruption) return endedByCluster(disruption);
    if (this.isDeleted) return { description: `was killed: ${this.title} was deleted` };
    // A kubelet that has ended the pod gives its reason only with the final phase.
    const isReasonDue = !this.hasEndedByItself && isSandboxUp(this.state) === false && !hasEnded(this.state);
    return isReasonDue ? undefined : exit;
  }

  /** Asks `read` now and after every change, until it answers. */
  async until<T>(read: () => T | undefined, signal?: AbortSignal): Promise<T> {
    for (;;) {
      signal?.throwIfAborted();
      const answer = read();
      if (answer !== undefined) return answer;
      await once(this.#changes, 'change', { signal }).catch(() => undefined);
    }
  }

  /** Gives `undefined` if `read` has no answer in time. */
  soon<T>(milliseconds: number, read: () => T | undefined): Promise<T | undefined> {
    return withSignal(undefined, milliseconds, (signal) => this.until(read, signal)).catch(() => undefined);
  }

  /** Asks for the pod outright. Gives the version that a watch can go on from. */
  async refresh(): Promise<string> {
    const { api, namespace } = this.cluster;
    const list = await listPods(api, namespace, this.#selector, { signal: this.removed });
    const found = list.items.find((pod) => this.#isThis(pod));
    this.#see(found ?? this.state, !found);
    return list.metadata?.resourceVersion ?? '';
  }

  /**
   * Stops the step's container, with the grace period of the spec, and keeps the pod with its status and its log. The
   * API has no call for that, but the kubelet stops a container whose image has changed.
   */
  async stopContainer(): Promise<void> {
    this.#isEndedByUs ||= !this.isDeleted;
    await this.#changeImage({ turn: 'urgent' });
  }

  /** Rejects if the server would refuse `stopContainer`. */
  rehearseStop(): Promise<void> {
    return this.#changeImage({ query: { dryRun: 'All' } });
  }

  /** Deletes it, with SIGTERM first and a kill after the grace period. */
  async terminate(graceSeconds: number): Promise<void> {
    this.#isEndedByUs ||= !this.isDeleted;
    await deletePod(this.cluster.api, this.state, graceSeconds);
    this.#expectDeletion(graceSeconds);
  }

  /** `isFinished` says that the step's container is about to exit by itself. */
  remove(isFinished = false): Promise<void> {
    const { api, host } = this.cluster;
    this.#isEndedByUs ||= !this.isDeleted;
    this.#removed.abort();
    clearTimeout(this.#deletionTimer);
    this.#see(this.state, true);
    const harmless = [SETUP, KEEPER, ...(isFinished ? [this.container] : [])];
    return (this.#removal ??= removeOrWarn(host, this.title, async () => {
      await killPod(api, this.state, harmless);
      // Should this fail, the cluster's garbage collector does it later.
      for (const path of this.dependents)
        await api.json({ method: 'DELETE', path, turn: 'urgent' }).catch(() => undefined);
    }));
  }

  async #changeImage(options: Pick<Call, 'query' | 'turn'>): Promise<void> {
    const body = { metadata: { uid: this.uid }, spec: { containers: [{ name: this.container, image: NO_IMAGE }] } };
    await this.cluster.api.json({ method: 'PATCH', path: this.path, body, signal: this.removed, ...options });
  }

  get #selector(): { fieldSelector: string } {
    return { fieldSelector: `metadata.name=${this.name}` };
  }

  #isThis({ metadata }: V1Pod): boolean {
    return metadata?.name === this.name && (metadata.uid ?? '') === this.uid;
  }

  #see(state: V1Pod, isGone: boolean): void {
    this.state = state;
    this.isGone ||= isGone;
    this.hasEndedByItself ||= isSandboxUp(state) === true && exitOf(state, this.container) !== undefined;
    if (this.isDeleted) this.#expectDeletion(state.metadata?.deletionGracePeriodSeconds ?? 0);
    this.#changes.emit('change');
  }

  #expectDeletion(graceSeconds: number): void {
    if (this.isGone) return;
    const delay = Math.min(graceSeconds * 1000 + DELETION_LAG_MS, LONGEST_TIMER_MS);
    this.#deletionTimer ??= setTimeout(() => this.#see(this.state, true), delay);
  }

  async #follow(): Promise<void> {
    const { api, namespace } = this.cluster;
    let version = this.state.metadata?.resourceVersion;
    let failingSince: number | undefined;
    let backoffMs = 0;
    while (!this.isGone) {
      const askedAt = performance.now();
      let hasOpened = false;
      try {
        version ??= await this.refresh();
        const query = { ...this.#selector, resourceVersion: version, allowWatchBookmarks: 'true' };
        await watch<V1Pod>(api, podsPath(namespace), query, this.removed, {
          onOpen: () => ([this.outage, failingSince, hasOpened] = [undefined, undefined, true]),
          onEvent: ({ type, object }) => {
            version = object.metadata?.resourceVersion;
            backoffMs = 0;
            if (type !== 'BOOKMARK' && this.#isThis(object)) this.#see(object, type === 'DELETED');
          },
        });
      } catch (error) {
        if (error instanceof Refusal) version = undefined;
        failingSince = hasStatus(error, 410) ? undefined : (failingSince ?? (hasOpened ? performance.now() : askedAt));
        const isOverdue = failingSince !== undefined && performance.now() - failingSince >= api.timeoutMs;
        if (isOverdue || hasStatus(error, 401, 403)) this.outage ??= error as Error;
        this.#changes.emit('change');
      }
      backoffMs = Math.min(backoffMs * 2 || 50, LONGEST_BACKOFF_MS);
      await pause(backoffMs, undefined, { signal: this.removed }).catch(() => undefined);
    }
  }
}
