import type { DeployerHost, Service } from '../deployer.ts';
import { isBefore, type Daemon } from '../shared/api/daemon.ts';
import { hostAddress } from '../shared/started-container.ts';

/** Of the answer to `GET /info`. */
export interface Info {
  readonly host: {
    readonly hostname: string;
    readonly kernel: string;
    readonly cgroupManager: string;
    readonly rootlessNetworkCmd?: string;
    readonly security: { readonly rootless: boolean };
  };
  readonly version: { readonly Version: string };
}

/**
 * The services as a container outside the host's network reaches them. pasta, which rootless Podman uses from version
 * 5, gives such a container the host's own address, so that this address no longer leads to the host.
 */
export async function routesUnderPasta(
  services: readonly Service[],
  daemon: Daemon,
  host: DeployerHost,
  signal: AbortSignal,
): Promise<readonly Service[]> {
  const own = services.length > 0 ? hostAddress() : undefined;
  if (!services.some(({ address }) => address === own)) return services;
  // `info` is slow, so it is asked once in a run, and only here.
  const usesGateway = await host.once(`pasta ${daemon.key}`, signal, async (shared) => {
    const info = await daemon.call((docker) => docker.info() as Promise<Info>, { signal: shared });
    const [machine, { Version }] = [info.host, info.version];
    const tool = machine.rootlessNetworkCmd || (isBefore(Version, '5') ? 'slirp4netns' : 'pasta');
    if (!machine.security.rootless || tool !== 'pasta') return false;
    const hasGateway = !isBefore(Version, '5.3');
    const problem = `under rootless Podman with pasta, ${own} does not lead to a service on the host's network`;
    const remedy = hasGateway
      ? "use the service's step ID as its host name"
      : "put its users on the host's network too";
    host.log('warning', `${problem}; ${remedy}`);
    return hasGateway;
  });
  return services.map((each) => (usesGateway && each.address === own ? { ...each, address: 'host-gateway' } : each));
}
