import { setMaxListeners } from 'node:events';
import { after } from './timers.ts';

/** An `AbortController` whose signal any number of steps may watch. */
export function sharedController(): AbortController {
  const controller = new AbortController();
  setMaxListeners(0, controller.signal);
  return controller;
}

/** Gives `work` a signal that aborts with `outer` or after the time limit, and no more once the work is done. */
export async function withSignal<T>(
  outer: AbortSignal | undefined,
  limitMs: number | undefined,
  work: (signal: AbortSignal) => Promise<T>,
): Promise<T> {
  outer?.throwIfAborted();
  const inner = new AbortController();
  const forward = (): void => inner.abort(outer?.reason);
  const expire = (): void => inner.abort(new Error('it took too long'));
  const cancelTimer = limitMs === undefined ? undefined : after(limitMs, expire);
  outer?.addEventListener('abort', forward);
  try {
    return await work(inner.signal);
  } finally {
    cancelTimer?.();
    outer?.removeEventListener('abort', forward);
  }
}

/** Stops waiting for `promise` when the signal aborts. */
export function unlessAborted<T>(signal: AbortSignal, promise: Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    const abort = (): void => reject(signal.reason as Error);
    if (signal.aborted) abort();
    signal.addEventListener('abort', abort);
    void promise.then(resolve, reject).finally(() => signal.removeEventListener('abort', abort));
  });
}
