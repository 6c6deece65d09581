// Works out where the daemon is, from the settings, then DOCKER_HOST, then Docker's context. It connects to nothing.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { DeployerHost } from '../../deployer.ts';
import { DEFAULT_DOCKER_SOCKET } from '../../shared/find-runtime.ts';
import { isMissing, messageOf } from '../../../util/errors.ts';
import { quote } from '../../../util/wording.ts';
import { configFolder } from '../config-file.ts';
import { currentContext, type Context } from './context.ts';

type Env = DeployerHost['env'];

export interface SshAddress {
  readonly scheme: 'ssh';
  readonly user: string | undefined;
  readonly host: string;
  readonly port: number | undefined;
  /** On that host, if not its default. */
  readonly socketPath: string | undefined;
}

export type Address =
  | SshAddress
  | { readonly scheme: 'unix' | 'npipe'; readonly path: string }
  | { readonly scheme: 'tcp' | 'http' | 'https'; readonly host: string; readonly port: number | undefined };

export interface Certificates {
  readonly ca?: string | undefined;
  readonly cert?: string | undefined;
  readonly key?: string | undefined;
  readonly rejectUnauthorized?: false;
}

export type Endpoint = {
  /** For messages. */
  readonly url: string;
  /** Whether `timeouts.http` applies. */
  readonly isTimed: boolean;
} & (
  | { readonly socketPath: string }
  | { readonly ssh: SshAddress }
  | { readonly host: string; readonly port: number; readonly tls?: Certificates | undefined }
);

export interface ConnectionSettings {
  readonly host?: string;
  readonly cacert?: string;
  readonly cert?: string;
  readonly key?: string;
}

export const ADDRESS_RULE =
  'must be unix://PATH, npipe://PATH, tcp://HOST:PORT, http://HOST:PORT, https://HOST:PORT or ssh://[USER@]HOST[:PORT]';

function parseSshAddress(text: string): SshAddress | undefined {
  const [, user, name, ipv6, port, socketPath] =
    /^ssh:\/\/(?:(\w[\w.@-]*)@)?(?:(\w[\w.-]*)|\[([\da-fA-F:.]+)\])(?::(\d+))?(?:\/|(\/[\w./-]+))?$/.exec(text) ?? [];
  const host = name ?? ipv6;
  if (host === undefined || Number(port) > 65535) return undefined;
  return { scheme: 'ssh', user, host, port: port ? Number(port) : undefined, socketPath };
}

export function parseAddress(text: string): Address | undefined {
  if (text.startsWith('ssh://')) return parseSshAddress(text);
  const [, socket, path] = /^(unix|npipe):\/\/(.+)$/.exec(text) ?? [];
  if (path) return { scheme: socket as 'unix' | 'npipe', path };
  const [, scheme = 'tcp', name, ipv6, port] =
    /^(?:(tcp|https?):\/\/)?(?:([\w.-]+)|\[([\da-fA-F:.]+)\])(?::(\d+))?\/?$/.exec(text) ?? [];
  const host = name ?? ipv6;
  if (host === undefined || Number(port) > 65535) return undefined;
  return { scheme: scheme as 'tcp' | 'http' | 'https', host, port: port ? Number(port) : undefined };
}

function readCertificates(folder: string, mustExist: boolean): Certificates {
  const read = (name: string): string | undefined => {
    try {
      return readFileSync(join(folder, name), 'utf8');
    } catch (error) {
      if (!mustExist && isMissing(error)) return undefined;
      throw new Error(`cannot read Docker's certificates: ${messageOf(error)}`, { cause: error });
    }
  };
  return { ca: read('ca.pem'), cert: read('cert.pem'), key: read('key.pem') };
}

/** The certificates that come with an address from the context, or else from DOCKER_HOST. */
function inheritedCertificates(context: Context | undefined, env: Env): Certificates | undefined {
  if (!context) {
    if (!env.DOCKER_TLS_VERIFY && !env.DOCKER_CERT_PATH) return undefined;
    return readCertificates(env.DOCKER_CERT_PATH || configFolder(env), Boolean(env.DOCKER_CERT_PATH));
  }
  const certificates = readCertificates(context.certificateFolder, false);
  if (context.skipsVerification) return { ...certificates, rejectUnauthorized: false };
  return Object.values(certificates).some(Boolean) ? certificates : undefined;
}

export function resolveEndpoint(
  settings: ConnectionSettings,
  env: Env,
  warn: (message: string) => void = () => {},
): Endpoint {
  const fallback = `${process.platform === 'win32' ? 'npipe' : 'unix'}://${DEFAULT_DOCKER_SOCKET}`;
  const given = settings.host ?? (env.DOCKER_HOST || undefined);
  const context = given === undefined ? currentContext(env, warn) : undefined;
  const url = given ?? context?.url ?? fallback;
  const address = parseAddress(url);
  // The value is not quoted, since a URL may hold a password.
  if (!address) {
    throw new Error(
      `${context ? `the host of the Docker context ${quote(context.name)}` : 'DOCKER_HOST'} ${ADDRESS_RULE}`,
    );
  }
  if ('path' in address) return { url, isTimed: false, socketPath: address.path };
  if (address.scheme === 'ssh') return { url, isTimed: false, ssh: address };

  const { cacert: ca, cert, key } = settings;
  const own = key !== undefined || address.scheme === 'https' ? { ca, cert, key } : undefined;
  const inherited = settings.host === undefined && key === undefined ? inheritedCertificates(context, env) : undefined;
  const tls = inherited ?? own;
  if (inherited?.rejectUnauthorized === false)
    warn(`the connection is insecure: the certificate of ${url} is not verified`);
  const port = address.port ?? { tcp: tls ? 2376 : 2375, http: 80, https: 443 }[address.scheme];
  return { url, isTimed: tls !== undefined || address.scheme === 'http', host: address.host, port, tls };
}
