// Requests to the API server. The client's generated calls cannot be aborted or streamed, and round large integers.
import http, { type ClientRequest, type IncomingMessage } from 'node:http';
import https from 'node:https';
import { json, text } from 'node:stream/consumers';
import { setTimeout as pause } from 'node:timers/promises';
import { formatJson } from '../../../schema/print/format-json.ts';
import { fromPlain } from '../../../schema/plain.ts';
import { formatDuration } from '../../../schema/units.ts';
import { unlessAborted, withSignal } from '../../../util/abort.ts';
import type { Access, Credentials } from './credentials.ts';
import type { Throttle } from './throttle.ts';

const MOST_RETRIES = 10;
const LONGEST_RETRY_MS = 300_000;
const OUTAGE_RETRY_MS = 500;
/** How a connection fails while the server restarts. */
const OUTAGE_CODES = ['ECONNREFUSED', 'ECONNRESET', 'EPIPE', 'ETIMEDOUT', 'EHOSTUNREACH', 'ENETUNREACH', 'EAI_AGAIN'];

/** The server answered, and said no. */
export class Refusal extends Error {
  readonly status: number;
  /** Set if the server asks for the request to be sent again. */
  readonly retryAfterMs: number | undefined;

  constructor(status: number, message: string, retryAfterMs?: number) {
    super(message);
    this.status = status;
    this.retryAfterMs = retryAfterMs;
  }
}

export class Unreachable extends Error {
  /** Whether the server may have got the request all the same. */
  readonly wasSent: boolean;
  /** The connection failed as it does while the server restarts. */
  readonly isOutage: boolean;

  constructor(message: string, wasSent: boolean, isOutage = false) {
    super(message);
    this.wasSent = wasSent;
    this.isOutage = isOutage;
  }
}

export function hasStatus(error: unknown, ...statuses: number[]): boolean {
  return error instanceof Refusal && statuses.includes(error.status);
}

function retryDelay({ statusCode = 0, headers }: IncomingMessage): number | undefined {
  const header = headers['retry-after'];
  // After a 504 the request may still take effect.
  if (statusCode !== 429 && (statusCode < 500 || statusCode === 504 || header === undefined)) return undefined;
  const delay = /^\d+$/.test(header ?? '') ? Number(header) * 1000 : Date.parse(header ?? '') - Date.now();
  return Number.isNaN(delay) ? 1000 : Math.min(Math.max(delay, 0), LONGEST_RETRY_MS);
}

export async function readRefusal(response: IncomingMessage): Promise<Refusal> {
  const { statusCode = 0, statusMessage = '' } = response;
  const body = await text(response).catch(() => '');
  let reason: unknown;
  try {
    reason = (JSON.parse(body) as { message?: unknown }).message;
  } catch {
    reason = body.trimStart().startsWith('<') ? undefined : body.trim().slice(0, 500);
  }
  const status = `HTTP ${statusCode} ${statusMessage}`.trim();
  const message = typeof reason === 'string' && reason !== '' ? `${reason} (HTTP ${statusCode})` : status;
  return new Refusal(statusCode, message, retryDelay(response));
}

export type Query = Readonly<Record<string, string | readonly string[]>>;

/** A version of Kubernetes 1. */
export interface Release {
  readonly minor: number;
  readonly patch: number;
}

export interface Call {
  readonly method?: 'GET' | 'POST' | 'PATCH' | 'DELETE';
  /** Below the API's version, such as `namespaces/default/pods`. With a leading slash, below the server. */
  readonly path: string;
  readonly query?: Query;
  readonly body?: object;
  /** Does not cut off a POST that is under way, since its answer tells what there is to remove. */
  readonly signal?: AbortSignal | undefined;
  /** Says of a POST that it does no harm to send it twice, as is so with every other method. */
  readonly isRepeatable?: boolean;
  /** Clean-up goes first. Streams take no turn, as in kubectl. */
  readonly turn?: 'urgent' | 'none';
  /** Bounds the retries. It counts from the first turn, so that the last of many calls gets as long as the first. */
  readonly budgetMs?: number;
}

/** One attempt, which is to give up when `signal` aborts. */
type Attempt<T> = (url: URL, access: Access, signal: AbortSignal) => Promise<T>;

export interface ApiOptions {
  readonly server: string;
  /** Such as `/api`. */
  readonly prefix: string;
  readonly credentials: Credentials;
  readonly throttle: Throttle;
  readonly timeoutMs: number;
}

export class Api {
  readonly timeoutMs: number;
  readonly #options: ApiOptions;
  readonly #closed = new AbortController();
  #release: Promise<Release | undefined> | undefined;
  #lastOutageAt = -Infinity;

  constructor(options: ApiOptions) {
    this.#options = options;
    this.timeoutMs = options.timeoutMs;
  }

  json<T>(call: Call): Promise<T> {
    return this.perform(call, async (...attempt) => (await json(await this.#send(call, ...attempt))) as T);
  }

  /** The server's version, which is asked for once. Gives `undefined` if the server does not tell. */
  release(signal: AbortSignal): Promise<Release | undefined> {
    const call = { path: '/version', turn: 'none', signal: this.#closed.signal } as const;
    this.#release ??= this.json<{ gitVersion: string }>(call)
      .then(({ gitVersion }) => /^v1\.(\d+)\.(\d+)/.exec(gitVersion))
      .then((match) => (match ? { minor: Number(match[1]), patch: Number(match[2]) } : undefined))
      .catch(() => undefined);
    return unlessAborted(signal, this.#release);
  }

  close(): void {
    this.#closed.abort();
    this.#options.credentials.close();
  }

  /** Gives the answer once it begins. The call's signal ends it. */
  async stream(call: Call & { signal: AbortSignal }): Promise<IncomingMessage> {
    const response = await this.perform({ ...call, turn: 'none' }, (...attempt) => this.#send(call, ...attempt));
    const end = (): void => void response.destroy();
    call.signal.addEventListener('abort', end);
    response.once('close', () => call.signal.removeEventListener('abort', end));
    response.socket?.setKeepAlive(true, this.timeoutMs);
    if (call.signal.aborted) end();
    return response;
  }

  /** Adds the throttle, the login, the time limit, the retries that the server asks for, and the wait for its restart. */
  async perform<T>(call: Call, attempt: Attempt<T>): Promise<T> {
    const { server, prefix, credentials, throttle } = this.#options;
    const base = call.path.startsWith('/') ? '' : ['', ...prefix.split('/').filter(Boolean), 'v1', ''].join('/');
    const url = new URL(server + base + call.path);
    for (const [key, values] of Object.entries(call.query ?? {})) {
      for (const value of [values].flat()) url.searchParams.append(key, value);
    }
    let refused: Access | undefined;
    let deadline: number | undefined;
    let outageDeadline: number | undefined;
    for (let retries = 0; ;) {
      if (call.turn !== 'none') await throttle.take(call.turn === 'urgent', call.signal);
      deadline ??= performance.now() + (call.budgetMs ?? Infinity);
      const access = await withSignal(call.signal, call.budgetMs, (signal) =>
        unlessAborted(signal, credentials.get(refused)),
      );
      try {
        return await withSignal(call.method === 'POST' ? undefined : call.signal, this.timeoutMs, (signal) =>
          attempt(url, access, signal).catch((error: unknown) => {
            throw error instanceof Refusal ? error : this.#explain(error, signal.aborted);
          }),
        );
      } catch (error) {
        if (call.method !== 'POST') call.signal?.throwIfAborted();
        if (hasStatus(error, 401) && credentials.areRenewable && !refused) {
          refused = access;
          continue;
        }
        let delay = error instanceof Refusal ? error.retryAfterMs : undefined;
        if (delay !== undefined) {
          if (++retries > MOST_RETRIES || performance.now() + delay > deadline) throw error;
        } else {
          if (!this.#mayPassWithRestart(call, error)) throw error;
          outageDeadline ??= performance.now() + this.timeoutMs;
          if (performance.now() >= outageDeadline) throw error;
          delay = OUTAGE_RETRY_MS;
        }
        await pause(delay, undefined, { signal: call.signal }).catch(() => call.signal?.throwIfAborted());
      }
    }
  }

  /** Whether a failure may be due to a restart of the server, and the request may be sent again. */
  #mayPassWithRestart({ method, isRepeatable = method !== 'POST' }: Call, error: unknown): boolean {
    if (error instanceof Unreachable) return error.isOutage && (isRepeatable || !error.wasSent);
    // A proxy answers 502 or 503 in the server's place. A server that has just started has yet to load its roles.
    const hasJustStarted = performance.now() - this.#lastOutageAt < this.timeoutMs;
    if (hasJustStarted && hasStatus(error, 403)) return true;
    return isRepeatable && (hasStatus(error, 502, 503) || (hasJustStarted && hasStatus(error, 500)));
  }

  #explain(error: unknown, timedOut: boolean): Unreachable {
    const { message, code = '', syscall = '' } = error as NodeJS.ErrnoException;
    const subject = `the Kubernetes API at ${this.#options.server}`;
    if (timedOut) return new Unreachable(`${subject} did not answer within ${formatDuration(this.timeoutMs)}`, true);
    if (error instanceof SyntaxError) return new Unreachable(`${subject} did not answer in JSON`, true);
    const wasSent = syscall !== 'connect' && ['ECONNRESET', 'EPIPE', 'ETIMEDOUT'].includes(code);
    const isOutage = OUTAGE_CODES.includes(code);
    if (isOutage) this.#lastOutageAt = performance.now();
    return new Unreachable(`cannot reach ${subject}: ${message.trim() || code}`, wasSent, isOutage);
  }

  async #send({ method, body }: Call, url: URL, access: Access, signal: AbortSignal): Promise<IncomingMessage> {
    const payload = body && formatJson(fromPlain(body));
    const type = method === 'PATCH' ? 'application/strategic-merge-patch+json' : 'application/json';
    const headers = {
      ...access.headers,
      'User-Agent': 'arcaflow',
      ...(payload && { 'Content-Type': type, 'Content-Length': Buffer.byteLength(payload) }),
    };
    // A connection of its own: had a kept one just been closed, there would be no telling whether a pod was made.
    const options = { agent: false, ...access, method, headers, signal };
    const request: ClientRequest = (url.protocol === 'https:' ? https : http).request(url, options);
    const response = await new Promise<IncomingMessage>((resolve, reject) => {
      request.on('error', reject).once('response', resolve).end(payload);
    });
    if ((response.statusCode ?? 0) >= 300) throw await readRefusal(response);
    return response;
  }
}
