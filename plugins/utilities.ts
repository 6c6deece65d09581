// Has the steps, objects and fields of Arcalot's utilities plugin, so that a workflow can use either.
import { definePlugin } from '../sdk/plugin.ts';
import { defineStep } from '../sdk/step.ts';
import * as t from '../sdk/t.ts';
import { LONGEST_TIMER_MS } from '../util/timers.ts';

/** Node fires a longer timer at once. */

const noInput = t.object('InputParams', {});
const error = t.object('ErrorOutput', { error: t.string() });

const uuid = defineStep({
  id: 'uuid',
  display: { name: 'UUID', description: 'Makes a random UUID, of version 4.' },
  input: noInput,
  outputs: { success: t.object('SuccessOutputUUID', { uuid: t.string() }), error },
  run: () => ({ outputId: 'success', data: { uuid: crypto.randomUUID() } }),
});

/** ISO 8601 in the local time zone, with its offset. */
function localTimestamp(now: Date): string {
  const offset = -Math.round(now.getTimezoneOffset());
  const clock = new Date(now.getTime() + offset * 60_000).toISOString().slice(0, -1);
  const twoDigits = (count: number): string => String(Math.floor(count)).padStart(2, '0');
  return `${clock}${offset < 0 ? '-' : '+'}${twoDigits(Math.abs(offset) / 60)}:${twoDigits(Math.abs(offset) % 60)}`;
}

const timestamp = defineStep({
  id: 'timestamp',
  display: { name: 'Timestamp', description: 'Tells the local time in ISO 8601, to the millisecond.' },
  input: noInput,
  outputs: { success: t.object('SuccessOutputTimestamp', { timestamp: t.string() }), error },
  run: () => ({ outputId: 'success', data: { timestamp: localTimestamp(new Date()) } }),
});

/** Resolves when the time is up or `signal` aborts. */
function pause(milliseconds: number, signal: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    const wake = (): void => {
      clearTimeout(timer);
      signal.removeEventListener('abort', wake);
      resolve();
    };
    const timer = setTimeout(wake, milliseconds);
    signal.addEventListener('abort', wake);
  });
}

const wait = defineStep({
  id: 'wait',
  display: { name: 'Wait', description: 'Waits until the time is up or the step is cancelled.' },
  input: t.object('WaitInput', {
    wait_time_ms: t.required(t.integer(), { display: { description: 'The time to wait, in milliseconds.' } }),
  }),
  outputs: { success: t.object('SuccessOutputWait', { waited_ms: t.float() }), error },
  cancellable: true,
  async run({ wait_time_ms }, { signal }) {
    if (wait_time_ms < 0n) {
      return { outputId: 'error', data: { error: `wait_time_ms is ${wait_time_ms}, but must not be negative` } };
    }
    const start = process.hrtime.bigint();
    const waited = (): number => Number(process.hrtime.bigint() - start) / 1e6;
    const left = (): number => Number(wait_time_ms) - waited();
    // A timer may also fire a little early.
    while (left() > 0 && !signal.aborted) await pause(Math.min(Math.ceil(left()), LONGEST_TIMER_MS), signal);
    return { outputId: 'success', data: { waited_ms: waited() } };
  },
});

export const utilities = definePlugin(uuid, timestamp, wait);
