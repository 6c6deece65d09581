// Docker's adapter to the runtime that it shares with Podman.
import { Agent } from 'node:http';
import { Agent as HttpsAgent } from 'node:https';
import type { NetworkInspectInfo } from 'dockerode';
import { toNative } from '../../schema/plain.ts';
import type { ValueMap } from '../../schema/value.ts';
import type { DeployerHost, Runtime } from '../deployer.ts';
import type { Adapter } from '../shared/api/adapter.ts';
import { Daemon, type Link } from '../shared/api/daemon.ts';
import { openRuntime } from '../shared/api/runtime.ts';
import { randomName } from '../shared/names.ts';
import { resolveEndpoint, type Endpoint } from './connection/endpoint.ts';
import { SshAgent } from './connection/ssh-agent.ts';
import { createOptions, endpointOf } from './create-options.ts';
import { parseImageName } from './image-name.ts';
import { dockerImages } from './image-source.ts';
import { dockerSettings } from './settings.ts';

/** Of the answer to `GET /info`. */
interface Info {
  readonly Name: string;
  readonly KernelVersion: string;
  readonly CgroupDriver: string;
  readonly SecurityOptions?: readonly string[] | null;
}

function linkTo(endpoint: Endpoint, env: DeployerHost['env']): Link {
  if ('socketPath' in endpoint) return { address: { socketPath: endpoint.socketPath }, agent: new Agent() };
  // The agent makes the connections, so this name only fills the Host header.
  if ('ssh' in endpoint)
    return { address: { protocol: 'http', host: 'docker', port: 80 }, agent: new SshAgent(endpoint.ssh, env) };
  const { host, port, tls } = endpoint;
  const agent = tls ? new HttpsAgent({ ...tls, minVersion: 'TLSv1.3' }) : new Agent();
  return { address: { protocol: tls ? 'https' : 'http', host, port }, agent };
}

export function openDocker(values: ValueMap, host: DeployerHost): Runtime {
  const { connection, timeouts, deployment } = toNative(dockerSettings, values);
  const endpoint = resolveEndpoint(connection, host.env, (message) => host.log('warning', message));
  host.log('debug', `using Docker at ${endpoint.url}`);
  const tls = 'tls' in endpoint ? endpoint.tls : undefined;
  if (tls?.key) host.addSecret(tls.key);
  if (connection.cacert && !tls) {
    host.log('warning', `connection.cacert is ignored: the connection to ${endpoint.url} does not use TLS`);
  }
  const daemon = new Daemon({
    name: 'Docker',
    place: `Docker at ${endpoint.url}`,
    key: `docker ${endpoint.url}`,
    timeoutMs: endpoint.isTimed ? Number(timeouts.http / 1_000_000n) : undefined,
    open: () => linkTo(endpoint, host.env),
  });
  const adapter: Adapter = {
    daemon,
    images: dockerImages(daemon, deployment.imagePullPolicy, host),
    startDelayMs: Number(deployment.startDelayMS),
    needsExplicitSubnet: true,
    nextName: () => randomName('arcaflow_docker'),
    creationBody: (creation) => JSON.stringify(createOptions(deployment, creation, host)),
    imageInUrl: (image) => parseImageName(image) && image,
    async listNetworks(docker, filters, abortSignal) {
      const networks = await docker.listNetworks({ filters, abortSignal });
      return networks.map(({ Name: name, Labels: labels = {} }) => ({ name, labels }));
    },
    subnetsOf: (network) =>
      ((network as NetworkInspectInfo).IPAM?.Config ?? []).map(({ Subnet = '', Gateway }) => ({
        cidr: Subnet,
        gateway: Gateway,
      })),
    connectionBody: (Container, lease) => ({ Container, EndpointConfig: endpointOf(deployment, lease) }),
    cgroupSetupOf(info) {
      const { Name: hostName, KernelVersion: kernel, CgroupDriver, SecurityOptions } = info as Info;
      const isRootless = SecurityOptions?.includes('name=rootless') ?? false;
      return { hostName, kernel, usesSystemd: CgroupDriver === 'systemd', isRootless };
    },
    close: () => daemon.close(),
  };
  return openRuntime(adapter, deployment, host);
}
