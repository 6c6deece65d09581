import type { Container } from '../../deployers/container.ts';
import type { Exit } from '../../deployers/deployer.ts';
import { messageOf } from '../../util/errors.ts';
import type * as t from '../../schema/declare.ts';
import { compilePattern } from '../../schema/pattern.ts';
import { OutputTail, throttled, withOutput } from '../shared/launch/output-tail.ts';
import { millisecondsOf } from '../shared/duration.ts';
import { firstOf } from '../../util/timers.ts';
import type { READY } from './fields.ts';

const FIRST_POLL_MS = 25;
const SLOWEST_POLL_MS = 500;

export type Ready = t.Infer<typeof READY>;

/** A running container, with the ends of its output and whether it is ready. */
export class WatchedContainer {
  readonly container: Container;
  readonly stdout: OutputTail;
  readonly stderr: OutputTail;
  /** Settles once it has exited and all its output has been read. */
  readonly ended: Promise<Exit>;
  hasExited = false;
  readonly #ready: Ready | undefined;
  readonly #logged: Promise<void>;
  /** Why the latest check could not be made at all. */
  #checkFault: string | undefined;

  constructor(container: Container, ready: Ready | undefined, log: (line: string) => void) {
    this.container = container;
    this.#ready = ready;
    this.stdout = new OutputTail(container.stdout);
    this.stderr = new OutputTail(container.stderr);
    void container.exited.then(() => (this.hasExited = true));
    this.ended = Promise.all([container.exited, this.stdout.ended, this.stderr.ended]).then(([exit]) => exit);
    this.#logged = new Promise((resolve) => {
      let pattern = ready?.log === undefined ? undefined : compilePattern(ready.log);
      const watch = (text: string): void => {
        if (!pattern?.test(text)) return;
        pattern = undefined;
        resolve();
      };
      const logLine = throttled(log);
      for (const tail of [this.stdout, this.stderr]) {
        tail.onPartialLine = watch;
        tail.onLine = (line) => {
          logLine(line);
          watch(line);
        };
      }
    });
  }

  /** Waits until it is ready. Gives the reason if it never will be. */
  async whyNotReady(signal: AbortSignal): Promise<string | undefined> {
    const ready = this.#ready;
    if (!ready) return undefined;
    const polling = new AbortController();
    let exit: Exit | undefined;
    const readiness = ready.log === undefined ? this.#poll(ready, polling.signal) : this.#logged;
    const work = Promise.race([readiness, this.ended]).then((result) => (exit = result ?? undefined));
    const winner = await firstOf({ work, signal, milliseconds: millisecondsOf(ready.timeout) });
    polling.abort();
    if (winner === 'signal') return 'it was stopped before it was ready';
    if (winner === 'work') return exit && this.withOutput(`the container ${exit.description} before it was ready`);
    const awaited =
      ready.port !== undefined
        ? `nothing listens on port ${ready.port}`
        : ready.command
          ? 'its ready command keeps failing'
          : `no line of its output matches ${ready.log}`;
    return this.withOutput(`it was not ready within ${ready.timeout}: ${this.#checkFault ?? awaited}`);
  }

  async #poll({ port }: Ready, signal: AbortSignal): Promise<void> {
    for (let pause = FIRST_POLL_MS; !signal.aborted; pause = Math.min(pause * 1.5, SLOWEST_POLL_MS)) {
      const check = port === undefined ? this.container.succeeds(signal) : this.container.isListening(signal);
      try {
        if (await check) return;
        this.#checkFault = undefined;
      } catch (error) {
        if (!signal.aborted) this.#checkFault = messageOf(error);
      }
      await firstOf({ signal, milliseconds: pause });
    }
  }

  withOutput(message: string): string {
    return this.stderr.ending === ''
      ? withOutput(message, 'stdout', this.stdout)
      : withOutput(message, 'stderr', this.stderr);
  }
}
