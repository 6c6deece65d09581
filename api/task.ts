import { EventEmitter } from 'eventemitter3';
import type { EventType, RunEvent } from '../engine/events.ts';
import { withToJson } from './json.ts';

/** Work under way. Await it for its result; listeners that are added at once miss no event. */
export interface Task<T> extends Promise<T> {
  /** The ID of the run, and of its record. What a call starts without running a workflow is labelled with it too. */
  readonly runId: string;
  /** `event` stands for every type. A listener that throws ends the work, which then rejects with that error. */
  on<K extends EventType>(type: K, listener: (event: RunEvent<K>) => void): this;
  on(type: 'event', listener: (event: RunEvent) => void): this;
  off(type: EventType | 'event', listener: (event: never) => void): this;
  /** Masks the secrets that the work has come to know in a text of your own. */
  redact(text: string): string;
}

export interface TaskHost {
  emit(event: RunEvent): void;
  mask: (text: string) => string;
}

export function startTask<T>(runId: string, work: (host: TaskHost) => Promise<T>): Task<T> {
  const emitter = new EventEmitter();
  const host: TaskHost = {
    emit(event) {
      if ('data' in event || 'stages' in event) withToJson(event);
      emitter.emit('event', event);
      emitter.emit(event.type, event);
    },
    mask: (text) => text,
  };
  const task: Task<T> = Object.assign(
    Promise.resolve().then(() => work(host)),
    {
      runId,
      on(type: string, listener: (event: never) => void): Task<T> {
        emitter.on(type, listener as () => void);
        return task;
      },
      off(type: string, listener: (event: never) => void): Task<T> {
        emitter.off(type, listener as () => void);
        return task;
      },
      redact: (text: string) => host.mask(text),
    },
  );
  return task;
}
