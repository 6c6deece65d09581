// Turns signals, and errors that nothing caught, into an orderly end.
const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

export class Interrupts {
  /** An error of our own that nothing caught. */
  fault: { error: unknown } | undefined;
  say: (message: string) => void = () => {};
  readonly #controller = new AbortController();
  #count = 0;

  constructor() {
    for (const name of SIGNALS) process.on(name, () => this.#onSignal(name));
    process.on('uncaughtException', (error) => {
      this.fault ??= { error };
      this.#controller.abort();
    });
  }

  get signal(): AbortSignal {
    return this.#controller.signal;
  }

  #onSignal(name: string): void {
    this.#count++;
    if (this.#count === 1) this.say(`${name}: closing all steps and cleaning up`);
    if (this.#count === 2)
      this.say(`${name}: still cleaning up; once more exits at once, and may leave containers behind`);
    if (this.#count === 3) {
      this.say('exiting without cleaning up; "arcaflow prune" removes what is left');
      process.exit(1);
    }
    this.#controller.abort();
  }
}
