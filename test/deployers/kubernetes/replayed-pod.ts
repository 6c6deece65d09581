// The kubelet's part of the replay: a pod's statuses, its process, its log and its attached streams.
import { spawn, type ChildProcessWithoutNullStreams } from 'node:child_process';
import { once } from 'node:events';
import { constants } from 'node:os';
import type { WebSocket } from 'ws';
import type { ReplayServer } from './replay-server.ts';
import { ReplayedLog } from './replayed-log.ts';

const FRAME_BYTES = 32 * 1024;
/** A status comes after the streams have ended. */
const STATUS_LAG_MS = 50;

export function endStream(socket: WebSocket | undefined, status: object = { status: 'Success' }): void {
  socket?.send(Buffer.from(`\x03${JSON.stringify({ metadata: {}, ...status })}`));
  socket?.close();
}

/** What the kubelet makes of `$(NAME)` and `$$`. */
function expand(text: string, env: Record<string, string>): string {
  return text.replace(/\$\$|\$\((\w+)\)/g, (whole, name) => (name ? (env[name] ?? whole) : '$'));
}

export class ReplayedPod {
  readonly object;
  readonly log: ReplayedLog;
  child: ChildProcessWithoutNullStreams | undefined;
  isRunning = false;
  exec: ((socket: WebSocket, query: URLSearchParams) => void) | undefined;
  /** A busy kubelet removes a deleted pod's container before it has read the exit code. */
  losesExitCode = false;
  statusLagMs = STATUS_LAG_MS;
  readonly #server: ReplayServer;
  readonly #env: Record<string, string>;
  socket: WebSocket | undefined;
  #ended: Promise<unknown> = Promise.resolve();

  constructor(server: ReplayServer, object, env: Record<string, string>) {
    this.#server = server;
    this.object = object;
    this.#env = { ...env };
    this.log = new ReplayedLog(server.minor);
  }

  get key(): string {
    return `${this.object.metadata.namespace}/${this.object.metadata.name}`;
  }

  get main() {
    return this.object.spec.containers.at(-1);
  }

  setStatus(status: object): void {
    this.object.status = status;
    if (this.#server.pods.get(this.key) === this) this.#server.publish('MODIFIED', this);
  }

  setState(phase: string, state: object, ready = false, more = {}): void {
    const conditions = [{ type: 'Ready', status: ready ? 'True' : 'False' }];
    const containerStatuses = [
      { name: this.main.name, containerID: 'containerd://fc1b24', state, ready, started: ready },
    ];
    this.setStatus({
      phase,
      conditions,
      containerStatuses,
      ...(phase !== 'Pending' && { podIP: '127.0.0.1' }),
      ...more,
    });
  }

  wait(reason: string, message?: string): void {
    this.setState('Pending', { waiting: { reason, message } });
  }

  /** As when the startup probe has succeeded. */
  passProbe(): void {
    const containerStatuses = [{ name: this.main.name, state: { running: {} }, ready: false, started: true }];
    this.setStatus({ ...this.object.status, containerStatuses });
  }

  run(): void {
    const { image, command, args = [], env = [] } = this.main;
    const entrypoint = this.#server.images.get(image);
    this.wait('ContainerCreating');
    if (!entrypoint) return this.wait('ErrImagePull', `failed to resolve reference "${image}": not found`);
    for (const { name, value = '' } of env) this.#env[name] = expand(value, this.#env);
    this.spawn([...(command ?? entrypoint), ...args]);
  }

  /** Starts the main container's process. */
  spawn(words: string[]): void {
    const [program, ...rest] = words.map((word) => expand(word, this.#env));
    const child = (this.child = spawn(program, rest, { env: this.#env }));
    child.stdin.on('error', () => undefined);
    child.stdout.on('data', (chunk) => this.#output(1, chunk));
    child.stderr.on('data', (chunk) => this.#output(2, chunk));
    this.isRunning = true;
    this.#ended = once(child, 'close').then(([code, signal]) => this.#end(code ?? 128 + constants.signals[signal]));
    this.setState('Running', { running: {} }, !this.main.startupProbe);
  }

  attach(socket: WebSocket): void {
    const { stdin } = this.child!;
    this.socket = socket;
    socket.on('message', (frame: Buffer) => (frame[0] === 255 ? stdin.end() : stdin.write(frame.subarray(1))));
    socket.once('close', () => this.main.stdinOnce && stdin.end());
  }

  async delete(graceSeconds: number): Promise<void> {
    const { metadata } = this.object;
    Object.assign(metadata, { deletionTimestamp: new Date().toISOString(), deletionGracePeriodSeconds: graceSeconds });
    this.setStatus(this.object.status);
    if (graceSeconds === 0) this.#server.publish('DELETED', this);
    // From 1.22 the kubelet takes no grace at all for the spec's.
    const { terminationGracePeriodSeconds = 30 } = this.object.spec;
    await this.#stop(graceSeconds || (this.#server.minor >= 22 ? terminationGracePeriodSeconds : 0));
    if (this.#server.pods.get(this.key) === this) this.#server.publish('DELETED', this);
  }

  async changeImage(image: string): Promise<void> {
    this.main.image = image;
    this.setStatus(this.object.status);
    await this.#stop(this.object.spec.terminationGracePeriodSeconds);
  }

  async #stop(graceSeconds: number): Promise<void> {
    this.child?.kill('SIGTERM');
    const kill = setTimeout(() => this.child?.kill('SIGKILL'), graceSeconds * 1000);
    await this.#ended;
    clearTimeout(kill);
  }

  #output(channel: number, chunk: Buffer): void {
    if (!this.socket) this.log.add(chunk);
    for (let at = 0; at < chunk.length; at += FRAME_BYTES) {
      this.socket?.send(Buffer.concat([Buffer.of(channel), chunk.subarray(at, at + FRAME_BYTES)]));
    }
  }

  async #end(exitCode: number): Promise<void> {
    this.isRunning = false;
    endStream(this.socket);
    this.log.close(this.object.metadata.deletionTimestamp !== undefined);
    await new Promise((resolve) => setTimeout(resolve, this.statusLagMs));
    if (this.losesExitCode) return this.setState('Failed', { waiting: { reason: 'ContainerCreating' } });
    const terminated = { exitCode, reason: exitCode === 0 ? 'Completed' : 'Error' };
    this.setState(exitCode === 0 ? 'Succeeded' : 'Failed', { terminated });
  }
}
