// What depends on how Podman is set up. `podman info` is slow, so it is asked only when a step needs it, once in a run.
import type { DeployerHost, Resources, Service } from '../deployer.ts';
import { hostAddress } from '../shared/started-container.ts';
import type { Podman } from './podman.ts';

interface Info {
  readonly host?: {
    readonly cgroupVersion?: string;
    readonly cgroupControllers?: readonly string[] | null;
    readonly rootlessNetworkCmd?: string;
    readonly security?: { readonly rootless?: boolean };
  };
  readonly version?: { readonly Version?: string };
}

const CONTROLLERS = [
  ['cpus', 'cpu'],
  ['memory', 'memory'],
  ['cpuset', 'cpuset'],
] as const;

const isBefore = (version: string, other: string): boolean => version.localeCompare(other, 'en', { numeric: true }) < 0;

export class HostFacts {
  readonly #podman: Podman;
  readonly #host: DeployerHost;

  constructor(podman: Podman, host: DeployerHost) {
    this.#podman = podman;
    this.#host = host;
  }

  #info(signal: AbortSignal): Promise<Info> {
    const ask = async (shared: AbortSignal): Promise<Info> =>
      JSON.parse(await this.#podman.run(['info', '--format=json'], { signal: shared })) as Info;
    return this.#host.once(`info ${this.#podman.key}`, signal, ask);
  }

  /** Under cgroups v1 Podman drops a limit that it cannot set, with only a warning. Under v2 it fails by itself. */
  async requireLimits(resources: Resources | undefined, signal: AbortSignal): Promise<void> {
    const wanted = CONTROLLERS.filter(([key]) => resources?.[key] !== undefined);
    if (wanted.length === 0) return;
    const { cgroupVersion, cgroupControllers, security } = (await this.#info(signal)).host ?? {};
    const lacking = wanted.find(([, controller]) => security?.rootless || !cgroupControllers?.includes(controller));
    if (cgroupVersion !== 'v1' || !lacking) return;
    const cause = security?.rootless ? 'it is rootless under cgroups v1' : `there is no ${lacking[1]} cgroup`;
    throw new Error(`Podman would ignore resources.${lacking[0]}, since ${cause}`);
  }

  /**
   * The services as a container outside the host's network reaches them. pasta, which rootless Podman uses from
   * version 5, gives such a container the host's own address, so that this address no longer leads to the host.
   */
  async routesTo(services: readonly Service[] | undefined, signal: AbortSignal): Promise<typeof services> {
    const own = services?.length ? hostAddress() : undefined;
    if (!services?.some(({ address }) => address === own)) return services;
    const { host = {}, version: { Version = '0' } = {} } = await this.#info(signal);
    const tool = host.rootlessNetworkCmd || (isBefore(Version, '5') ? 'slirp4netns' : 'pasta');
    if (!host.security?.rootless || tool !== 'pasta') return services;

    const hasGateway = !isBefore(Version, '5.3');
    const problem = `under rootless Podman with pasta, ${own} does not lead to a service on the host's network`;
    const remedy = hasGateway
      ? "use the service's step ID as its host name"
      : "put its users on the host's network too";
    await this.#host.once(`pasta warning ${this.#podman.key}`, signal, () =>
      Promise.resolve(this.#host.log('warning', `${problem}; ${remedy}`)),
    );
    return services.map((each) => (hasGateway && each.address === own ? { ...each, address: 'host-gateway' } : each));
  }
}
