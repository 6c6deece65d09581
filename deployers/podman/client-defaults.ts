// Podman's service applies containers.conf to every container, except for four keys that it leaves to its client.
import { readdirSync, readFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import type { DeployerHost } from '../deployer.ts';
import { messageOf } from '../../util/errors.ts';

export interface ClientDefaults {
  readonly http_proxy?: boolean;
  readonly env_host?: boolean;
  readonly read_only?: boolean;
  /** Besides text, it may hold `{append = true}`, by which a file adds to the list of the files before it. */
  readonly mounts?: readonly (string | { readonly append?: boolean })[];
}

/** Most files set none of the keys, and need no parser. */
const SETS_A_KEY = /^[^#\n]*\b(http_proxy|env_host|read_only|mounts)"?\s*=/m;

/** Podman has read the same files by now, and has refused any that are there and cannot be read. */
function orElse<T>(read: () => T, absent: T): T {
  try {
    return read();
  } catch {
    return absent;
  }
}

/** Later files win. */
function configFiles(env: DeployerHost['env']): string[] {
  const withDropIns = (folder: string): string[] => {
    const file = join(folder, 'containers/containers.conf');
    const dropIns = orElse(() => readdirSync(`${file}.d`), []).filter((name) => name.endsWith('.conf'));
    return [file, ...dropIns.sort().map((name) => join(`${file}.d`, name))];
  };
  const own = env.XDG_CONFIG_HOME || join(env.HOME ?? homedir(), '.config');
  const files = env.CONTAINERS_CONF
    ? [env.CONTAINERS_CONF]
    : ['/usr/share/containers/containers.conf', ...withDropIns('/etc'), ...withDropIns(own)];
  return env.CONTAINERS_CONF_OVERRIDE ? [...files, env.CONTAINERS_CONF_OVERRIDE] : files;
}

export async function readClientDefaults(env: DeployerHost['env']): Promise<ClientDefaults> {
  let defaults: ClientDefaults = {};
  for (const file of configFiles(env)) {
    const text = orElse(() => readFileSync(file, 'utf8'), '');
    if (!SETS_A_KEY.test(text)) continue;
    const { parse } = await import('smol-toml');
    try {
      const own = (parse(text).containers ?? {}) as ClientDefaults;
      const mounts = [...(defaults.mounts ?? []), ...(own.mounts ?? [])];
      const appends = mounts.findLast((entry) => typeof entry !== 'string')?.append;
      defaults = { ...defaults, ...own, ...(appends && { mounts }) };
    } catch (error) {
      // The parser goes on to quote the file, whose variables may be secret.
      throw new Error(`cannot read ${file}: ${messageOf(error).split('\n', 1).join('')}`, { cause: error });
    }
  }
  return defaults;
}
