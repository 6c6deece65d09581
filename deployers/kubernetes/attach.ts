// A plugin's three streams over one WebSocket. The client's own version has no back pressure, cannot be aborted, and
// drops the server's reason for a refusal.
import { PassThrough, Writable } from 'node:stream';
import { WebSocket } from 'ws';
import { formatDuration } from '../../schema/units.ts';
import { unlessAborted } from '../../util/abort.ts';
import { messageOf } from '../../util/errors.ts';
import type { Exit, PluginProcess } from '../deployer.ts';
import { STILL_RUNNING } from '../shared/child-process.ts';
import { hasStatus, Unreachable } from './client/api-server.ts';
import {
  Channel,
  FRAME_BYTES,
  framesOf,
  openChannels,
  readStatus,
  sendFrames,
  V5,
  type StreamStatus,
} from './client/channels.ts';
import { logTail } from './logs.ts';
import type { Pod } from './pod.ts';

/** How far a pod's status may lag behind its streams, and the reverse. */
const LAG_MS = 5000;
const DRAIN_MS = 1000;
/** After each failed attach, how long the pod's status gets to explain it before the next attempt. */
const RETRY_MS = [250, 1000, 2000];
/** How much input is kept for another attach. A plugin answers long before it has been sent this much. */
const RESENDABLE_BYTES = 1024 * 1024;

function connect(pod: Pod, signal: AbortSignal): Promise<WebSocket> {
  return openChannels(pod.cluster.api, `${pod.path}/attach`, { container: pod.container }, signal);
}

class Attachment implements PluginProcess {
  readonly stdin: Writable;
  readonly stdout = new PassThrough({ highWaterMark: FRAME_BYTES });
  readonly stderr = new PassThrough();
  readonly #pod: Pod;
  readonly #retryMs = [...RETRY_MS];
  #socket: WebSocket;
  /** All input so far, until the plugin's first output proves that the attach has reached it. */
  #unanswered: Buffer[] | undefined = [];
  #lastOutputAt = performance.now();
  #closedAt = 0;
  #wasHeard = true;
  /** The server sends a status when the streams end, so without one it was the connection that did. */
  #status: StreamStatus | undefined;
  #fault: string | undefined;
  #timer: NodeJS.Timeout | undefined;

  constructor(pod: Pod, socket: WebSocket) {
    this.#pod = pod;
    this.#socket = socket;
    const closeInput = (): Buffer[] => (socket.protocol === V5 ? [Buffer.of(Channel.close, Channel.stdin)] : []);
    this.stdin = new Writable({
      write: (chunk: Buffer, _encoding, done) => void this.#send(framesOf(Channel.stdin, chunk)).then(() => done()),
      final: (done) => void this.#send(closeInput()).then(() => done()),
    }).on('error', () => undefined);
    for (const output of [this.stdout, this.stderr]) {
      output.on('drain', () => this.#flow()).on('close', () => this.#flow());
    }
    this.#listen();
    this.#keepAlive();
    void pod.until(() => pod.exit).then(() => this.#whenQuiet(DRAIN_MS, 1, () => this.#socket.terminate()));
  }

  async exit(): Promise<Exit> {
    const pod = this.#pod;
    // Streams that ended in good order nearly always mean an exit, which a busy kubelet reports late.
    const lagMs = this.#status?.status === 'Success' ? Math.max(LAG_MS, pod.cluster.api.timeoutMs) : LAG_MS;
    const known = await pod.soon(lagMs, () => pod.exit ?? (this.#fault === undefined ? undefined : null));
    if (known) return known;
    if (pod.isDeleted) return { description: `was killed: ${pod.title} was deleted` };
    if (this.#status?.status !== 'Success') {
      const why = this.#fault ?? this.#status?.message ?? 'the server closed it';
      return { description: `lost its connection to the cluster: ${why}` };
    }
    // The server also reports success when its own connection to the node is closed.
    const quietMs = this.#closedAt - this.#lastOutputAt;
    if (quietMs < 2 * pod.cluster.api.timeoutMs) return STILL_RUNNING;
    const why = `it was closed after ${formatDuration(Math.round(quietMs / 1000) * 1000)} without output`;
    const cause = 'The node, or a proxy in front of it, probably limits how long a stream may be idle';
    return { description: `lost its connection to the cluster: ${why}, while the plugin still ran. ${cause}` };
  }

  remove(finished = false): Promise<void> {
    this.#finish();
    return this.#pod.remove(finished);
  }

  #listen(): void {
    this.#socket
      .on('message', (data: Buffer) => this.#receive(data))
      .on('pong', () => (this.#wasHeard = true))
      .on('error', (error) => (this.#fault ??= error.message))
      .once('close', () => void this.#onClose())
      .resume();
  }

  #send(frames: Buffer[]): Promise<void> {
    this.#unanswered?.push(...frames);
    const keptBytes = this.#unanswered?.reduce((sum, frame) => sum + frame.length, 0) ?? 0;
    if (keptBytes > RESENDABLE_BYTES) this.#unanswered = undefined;
    return sendFrames(this.#socket, frames);
  }

  #receive(frame: Buffer): void {
    this.#wasHeard = true;
    const [channel, data] = [frame[0], frame.subarray(1)];
    if (data.length === 0) return;
    if (channel === Channel.status) this.#status = readStatus(data);
    const output = channel === Channel.stdout ? this.stdout : channel === Channel.stderr ? this.stderr : undefined;
    if (!output) return;
    this.#unanswered = undefined;
    this.#lastOutputAt = performance.now();
    if (output.writable && !output.write(data)) this.#socket.pause();
  }

  async #onClose(): Promise<void> {
    const pod = this.#pod;
    this.#closedAt = performance.now();
    if (this.#unanswered && !this.stdout.writableEnded) {
      // From 1.30 the server accepts the socket first, and tells of the kubelet's refusal in a status.
      if (this.#status?.status === 'Failure' && (await this.#attachAgain())) return;
      // What a plugin wrote before the attach, such as the traceback of a failed import, is only in its log.
      const hasExited = pod.exit ?? (this.#status?.status === 'Success' && (await pod.soon(LAG_MS, () => pod.exit)));
      const output = hasExited && (await logTail(pod, pod.removed));
      if (output && this.stderr.writable) this.stderr.write(`${output}\n`);
    }
    this.#finish();
  }

  async #attachAgain(): Promise<boolean> {
    const pod = this.#pod;
    for (let delay; (delay = this.#retryMs.shift()) && !(await pod.soon(delay, () => pod.exit));) {
      const socket = await connect(pod, pod.removed).catch(() => undefined);
      if (!socket) continue;
      this.#socket = socket;
      if (!this.#unanswered || this.stdout.writableEnded) break;
      this.#status = undefined;
      this.#listen();
      void sendFrames(socket, this.#unanswered);
      return true;
    }
    return false;
  }

  #flow(): void {
    if (!this.stdout.writableNeedDrain && !this.stderr.writableNeedDrain) this.#socket.resume();
  }

  /** Proxies and the kubelet close a connection that is idle, and a step may say nothing for hours. */
  #keepAlive(): void {
    const beat = (): void => {
      if (this.#socket.readyState !== WebSocket.OPEN) return;
      this.#socket.send(Buffer.of(Channel.stdin), () => undefined);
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
    if (this.stdout.writableEnded) return;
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

/** `pod` has started. If its plugin has already ended, the error holds what it wrote. */
export async function attach(pod: Pod, signal: AbortSignal): Promise<PluginProcess> {
  for (let failures = 0; !pod.exit; failures++) {
    try {
      return new Attachment(pod, await connect(pod, signal));
    } catch (error) {
      signal.throwIfAborted();
      const delay = hasStatus(error, 400, 404, 500, 502, 503, 504) ? RETRY_MS[failures] : undefined;
      if (delay === undefined) throw new Error(`cannot attach to ${pod.title}: ${messageOf(error)}`, { cause: error });
      await unlessAborted(
        signal,
        pod.soon(delay, () => pod.exit),
      );
    }
  }
  const output = await logTail(pod, signal);
  throw new Error(`the plugin in ${pod.title} ${pod.exit.description} as it started${output && `: ${output}`}`);
}
