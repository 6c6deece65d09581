// The plugin's end of ATP, version 3.
import type { Readable, Writable } from 'node:stream';
import { mapOf, type Value } from '../schema/value.ts';
import { messageOf } from '../util/errors.ts';
import { encodeValue } from './cbor/encode.ts';
import { ProtocolError } from './error.ts';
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

export interface ServerStreams {
  readonly input: Readable;
  readonly output: Writable;
}

export interface Service {
  readonly schema: Value;
  /** A rejection crashes the step, with the error's message as the cause. The step may call `ready`. */
  run(stepId: string, input: Value, signal: AbortSignal, ready: () => void): Promise<StepResult>;
  /** Whether the step lists the cancel handler. */
  cancellable(stepId: string): boolean;
  /** Called when the running steps are aborted for good, and `serve` is only waiting for them to end. */
  onAbandoned?(): void;
}

interface Run {
  readonly stepId: string;
  readonly controller: AbortController;
  /** The engine is told that the step is ready once both are true, in whichever order they came. */
  readonly readiness: { isAsked: boolean; isReady: boolean };
}

class Session {
  readonly #output: Writable;
  readonly #service: Service;
  readonly #settle: (failure: Error | undefined) => void;
  readonly #runs = new Map<string, Run>();
  #state: 'new' | 'serving' | 'finishing' = 'new';
  #failure: Error | undefined;

  constructor(output: Writable, service: Service, settle: (failure: Error | undefined) => void) {
    this.#output = output;
    this.#service = service;
    this.#settle = settle;
  }

  receive(message: Value): void {
    if (this.#state === 'finishing') return;
    if (this.#state === 'new') {
      this.#state = 'serving';
      return this.#send(mapOf({ version: 3n, schema: this.#service.schema }));
    }
    const type = field(message, 'id');
    const runId = textField(message, 'run_id');
    const data = field(message, 'data');
    if (typeof type !== 'bigint') this.fail(new ProtocolError('garbage', 'the engine sent a message without a type'));
    else if (type === MESSAGE.workStart) void this.#run(runId, textField(data, 'id'), field(data, 'config') ?? null);
    else if (type === MESSAGE.signal) this.#signal(runId, textField(data, 'signal_id'));
    else if (type === MESSAGE.clientDone) this.#finish();
    else this.#report(runId, `ignored a message of the unknown type ${type} from the engine`);
  }

  /** Gives up on an engine that has broken the protocol, unless it has already said that it is done. */
  fail(error: ProtocolError): void {
    if (this.#state === 'finishing') return;
    this.#failure = error;
    if (this.#state === 'serving') this.#report('', error.message, 'server');
    this.stop();
  }

  /** Aborts the running steps, and takes no more. */
  stop(): void {
    for (const { controller } of this.#runs.values()) controller.abort();
    this.#service.onAbandoned?.();
    this.#finish();
  }

  #finish(): void {
    this.#state = 'finishing';
    if (this.#runs.size === 0) this.#settle(this.#failure);
  }

  async #run(runId: string, stepId: string, input: Value): Promise<void> {
    if (runId === '' || this.#runs.has(runId)) {
      return this.#report(runId, `the run ID "${runId}" is empty or in use`, 'step');
    }
    // Known before the step starts, so that a cancel signal in the same chunk finds it.
    const controller = new AbortController();
    const run = { stepId, controller, readiness: { isAsked: false, isReady: false } };
    const ready = (): void => this.#noteReadiness(runId, run, 'isReady');
    this.#runs.set(runId, run);
    try {
      // The step starts after the rest of that chunk has been read.
      await Promise.resolve();
      const { outputId, data, debugLogs } = await this.#service.run(stepId, input, controller.signal, ready);
      const result = { step_id: stepId, output_id: outputId, output_data: data, debug_logs: debugLogs };
      this.#send(envelope(MESSAGE.workDone, runId, result));
    } catch (error) {
      this.#report(runId, messageOf(error), 'step');
    }
    this.#runs.delete(runId);
    if (this.#state === 'finishing') this.#finish();
  }

  #signal(runId: string, signalId: string): void {
    const run = this.#runs.get(runId);
    // The signal may have crossed the step's result on the way.
    if (!run) return;
    if (signalId === CANCEL_SIGNAL && this.#service.cancellable(run.stepId)) run.controller.abort();
    else if (signalId === READY_SIGNALS.ask) this.#noteReadiness(runId, run, 'isAsked');
    else this.#report(runId, `step "${run.stepId}" has no handler for the signal "${signalId}"`);
  }

  #noteReadiness(runId: string, run: Run, fact: keyof Run['readiness']): void {
    const { readiness } = run;
    if (readiness[fact] || this.#runs.get(runId) !== run) return;
    readiness[fact] = true;
    if (readiness.isAsked && readiness.isReady) {
      this.#send(envelope(MESSAGE.signal, runId, { signal_id: READY_SIGNALS.answer, data: new Map() }));
    }
  }

  #report(runId: string, error: string, ends?: 'step' | 'server'): void {
    const flags = { step_fatal: ends !== undefined, server_fatal: ends === 'server' };
    this.#send(envelope(MESSAGE.error, runId, { error, ...flags }));
  }

  #send(message: Value): void {
    if (this.#output.writable) this.#output.write(encodeValue(message));
  }
}

/**
 * Serves one engine until it says that it is done or `signal` aborts, and then until the running steps have ended.
 * If the engine goes away or breaks the protocol, the steps are aborted and this rejects with a `ProtocolError`.
 * The streams stay the caller's to close.
 */
export function serve({ input, output }: ServerStreams, service: Service, signal: AbortSignal): Promise<void> {
  return new Promise((resolve, reject) => {
    const stop = (): void => session.stop();
    const session = new Session(output, service, (failure) => {
      signal.removeEventListener('abort', stop);
      if (failure) reject(failure);
      else resolve();
    });
    const gone = (): void => session.fail(new ProtocolError('ended', 'the engine went away before it was done'));
    signal.addEventListener('abort', stop);
    if (signal.aborted) stop();
    output.on('error', gone);
    listen(input, {
      message: (message) => session.receive(message),
      unreadable: ({ kind, message }) => session.fail(new ProtocolError(kind, `the engine sent ${message}`)),
      ended: gone,
    });
  });
}
