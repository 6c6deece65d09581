// Turns settings into the body of `POST /containers/create`.
import type { ContainerCreateOptions } from 'dockerode';
import type { ContainerSpec } from '../container.ts';
import type { DeployerHost } from '../deployer.ts';
import { allBinds, mergeVariables } from '../shared/image-settings.ts';
import type { DockerSettings } from './settings.ts';

type Deployment = DockerSettings['deployment'];

export function createOptions(
  deployment: Deployment,
  spec: ContainerSpec,
  { network, host }: { network: string | undefined; host: DeployerHost },
): ContainerCreateOptions {
  const ports = Object.entries(deployment.host.PortBindings ?? {}).map(([port, bindings]) => ({
    port: port.includes('/') ? port : `${port}/tcp`,
    bindings: bindings.map(({ HostIP, HostPort }) => ({ HostIp: HostIP, HostPort })),
  }));
  return {
    ...deployment.container,
    Image: spec.image,
    Cmd: spec.command && [...spec.command],
    // One empty word is how the API is told to drop the image's entrypoint.
    Entrypoint: spec.entrypoint && (spec.entrypoint.length > 0 ? [...spec.entrypoint] : ['']),
    Env: mergeVariables(deployment.container.Env, spec.env),
    Labels: { ...host.labels },
    AttachStdout: true,
    AttachStderr: true,
    // The daemon ignores the binding of a port that is not exposed.
    ExposedPorts: Object.fromEntries(ports.map(({ port }) => [port, {}])),
    HostConfig: {
      ...deployment.host,
      NetworkMode: network,
      Binds: allBinds(deployment.host.Binds, spec.volumes, host.contextFolder),
      PortBindings: Object.fromEntries(ports.map(({ port, bindings }) => [port, bindings])),
      // The engine reads the output as it comes. A log would copy all of it, secrets too, to disk.
      LogConfig: { Type: 'none', Config: {} },
    },
  };
}
