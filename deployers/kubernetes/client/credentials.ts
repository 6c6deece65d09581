// Turns a login into the options of a request, and renews them as tokens rotate.
import { readFileSync } from 'node:fs';
import type { RequestOptions } from 'node:https';
import { text } from 'node:stream/consumers';
import { finished } from 'node:stream/promises';
import type { SecureContext } from 'node:tls';
import { spawnChild, terminate } from '../../shared/child-process.ts';
import type { DeployerHost, Exit } from '../../deployer.ts';
import { unlessAborted } from '../../../util/abort.ts';
import type { ExecPlugin, Login } from './kubeconfig.ts';
import { secureContextOf } from './trust.ts';

/** How long a token from a file or an auth provider is used before it is asked for again. */
const REREAD_MS = 60_000;
const EXPIRY_MARGIN_MS = 10_000;
/** A login command that still runs this long after writing to stderr is probably waiting for the user. */
const PROMPT_MS = 300;

export interface Access extends Pick<RequestOptions, 'servername' | 'rejectUnauthorized'> {
  readonly secureContext: SecureContext | undefined;
  readonly headers: Record<string, string | string[]>;
  agent?: RequestOptions['agent'];
}

interface ExecCredential {
  readonly token?: string;
  readonly clientCertificateData?: string;
  readonly clientKeyData?: string;
  readonly expirationTimestamp?: string;
}

function contentOf(file: string | undefined, base64?: string): string | undefined {
  if (base64) return Buffer.from(base64, 'base64').toString();
  try {
    return file ? readFileSync(file, 'utf8') : undefined;
  } catch (error) {
    throw new Error(`cannot read a file of the Kubernetes login: ${(error as Error).message}`, { cause: error });
  }
}

export class Credentials {
  readonly #login: Login;
  readonly #host: DeployerHost;
  readonly #closed = new AbortController();
  #current: Promise<Access> | undefined;
  #expiry = Infinity;

  constructor(login: Login, host: DeployerHost) {
    this.#login = login;
    this.#host = host;
    const { token, password, keyData, authProvider } = login.user;
    const provided = Object.entries(authProvider?.config ?? {}).filter(([name]) => /(token|secret)$/.test(name));
    const { proxyUrl = '' } = login.cluster;
    this.#conceal(token, password, keyData, ...provided.map(([, value]) => value));
    if (URL.canParse(proxyUrl)) this.#conceal(new URL(proxyUrl).password);
  }

  /** Whether asking again may give other credentials. */
  get areRenewable(): boolean {
    const { exec, tokenFile, authProvider } = this.#login.user;
    return Boolean(exec ?? tokenFile ?? authProvider);
  }

  /** `refused` is an earlier answer that the server did not accept. */
  async get(refused?: Access): Promise<Access> {
    const known = this.#current;
    const access = await known;
    if (this.#current === known && (!access || access === refused || Date.now() > this.#expiry)) {
      this.#current = this.#obtain().catch((error: unknown) => {
        this.#current = undefined;
        throw error;
      });
    }
    return this.#current ?? this.get();
  }

  close(): void {
    this.#closed.abort();
  }

  #conceal(...secrets: unknown[]): void {
    for (const secret of secrets) if (typeof secret === 'string' && secret) this.#host.addSecret(secret.trim());
  }

  async #obtain(): Promise<Access> {
    const { cluster, user } = this.#login;
    const issued = user.exec ? await this.#runPlugin(user.exec) : {};
    const lifetime = user.tokenFile || user.authProvider ? REREAD_MS : Infinity;
    this.#expiry = Date.parse(issued.expirationTimestamp ?? '') - EXPIRY_MARGIN_MS || Date.now() + lifetime;
    const token = (issued.token ?? contentOf(user.tokenFile) ?? user.token)?.trim();
    const basic = user.username && Buffer.from(`${user.username}:${user.password ?? ''}`).toString('base64');
    const authorization = token ? `Bearer ${token}` : basic && `Basic ${basic}`;
    const certificates = {
      ca: contentOf(cluster.caFile, cluster.caData),
      cert: issued.clientCertificateData ?? contentOf(user.certFile, user.certData),
      key: issued.clientKeyData ?? contentOf(user.keyFile, user.keyData),
    };
    const access: Access = {
      secureContext: cluster.server.startsWith('https:') ? secureContextOf(certificates, this.#host.env) : undefined,
      servername: cluster.tlsServerName,
      rejectUnauthorized: !cluster.skipTLSVerify,
      headers: {
        ...(authorization && { Authorization: authorization }),
        ...user.impersonation,
      },
    };
    if (user.authProvider || cluster.proxyUrl) await this.#applyClient(access);
    this.#conceal(certificates.key, access.headers.Authorization?.toString().replace(/^\w+ /, ''));
    return access;
  }

  /** Leaves auth providers and proxies to the client. */
  async #applyClient(access: Access): Promise<void> {
    const { KubeConfig } = await import('@kubernetes/client-node');
    const { cluster, user } = this.#login;
    const config = new KubeConfig();
    const { server, proxyUrl } = cluster;
    config.loadFromClusterAndUser(
      { name: cluster.name, server, proxyUrl, skipTLSVerify: server.startsWith('http:') },
      { name: user.name, authProvider: user.authProvider },
    );
    await config.applyToHTTPSOptions(access);
  }

  /** The client's own runner cannot be cancelled, runs once per request, and leaves out KUBERNETES_EXEC_INFO. */
  async #runPlugin(plugin: ExecPlugin): Promise<ExecCredential> {
    const { server, caData, skipTLSVerify } = this.#login.cluster;
    const cluster = { server, 'certificate-authority-data': caData, 'insecure-skip-tls-verify': skipTLSVerify };
    const spec = { interactive: false, ...(plugin.provideClusterInfo && { cluster }) };
    const env = {
      ...this.#host.env,
      ...Object.fromEntries((plugin.env ?? []).map(({ name, value }) => [name, String(value)])),
      KUBERNETES_EXEC_INFO: JSON.stringify({ apiVersion: plugin.apiVersion, kind: 'ExecCredential', spec }),
    };
    const subject = `the kubeconfig's login command ${plugin.command}`;
    const args = (plugin.args ?? []).map(String);
    const result = await this.#runCommand(plugin.command, args, env, subject).catch((error: Error) => {
      throw new Error([`cannot log in to Kubernetes: ${error.message}`, plugin.installHint ?? []].flat().join('. '));
    });
    if (result.code !== 0) throw new Error(`${subject} ${result.description}: ${result.stderr.trim()}`);
    try {
      const { status } = JSON.parse(result.stdout) as { status: ExecCredential };
      if (status.token ?? status.clientKeyData) return status;
    } catch {
      // The parser's message would quote the output.
    }
    throw new Error(`${subject} printed no credential`);
  }

  /** Passes on what the command asks of the user, such as to enter a device code. A prompt may lack a newline. */
  async #runCommand(
    command: string,
    args: readonly string[],
    env: DeployerHost['env'],
    subject: string,
  ): Promise<Exit & { stdout: string; stderr: string }> {
    const child = await spawnChild(command, args, { env });
    let [stderr, toldLength] = ['', 0];
    let timer: NodeJS.Timeout | undefined;
    const tell = (): void => {
      const prompt = stderr.slice(toldLength).trim();
      if (prompt) this.#host.log('warning', `${subject} says: ${prompt}`);
      [toldLength, timer] = [stderr.length, undefined];
    };
    child.stdin.end();
    child.stderr.setEncoding('utf8').on('data', (chunk: string) => {
      stderr += chunk;
      timer ??= setTimeout(tell, PROMPT_MS);
    });
    try {
      const ending = Promise.all([text(child.stdout), child.exited, finished(child.stderr)]);
      const [stdout, exit] = await unlessAborted(this.#closed.signal, ending);
      return { ...exit, stdout, stderr };
    } finally {
      await terminate(child);
      clearTimeout(timer);
    }
  }
}
