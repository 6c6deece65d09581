import { beforeDeadline } from './deadline.ts';
import { millisecondsOf } from '../../schema/duration.ts';

/** A busy engine hears of the work's end a little late, and that is no sign of a pause. */
const SLACK_MS = 250;

/** Holds one attempt of a step to its `timeout`. */
export class AttemptClock {
  readonly #limitMs: number | undefined;
  readonly #work: AbortController;
  #running: { readonly since: number; readonly timer: AbortController } | undefined;
  #elapsedMs = 0;
  #hasTimedOut = false;

  /** `work` is aborted once the time is up. */
  constructor(timeout: string | undefined, work: AbortController) {
    this.#limitMs = millisecondsOf(timeout);
    this.#work = work;
  }

  start(): void {
    if (this.#limitMs === undefined) return;
    const timer = new AbortController();
    this.#running = { since: performance.now(), timer };
    void beforeDeadline({ signal: timer.signal, milliseconds: this.#limitMs }).then((winner) => {
      if (winner !== 'time') return;
      this.#hasTimedOut = !this.#work.signal.aborted;
      this.#work.abort();
    });
  }

  stop(): void {
    if (!this.#running) return;
    this.#running.timer.abort();
    if (!this.#work.signal.aborted) this.#elapsedMs = performance.now() - this.#running.since;
    this.#running = undefined;
  }

  /**
   * Whether the work kept to its timeout. If it ended while the engine was paused past the deadline, only its runtime
   * can tell, and `workedMs` asks that.
   */
  async verdict(workedMs: () => Promise<number | undefined>): Promise<'in-time' | 'timed-out' | 'unknown'> {
    this.stop();
    if (this.#hasTimedOut) return 'timed-out';
    if (this.#limitMs === undefined || this.#elapsedMs <= this.#limitMs + SLACK_MS) return 'in-time';
    const worked = await workedMs();
    if (worked === undefined) return 'unknown';
    return worked > this.#limitMs ? 'timed-out' : 'in-time';
  }
}
