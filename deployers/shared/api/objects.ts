// The containers and networks that a daemon holds: finding the engine's own, and removing them.
import { isIPv4 } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import type { DeployerHost, Leftover } from '../../deployer.ts';
import type { Subnet } from '../address-book.ts';
import { RUN_LABEL } from '../cleanup/owner.ts';
import { REMOVAL_BUDGET_MS } from '../cleanup/removal.ts';
import type { NetworkSource } from '../run-network.ts';
import { CGROUP_LABEL, removeParentCgroup } from '../usage/placement.ts';
import type { Adapter } from './adapter.ts';
import { dial, isNotFound, RefusalError, type Daemon, type Request } from './daemon.ts';

const ATTEMPTS = 4;
const RETRY_PAUSE_MS = 200;
const CONFLICT = 409;
const SUBNET_TRIES = 5;

/**
 * What is gone already is no error. A failure is tried again: Podman refuses to remove a container just as it exits, a
 * connection may have died with the container's own, and Docker tells of a conflict while another removal is under way.
 */
async function remove(daemon: Daemon, request: Request<unknown>): Promise<void> {
  const deadline = Date.now() + REMOVAL_BUDGET_MS;
  for (let attempt = 1; ; attempt++) {
    try {
      return void (await daemon.call(request, { timeoutMs: REMOVAL_BUDGET_MS }));
    } catch (error) {
      if (isNotFound(error)) return;
      const isConflict = error instanceof RefusalError && error.status === CONFLICT;
      if (Date.now() > deadline || (attempt >= ATTEMPTS && !isConflict)) throw error;
      await sleep(RETRY_PAUSE_MS);
    }
  }
}

/** Kills it at once if it runs, and removes its anonymous volumes too. */
export function removeContainer(daemon: Daemon, id: string): Promise<void> {
  // Docker reads `v`, and Podman 4 `volumes`.
  const options = { force: true, v: true, volumes: true };
  return remove(daemon, (docker, abortSignal) => docker.getContainer(id).remove({ ...options, ...{ abortSignal } }));
}

export function networksOf(adapter: Adapter, host: DeployerHost): NetworkSource {
  const { daemon } = adapter;
  async function createNetwork(Name: string, subnet?: Subnet): Promise<void> {
    const IPAM = subnet && { Driver: 'default', Config: [{ Subnet: subnet.cidr, Gateway: subnet.gateway }] };
    const options = { Name, Labels: { ...host.labels }, ...(IPAM && { IPAM }) };
    await daemon.call((docker, abortSignal) => docker.createNetwork({ ...options, abortSignal }), {
      timeoutMs: REMOVAL_BUDGET_MS,
    });
  }
  const removeNetwork = (name: string): Promise<void> =>
    remove(daemon, (docker, abortSignal) => docker.getNetwork(name).remove({ abortSignal }));

  /** Only the daemon knows which subnet is free, so the network is first made without one. */
  async function createAddressable(name: string, triesLeft = SUBNET_TRIES): Promise<Subnet> {
    await createNetwork(name);
    const inspection = await daemon.call(
      (docker, abortSignal) => dial(docker, { method: 'GET', path: `/networks/${name}`, abortSignal }),
      {},
    );
    const subnet = adapter.subnetsOf(inspection).find(({ cidr }) => isIPv4(cidr.replace(/\/.*/, '')));
    if (!subnet) throw new Error('it has no IPv4 subnet');
    if (!adapter.needsExplicitSubnet) return subnet;
    await removeNetwork(name);
    try {
      await createNetwork(name, subnet);
      return subnet;
    } catch (error) {
      // Another program may have taken the subnet in between.
      if (!(error instanceof RefusalError) || triesLeft === 1) throw error;
      return createAddressable(name, triesLeft - 1);
    }
  }
  return { key: daemon.key, createNetwork, createAddressable, removeNetwork };
}

export async function listLeftovers(
  adapter: Adapter,
  source: NetworkSource,
  host: DeployerHost,
  signal: AbortSignal,
): Promise<Leftover[]> {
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
      const removeWithCgroup = async (): Promise<void> => {
        await removeContainer(daemon, Id);
        await removeParentCgroup(labels[CGROUP_LABEL], host.env);
      };
      return { kind: 'container', name, labels, remove: removeWithCgroup };
    }),
    ...networks.map(({ name, labels }): Leftover => {
      return { kind: 'network', name, labels, remove: () => source.removeNetwork(name) };
    }),
  ];
}
