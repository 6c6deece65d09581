// Turns signals, and errors that nothing caught, into an orderly end.
import { closeSync } from 'node:fs';
import { isatty } from 'node:tty';

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGQUIT'] as const;

/**
 * `nohup` ignores SIGHUP, but Node undoes that as it starts. What remains to be seen is that `nohup` leaves no stream
 * on the terminal, except that outside Linux it does not touch stdin.
 */
function mayBeUnderNohup(terminals: readonly number[]): boolean {
  return terminals.every((descriptor) => descriptor === 0 && process.platform !== 'linux');
}

/** As it exits, Node restores each terminal's modes, and aborts with a core dump if that terminal has closed. */
function letGoOfClosed(terminals: readonly number[]): void {
  for (const descriptor of terminals) if (!isatty(descriptor)) closeSync(descriptor);
}

/**
 * The first signal aborts `signal`, upon which the run closes its steps and runs its `finally` steps. The second only
 * warns. The third exits at once, and leaves the removals to the watcher.
 */
export class Interrupts {
  /** An error of our own that nothing caught. */
  fault: { error: unknown } | undefined;
  say: (message: string) => void = () => {};
  readonly #controller = new AbortController();
  /** The standard streams that were terminals at the start. One that has closed since no longer looks like one. */
  readonly #terminals = [0, 1, 2].filter(isatty);
  #count = 0;

  constructor() {
    for (const name of SIGNALS) process.on(name, () => this.#onSignal(name));
    process.on('SIGHUP', () => this.#onHangUp());
    process.on('exit', () => letGoOfClosed(this.#terminals));
    process.on('uncaughtException', (error) => {
      this.fault ??= { error };
      this.#controller.abort();
    });
  }

  get signal(): AbortSignal {
    return this.#controller.signal;
  }

  /** One closing terminal sends SIGHUP several times, so that signal never hastens a clean-up. */
  #onHangUp(): void {
    if (mayBeUnderNohup(this.#terminals)) this.say('SIGHUP: ignored, since the command does not use a terminal');
    else if (this.#count === 0) this.#onSignal('SIGHUP');
  }

  #onSignal(name: string): void {
    this.#count++;
    if (this.#count === 1) this.say(`${name}: closing all steps and cleaning up`);
    if (this.#count === 2) this.say(`${name}: still cleaning up; once more exits at once, and stops any finally steps`);
    if (this.#count === 3) {
      this.say('exiting without cleaning up; what is left is removed in the background');
      process.exit(1);
    }
    this.#controller.abort();
  }
}
