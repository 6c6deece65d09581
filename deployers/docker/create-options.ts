// Turns settings into the body of `POST /containers/create`.
import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import type { ContainerCreateOptions, DeviceMapping, EndpointSettings, HostConfig } from 'dockerode';
import type { DeployerHost, Resources } from '../deployer.ts';
import type { Lease } from '../shared/address-book.ts';
import type { Creation } from '../shared/api/adapter.ts';
import { mergeVariables, seccompFile } from '../shared/image-settings.ts';
import { causeOf } from '../../util/errors.ts';
import type { DockerSettings } from './settings.ts';

type Deployment = DockerSettings['deployment'];

function deviceMapping(device: string): DeviceMapping {
  const [PathOnHost = '', ...rest] = device.split(':');
  return {
    PathOnHost,
    PathInContainer: rest.find((part) => part.startsWith('/')) ?? PathOnHost,
    CgroupPermissions: rest.find((part) => !part.startsWith('/')) ?? 'rwm',
  };
}

function resourceOptions({ cpus, memory, shm, cpuset, devices = [] }: Resources): HostConfig {
  const cdiNames = devices.filter((device) => !device.startsWith('/'));
  return {
    NanoCpus: cpus && Math.round(cpus * 1e9),
    Memory: memory,
    // This is the limit on memory and swap together, which by default is twice the memory.
    MemorySwap: memory,
    ShmSize: shm,
    CpusetCpus: cpuset,
    Devices: devices.filter((device) => device.startsWith('/')).map(deviceMapping),
    DeviceRequests: cdiNames.length > 0 ? [{ Driver: 'cdi', DeviceIDs: cdiNames }] : undefined,
  };
}

/** The API takes a seccomp profile's text, where the `docker` command and Podman take the name of its file. */
function securityOption(option: string, contextFolder: string): string {
  const file = seccompFile(option);
  if (file === undefined) return option;
  try {
    return `seccomp=${readFileSync(resolve(contextFolder, file), 'utf8')}`;
  } catch (error) {
    throw new Error(`cannot read the seccomp profile ${file}: ${causeOf(error)}`, { cause: error });
  }
}

/** With `StdinOnce`, the end of the input reaches the plugin. */
const WITH_STDIN = { OpenStdin: true, AttachStdin: true, StdinOnce: true };

export function endpointOf({ container }: Deployment, { address, macAddress }: Lease): EndpointSettings {
  return { IPAMConfig: { IPv4Address: address }, MacAddress: container.MacAddress ?? macAddress };
}

export function createOptions(deployment: Deployment, creation: Creation, host: DeployerHost): ContainerCreateOptions {
  const { image, command, entrypoint, isPlugin, network = '', lease } = creation;
  const ports = Object.entries(deployment.host.PortBindings ?? {}).map(([port, bindings]) => ({
    port: port.includes('/') ? port : `${port}/tcp`,
    bindings: bindings.map(({ HostIP, HostPort }) => ({ HostIp: HostIP, HostPort })),
  }));
  const { Ulimits, SecurityOpt, PidMode } = deployment.host;
  const { MacAddress } = deployment.container;
  // API 1.52 takes a MAC address only for a network's endpoint, and those before 1.44 only for the container.
  const endpoint = lease ? endpointOf(deployment, lease) : MacAddress && { MacAddress };
  return {
    ...deployment.container,
    ...(isPlugin && WITH_STDIN),
    Image: image,
    Cmd: command && [...command],
    // One empty word is how the API is told to drop the image's entrypoint.
    Entrypoint: entrypoint && (entrypoint.length > 0 ? [...entrypoint] : ['']),
    WorkingDir: creation.workdir,
    Env: mergeVariables(creation.env, isPlugin ? ['PYTHON_UNBUFFERED=1'] : []),
    Labels: { ...creation.labels },
    AttachStdout: true,
    AttachStderr: true,
    // The daemon ignores the binding of a port that is not exposed.
    ExposedPorts: Object.fromEntries(ports.map(({ port }) => [port, {}])),
    NetworkingConfig: endpoint ? { EndpointsConfig: { [network || 'default']: endpoint } } : undefined,
    HostConfig: {
      ...deployment.host,
      ...resourceOptions(creation.resources),
      Ulimits: Ulimits?.map(({ Name, Soft, Hard }) => ({ Name, Soft: Number(Soft), Hard: Number(Hard) })),
      SecurityOpt: SecurityOpt?.map((option) => securityOption(option, host.contextFolder)),
      // Docker has no word for its default.
      PidMode: PidMode === 'private' ? undefined : PidMode,
      NetworkMode: creation.network,
      CgroupParent: creation.cgroup?.parent,
      ExtraHosts: [...creation.extraHosts],
      Binds: [...creation.binds],
      PortBindings: Object.fromEntries(ports.map(({ port, bindings }) => [port, bindings])),
      // The engine reads the output as it comes. A log would copy all of it, secrets too, to disk.
      LogConfig: { Type: 'none', Config: {} },
    },
  };
}
