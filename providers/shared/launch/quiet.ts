// Keeps the engine's own work out of the way of the steps that a metric reads.
//
// Work that could wait is a chore: a launch or pull ahead of need, a removal, a copy of artifacts. A chore is put off
// while a step is being measured, and such a step starts only once the chores in flight have ended.
import type { LogLevel } from '../../../engine/events.ts';
import { formatDuration } from '../../../schema/units.ts';
import { firstOf } from '../../../util/timers.ts';

/** Each holds memory or disk, and a measurement may last for hours beside a long loop. */
const MOST_REMOVALS_PUT_OFF = 4;
/** A chore may never end, as with a plugin that hangs before its handshake, and the run may do well without it. */
export const CHORE_PATIENCE_MS = 300_000;

export interface Measured {
  readonly signal: AbortSignal;
  log(level: LogLevel, message: string): void;
}

/** Someone who will need a launch or a pull. */
export interface Needing {
  readonly signal: AbortSignal;
  /** Aborts once it is needed. Without it, it is needed now. */
  readonly due?: AbortSignal | undefined;
}

interface PutOff {
  mustWait(): boolean;
  start(): void;
}

export class Quiet<Step extends Measured> {
  readonly #measured = new Set<Step>();
  readonly #putOff = new Set<PutOff>();
  /** Each chore in flight, with words for it. The promises never reject. */
  readonly #inFlight = new Map<Promise<unknown>, string>();
  /** The removals that are put off, oldest first. */
  readonly #removals: object[] = [];
  readonly #full: AbortSignal;
  readonly #filled: Promise<unknown>;

  /**
   * `full` aborts once a launch has to wait for room. From then on nothing that holds room is put off, and no step waits
   * for a launch, which might be waiting for that very step's room.
   */
  constructor(full: AbortSignal) {
    this.#full = full;
    this.#filled = firstOf({ signal: full }).then(() => this.#reconsider());
  }

  /** Resolves once the step may start, or is stopped. Chores are put off from this call until `endMeasuring`. */
  async beginMeasuring(step: Step): Promise<void> {
    this.#measured.add(step);
    if (this.#inFlight.size === 0) return;
    // Only these are awaited. Later ones could not be put off, and might keep coming for ever.
    const chores = [...this.#inFlight.keys()];
    const work = Promise.all(chores);
    if ((await firstOf({ work, signal: step.signal, milliseconds: CHORE_PATIENCE_MS })) !== 'time') return;
    for (const chore of chores) {
      const what = this.#inFlight.get(chore);
      if (!this.#inFlight.delete(chore)) continue;
      const problem = `${what} has not ended within ${formatDuration(CHORE_PATIENCE_MS)}`;
      step.log('warning', `it starts although ${problem}, which may disturb what it measures`);
    }
  }

  /** May be called again. */
  endMeasuring(step: Step): void {
    if (this.#measured.delete(step)) this.#reconsider();
  }

  /** Whether a launch or a pull for `who` has to wait. */
  holdsBack(who: Needing): boolean {
    return this.#measured.size > 0 && who.due?.aborted === false && !who.signal.aborted;
  }

  /** Does a launch or a pull once it is needed, or nothing is being measured. */
  whenAllowed<T>(who: Needing, work: () => Promise<T>): Promise<T> {
    return this.#after(() => this.holdsBack(who), [who.signal, who.due], work);
  }

  /** Does a launch or a pull now. It is a chore if it is ahead of need. */
  supply<T>({ due }: Needing, what: string, work: () => Promise<T>): Promise<T> {
    const result = work();
    if (due?.aborted === false && !this.#full.aborted) void this.#track(what, Promise.race([result, this.#filled]));
    return result;
  }

  /** Does a removal, at once unless it `mayWait`. */
  remove(mayWait: boolean, work: () => Promise<void>): Promise<void> {
    const removal = {};
    const start = (): Promise<void> => this.#track('the removal of a container', work());
    if (!mayWait || this.#measured.size === 0) return start();
    if (this.#removals.push(removal) > MOST_REMOVALS_PUT_OFF) this.#removals.shift();
    this.#reconsider();
    const mustWait = (): boolean => this.#removals.includes(removal);
    return this.#after(mustWait, [], start);
  }

  /** Does a copy, once `signal` has aborted or no step is being measured for which it `mayWait`. */
  copy<T>(signal: AbortSignal, mayWait: (measured: Step) => boolean, work: () => Promise<T>): Promise<T> {
    const mustWait = (): boolean => !signal.aborted && !this.#full.aborted && [...this.#measured].some(mayWait);
    return this.#after(mustWait, [signal], () => this.#track('a copy of artifacts', work()));
  }

  #track<T>(what: string, work: Promise<T>): Promise<T> {
    const forget = (): boolean => this.#inFlight.delete(chore);
    const chore: Promise<unknown> = work.then(forget, forget);
    this.#inFlight.set(chore, what);
    return work;
  }

  /** The work starts in the very turn in which it is allowed, so the next measured step finds it in flight. */
  #after<T>(mustWait: () => boolean, signals: (AbortSignal | undefined)[], work: () => Promise<T>): Promise<T> {
    if (!mustWait()) return work();
    return new Promise((resolve) => {
      const start = (): void => {
        this.#putOff.delete(putOff);
        for (const signal of signals) signal?.removeEventListener('abort', start);
        resolve((async () => work())());
      };
      const putOff = { mustWait, start };
      this.#putOff.add(putOff);
      for (const signal of signals) signal?.addEventListener('abort', start);
    });
  }

  #reconsider(): void {
    if (this.#measured.size === 0 || this.#full.aborted) this.#removals.length = 0;
    for (const putOff of this.#putOff) if (!putOff.mustWait()) putOff.start();
  }
}
