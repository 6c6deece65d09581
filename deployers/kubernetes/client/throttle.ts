/** A token bucket: `burst` requests at once, and `qps` a second after that. */
export class Throttle {
  readonly #qps: number;
  readonly #burst: number;
  readonly #urgent = new Set<() => void>();
  readonly #ordinary = new Set<() => void>();
  #tokens: number;
  #countedAt = performance.now();
  #timer: NodeJS.Timeout | undefined;

  constructor(qps: number, burst: number) {
    this.#qps = qps;
    this.#burst = this.#tokens = burst;
  }

  /** Waits for a turn. Urgent requests go before all others. */
  async take(urgent: boolean, signal?: AbortSignal): Promise<void> {
    signal?.throwIfAborted();
    const queue = urgent ? this.#urgent : this.#ordinary;
    await new Promise<void>((resolve) => {
      const leave = (): void => {
        queue.delete(leave);
        signal?.removeEventListener('abort', cancel);
        resolve();
      };
      const cancel = (): void => {
        leave();
        this.#serve();
      };
      signal?.addEventListener('abort', cancel);
      queue.add(leave);
      this.#serve();
    });
    signal?.throwIfAborted();
  }

  #serve(): void {
    clearTimeout(this.#timer);
    const now = performance.now();
    const earned = now > this.#countedAt ? ((now - this.#countedAt) / 1000) * this.#qps : 0;
    this.#tokens = Math.min(this.#burst, this.#tokens + earned);
    this.#countedAt = now;
    for (const queue of [this.#urgent, this.#ordinary]) {
      for (const admit of queue) {
        if (this.#tokens < 1) {
          this.#timer = setTimeout(() => this.#serve(), Math.min(60, (1 - this.#tokens) / this.#qps) * 1000);
          return;
        }
        this.#tokens--;
        admit();
      }
    }
  }
}
