// The engine's end of ATP, versions 1 and 3.
import type { Readable, Writable } from 'node:stream';
import { formatDuration } from '../schema/units.ts';
import { mapOf, type Value } from '../schema/value.ts';
import { encodeValue } from './cbor/encode.ts';
import { ProtocolError } from './error.ts';
import { PROTOCOL_LIMITS } from './limits.ts';
import {
  CANCEL_SIGNAL,
  envelope,
  field,
  listen,
  MESSAGE,
  READY_SIGNALS,
  textField,
  type StepResult,
} from './messages.ts';

export { ProtocolError, type ProtocolErrorKind } from './error.ts';
export type { StepResult } from './messages.ts';

export interface PluginStreams {
  readonly stdin: Writable;
  readonly stdout: Readable;
}

export interface ConnectionOptions {
  /** Aborts the handshake, which then rejects with its reason. It has no effect afterwards. */
  readonly signal: AbortSignal;
  readonly handshakeMs?: number | undefined;
  log(level: 'debug' | 'warning', message: string): void;
}

interface Pending<T> {
  resolve(value: T): void;
  reject(reason: unknown): void;
}

function garbage(what: string): ProtocolError {
  return new ProtocolError('garbage', `the plugin sent ${what}`);
}

export class PluginConnection {
  /** Is called when the plugin ends or breaks the protocol. */
  onLoss: (() => void) | undefined;
  readonly #stdin: Writable;
  readonly #options: ConnectionOptions;
  readonly #runs = new Map<string, Pending<StepResult> & { onReady?: (() => void) | undefined }>();
  #handshake: Pending<PluginConnection> | undefined;
  #version: 1 | 3 = 3;
  #schema: Value = null;
  #failure: Error | undefined;
  #takesWork = true;

  private constructor(stdin: Writable, options: ConnectionOptions) {
    this.#stdin = stdin;
    this.#options = options;
  }

  /** Shakes hands. Stopping the plugin stays the caller's job, whether or not this succeeds. */
  static async open({ stdin, stdout }: PluginStreams, options: ConnectionOptions): Promise<PluginConnection> {
    const { signal, handshakeMs = PROTOCOL_LIMITS.handshakeMs } = options;
    signal.throwIfAborted();
    const connection = new PluginConnection(stdin, options);
    const abort = (): void => connection.#fail(signal.reason as Error);
    const timer = setTimeout(() => {
      const message = `the plugin did not answer the handshake within the limit of ${formatDuration(handshakeMs)}`;
      connection.#fail(new ProtocolError('timeout', message));
    }, handshakeMs);
    signal.addEventListener('abort', abort);
    try {
      return await connection.#shakeHands(stdout);
    } finally {
      clearTimeout(timer);
      signal.removeEventListener('abort', abort);
    }
  }

  get version(): 1 | 3 {
    return this.#version;
  }

  /** As the plugin sent it. */
  get schema(): Value {
    return this.#schema;
  }

  /** Whether it can take more work. */
  get alive(): boolean {
    return this.#takesWork && !this.#failure;
  }

  /** Runs a step. Version 3 serves any number of runs, each with an ID of its own; version 1 serves one. */
  run(runId: string, stepId: string, input: Value): Promise<StepResult> {
    return new Promise((resolve, reject) => {
      if (this.#failure) throw this.#failure;
      if (!this.#takesWork) throw new ProtocolError('ended', 'the plugin takes no more work');
      if (runId === '' || this.#runs.has(runId)) throw new RangeError(`the run ID "${runId}" is empty or in use`);
      const work = { id: stepId, config: input };
      const bytes = encodeValue(this.#version === 1 ? mapOf(work) : envelope(MESSAGE.workStart, runId, work));
      this.#takesWork = this.#version === 3;
      this.#runs.set(runId, { resolve, reject });
      this.#write(bytes);
    });
  }

  /** Asks a step that lists the cancel handler to finish early. `run` then settles as usual. */
  cancel(runId: string): void {
    this.#signal(runId, CANCEL_SIGNAL);
  }

  /** For a running step that lists the handler `READY_SIGNALS.ask`. It may end without ever having been ready. */
  whenReady(runId: string, onReady: () => void): void {
    const run = this.#runs.get(runId);
    if (run) run.onReady = onReady;
    this.#signal(runId, READY_SIGNALS.ask);
  }

  /** Tells the plugin that no more work will come. It exits once its running steps have ended. */
  close(): void {
    this.#takesWork = false;
    if (this.#version === 3) this.#write(encodeValue(envelope(MESSAGE.clientDone, '', {})));
    if (this.#stdin.writable) this.#stdin.end();
  }

  #shakeHands(stdout: Readable): Promise<PluginConnection> {
    return new Promise((resolve, reject) => {
      this.#handshake = { resolve, reject };
      // A write fails when the plugin is gone, and the end of its stdout tells that better.
      this.#stdin.on('error', () => {});
      listen(stdout, {
        message: (message) => this.#receive(message),
        unreadable: ({ kind, message }) => this.#fail(new ProtocolError(kind, `the plugin sent ${message}`)),
        ended: (midMessage) => {
          const awaited = this.#handshake ? 'before the handshake' : 'before it gave a result';
          const when = midMessage ? 'in the middle of a message' : awaited;
          this.#fail(new ProtocolError('ended', `the plugin's output ended ${when}`));
        },
      });
      this.#write(encodeValue(null));
    });
  }

  #signal(runId: string, signalId: string): void {
    if (this.#version === 1 || !this.#runs.has(runId)) return;
    this.#write(encodeValue(envelope(MESSAGE.signal, runId, { signal_id: signalId, data: new Map() })));
  }

  #write(bytes: Uint8Array): void {
    if (this.#stdin.writable) this.#stdin.write(bytes);
  }

  #fail(error: Error): void {
    if (!this.#failure) this.onLoss?.();
    this.#failure ??= error;
    this.#handshake?.reject(this.#failure);
    this.#handshake = undefined;
    for (const run of this.#runs.values()) run.reject(this.#failure);
    this.#runs.clear();
  }

  #receive(message: Value): void {
    if (this.#failure) return;
    if (this.#handshake) return this.#receiveHello(message, this.#handshake);
    if (this.#version === 1) return this.#receiveResult('', message);
    const type = field(message, 'id');
    const runId = textField(message, 'run_id');
    const data = field(message, 'data');
    if (typeof type !== 'bigint') this.#fail(garbage('a message without a type'));
    else if (type === MESSAGE.workDone) this.#receiveResult(runId, data);
    else if (type === MESSAGE.error) this.#receiveError(runId, data);
    else if (type === MESSAGE.signal) this.#receiveSignal(runId, textField(data, 'signal_id'));
    else this.#options.log('warning', `ignored a message of the unknown type ${type} from the plugin`);
  }

  #receiveSignal(runId: string, signalId: string): void {
    const run = this.#runs.get(runId);
    const onReady = signalId === READY_SIGNALS.answer ? run?.onReady : undefined;
    if (!run || !onReady) return this.#options.log('debug', `ignored the plugin's signal "${signalId}"`);
    run.onReady = undefined;
    onReady();
  }

  #receiveHello(hello: Value, handshake: Pending<PluginConnection>): void {
    const version = field(hello, 'version');
    const schema = field(hello, 'schema');
    if (field(hello, 'id') === MESSAGE.error) return this.#receiveError('', field(hello, 'data'));
    if (typeof version !== 'bigint') return this.#fail(garbage('a handshake without a protocol version'));
    if (version !== 1n && version !== 3n) {
      const message = `the plugin speaks version ${version} of the protocol; only versions 1 and 3 are supported`;
      return this.#fail(new ProtocolError('version', message));
    }
    if (schema === undefined) return this.#fail(garbage('a handshake without a schema'));
    this.#version = version === 1n ? 1 : 3;
    this.#schema = schema;
    this.#handshake = undefined;
    handshake.resolve(this);
  }

  #receiveResult(named: string, result: Value | undefined): void {
    const [runId = ''] = named === '' && this.#runs.size === 1 ? this.#runs.keys() : [named];
    const run = this.#runs.get(runId);
    if (!run) return this.#options.log('warning', `ignored the plugin's result for "${runId}", which is not running`);
    const outputId = textField(result, 'output_id');
    if (outputId === '') return this.#fail(garbage('a result without an output ID'));
    this.#runs.delete(runId);
    run.resolve({ outputId, data: field(result, 'output_data') ?? null, debugLogs: textField(result, 'debug_logs') });
  }

  #receiveError(runId: string, report: Value | undefined): void {
    const text = textField(report, 'error').trim() || 'the plugin reported an error without a text';
    const endsPlugin = field(report, 'server_fatal') === true;
    if (!endsPlugin && field(report, 'step_fatal') !== true) return this.#options.log('warning', text);
    const error = new ProtocolError('reported', text);
    const run = this.#runs.get(runId);
    if (endsPlugin || !run) return this.#fail(error);
    this.#runs.delete(runId);
    run.reject(error);
  }
}
