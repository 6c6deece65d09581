// The settings that Podman and Docker share. Their keys are those of Docker's Engine API.
import { resolve } from 'node:path';
import * as t from '../../schema/declare.ts';
import type { Volume } from '../container.ts';

/** Text that matches `pattern`. The rule completes the sentence "the setting must be …". */
export function textLike(pattern: RegExp, rule: string): t.Declared<string> {
  return t.string({ check: (text) => (pattern.test(text) ? undefined : `must be ${rule}`) });
}

const isPort = (digits: string): boolean => /^\d{1,5}$/.test(digits) && Number(digits) <= 65535;
const names = t.list(t.string({ min: 1 }));

export const pullPolicy = t.withDefault(t.enumOf(['Always', 'IfNotPresent', 'Never']), 'IfNotPresent');
export type PullPolicy = t.Infer<typeof pullPolicy>;

export const commonContainerSettings = {
  Hostname: t.optional(textLike(/^[\w.-]+$/, 'a host name')),
  Domainname: t.optional(textLike(/^[\w.-]+$/, 'a domain name')),
  User: t.optional(textLike(/^[^\s:]+(:[^\s:]+)?$/, 'user or user:group')),
  MacAddress: t.optional(textLike(/^[\da-f]{2}([:-][\da-f]{2}){5}$/i, 'a MAC address, such as 02:42:ac:11:00:02')),
  NetworkDisabled: t.optional(t.bool()),
};

const portBinding = t.settings('PortBinding', {
  HostIP: t.optional(textLike(/^[\da-f.:]*$/i, 'an IP address')),
  HostPort: t.optional(t.string({ check: (port) => (!port || isPort(port) ? undefined : 'must be a port number') })),
});

/** -1 stands for no limit. */
const limit = t.integer({ min: -1n });
const ulimit = t.settings('Ulimit', { Name: textLike(/^[a-z]+$/, 'a name such as nofile'), Soft: limit, Hard: limit });

export const commonHostSettings = {
  Binds: t.optional(t.list(textLike(/^([A-Za-z]:\\)?[^:]+:[^:]+(:[^:]+)?$/, 'source:target or source:target:options'))),
  PortBindings: t.optional(
    t.map(
      t.string({
        check: (key) => (isPort(key.replace(/\/(tcp|udp|sctp)$/, '')) ? undefined : 'must be a port, such as 80/tcp'),
      }),
      t.list(portBinding),
    ),
  ),
  CapAdd: t.optional(names),
  CapDrop: t.optional(names),
  Dns: t.optional(names),
  DnsOptions: t.optional(names),
  DnsSearch: t.optional(names),
  ExtraHosts: t.optional(t.list(textLike(/^[^\s:]+:\S+$/, 'name:address'))),
  Privileged: t.withDefault(t.bool(), false),
  Ulimits: t.optional(t.list(ulimit)),
  Sysctls: t.optional(
    t.map(textLike(/^[\w./-]+$/, 'a name such as net.core.somaxconn'), t.string({ takesScalars: true })),
  ),
  Tmpfs: t.optional(t.map(textLike(/^\/[^:]*$/, 'an absolute path'), t.string())),
  SecurityOpt: t.optional(names),
  PidMode: t.optional(textLike(/^(|host|private|container:.+)$/, 'host, private or container:NAME')),
  IpcMode: t.optional(
    textLike(/^(|none|host|private|shareable|container:.+)$/, 'none, host, private, shareable or container:NAME'),
  ),
  Init: t.optional(t.bool()),
};

/** The settings that the shared runtime reads itself. */
export interface CommonDeployment {
  readonly container: {
    readonly Env?: readonly string[] | Readonly<Record<string, string>>;
    readonly NetworkDisabled?: boolean;
    readonly MacAddress?: string;
  };
  readonly host: {
    readonly NetworkMode?: string;
    readonly PortBindings?: object;
    readonly Binds?: readonly string[];
    readonly ExtraHosts?: readonly string[];
    readonly Tmpfs?: Readonly<Record<string, string>>;
  };
}

/** The network that takes the place of the run's own. */
export function chosenNetwork({ container, host }: CommonDeployment): string | undefined {
  return container.NetworkDisabled ? 'none' : host.NetworkMode;
}

/** Whether the containers have ports and addresses that no other container could want. */
export function isolatesPorts({ container, host }: CommonDeployment): boolean {
  const isShared = /^(host$|container:|ns:)|\b(ip6?|mac)=/.test(host.NetworkMode ?? '');
  return !isShared && !container.MacAddress && Object.keys(host.PortBindings ?? {}).length === 0;
}

/** The file that an entry of `SecurityOpt` names as its seccomp profile, if it names one. */
export function seccompFile(option: string): string | undefined {
  return /^seccomp[=:](?!unconfined$|builtin$|\s*\{)(.+)$/s.exec(option)?.[1];
}

/** Reads `SOURCE:/TARGET[:OPTIONS]`. */
export function parseVolume(text: string): Volume | undefined {
  const [, source, target, options] = /^((?:[A-Za-z]:\\)?[^:]+):(\/[^:]*)(?::([^:]+))?$/.exec(text) ?? [];
  return source === undefined || target === undefined ? undefined : { source, target, options };
}

/** The settings' binds, with sources such as `./data` made absolute, and then a step's volumes. */
export function allBinds(binds: readonly string[] = [], volumes: readonly Volume[], contextFolder: string): string[] {
  return [
    ...binds.map((bind) => bind.replace(/^\.[^:]*/, (source) => resolve(contextFolder, source))),
    ...volumes.map(({ source, target, options }) => [source, target, ...(options ? [options] : [])].join(':')),
  ];
}

/** The settings' binds, as volumes. */
export function boundVolumes(binds: readonly string[] | undefined, contextFolder: string): Volume[] {
  return allBinds(binds, [], contextFolder).flatMap((bind) => parseVolume(bind) ?? []);
}

/** Later sources win. A list holds `NAME=value`. */
export function mergeVariables(
  ...sources: (readonly string[] | Readonly<Record<string, string>> | undefined)[]
): string[] {
  const entries = sources.flatMap((source = []): readonly string[] =>
    Array.isArray(source) ? (source as string[]) : Object.entries(source).map(([name, value]) => `${name}=${value}`),
  );
  return [...new Map(entries.map((entry) => [entry.slice(0, entry.indexOf('=')), entry])).values()];
}
