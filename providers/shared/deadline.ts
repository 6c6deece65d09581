import { firstOf } from '../../util/timers.ts';

const LONGEST_CATCH_UP_MS = 3000;

/**
 * Like `firstOf`, for a time limit on work that goes on outside this process. When the engine wakes from a pause, such
 * as Ctrl-Z, its timers fire before it has heard what happened meanwhile. So a timer that is late waits a little more.
 */
export async function beforeDeadline(race: Parameters<typeof firstOf>[0]): ReturnType<typeof firstOf> {
  const start = performance.now();
  const winner = await firstOf(race);
  if (winner !== 'time') return winner;
  const lateMs = performance.now() - start - (race.milliseconds ?? 0);
  return firstOf({ ...race, milliseconds: Math.min(Math.max(lateMs, 0), LONGEST_CATCH_UP_MS) });
}
