// Turns settings into flags of `podman run`.
import { resolve } from 'node:path';
import type { Resources } from '../deployer.ts';
import { seccompFile } from '../shared/image-settings.ts';
import { flags } from './podman.ts';
import type { PodmanSettings } from './settings.ts';

type Deployment = PodmanSettings['deployment'];

function publishedPorts({ PortBindings = {} }: Deployment['host']): string[] {
  return Object.entries(PortBindings).flatMap(([port, bindings]) =>
    bindings.map(({ HostIP, HostPort }) => {
      const hostPort = Number(HostPort ?? 0) || '';
      if (HostIP) return `${HostIP.includes(':') ? `[${HostIP}]` : HostIP}:${hostPort}:${port}`;
      return hostPort ? `${hostPort}:${port}` : port;
    }),
  );
}

/** Podman has no flag for a domain name, so it goes where `hostname --fqdn` looks for one: in /etc/hosts. */
function nameFlags({ Hostname, Domainname }: Deployment['container']): string[] {
  if (!Domainname) return flags('hostname', Hostname);
  const hostname = Hostname ?? 'arcaflow';
  return [`--hostname=${hostname}`, `--add-host=${hostname}.${Domainname} ${hostname}:127.0.1.1`];
}

function securityOption(option: string, contextFolder: string): string {
  const file = seccompFile(option);
  return file === undefined ? option : `seccomp=${resolve(contextFolder, file)}`;
}

/** All but the network, the binds and the variables, to which a step may add. */
export function settingFlags({ container, host }: Deployment, contextFolder: string): string[] {
  return [
    ...nameFlags(container),
    ...flags('user', container.User),
    ...flags('mac-address', container.MacAddress),
    ...flags('publish', publishedPorts(host)),
    ...flags('cap-add', host.CapAdd),
    ...flags('cap-drop', host.CapDrop),
    ...flags('dns', host.Dns),
    ...flags('dns-option', host.DnsOptions),
    ...flags('dns-search', host.DnsSearch),
    ...flags('add-host', host.ExtraHosts),
    ...flags('cgroupns', host.CgroupnsMode),
    ...(host.Privileged ? ['--privileged'] : []),
    ...flags(
      'ulimit',
      host.Ulimits?.map(({ Name, Soft, Hard }) => `${Name}=${Soft}:${Hard}`),
    ),
    ...flags(
      'sysctl',
      Object.entries(host.Sysctls ?? {}).map(([name, value]) => `${name}=${value}`),
    ),
    ...flags(
      'tmpfs',
      Object.entries(host.Tmpfs ?? {}).map(([path, options]) => (options ? `${path}:${options}` : path)),
    ),
    ...flags(
      'security-opt',
      host.SecurityOpt?.map((option) => securityOption(option, contextFolder)),
    ),
    ...flags('pid', host.PidMode),
    ...flags('ipc', host.IpcMode),
    ...(host.Init ? ['--init'] : []),
  ];
}

export function resourceFlags({ cpus, memory, shm, cpuset, devices }: Resources = {}): string[] {
  return [
    ...flags('cpus', cpus?.toString()),
    ...flags('memory', memory?.toString()),
    // This is the limit on memory and swap together, which by default is twice the memory.
    ...flags('memory-swap', memory?.toString()),
    ...flags('shm-size', shm?.toString()),
    ...flags('cpuset-cpus', cpuset),
    ...flags('device', devices),
  ];
}
