// Finds the way to Podman's API: a service of the engine's own, or the connection that a remote Podman would take.
import { readFileSync } from 'node:fs';
import { Agent } from 'node:http';
import { homedir } from 'node:os';
import { join } from 'node:path';
import type { DeployerHost } from '../deployer.ts';
import type { Link } from '../shared/api/daemon.ts';
import { retryDropped, SSH_LIMITS, sshFailure } from '../shared/dropped-connection.ts';
import { quote } from '../../util/wording.ts';
import { complaint, type Podman } from './podman.ts';
import { serveSocket, type SocketServer } from './private-socket.ts';

type Env = DeployerHost['env'];

/** Podman's own endpoints. Those that copy Docker's ignore parts of containers.conf and registries.conf. */
const PREFIX = 'v4.0.0/libpod';

/** An entry of `podman system connection list`. */
interface Connection {
  readonly Name?: string;
  readonly Default?: boolean;
  readonly URI: string;
  readonly Identity?: string | undefined;
  readonly IsMachine?: boolean;
  readonly TLSCA?: string;
  readonly TLSCert?: string;
  readonly TLSKey?: string;
}

type PodmanLink = Link & { readonly isLocal: boolean };

class NoServiceError extends Error {}

export async function openLink(podman: Podman, env: Env, signal: AbortSignal): Promise<PodmanLink> {
  const name = podman.connectionName ?? (env.CONTAINER_CONNECTION || undefined);
  const named = async (): Promise<Link> => linkTo(await findConnection(podman, name, signal), env, signal);
  const finish = (link: Link, isLocal = false): PodmanLink => Object.assign(link, { prefix: PREFIX, isLocal });
  if (name !== undefined) return finish(await named());
  if (env.CONTAINER_HOST) {
    return finish(await linkTo({ URI: env.CONTAINER_HOST, Identity: env.CONTAINER_SSHKEY }, env, signal));
  }
  try {
    return finish(await serveSocket(serviceOf(podman), env, signal), true);
  } catch (error) {
    if (!(error instanceof NoServiceError)) throw error;
    // A Podman that is only a client, as on macOS, has no service. If it cannot connect either, this says why.
    const isClient = await podman.run(['info', '--format={{.Host.ServiceIsRemote}}'], { signal });
    if (isClient.trim() !== 'true') throw error;
    return finish(await named());
  }
}

function serviceOf(podman: Podman): SocketServer {
  return {
    command: (socketPath) => [podman.locate(), 'system', 'service', '--time=0', `unix://${socketPath}`],
    failure: (stderr, exit) => new NoServiceError(`cannot start Podman's service: ${complaint(stderr, exit)}`),
  };
}

async function findConnection(podman: Podman, name: string | undefined, signal: AbortSignal): Promise<Connection> {
  const listed = await podman.run(['system', 'connection', 'list', '--format=json'], { signal });
  const connections = (JSON.parse(listed.trim() || 'null') as Connection[] | null) ?? [];
  const found = connections.find(({ Name, Default }) => (name === undefined ? Default : Name === name));
  if (found) return found;
  const what = name === undefined ? 'default connection, and is only a client' : `connection ${quote(name)}`;
  throw new Error(`Podman has no ${what}. See "podman system connection list".`);
}

async function linkTo(connection: Connection, env: Env, signal: AbortSignal): Promise<Link> {
  // The address is never quoted, since it may hold a password.
  const url = URL.canParse(connection.URI) ? new URL(connection.URI) : undefined;
  if (url?.protocol === 'unix:') {
    return { address: { socketPath: join('/', url.host, decodeURIComponent(url.pathname)) }, agent: new Agent() };
  }
  if (url?.protocol === 'ssh:' && url.pathname.length > 1 && !url.password) {
    return retryDropped(signal, () => serveSocket(tunnelTo(url, connection, env), env, signal));
  }
  if (url?.protocol !== 'tcp:') {
    throw new Error("Podman's connection must be unix://PATH, tcp://HOST:PORT or ssh://[USER@]HOST[:PORT]/SOCKET");
  }
  const address = { host: hostOf(url), port: Number(url.port) };
  const { TLSCA, TLSCert, TLSKey } = connection;
  const [ca, cert, key] = [TLSCA, TLSCert, TLSKey].map((path) => (path ? readFileSync(path) : undefined));
  if (!ca && !cert) return { address: { ...address, protocol: 'http' }, agent: new Agent() };
  const https = await import('node:https');
  return { address: { ...address, protocol: 'https' }, agent: new https.Agent({ ca, cert, key }) };
}

const hostOf = (url: URL): string => url.hostname.replace(/^\[|\]$/g, '');

/** One login carries all of a run's requests. Hosts are trusted as Podman trusts them: on first use, or as its machines. */
function tunnelTo(url: URL, { Identity, IsMachine }: Connection, env: Env): SocketServer {
  const knownHosts = IsMachine ? '/dev/null' : join(env.HOME ?? homedir(), '.ssh/known_hosts');
  const options = [
    ...['BatchMode=yes', 'ExitOnForwardFailure=yes', 'ControlPath=none', 'StrictHostKeyChecking=accept-new'],
    `UserKnownHostsFile="${knownHosts}"`,
  ];
  return {
    command: (socketPath) => [
      ...['ssh', '-N', ...SSH_LIMITS, ...options.flatMap((option) => ['-o', option])],
      ...(Identity ? ['-i', Identity] : []),
      ...(url.username ? ['-l', decodeURIComponent(url.username)] : []),
      ...(url.port ? ['-p', url.port] : []),
      ...['-L', `${socketPath}:${decodeURIComponent(url.pathname)}`, '--', hostOf(url)],
    ],
    failure: (stderr, exit) => sshFailure(stderr, exit, `cannot reach Podman on ${url.host}: `),
  };
}
