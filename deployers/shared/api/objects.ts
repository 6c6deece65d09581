// The containers and networks that a daemon holds: finding the engine's own, and removing them.
import { setTimeout as sleep } from 'node:timers/promises';
import type Docker from 'dockerode';
import type { DeployerHost, Leftover } from '../../deployer.ts';
import { RUN_LABEL } from '../cleanup/owner.ts';
import { REMOVAL_BUDGET_MS } from '../cleanup/removal.ts';
import type { NetworkSource } from '../run-network.ts';
import type { Adapter } from './adapter.ts';
import { isNotFound, RefusalError, type Daemon, type Request } from './daemon.ts';

const RETRY_PAUSE_MS = 500;
const CONFLICT = 409;

/** For what may be gone already, or be on its way out by someone else's hand. */
async function remove(daemon: Daemon, request: Request<unknown>, mayRetry = true): Promise<void> {
  try {
    await daemon.call(request, { timeoutMs: REMOVAL_BUDGET_MS });
  } catch (error) {
    if (isNotFound(error)) return;
    // A connection may have died with the container's own, and a new one may work.
    const { code = '' } = ((error as Error).cause ?? {}) as NodeJS.ErrnoException;
    if (!mayRetry || !['ECONNRESET', 'ECONNREFUSED', 'EPIPE'].includes(code)) throw error;
    await sleep(RETRY_PAUSE_MS);
    await remove(daemon, request, false);
  }
}

/** Kills it at once if it runs, and removes its anonymous volumes too. */
export async function removeContainer(daemon: Daemon, id: string): Promise<void> {
  // Docker reads `v`, and Podman 4 `volumes`.
  const options = { force: true, v: true, volumes: true } as Docker.ContainerRemoveOptions;
  try {
    await remove(daemon, (docker, abortSignal) => docker.getContainer(id).remove({ ...options, ...{ abortSignal } }));
  } catch (error) {
    // Docker refuses a removal while another is under way.
    if (!(error instanceof RefusalError && error.status === CONFLICT)) throw error;
    await remove(daemon, (docker, abortSignal) => docker.getContainer(id).wait({ condition: 'removed', abortSignal }));
  }
}

export function networksOf(daemon: Daemon, host: DeployerHost): NetworkSource {
  return {
    key: daemon.key,
    async createNetwork(Name) {
      const Labels = { ...host.labels };
      await daemon.call((docker, abortSignal) => docker.createNetwork({ Name, Labels, abortSignal }), {
        timeoutMs: REMOVAL_BUDGET_MS,
      });
    },
    removeNetwork: (name) => remove(daemon, (docker, abortSignal) => docker.getNetwork(name).remove({ abortSignal })),
  };
}

export async function listLeftovers(adapter: Adapter, source: NetworkSource, signal: AbortSignal): Promise<Leftover[]> {
  const { daemon } = adapter;
  const filters = { label: [RUN_LABEL] };
  const [containers, networks] = await daemon.call(
    (docker, abortSignal) =>
      Promise.all([
        docker.listContainers({ all: true, filters, abortSignal }),
        adapter.listNetworks(docker, filters, abortSignal),
      ]),
    { signal },
  );
  return [
    ...containers.map(({ Id, Names, Labels: labels }): Leftover => {
      const name = Names[0]?.replace(/^\//, '') ?? Id;
      return { kind: 'container', name, labels, remove: () => removeContainer(daemon, Id) };
    }),
    ...networks.map(({ name, labels }): Leftover => {
      return { kind: 'network', name, labels, remove: () => source.removeNetwork(name) };
    }),
  ];
}
