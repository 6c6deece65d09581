import * as t from '../../schema/declare.ts';
import { parseDuration } from '../../schema/units.ts';
import type { Value } from '../../schema/value.ts';

const LONGEST_TIMER = 2 ** 31 - 1;

export const DURATION = t.string({
  check: (text) =>
    parseDuration(text) === undefined ? 'must be a duration with a unit, such as 500ms or 1m30s' : undefined,
});

/** The milliseconds of a field that `DURATION` has read. */
export function millisecondsOf(value: Value | undefined): number | undefined {
  return typeof value === 'string' ? parseDuration(value) : undefined;
}

/** Like `setTimeout`, but for any span. Gives a function that calls it off. */
export function after(milliseconds: number, action: () => void): () => void {
  let timer: NodeJS.Timeout;
  const wait = (rest: number): void => {
    timer = setTimeout(rest > LONGEST_TIMER ? () => wait(rest - LONGEST_TIMER) : action, Math.min(rest, LONGEST_TIMER));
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
