// Turns settings into the body of `POST /libpod/containers/create`, as `podman run` does with its flags.
import { resolve } from 'node:path';
import type { DeployerHost, Resources } from '../deployer.ts';
import type { Creation } from '../shared/api/adapter.ts';
import { seccompFile } from '../shared/image-settings.ts';
import { toRecord } from '../shared/services.ts';
import { quote } from '../../util/wording.ts';
import type { ClientDefaults } from './client-defaults.ts';
import { mountFields } from './mounts.ts';
import type { PodmanSettings } from './settings.ts';

type Deployment = PodmanSettings['deployment'];

const CPU_PERIOD_MICROSECONDS = 100_000;
/** Podman 4 takes no -1 for a limit, and a JavaScript number cannot hold the value that means the same. */
const NO_LIMIT = String(2n ** 64n - 1n);

/** Splits at the first separator. */
function cut(text: string, separator: RegExp): [string, string | undefined] {
  const at = text.search(separator);
  return at < 0 ? [text, undefined] : [text.slice(0, at), text.slice(at + 1)];
}

/** Reads `MODE` or `MODE:VALUE`. Without one, the service takes the default of containers.conf. */
function namespace(text: string | undefined): { nsmode: string; value: string | undefined } | undefined {
  if (!text) return undefined;
  const [mode, value] = cut(text, /:/);
  return { nsmode: mode === 'ns' ? 'path' : mode, value };
}

function networkFields(network: string | undefined, MacAddress: string | undefined): object {
  const [mode, options] = cut(network ?? '', /:/);
  const list = options?.split(',') ?? [];
  if (['slirp4netns', 'pasta'].includes(mode)) return { netns: { nsmode: mode }, network_options: { [mode]: list } };
  if (['none', 'host', 'container', 'ns'].includes(mode)) return { netns: namespace(network) };
  const isDefault = ['', 'default', 'private'].includes(mode);
  if (isDefault && !MacAddress) return { netns: mode ? { nsmode: 'private' } : undefined };

  const pairs = list.map((option) => cut(option, /=/));
  const take = (...keys: string[]): (string | undefined)[] => pairs.flatMap(([k, v]) => (keys.includes(k) ? [v] : []));
  const known = ['ip', 'ip6', 'mac', 'alias', 'interface_name'];
  const joining = {
    static_ips: take('ip', 'ip6'),
    static_mac: MacAddress ?? take('mac').at(-1),
    aliases: take('alias'),
    interface_name: take('interface_name').at(-1),
    options: Object.fromEntries(pairs.filter(([key]) => !known.includes(key))),
  };
  return { netns: { nsmode: 'bridge' }, Networks: { [isDefault || mode === 'bridge' ? 'default' : mode]: joining } };
}

function portMappings({ PortBindings = {} }: Deployment['host']): object[] {
  return Object.entries(PortBindings).flatMap(([key, bindings]) => {
    const [port, protocol] = key.split('/');
    const container = { container_port: Number(port), protocol };
    return bindings.map(({ HostIP, HostPort }) => ({
      ...container,
      host_ip: HostIP,
      host_port: Number(HostPort ?? 0),
    }));
  });
}

function securityFields(options: readonly string[] = [], contextFolder: string): object {
  const fields = { selinux_opts: [] as string[], mask: [] as string[], unmask: [] as string[] };
  for (const option of options) {
    const [key, value = ''] = cut(option, option.includes('=') ? /=/ : /:/);
    const set = (name: string, to: unknown): unknown => Object.assign(fields, { [name]: to });
    if (key === 'no-new-privileges') set('no_new_privileges', !/^(0|f|false)$/i.test(value));
    else if (key === 'seccomp')
      set('seccomp_profile_path', seccompFile(option) ? resolve(contextFolder, value) : value);
    else if (key === 'apparmor') set('apparmor_profile', value);
    else if (key === 'proc-opts') set('procfs_opts', value.split(','));
    else if (key === 'label' && value === 'nested') set('label_nested', true);
    else if (key === 'label') fields.selinux_opts.push(value);
    else if (key === 'mask' || key === 'unmask') fields[key].push(...value.split(':'));
    else if (key === 'systempaths' && value === 'unconfined') fields.unmask.push('ALL');
    else throw new Error(`Podman has no security option ${quote(option)}`);
  }
  return fields;
}

function resourceFields({ cpus, memory, shm, cpuset, devices }: Resources): object {
  const quota = cpus && { period: CPU_PERIOD_MICROSECONDS, quota: Math.round(cpus * CPU_PERIOD_MICROSECONDS) };
  const cpu = quota || cpuset ? { ...(quota || {}), cpus: cpuset } : undefined;
  // `swap` is the limit on memory and swap together, which by default is twice the memory.
  const limits = { cpu, memory: memory && { limit: memory, swap: memory } };
  return {
    resource_limits: cpu || memory ? limits : undefined,
    shm_size: shm,
    devices: devices?.map((path) => ({ path })),
  };
}

export function createBody(
  { container, host: settings }: Deployment,
  creation: Creation,
  defaults: ClientDefaults,
  host: DeployerHost,
): string {
  const { Domainname, Hostname = Domainname && 'arcaflow' } = container;
  const { network, lease } = creation;
  const body = {
    name: creation.name,
    image: creation.image,
    raw_image_name: creation.image,
    command: creation.command,
    entrypoint: creation.entrypoint,
    work_dir: creation.workdir,
    create_working_dir: true,
    stdin: creation.isPlugin,
    env: toRecord(creation.env),
    labels: creation.labels,
    // Podman would put the container's monitor, which carries its output, into the same parent.
    ...(creation.cgroup && { cgroup_parent: creation.cgroup.parent, cgroups_mode: 'no-conmon' }),
    user: container.User,
    hostname: Hostname,
    // Podman has no domain name, so it goes where `hostname --fqdn` looks for one: in /etc/hosts.
    hostadd: [...(Domainname ? [`${Hostname}.${Domainname} ${Hostname}:127.0.1.1`] : []), ...creation.extraHosts],
    ...networkFields(lease ? `${network}:ip=${lease.address},mac=${lease.macAddress}` : network, container.MacAddress),
    portmappings: portMappings(settings),
    ...(settings.Dns?.includes('none') ? { use_image_resolve_conf: true } : { dns_server: settings.Dns }),
    dns_option: settings.DnsOptions,
    dns_search: settings.DnsSearch,
    ...mountFields(creation.binds, settings.Tmpfs, defaults),
    cap_add: settings.CapAdd,
    cap_drop: settings.CapDrop,
    privileged: settings.Privileged || undefined,
    ...securityFields(settings.SecurityOpt, host.contextFolder),
    cgroupns: namespace(settings.CgroupnsMode),
    pidns: namespace(settings.PidMode),
    ipcns: namespace(settings.IpcMode),
    userns: namespace(host.env.PODMAN_USERNS),
    r_limits: settings.Ulimits?.map(({ Name, Soft, Hard }) => ({ type: Name, soft: Number(Soft), hard: Number(Hard) })),
    sysctl: settings.Sysctls,
    init: settings.Init,
    ...resourceFields(creation.resources),
    httpproxy: defaults.http_proxy ?? true,
    env_host: defaults.env_host,
    read_only_filesystem: defaults.read_only,
    // Without a read-only root too, this would put /tmp in memory, where no artifact survives.
    read_write_tmpfs: defaults.read_only,
    systemd: 'true',
    sdnotifyMode: 'ignore',
    // The engine reads the output as it comes. A log would copy all of it, secrets too, to disk.
    log_configuration: { driver: 'none' },
    stop_timeout: 0,
    // As with `--rm`: its files need not survive a crash of the machine, so unmounting them need not sync the disk.
    volatile: true,
  };
  return JSON.stringify(body).replace(/(?<=[{,]"(?:soft|hard)":)-1\b/g, NO_LIMIT);
}
