export interface Launching {
  readonly signal: AbortSignal;
  /** Lower goes first. It is read when a place comes free, since it changes as the run goes on. */
  readonly urgency: number;
}

/** Bounds the launches in flight. A place is held only while launching, so steps that must overlap always can. */
export class LaunchQueue {
  #free: number;
  readonly #waiting = new Set<{ readonly who: Launching; admit(): void }>();

  constructor(places: number) {
    this.#free = places;
  }

  async run<T>(who: Launching, launch: () => Promise<T>): Promise<T> {
    who.signal.throwIfAborted();
    if (this.#free > 0) this.#free--;
    else await this.#wait(who);
    try {
      who.signal.throwIfAborted();
      return await launch();
    } finally {
      this.#passOn();
    }
  }

  #wait(who: Launching): Promise<void> {
    const { signal } = who;
    return new Promise((resolve, reject) => {
      const leave = (): void => {
        this.#waiting.delete(waiter);
        reject(signal.reason as Error);
      };
      const waiter = {
        who,
        admit(): void {
          signal.removeEventListener('abort', leave);
          resolve();
        },
      };
      signal.addEventListener('abort', leave, { once: true });
      this.#waiting.add(waiter);
    });
  }

  #passOn(): void {
    if (this.#waiting.size === 0) return void this.#free++;
    const next = [...this.#waiting].reduce((best, each) => (each.who.urgency < best.who.urgency ? each : best));
    this.#waiting.delete(next);
    next.admit();
  }
}
