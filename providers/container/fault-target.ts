// A container step as the target of faults: they take turns, and each acts on the attempt that is running.
import type { Fault, FaultControl } from '../../deployers/container.ts';
import type { StepContext } from '../../engine/provider.ts';
import { sharedController } from '../../util/abort.ts';
import { messageOf } from '../../util/errors.ts';
import { firstOf } from '../../util/timers.ts';
import type { Ready } from './fields.ts';
import type { WatchedProcess } from './watched-process.ts';

/** The time that a recovery takes is a measurement, so it is checked for often. */
const RECOVERY_POLL_MS = 25;

interface Deferred {
  readonly promise: Promise<void>;
  readonly resolve: () => void;
}

function deferred(): Deferred {
  let resolve = (): void => {};
  const promise = new Promise<void>((settle) => (resolve = settle));
  return { promise, resolve };
}

/** One attempt of the target, from when it is ready until it exits or is stopped. */
export class Exposure {
  /** Why the container did not come back from a fault, once that has happened. */
  whyLost: string | undefined;
  /** A fault has killed the container, and has not started it again. */
  isKilled = false;
  readonly #watched: WatchedProcess;
  readonly #ready: Ready | undefined;
  readonly #over = sharedController();
  readonly #lost = deferred();

  constructor(watched: WatchedProcess, ready: Ready | undefined) {
    this.#watched = watched;
    this.#ready = ready;
  }

  /** Aborts once the attempt takes no more faults. */
  get over(): AbortSignal {
    return this.#over.signal;
  }

  /** Resolves once `whyLost` is set. */
  get lost(): Promise<void> {
    return this.#lost.promise;
  }

  end(): void {
    this.#over.abort();
  }

  get #control(): FaultControl {
    const { faults } = this.#watched.process;
    if (!faults) throw new Error('its deployer does not support faults');
    return faults;
  }

  async inject(fault: Fault): Promise<void> {
    this.isKilled = fault === 'kill';
    try {
      await this.#control.inject(fault, this.over);
    } catch (error) {
      this.isKilled = false;
      throw error;
    }
  }

  /** Waits until the container is ready again. If it never will be, that ends the attempt, and this gives the reason. */
  async heal(fault: Fault): Promise<string | undefined> {
    const unready = await this.#recover(fault).catch(messageOf);
    if (unready === undefined || this.over.aborted) return unready;
    this.whyLost = `it did not come back from the fault "${fault}": ${unready}`;
    this.end();
    this.#lost.resolve();
    return unready;
  }

  async #recover(fault: Fault): Promise<string | undefined> {
    const ready = this.#ready;
    const watch = async (): Promise<string | undefined> =>
      ready && this.#watched.whyNotReady(ready, this.over, RECOVERY_POLL_MS);
    // The line may come before the restart has been confirmed. Only a new process prints it again.
    const logged = ready?.log !== undefined && fault === 'kill' ? watch() : undefined;
    await this.#control.heal(this.over);
    this.isKilled = false;
    return ready?.log === undefined ? watch() : logged;
  }
}

export class FaultTarget {
  readonly step: StepContext;
  #exposure: Exposure | undefined;
  #hasEnded = false;
  #change = deferred();
  #lastTurn: Promise<unknown> = Promise.resolve();

  /** Makes the step known to its faults, until `close`. */
  constructor(step: StepContext) {
    this.step = step;
    FaultTarget.#all(step).set(step.path, this);
  }

  static #all({ session }: StepContext): Map<string, FaultTarget> {
    return session.shared(FaultTarget, () => new Map<string, FaultTarget>());
  }

  /** The step with this ID beside the fault, or else beside the nearest loop around it that has one. */
  static find(fault: StepContext, id: string): FaultTarget | undefined {
    const items = fault.path.split('.');
    const paths = items.map((_, depth) => [...items.slice(0, depth), id].join('.')).reverse();
    return paths.map((path) => FaultTarget.#all(fault).get(path)).find((target) => target !== undefined);
  }

  /** Call it once an attempt is ready. */
  expose(watched: WatchedProcess, ready: Ready | undefined): Exposure {
    this.#exposure = new Exposure(watched, ready);
    this.#announceChange();
    return this.#exposure;
  }

  /** Call it once the step has ended. */
  close(): void {
    FaultTarget.#all(this.step).delete(this.step.path);
    this.#hasEnded = true;
    this.#announceChange();
  }

  #announceChange(): void {
    this.#change.resolve();
    this.#change = deferred();
  }

  /** The attempt that is ready now, or else the next. Gives nothing if the step ends, or `signal` aborts, first. */
  async exposure(signal: AbortSignal): Promise<Exposure | undefined> {
    while (!this.#hasEnded && !signal.aborted) {
      if (this.#exposure?.over.aborted === false) return this.#exposure;
      await firstOf({ work: this.#change.promise, signal });
    }
    return undefined;
  }

  /** Joins the queue of faults. `turn` resolves once those before have left it. Call `leave` in any case. */
  queue(): { readonly turn: Promise<unknown>; readonly leave: () => void } {
    const turn = this.#lastTurn;
    const left = deferred();
    this.#lastTurn = turn.then(() => left.promise);
    return { turn, leave: left.resolve };
  }
}
