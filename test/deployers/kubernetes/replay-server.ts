// An API server on loopback that answers as Kubernetes 1.20.2 with containerd was seen to. With a later `release`
// it also does what that release's source says. Its containers are local processes.
import { randomUUID } from 'node:crypto';
import { EventEmitter, once } from 'node:events';
import http from 'node:http';
import https from 'node:https';
import { text } from 'node:stream/consumers';
import { WebSocketServer, type WebSocket } from 'ws';
import { V4, V5 } from '../../../deployers/kubernetes/client/channels.ts';
import { runtimeEnv } from '../../support/runtimes.ts';
import { endStream, ReplayedPod } from './replayed-pod.ts';

export type Verb = 'create' | 'list' | 'watch' | 'patch' | 'delete' | 'attach' | 'exec' | 'log' | 'events';
/** Answers in the server's place. `proceed` lets the server handle the request after all. */
export type Fault = (response: http.ServerResponse, proceed: () => void) => void;

export function sendStatus(response, code: number, message: string, headers = {}): void {
  response.writeHead(code, { 'Content-Type': 'application/json', ...headers });
  response.end(JSON.stringify({ kind: 'Status', apiVersion: 'v1', metadata: {}, status: 'Failure', message, code }));
}

export const tooManyRequests: Fault = (response) => {
  response.writeHead(429, { 'Retry-After': '1' }).end('Too many requests, please try again later.\n');
};

export function forbidden(what: string): Fault {
  return (response) => sendStatus(response, 403, `pods is forbidden: User "tester" cannot ${what}`);
}

function matches({ metadata }, query: URLSearchParams, namespace?: string): boolean {
  const [label, value] = query.get('labelSelector')?.split('=') ?? [];
  const name = query.get('fieldSelector')?.replace('metadata.name=', '');
  if (label && (value ? metadata.labels?.[label] !== value : !metadata.labels?.[label])) return false;
  return (name ?? metadata.name) === metadata.name && (namespace ?? metadata.namespace) === metadata.namespace;
}

export class ReplayServer extends EventEmitter {
  /** What each image runs. Any other cannot be pulled. */
  readonly images = new Map<string, string[]>();
  readonly pods = new Map<string, ReplayedPod>();
  readonly requests: { verb: Verb; url: URL; headers: http.IncomingHttpHeaders; body: string; at: number }[] = [];
  /** Stands in for the scheduler and the kubelet. */
  onPod: (pod: ReplayedPod) => void = (pod) => pod.run();
  /** Events, as they are told of every pod. */
  events: object[] = [];
  release = '1.20.2';
  /** How many pods a namespace may hold. */
  quota = Infinity;
  /** What the kubelet answers to the next attaches. */
  readonly refusals: string[] = [];
  url = '';
  readonly #server: http.Server;
  readonly #sockets = new Set<import('node:net').Socket>();
  readonly #faults = new Map<Verb, Fault[]>();
  readonly #watches = new Map<http.ServerResponse, (event) => void>();
  #history: { version: number; event: { type: string; object } }[] = [];
  #version = 100;
  #oldest = 0;

  constructor(tls?: https.ServerOptions) {
    super();
    const handle = (request, response) => void this.#receive(request, response);
    this.#server = tls ? https.createServer(tls, handle) : http.createServer(handle);
    this.#server.on('connection', (socket) => this.#sockets.add(socket.on('error', () => undefined)));
    this.#server.on('upgrade', (request, socket) => {
      const response = new http.ServerResponse(request);
      response.assignSocket(socket.on('error', () => undefined));
      response.once('finish', () => socket.end());
      handle(request, response);
    });
  }

  async start(): Promise<this> {
    await once(this.#server.listen(this.url ? Number(new URL(this.url).port) : 0, '127.0.0.1'), 'listening');
    this.url = `${this.#server instanceof https.Server ? 'https' : 'http'}://127.0.0.1:${this.#server.address().port}`;
    return this;
  }

  /** The pods run on. */
  goAway(): void {
    this.#server.close();
    this.dropConnections();
  }

  dropConnections(): void {
    for (const socket of this.#sockets) socket.destroy();
  }

  /** Leaves every connection open and unanswered. */
  freeze(): void {
    for (const socket of this.#sockets) socket.pause();
    for (const verb of ['list', 'watch'] as const) this.fail(verb, () => undefined, 100);
  }

  async stop(): Promise<void> {
    this.goAway();
    await Promise.all([...this.pods.values()].map((pod) => (pod.child?.kill('SIGKILL'), pod.delete(0))));
  }

  fail(verb: Verb, fault: Fault, times = 1): void {
    this.#faults.set(verb, [...(this.#faults.get(verb) ?? []), ...Array(times).fill(fault)]);
  }

  endWatches(): void {
    for (const response of this.#watches.keys()) response.end();
    this.#watches.clear();
  }

  /** Forgets the past, as etcd does every five minutes. */
  compact(): void {
    this.#history = [];
    this.#oldest = ++this.#version;
  }

  get minor(): number {
    return Number(this.release.split('.')[1]);
  }

  seen(verb: Verb) {
    return this.requests.filter((request) => request.verb === verb);
  }

  /** Resolves once that many requests of the kind have come. */
  async until(verb: Verb, count = 1): Promise<void> {
    while (this.seen(verb).length < count) await once(this, 'request');
  }

  get onlyPod(): ReplayedPod {
    expect(this.pods.size).toBe(1);
    return [...this.pods.values()][0];
  }

  publish(type: string, pod: ReplayedPod): void {
    pod.object.metadata.resourceVersion = String(++this.#version);
    const event = { type, object: structuredClone(pod.object) };
    this.#history.push({ version: this.#version, event });
    if (type === 'DELETED') this.pods.delete(pod.key);
    for (const send of this.#watches.values()) send(event);
  }

  create(namespace: string, manifest): ReplayedPod {
    const name = manifest.metadata.name ?? manifest.metadata.generateName + randomUUID().slice(0, 5);
    const metadata = { ...manifest.metadata, name, namespace, uid: randomUUID() };
    const pod = new ReplayedPod(this, { ...manifest, metadata, status: { phase: 'Pending' } }, runtimeEnv());
    this.pods.set(pod.key, pod);
    this.publish('ADDED', pod);
    return pod;
  }

  async #receive(request: http.IncomingMessage, response: http.ServerResponse): Promise<void> {
    const url = new URL(request.url!, this.url);
    if (url.pathname.endsWith('/version')) return void response.end(JSON.stringify({ gitVersion: `v${this.release}` }));
    const route = /\/v1\/(?:namespaces\/([^/]+)\/)?(pods|events)(?:\/([^/]+))?(?:\/(attach|exec|log))?$/.exec(
      url.pathname,
    );
    if (!route) return sendStatus(response, 404, 'the server could not find the requested resource');
    const [, namespace, resource, name, subresource] = route;
    const read = resource === 'events' ? 'events' : url.searchParams.has('watch') ? 'watch' : 'list';
    const verb = (subresource ?? { POST: 'create', PATCH: 'patch', DELETE: 'delete' }[request.method!] ?? read) as Verb;
    const body = request.method === 'GET' ? '' : await text(request).catch(() => '');
    this.requests.push({ verb, url, headers: request.headers, body, at: performance.now() });
    const proceed = () => this.#answer(verb, { namespace, name, query: url.searchParams, body }, request, response);
    const fault = this.#faults.get(verb)?.shift();
    if (fault) fault(response, proceed);
    else proceed();
    this.emit('request');
  }

  #answer(verb: Verb, { namespace, name, query, body }, request, response): void {
    const send = (code: number, object: object) => void response.writeHead(code).end(JSON.stringify(object));
    if (verb === 'create') {
      const manifest = JSON.parse(body);
      if (this.pods.has(`${namespace}/${manifest.metadata.name}`)) {
        return sendStatus(response, 409, `pods "${manifest.metadata.name}" already exists`);
      }
      if (this.pods.size >= this.quota) {
        const usage = `requested: pods=1, used: pods=${this.pods.size}, limited: pods=${this.quota}`;
        return sendStatus(response, 403, `pods "p" is forbidden: exceeded quota: small, ${usage}`);
      }
      const pod = this.create(namespace, manifest);
      send(201, pod.object);
      return this.onPod(pod);
    }
    if (verb === 'list') {
      const items = [...this.pods.values()].map((pod) => pod.object).filter((pod) => matches(pod, query, namespace));
      return send(200, { kind: 'PodList', metadata: { resourceVersion: String(this.#version) }, items });
    }
    if (verb === 'watch') return this.#watch(namespace, query, response);
    if (verb === 'events') {
      return void response.write(
        this.events.map((object) => `${JSON.stringify({ type: 'ADDED', object })}\n`).join(''),
      );
    }
    const pod = this.pods.get(`${namespace}/${name}`);
    if (!pod) return sendStatus(response, 404, `pods "${name}" not found`);
    if (verb === 'log') return pod.log.send(response, query);
    if (verb === 'patch') {
      if (!query.has('dryRun')) void pod.changeImage(JSON.parse(body).spec.containers[0].image);
      return send(200, pod.object);
    }
    if (verb === 'delete') {
      const { gracePeriodSeconds = 30, preconditions } = JSON.parse(body);
      if (preconditions.uid !== pod.object.metadata.uid) return sendStatus(response, 409, 'Precondition failed');
      void pod.delete(gracePeriodSeconds);
      return send(200, pod.object);
    }
    if (verb === 'exec') return this.#stream(request, response, undefined, (socket) => pod.exec!(socket, query));
    const absent = pod.isRunning ? undefined : `container ${pod.main.name} not found in pod ${name}`;
    this.#stream(
      request,
      response,
      this.refusals.shift() ?? absent,
      (socket) => query.has('stdin') && pod.attach(socket),
    );
  }

  /** From 1.30 the server translates version 5 for the node, and so accepts the socket before the kubelet is asked. */
  #stream(request, response, refusal: string | undefined, use: (socket: WebSocket) => void): void {
    const translates = this.minor >= 30 && request.headers['sec-websocket-protocol'].includes(V5);
    if (refusal && !translates) return void response.writeHead(500).end(refusal);
    response.detachSocket(request.socket);
    const handleProtocols = () => (translates ? V5 : V4);
    const sockets = new WebSocketServer({ noServer: true, maxPayload: 2 ** 25, handleProtocols });
    sockets.handleUpgrade(request, request.socket, Buffer.alloc(0), (socket) => {
      socket.on('error', () => undefined).send(Buffer.of(1));
      if (!refusal) return use(socket);
      const message = `Internal error occurred: unable to upgrade connection: ${refusal}`;
      endStream(socket, { status: 'Failure', message, reason: 'InternalError', code: 500 });
    });
  }

  #watch(namespace: string, query: URLSearchParams, response: http.ServerResponse): void {
    const since = Number(query.get('resourceVersion'));
    response.writeHead(200, { 'Content-Type': 'application/json' }).flushHeaders();
    if (since < this.#oldest) {
      const message = `too old resource version: ${since} (${this.#oldest})`;
      const object = { kind: 'Status', status: 'Failure', message, reason: 'Expired', code: 410 };
      return void response.end(`${JSON.stringify({ type: 'ERROR', object })}\n`);
    }
    const send = (event) => {
      if (!matches(event.object, query, namespace)) return;
      // A line may come in pieces.
      const line = `${JSON.stringify(event)}\n`;
      response.write(line.slice(0, 100));
      response.write(line.slice(100));
    };
    for (const { version, event } of this.#history) if (version > since) send(event);
    this.#watches.set(response, send);
    response.once('close', () => this.#watches.delete(response));
  }
}
