// Turns settings into flags of `podman run`.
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

/** All but the network, the binds and the variables, to which a step may add. */
export function settingFlags({ container, host }: Deployment): string[] {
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
  ];
}
