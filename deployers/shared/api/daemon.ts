// The connection to Podman's or Docker's API. Every call can be aborted, has a time limit, and fails in plain words.
import type { Agent, ClientRequest } from 'node:http';
import { inspect } from 'node:util';
import Docker from 'dockerode';
import { formatDuration } from '../../../schema/units.ts';
import { sharedController, unlessAborted } from '../../../util/abort.ts';
import { messageOf } from '../../../util/errors.ts';
import { LONGEST_TIMER_MS } from '../../../util/timers.ts';

/** The newest version of Docker's API whose `Config` has every field that the settings name. */
const PREFERRED_API = '1.44';
/** The time limit of a call that sets none. A busy runtime answers within seconds. */
export const ANSWER_LIMIT_MS = 120_000;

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

/** `renew` starts the time limit afresh, for a call that makes progress. */
export type Request<T> = (docker: Docker, abortSignal: AbortSignal, renew: () => void) => Promise<T>;

export interface CallOptions {
  readonly signal?: AbortSignal | undefined;
  readonly timeoutMs?: number;
}

/** A way to the API. */
export interface Link {
  readonly address: { socketPath: string } | { protocol: 'http' | 'https'; host: string; port: number };
  readonly agent: Agent;
  /** What every path begins with. Without it, a version of Docker's API is negotiated. */
  readonly prefix?: string;
  /** The process behind the link has ended, and has cut its connections. The next call opens a new link. */
  readonly hasEnded?: boolean;
  /** Why copies out of containers have failed, where the answers themselves do not tell. It only grows. */
  readonly copyFailures?: readonly string[];
  close?(): Promise<void>;
}

export interface DaemonSource {
  readonly name: 'Podman' | 'Docker';
  /** For messages, such as "Docker at unix:///run/docker.sock". */
  readonly place: string;
  /** Equal for sources that reach the same containers. */
  readonly key: string;
  /** Replaces the time limit of every call that sets none. */
  readonly timeoutMs?: number | undefined;
  /** If it rejects, it has left nothing. */
  open(signal: AbortSignal): Link | Promise<Link>;
}

const CONNECTION_FAILURES: Readonly<Record<string, string>> = {
  ENOENT: 'there is no such socket',
  ECONNREFUSED: 'no daemon is listening there',
  EACCES: 'this user may not use the socket',
  ECONNRESET: 'the connection was closed',
  EPIPE: 'the connection was closed',
};

export function isBefore(version: string, other: string): boolean {
  return version.localeCompare(other, 'en', { numeric: true }) < 0;
}

export function negotiateVersion(newest: string, oldest = '0'): string {
  if (isBefore(newest, PREFERRED_API)) return newest;
  return isBefore(PREFERRED_API, oldest) ? oldest : PREFERRED_API;
}

/** For a request that dockerode has no method for. It succeeds with status 200 or 201, or else by an upgrade. */
export function dial<T>(
  docker: Docker,
  request: { method: string; path: string; [option: string]: unknown },
): Promise<T> {
  return new Promise<T>((resolve, reject) => {
    const statusCodes: Record<number, boolean> = request.hijack ? {} : { 200: true, 201: true };
    docker.modem.dial({ ...request, statusCodes }, (error, answer) => (error ? reject(error) : resolve(answer as T)));
  });
}

/** Node calls this for every request, though its types leave it out. */
interface RequestTaker {
  addRequest(request: ClientRequest, ...rest: unknown[]): void;
}

function adaptAgent(agent: Agent): void {
  const taker = agent as Agent & RequestTaker;
  const addRequest = taker.addRequest.bind(agent);
  // dockerode hears only a request's errors, and would wait in vain for the rest of an answer that was cut off.
  taker.addRequest = (request, ...rest) => {
    request.once('response', (response) => response.once('error', (error) => request.emit('error', error)));
    addRequest(request, ...rest);
  };
  // dockerode formats all of each request for its debug log, and an agent leads to every open socket.
  Object.assign(agent, { [inspect.custom]: () => '[agent]' });
}

/** Gives every option a value, since dockerode takes those that lack one from `process.env`. */
function clientOf({ address, agent }: Link, version: string | undefined): Docker {
  const unset = { host: undefined, ca: undefined, cert: undefined, key: undefined, timeout: undefined };
  const common = { ...unset, agent, version, pathPrefix: '/' };
  return new Docker({ ...common, protocol: 'http', ...address });
}

export class Daemon {
  readonly name: DaemonSource['name'];
  readonly key: string;
  readonly #source: DaemonSource;
  readonly #closing = sharedController();
  #opening: Promise<Link> | undefined;
  #open: { readonly link: Link; docker?: Docker } | undefined;

  constructor(source: DaemonSource) {
    this.name = source.name;
    this.key = source.key;
    this.#source = source;
  }

  /** The link that the latest call took. */
  get link(): Link | undefined {
    return this.#open?.link;
  }

  /** The signal and the time limit end with the answer, and do not reach a stream that the answer gives. */
  async call<T>(request: Request<T>, options: CallOptions): Promise<T> {
    const { signal, timeoutMs = this.#source.timeoutMs ?? ANSWER_LIMIT_MS } = options;
    signal?.throwIfAborted();
    const pending = new AbortController();
    const abort = (): void => pending.abort(new Error(`no answer in ${formatDuration(timeoutMs)}`));
    const timer = setTimeout(abort, Math.min(timeoutMs, LONGEST_TIMER_MS));
    signal?.addEventListener('abort', abort);
    try {
      const docker = await unlessAborted(pending.signal, this.#client(pending.signal));
      // Not every method of dockerode's takes a signal.
      const answer = request(docker, pending.signal, () => void timer.refresh());
      return await unlessAborted(pending.signal, answer);
    } catch (error) {
      if (signal?.aborted) throw signal.reason;
      if (pending.signal.aborted) throw this.#explain(pending.signal.reason);
      // A link that cannot be opened has said why.
      throw this.#open ? this.#explain(error) : error;
    } finally {
      clearTimeout(timer);
      signal?.removeEventListener('abort', abort);
    }
  }

  async #client(abortSignal: AbortSignal): Promise<Docker> {
    if (this.#open?.link.hasEnded) this.#open = this.#opening = undefined;
    const link = await (this.#opening ??= this.#openLink());
    const open = (this.#open ??= { link });
    return (open.docker ??= clientOf(link, link.prefix ?? (await negotiate(link, abortSignal))));
  }

  async #openLink(): Promise<Link> {
    this.#closing.signal.throwIfAborted();
    const opening = (async () => this.#source.open(this.#closing.signal))();
    const link = await opening.catch((error: unknown) => {
      this.#opening = undefined;
      throw error;
    });
    adaptAgent(link.agent);
    return link;
  }

  #explain(error: unknown): Error {
    const { statusCode, code = '' } = error as { statusCode?: number; code?: string };
    const message = messageOf(error).trim();
    if (statusCode) return new RefusalError(statusCode, message.replace(/^\(HTTP code \d+\) .*? - ?/, ''));
    return new Error(`cannot reach ${this.#source.place}: ${CONNECTION_FAILURES[code] ?? message}`, { cause: error });
  }

  async close(): Promise<void> {
    this.#closing.abort(new Error('the run has ended'));
    const link = await this.#opening?.catch(() => undefined);
    link?.agent.destroy();
    await link?.close?.();
  }
}

async function negotiate(link: Link, abortSignal: AbortSignal): Promise<string> {
  const request = { method: 'GET', path: '/version', abortSignal };
  const { ApiVersion, MinAPIVersion } = await dial<Docker.DockerVersion>(clientOf(link, undefined), request);
  if (typeof ApiVersion !== 'string') throw new Error('what answers there is not Docker');
  return `v${negotiateVersion(ApiVersion, MinAPIVersion)}`;
}
