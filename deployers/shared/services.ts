// How a container reaches the services of its step: by name, and never through a proxy.
import type { Service } from '../deployer.ts';

const PROXY_VARIABLE = /^(https?|ftp|all|grpc)_proxy$/i;

/** The entries that the container's /etc/hosts needs. */
export function hostEntries(services: readonly Service[] = []): { hostName: string; address: string }[] {
  return services.flatMap(({ hostName, address }) => (hostName === undefined ? [] : [{ hostName, address }]));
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
