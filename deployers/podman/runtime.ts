// Podman's adapter to the runtime that it shares with Docker.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { toNative } from '../../schema/plain.ts';
import type { ValueMap } from '../../schema/value.ts';
import { withSignal } from '../../util/abort.ts';
import type { DeployerHost, Runtime } from '../deployer.ts';
import type { Adapter, ListedNetwork, MemoryWatch } from '../shared/api/adapter.ts';
import { ANSWER_LIMIT_MS, Daemon, dial } from '../shared/api/daemon.ts';
import { openRuntime } from '../shared/api/runtime.ts';
import { refuseRuntimeFiles } from '../shared/hidden-paths.ts';
import { randomName, seededRandom } from '../shared/names.ts';
import { readClientDefaults } from './client-defaults.ts';
import { createBody } from './create-body.ts';
import { openLink } from './link.ts';
import { routesUnderPasta, type Info } from './pasta.ts';
import { Podman } from './podman.ts';
import { privateFolder } from './private-socket.ts';
import { namePrefixOf, podmanSettings, type PodmanSettings } from './settings.ts';

/** The variables of its own environment that Podman gives to every container. */
const PASSED_ON = ['http_proxy', 'https_proxy', 'ftp_proxy', 'no_proxy'].flatMap((name) => [name, name.toUpperCase()]);

/** What the runtimes of one run share if they reach the same Podman, whatever their other settings are. */
interface Shared {
  readonly podman: Podman;
  readonly daemon: Daemon;
  /** The last to close ends the service. */
  readonly users: Set<object>;
  isLocal: boolean;
}

interface InspectedNetwork {
  readonly subnets?: readonly { readonly subnet: string; readonly gateway?: string }[];
}

const sharedByRun = new WeakMap<DeployerHost, Map<string, Shared>>();

function share(program: PodmanSettings['podman'], host: DeployerHost): Shared {
  const all = sharedByRun.get(host) ?? new Map<string, Shared>();
  const key = JSON.stringify(['podman', program.path, program.connectionName]);
  const found = all.get(key);
  if (found?.users.size) return found;
  const podman = new Podman(program, host.env);
  const daemon = new Daemon({
    name: 'Podman',
    place: 'Podman',
    key: JSON.stringify(['podman', program.connectionName]),
    async open(signal) {
      const link = await openLink(podman, host.env, signal);
      shared.isLocal = link.isLocal;
      return link;
    },
  });
  const shared: Shared = { podman, daemon, users: new Set(), isLocal: false };
  sharedByRun.set(host, all.set(key, shared));
  return shared;
}

/**
 * Podman 4 does not report a kill for lack of memory. A container's monitor only writes a file `oom` in the working
 * folder of the Podman that started the monitor. So the command starts this one, in a folder of its own.
 */
async function watchMemory(podman: Podman, id: string, host: DeployerHost, signal: AbortSignal): Promise<MemoryWatch> {
  const { path: cwd, discard } = privateFolder(host.env);
  try {
    await withSignal(signal, ANSWER_LIMIT_MS, (limited) => podman.run(['init', id], { cwd, signal: limited }));
    return { ranOut: () => existsSync(join(cwd, 'oom')), discard };
  } catch (error) {
    await discard();
    throw error;
  }
}

export async function openPodman(values: ValueMap, host: DeployerHost): Promise<Runtime> {
  const { podman: program, deployment } = toNative(podmanSettings, values);
  const { imagePlatform: platform, imagePullPolicy } = deployment;
  const defaults = await readClientDefaults(host.env);
  const shared = share(program, host);
  const { podman, daemon, users } = shared;
  const adapter: Adapter = {
    daemon,
    images: {
      platform,
      policyFor: () => imagePullPolicy,
      pull: (image, signal, report) => podman.pull(image, platform, signal, report),
    },
    inheritedVariables: PASSED_ON.flatMap((name) => (host.env[name] ? `${name}=${host.env[name]}` : [])),
    setsOwnerOfCopies: true,
    copiesBeneathVolumes: true,
    followsLinks: true,
    async nextName(signal) {
      const { rngSeed } = program;
      if (rngSeed === 0n) return randomName(namePrefixOf(program));
      // Steps with settings of their own but the same seed must not repeat each other's names.
      const random = await host.once(`podman seed ${rngSeed}`, signal, () => Promise.resolve(seededRandom(rngSeed)));
      return randomName(namePrefixOf(program), random);
    },
    creationBody: (creation) => createBody(deployment, creation, defaults, host),
    imageInUrl: encodeURIComponent,
    listNetworks: (docker, filters, abortSignal) =>
      dial<ListedNetwork[]>(docker, { method: 'GET', path: '/networks/json?', options: { filters }, abortSignal }),
    subnetsOf: (network) =>
      ((network as InspectedNetwork).subnets ?? []).map(({ subnet: cidr, gateway }) => ({ cidr, gateway })),
    connectionBody: (container, { address, macAddress }) => ({
      container,
      static_ips: [address],
      static_mac: deployment.container.MacAddress ?? macAddress,
    }),
    cgroupSetupOf(info) {
      const { hostname: hostName, kernel, cgroupManager, security } = (info as Info).host;
      return { hostName, kernel, usesSystemd: cgroupManager === 'systemd', isRootless: security.rootless };
    },
    refuse: refuseRuntimeFiles,
    routesTo: (services, signal) => routesUnderPasta(services, daemon, host, signal),
    watchMemory: async (id, signal) => (shared.isLocal ? watchMemory(podman, id, host, signal) : undefined),
    close: async () => (users.delete(adapter) && users.size === 0 ? daemon.close() : undefined),
  };
  users.add(adapter);
  return openRuntime(adapter, deployment, host);
}
