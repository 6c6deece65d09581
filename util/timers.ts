/** Node fires a timer at once if its delay is longer than this, which is about 25 days. */
export const LONGEST_TIMER_MS = 2 ** 31 - 1;

/** Like `setTimeout`, but for any span. Gives a function that cancels it. */
export function after(milliseconds: number, action: () => void): () => void {
  let timer: NodeJS.Timeout;
  const wait = (rest: number): void => {
    timer = setTimeout(
      rest > LONGEST_TIMER_MS ? () => wait(rest - LONGEST_TIMER_MS) : action,
      Math.min(rest, LONGEST_TIMER_MS),
    );
  };
  wait(milliseconds);
  return () => clearTimeout(timer);
}

/**
 * Waits for the first of some work, a signal and a span of time, and tells which it was. It leaves no timer or
 * listener behind, and never rejects.
 */
export function firstOf(race: {
  readonly work?: Promise<unknown>;
  readonly signal?: AbortSignal;
  readonly milliseconds?: number | undefined;
}): Promise<'work' | 'signal' | 'time'> {
  const { work, signal, milliseconds } = race;
  return new Promise((resolve) => {
    const settle = (winner: 'work' | 'signal' | 'time'): void => {
      cancelTimer?.();
      signal?.removeEventListener('abort', onAbort);
      resolve(winner);
    };
    const onAbort = (): void => settle('signal');
    const cancelTimer = milliseconds === undefined ? undefined : after(milliseconds, () => settle('time'));
    signal?.addEventListener('abort', onAbort);
    if (signal?.aborted) onAbort();
    work?.then(
      () => settle('work'),
      () => settle('work'),
    );
  });
}

/** The promise's value, or `undefined` if it takes longer than this. */
export async function within<T>(milliseconds: number, promise: Promise<T>): Promise<T | undefined> {
  return (await firstOf({ work: promise, milliseconds })) === 'work' ? promise : undefined;
}
