// Works out where the daemon is, from the settings and then from Docker's own variables. It connects to nothing.
import { readFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import type { DeployerHost } from '../deployer.ts';
import { DEFAULT_DOCKER_SOCKET } from '../shared/find-runtime.ts';
import { messageOf } from '../../util/errors.ts';

type Env = DeployerHost['env'];

export type Address =
  | { readonly scheme: 'unix' | 'npipe'; readonly path: string }
  | { readonly scheme: 'tcp' | 'http' | 'https'; readonly host: string; readonly port: number | undefined };

export interface Certificates {
  readonly ca?: string | undefined;
  readonly cert?: string | undefined;
  readonly key?: string | undefined;
}

export type Endpoint = {
  /** For messages. */
  readonly url: string;
  /** Whether `timeouts.http` applies. */
  readonly isTimed: boolean;
} & (
  | { readonly socketPath: string }
  | { readonly host: string; readonly port: number; readonly tls?: Certificates | undefined }
);

export interface ConnectionSettings {
  readonly host?: string;
  readonly cacert?: string;
  readonly cert?: string;
  readonly key?: string;
}

export const ADDRESS_RULE = 'must be unix://PATH, npipe://PATH, tcp://HOST:PORT, http://HOST:PORT or https://HOST:PORT';

export function parseAddress(text: string): Address | undefined {
  const [, socket, path] = /^(unix|npipe):\/\/(.+)$/.exec(text) ?? [];
  if (path) return { scheme: socket as 'unix' | 'npipe', path };
  const [, scheme = 'tcp', name, ipv6, port] =
    /^(?:(tcp|https?):\/\/)?(?:([\w.-]+)|\[([\da-fA-F:.]+)\])(?::(\d+))?\/?$/.exec(text) ?? [];
  const host = name ?? ipv6;
  if (host === undefined || Number(port) > 65535) return undefined;
  return { scheme: scheme as 'tcp' | 'http' | 'https', host, port: port ? Number(port) : undefined };
}

/** Where the `docker` command keeps its config.json. */
export function configFolder(env: Env): string {
  return env.DOCKER_CONFIG || join(env.HOME || homedir(), '.docker');
}

function certificatesFromEnv(env: Env): Certificates | undefined {
  if (!env.DOCKER_TLS_VERIFY && !env.DOCKER_CERT_PATH) return undefined;
  const read = (name: string): string | undefined => {
    try {
      return readFileSync(join(env.DOCKER_CERT_PATH || configFolder(env), name), 'utf8');
    } catch (error) {
      if (!env.DOCKER_CERT_PATH && (error as NodeJS.ErrnoException).code === 'ENOENT') return undefined;
      throw new Error(`cannot read Docker's certificates: ${messageOf(error)}`, { cause: error });
    }
  };
  return { ca: read('ca.pem'), cert: read('cert.pem'), key: read('key.pem') };
}

export function resolveEndpoint(settings: ConnectionSettings, env: Env): Endpoint {
  const fallback = `${process.platform === 'win32' ? 'npipe' : 'unix'}://${DEFAULT_DOCKER_SOCKET}`;
  const url = settings.host ?? (env.DOCKER_HOST || fallback);
  const address = parseAddress(url);
  // The value is not quoted, since a URL may hold a password.
  if (!address) throw new Error(`DOCKER_HOST ${ADDRESS_RULE}`);
  if ('path' in address) return { url, isTimed: false, socketPath: address.path };

  const { cacert: ca, cert, key } = settings;
  const own = key !== undefined || address.scheme === 'https' ? { ca, cert, key } : undefined;
  const inherited = settings.host === undefined && key === undefined ? certificatesFromEnv(env) : undefined;
  const tls = inherited ?? own;
  const port = address.port ?? { tcp: tls ? 2376 : 2375, http: 80, https: 443 }[address.scheme];
  return { url, isTimed: tls !== undefined || address.scheme === 'http', host: address.host, port, tls };
}
