// The connection to a Docker daemon: its API version, time limits, and failures in plain words.
import type { Agent } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import Docker from 'dockerode';
import { formatDuration } from '../../../schema/units.ts';
import type { DeployerHost, Leftover } from '../../deployer.ts';
import { RUN_LABEL } from '../../shared/cleanup/owner.ts';
import { REMOVAL_BUDGET_MS } from '../../shared/cleanup/removal.ts';
import { messageOf } from '../../../util/errors.ts';
import { createAgent } from './agent.ts';
import type { Endpoint } from './endpoint.ts';
import { LONGEST_TIMER_MS } from '../../../util/timers.ts';

/** The newest version whose `Config` has every field that the settings name. */
const PREFERRED_API = '1.44';
const RETRY_PAUSE_MS = 500;

/** The daemon has answered, with an error. */
export class RefusalError extends Error {
  readonly status: number;

  constructor(status: number, message: string) {
    super(message);
    this.status = status;
  }
}

export function isNotFound(error: unknown): boolean {
  return error instanceof RefusalError && error.status === 404;
}

export type Request<T> = (docker: Docker, abortSignal: AbortSignal) => Promise<T>;

export interface CallOptions {
  readonly signal?: AbortSignal | undefined;
  /** Replaces `timeouts.http`. */
  readonly timeoutMs?: number;
}

const CONNECTION_FAILURES: Readonly<Record<string, string>> = {
  ENOENT: 'there is no such socket',
  ECONNREFUSED: 'no daemon is listening there',
  EACCES: 'this user may not use the socket',
  ECONNRESET: 'the connection was closed',
  EPIPE: 'the connection was closed',
};

/** The declared type of `version` lacks its options. */
const askVersion: Request<Docker.DockerVersion> = (docker, abortSignal) =>
  (docker.version as (options: object) => Promise<Docker.DockerVersion>)({ abortSignal });

export function negotiateVersion(newest: string, oldest = '0'): string {
  const isBefore = (a: string, b: string): boolean => a.localeCompare(b, 'en', { numeric: true }) < 0;
  if (isBefore(newest, PREFERRED_API)) return newest;
  return isBefore(PREFERRED_API, oldest) ? oldest : PREFERRED_API;
}

export class Daemon {
  readonly key: string;
  readonly #endpoint: Endpoint;
  readonly #host: DeployerHost;
  readonly #timeoutMs: number;
  readonly #agent: Agent;
  #versioned: Docker | undefined;

  constructor(endpoint: Endpoint, timeoutMs: number, host: DeployerHost) {
    this.key = `docker ${endpoint.url}`;
    this.#endpoint = endpoint;
    this.#host = host;
    this.#timeoutMs = endpoint.isTimed ? timeoutMs : Infinity;
    this.#agent = createAgent(endpoint, host.env);
  }

  /** Gives every option a value, since dockerode takes those that lack one from `process.env`. */
  #client(version?: string): Docker {
    const endpoint = this.#endpoint;
    const unset = { host: undefined, ca: undefined, cert: undefined, key: undefined, timeout: undefined };
    const common = { ...unset, agent: this.#agent, pathPrefix: '/', version };
    if ('socketPath' in endpoint) return new Docker({ ...common, protocol: 'http', socketPath: endpoint.socketPath });
    // The agent makes the connections, so this name only fills the Host header.
    if ('ssh' in endpoint) return new Docker({ ...common, protocol: 'http', host: 'docker', port: 80 });
    const { host, port, tls } = endpoint;
    return new Docker({ ...common, protocol: tls ? 'https' : 'http', host, port });
  }

  async call<T>(request: Request<T>, options: CallOptions): Promise<T> {
    if (!this.#versioned) {
      const { ApiVersion, MinAPIVersion } = await this.#send(this.#client(), askVersion, {
        ...options,
        timeoutMs: Math.min(this.#timeoutMs, options.timeoutMs ?? Infinity),
      });
      if (typeof ApiVersion !== 'string') throw new Error(`what answers at ${this.#endpoint.url} is not Docker`);
      this.#versioned ??= this.#client(`v${negotiateVersion(ApiVersion, MinAPIVersion)}`);
    }
    return this.#send(this.#versioned, request, options);
  }

  /** The signal and the time limit end with the answer, and do not reach a stream that it gives. */
  async #send<T>(docker: Docker, request: Request<T>, options: CallOptions): Promise<T> {
    const { signal, timeoutMs = this.#timeoutMs } = options;
    signal?.throwIfAborted();
    const pending = new AbortController();
    const abort = (): void => pending.abort();
    const timer = timeoutMs <= LONGEST_TIMER_MS ? setTimeout(abort, timeoutMs) : undefined;
    signal?.addEventListener('abort', abort);
    try {
      // Not every call of dockerode's takes a signal.
      return await new Promise<T>((resolve, reject) => {
        pending.signal.addEventListener('abort', () => reject(new Error(`no answer in ${formatDuration(timeoutMs)}`)));
        request(docker, pending.signal).then(resolve, reject);
      });
    } catch (error) {
      throw signal?.aborted ? signal.reason : this.#explain(error);
    } finally {
      clearTimeout(timer);
      signal?.removeEventListener('abort', abort);
    }
  }

  #explain(error: unknown): Error {
    const { statusCode, code = '' } = error as { statusCode?: number; code?: string };
    const message = messageOf(error).trim();
    if (statusCode) return new RefusalError(statusCode, message.replace(/^\(HTTP code \d+\) .*? - /, ''));
    return new Error(`cannot reach Docker at ${this.#endpoint.url}: ${CONNECTION_FAILURES[code] ?? message}`, {
      cause: error,
    });
  }

  /** For what may be gone already, or be on its way out by someone else's hand. */
  async #remove(request: Request<unknown>, mayRetry = true): Promise<void> {
    try {
      await this.call(request, { timeoutMs: REMOVAL_BUDGET_MS });
    } catch (error) {
      if (isNotFound(error)) return;
      // A connection that was kept open may have died with the container's own, and a new one may work.
      if (!mayRetry || ((error as Error).cause as NodeJS.ErrnoException | undefined)?.code !== 'ECONNRESET')
        throw error;
      await sleep(RETRY_PAUSE_MS);
      await this.#remove(request, false);
    }
  }

  removeContainer(nameOrId: string): Promise<void> {
    return this.#remove(async (docker, abortSignal) => {
      const container = docker.getContainer(nameOrId);
      try {
        await container.remove({ force: true, v: true, abortSignal } as Docker.ContainerRemoveOptions);
      } catch (error) {
        if (!messageOf(error).includes('already in progress')) throw error;
        await container.wait({ condition: 'removed', abortSignal });
      }
    });
  }

  async createNetwork(Name: string): Promise<void> {
    const Labels = { ...this.#host.labels };
    await this.call((docker, abortSignal) => docker.createNetwork({ Name, Labels, abortSignal }), {
      timeoutMs: REMOVAL_BUDGET_MS,
    });
  }

  removeNetwork(nameOrId: string): Promise<void> {
    return this.#remove((docker, abortSignal) => docker.getNetwork(nameOrId).remove({ abortSignal }));
  }

  async leftovers(signal: AbortSignal): Promise<Leftover[]> {
    const filters = { label: [RUN_LABEL] };
    const [containers, networks] = await this.call(
      (docker, abortSignal) =>
        Promise.all([
          docker.listContainers({ all: true, filters, abortSignal }),
          docker.listNetworks({ filters, abortSignal }),
        ]),
      { signal },
    );
    return [
      ...containers.map(({ Id, Names, Labels: labels }): Leftover => {
        return { kind: 'container', name: Names[0]?.slice(1) ?? Id, labels, remove: () => this.removeContainer(Id) };
      }),
      ...networks.map(({ Id, Name: name, Labels: labels = {} }): Leftover => {
        return { kind: 'network', name, labels, remove: () => this.removeNetwork(Id) };
      }),
    ];
  }

  close(): void {
    this.#agent.destroy();
  }
}
