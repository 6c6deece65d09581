// How a container reaches the services of its step: by name, and never through a proxy.
import type { Service } from '../deployer.ts';

const PROXY_VARIABLE = /^(https?|ftp|all|grpc)_proxy$/i;
const OWN_HOST = /\b(localhost|127(\.\d+){3}|0\.0\.0\.0)\b|\[::1\]/;

/** The entries that the container's /etc/hosts needs. */
export function hostEntries(services: readonly Service[] = []): { hostName: string; address: string }[] {
  return services.flatMap(({ hostName, address }) => (hostName === undefined ? [] : [{ hostName, address }]));
}

/**
 * The same as `NAME:ADDRESS`, for Podman and Docker. A container in another's network has that one's /etc/hosts, and
 * the runtimes refuse to add to it.
 */
export function extraHosts(services: readonly Service[] | undefined, network: string | undefined): string[] {
  if (network?.startsWith('container:')) return [];
  return hostEntries(services).map(({ hostName, address }) => `${hostName}:${address}`);
}

/**
 * The variables to set so that programs reach the services directly. `env` holds the variables that the container would
 * have otherwise. Programs differ in which spelling of `no_proxy` they read, so both get the same list.
 */
export function proxyExemptions(
  env: Readonly<Record<string, string | undefined>>,
  services: readonly Service[] = [],
): Record<string, string> {
  const hasProxy = Object.entries(env).some(([name, value]) => value && PROXY_VARIABLE.test(name));
  if (!hasProxy || services.length === 0) return {};
  const exempt = [env.no_proxy, env.NO_PROXY].flatMap((list) => list?.split(',') ?? []).map((host) => host.trim());
  const own = services.flatMap(({ hostName, address }) => [hostName, address]);
  // Many programs take `*` for "every host" only if it stands alone.
  const list = exempt.includes('*') ? '*' : [...new Set([...exempt, ...own])].filter(Boolean).join(',');
  return { no_proxy: list, NO_PROXY: list };
}

/**
 * The `NAME=value` entries to add to a container's `own` variables so that no proxy comes between it and its services.
 * Some programs, such as BusyBox's wget, ignore `no_proxy`, so an `http_proxy` that the container merely inherits is
 * emptied. One that its step or its settings ask for stays.
 */
export function proxyOverrides(
  variables: { readonly inherited: readonly string[]; readonly own: readonly string[] },
  services: readonly Service[] = [],
): string[] {
  if (services.length === 0) return [];
  const [inherited, own] = [toRecord(variables.inherited), toRecord(variables.own)];
  const emptied = ['http_proxy', 'HTTP_PROXY'].filter((name) => inherited[name] && own[name] === undefined);
  const exemptions = Object.entries(proxyExemptions({ ...inherited, ...own }, services));
  return [...emptied.map((name) => `${name}=`), ...exemptions.map((entry) => entry.join('='))];
}

/** The entries that keep a ready command which asks its own container from asking a proxy, whose answer proves nothing. */
export function proxyOverridesOfProbe(command: readonly string[]): string[] {
  if (!command.some((word) => OWN_HOST.test(word))) return [];
  return ['http_proxy', 'https_proxy', 'all_proxy'].flatMap((name) => [`${name}=`, `${name.toUpperCase()}=`]);
}

/** From `NAME=value` entries. */
export function toRecord(variables: readonly string[]): Record<string, string> {
  return Object.fromEntries(
    variables.map((entry) => [entry.slice(0, entry.indexOf('=')), entry.slice(entry.indexOf('=') + 1)]),
  );
}
