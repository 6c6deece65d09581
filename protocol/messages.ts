// What both ends of ATP, the Arcaflow Transport Protocol, agree on.
import type { Readable } from 'node:stream';
import { isMap, mapOf, type Value } from '../schema/value.ts';
import { UnreadableError } from './error.ts';
import { MessageReader } from './cbor/reader.ts';

export const MESSAGE = { workStart: 1n, workDone: 2n, signal: 3n, clientDone: 4n, error: 5n } as const;

export const CANCEL_SIGNAL = 'cancel';

/**
 * Our addition to the protocol, for a step that others may count on only some time after its start. The step lists a
 * handler for `ask`, and sends `answer` once it has had that signal and is ready. An engine that does not know of this
 * never asks, and so is never sent a signal that it does not expect.
 */
export const READY_SIGNALS = { ask: 'arcaflow_tell_when_ready', answer: 'arcaflow_ready' } as const;

export interface StepResult {
  readonly outputId: string;
  readonly data: Value;
  readonly debugLogs: string;
}

/** A message of version 3. */
export function envelope(type: bigint, runId: string, data: Readonly<Record<string, Value>>): Value {
  return mapOf({ id: type, run_id: runId, data: mapOf(data) });
}

export function field(message: Value | undefined, name: string): Value | undefined {
  return isMap(message) ? message.get(name) : undefined;
}

/** Empty if the field is absent or is not text. */
export function textField(message: Value | undefined, name: string): string {
  const value = field(message, name);
  return typeof value === 'string' ? value : '';
}

export interface Listener {
  message(message: Value): void;
  /** Nothing follows this or `ended`. */
  unreadable(error: UnreadableError): void;
  ended(midMessage: boolean): void;
}

/** Reads `stream` to its end. What follows unreadable bytes is dropped, so that the writer is never blocked. */
export function listen(stream: Readable, listener: Listener): void {
  let reader: MessageReader | undefined = new MessageReader();
  const end = (): void => {
    const last = reader;
    reader = undefined;
    if (last) listener.ended(last.midMessage);
  };
  stream.on('data', (chunk: Buffer) => {
    try {
      for (const message of reader?.read(chunk) ?? []) listener.message(message);
    } catch (error) {
      if (!(error instanceof UnreadableError)) throw error;
      reader = undefined;
      listener.unreadable(error);
    }
  });
  stream.on('end', end).on('close', end).on('error', end).resume();
  if (stream.readableEnded || stream.destroyed) end();
}
