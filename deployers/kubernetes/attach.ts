// A plugin's three streams over one WebSocket. The client's own version has no back pressure, cannot be aborted, and
// drops the server's reason for a refusal.
import { PassThrough, Writable } from 'node:stream';
import { WebSocket } from 'ws';
import { STILL_RUNNING } from '../shared/child-process.ts';
import type { Exit, PluginProcess } from '../deployer.ts';
import { readRefusal, Unreachable } from './client/api-server.ts';
import type { Pod } from './pod.ts';

const [STDIN, STDOUT, STDERR, STATUS, CLOSE] = [0, 1, 2, 3, 255];
/** Only version 5 can close a single stream. */
const V5 = 'v5.channel.k8s.io';
const PROTOCOLS = [V5, 'v4.channel.k8s.io'];
/** The server refuses frames above 32 MiB. */
const FRAME_BYTES = 256 * 1024;
/** How far a pod's status may lag behind its streams, and the reverse. */
const LAG_MS = 5000;
const DRAIN_MS = 1000;

function connect(pod: Pod, signal: AbortSignal): Promise<WebSocket> {
  const query = { container: pod.container, stdin: 'true', stdout: 'true', stderr: 'true' };
  return pod.cluster.api.perform(
    { path: `${pod.path}/attach`, query, signal, turn: 'none' },
    (url, access, attempt) =>
      new Promise((resolve, reject) => {
        url.protocol = url.protocol.replace('http', 'ws');
        const socket = new WebSocket(url, PROTOCOLS, { ...access, perMessageDeflate: false });
        attempt.addEventListener('abort', () => socket.terminate());
        socket.on('error', reject).once('open', () => {
          // Nothing may arrive before there is someone to listen.
          socket.pause();
          resolve(socket);
        });
        socket.once('unexpected-response', (_request, response) => {
          void readRefusal(response)
            .then(reject)
            .finally(() => socket.terminate());
        });
      }),
  );
}

class Attachment implements PluginProcess {
  readonly stdin: Writable;
  readonly stdout = new PassThrough({ highWaterMark: FRAME_BYTES });
  readonly stderr = new PassThrough();
  readonly #pod: Pod;
  readonly #socket: WebSocket;
  #wasHeard = true;
  /** The server sends a status when the streams end, so without one it was the connection that did. */
  #status: { status?: string; message?: string } | undefined;
  #fault: string | undefined;
  #timer: NodeJS.Timeout | undefined;

  constructor(pod: Pod, socket: WebSocket) {
    this.#pod = pod;
    this.#socket = socket;
    this.stdin = new Writable({
      write: (chunk: Buffer, _encoding, done) => void this.#write(chunk).then(() => done()),
      final: (done) => (socket.protocol === V5 ? void this.#send(CLOSE, Buffer.of(STDIN)).then(() => done()) : done()),
    }).on('error', () => undefined);
    for (const output of [this.stdout, this.stderr]) {
      output.on('drain', () => this.#flow()).on('close', () => this.#flow());
    }
    socket.on('message', (data: Buffer) => this.#receive(data));
    socket.on('pong', () => (this.#wasHeard = true));
    socket.on('error', (error) => (this.#fault ??= error.message));
    socket.once('close', () => this.#finish());
    socket.resume();
    this.#keepAlive();
    void pod.until(() => pod.exit).then(() => this.#whenQuiet(DRAIN_MS, 1, () => this.#finish()));
  }

  async exit(): Promise<Exit> {
    const pod = this.#pod;
    const known = await pod.soon(LAG_MS, () => pod.exit ?? (this.#fault === undefined ? undefined : null));
    if (known) return known;
    if (pod.isDeleted) return { description: `was killed: ${pod.title} was deleted` };
    if (this.#status?.status === 'Success') return STILL_RUNNING;
    const why = this.#fault ?? this.#status?.message ?? 'the server closed it';
    return { description: `lost its connection to the cluster: ${why}` };
  }

  remove(): Promise<void> {
    this.#finish();
    return this.#pod.remove();
  }

  async #write(chunk: Buffer): Promise<void> {
    for (let at = 0; at < chunk.length; at += FRAME_BYTES)
      await this.#send(STDIN, chunk.subarray(at, at + FRAME_BYTES));
  }

  /** Resolves once the bytes have left, or never can. */
  #send(channel: number, data: Buffer): Promise<void> {
    return new Promise((resolve) => this.#socket.send(Buffer.concat([Buffer.of(channel), data]), () => resolve()));
  }

  #receive(frame: Buffer): void {
    this.#wasHeard = true;
    const [channel] = frame;
    if (frame.length < 2) return;
    if (channel === STATUS) {
      try {
        this.#status = JSON.parse(frame.toString('utf8', 1)) as object;
      } catch {
        this.#status = { message: frame.toString('utf8', 1) };
      }
    }
    const output = channel === STDOUT ? this.stdout : channel === STDERR ? this.stderr : undefined;
    if (output?.writable && !output.write(frame.subarray(1))) this.#socket.pause();
  }

  #flow(): void {
    if (!this.stdout.writableNeedDrain && !this.stderr.writableNeedDrain) this.#socket.resume();
  }

  /** Proxies and the kubelet close a connection that is idle, and a step may say nothing for hours. */
  #keepAlive(): void {
    const beat = (): void => {
      void this.#send(STDIN, Buffer.alloc(0));
      this.#socket.ping();
    };
    // A busy plugin that reads no input holds up the pings too, so silence alone proves nothing.
    const check = (): void =>
      void this.#pod.refresh().catch((error: unknown) => {
        if (!(error instanceof Unreachable) || this.#wasHeard) return;
        this.#fault ??= error.message;
        this.#finish();
      });
    this.#whenQuiet(this.#pod.cluster.api.timeoutMs, 2, check, beat);
  }

  /** Calls `act` after every so many periods in a row in which nothing came. Replaces the previous such rule. */
  #whenQuiet(periodMs: number, periods: number, act: () => void, onPeriod?: () => void): void {
    clearInterval(this.#timer);
    if (this.#socket.readyState !== WebSocket.OPEN && this.stdout.writableEnded) return;
    let quiet = 0;
    this.#timer = setInterval(() => {
      quiet = this.#wasHeard || this.#socket.isPaused ? 0 : quiet + 1;
      this.#wasHeard = false;
      onPeriod?.();
      if (quiet > 0 && quiet % periods === 0) act();
    }, periodMs);
  }

  #finish(): void {
    clearInterval(this.#timer);
    this.#socket.terminate();
    this.stdout.end();
    this.stderr.end();
  }
}

export async function attach(pod: Pod, signal: AbortSignal): Promise<PluginProcess> {
  return new Attachment(pod, await connect(pod, signal));
}
