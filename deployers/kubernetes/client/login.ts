// Decides which cluster to talk to, and as whom.
import { existsSync, readFileSync } from 'node:fs';
import { delimiter, join, resolve } from 'node:path';
import type { DeployerHost } from '../../deployer.ts';
import { loginFromKubeconfigs, type Login } from './kubeconfig.ts';
import type { Connection } from '../settings.ts';

const DEFAULT_HOST = 'kubernetes.default.svc';
const SERVICE_ACCOUNT_FOLDER = '/var/run/secrets/kubernetes.io/serviceaccount';

type Surroundings = Pick<DeployerHost, 'env' | 'contextFolder'>;

function atServer(server: string): Login {
  return { cluster: { name: 'cluster', server, skipTLSVerify: false }, user: { name: 'user' } };
}

function serviceAccount(folder: string, env: Surroundings['env']): Login {
  const address = env.KUBERNETES_SERVICE_HOST || DEFAULT_HOST;
  const server = `https://${address.includes(':') ? `[${address}]` : address}:${env.KUBERNETES_SERVICE_PORT || 443}`;
  const namespaceFile = join(folder, 'namespace');
  return {
    cluster: { ...atServer(server).cluster, caFile: join(folder, 'ca.crt') },
    user: { name: 'service account', tokenFile: join(folder, 'token') },
    namespace: existsSync(namespaceFile) ? readFileSync(namespaceFile, 'utf8').trim() : undefined,
  };
}

function discover(connection: Connection, { env, contextFolder }: Surroundings, accountFolder: string): Login {
  const { host, kubeconfig, context } = connection;
  if (host !== undefined) return atServer(host);
  const home = env.HOME || env.USERPROFILE;
  if (kubeconfig !== undefined) {
    const path = home && kubeconfig.startsWith('~/') ? join(home, kubeconfig.slice(2)) : kubeconfig;
    return loginFromKubeconfigs([resolve(contextFolder, path)], context);
  }
  const listed = env.KUBECONFIG?.split(delimiter).filter(Boolean) ?? [];
  const candidates = listed.length > 0 || !home ? listed : [join(home, '.kube', 'config')];
  const present = candidates.filter((path) => existsSync(path)).map((path) => resolve(path));
  if (present.length > 0) return loginFromKubeconfigs(present, context);
  const noKubeconfig = `there is no kubeconfig${candidates.length > 0 ? ` at ${candidates.join(' or ')}` : ''}`;
  if (context !== undefined) throw new Error(`connection.context is set, but ${noKubeconfig}`);
  if (existsSync(join(accountFolder, 'token'))) return serviceAccount(accountFolder, env);
  if (connection.bearerToken || connection.username || connection.cacert) return atServer(DEFAULT_HOST);
  throw new Error(
    `cannot find a Kubernetes cluster: ${noKubeconfig}, and no service account. ` +
      'Set connection.host, connection.kubeconfig or KUBECONFIG',
  );
}

function base64(text: string | undefined): string | undefined {
  return text && Buffer.from(text).toString('base64');
}

/** What `connection` spells out replaces what was found, as kubectl's flags do. */
export function findLogin(
  connection: Connection,
  surroundings: Surroundings,
  accountFolder = SERVICE_ACCOUNT_FOLDER,
): Login {
  const found = discover(connection, surroundings, accountFolder);
  const { cacert, cert, key, username, password, bearerToken } = connection;
  const user =
    cert || username || bearerToken
      ? { name: 'user', certData: base64(cert), keyData: base64(key), username, password, token: bearerToken }
      : found.user;
  const cluster = {
    ...found.cluster,
    ...(cacert && { caFile: undefined, caData: base64(cacert) }),
    ...(connection.serverName && { tlsServerName: connection.serverName }),
    ...(connection.insecure && { skipTLSVerify: true }),
  };
  const usesTls = cluster.caData || cluster.caFile || user.certData || user.certFile || cluster.skipTLSVerify;
  const server = cluster.server.includes('://') ? cluster.server : `${usesTls ? 'https' : 'http'}://${cluster.server}`;
  if (!URL.canParse(server)) throw new Error(`the server of the kubeconfig's cluster "${cluster.name}" is not a URL`);
  const { origin, pathname } = new URL(server);
  return { ...found, user, cluster: { ...cluster, server: origin + pathname.replace(/\/+$/, '') } };
}
