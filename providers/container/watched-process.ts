import type { Exit } from '../../deployers/deployer.ts';
import type { StepContext } from '../../engine/provider.ts';
import type { CutField } from '../../schema/cut-text.ts';
import { sharedController } from '../../util/abort.ts';
import { beforeDeadline } from '../shared/deadline.ts';
import { millisecondsOf } from '../../schema/duration.ts';
import { LineLog } from '../shared/launch/line-log.ts';
import { OutputTail, TAIL_BYTES, withOutput } from '../shared/launch/output-tail.ts';
import { OUTPUTS, type Ready } from './fields.ts';
import { watchReadiness, type Readiness, type StartedProcess } from './readiness.ts';

/** How much of stdout or stderr is kept whole if an expression can read it. */
const READ_BYTES = 16 * 1024 * 1024;

/** A shorter output, such as a count, may only travel beside the secret, and would be masked wherever it occurs. */
const SHORTEST_MADE_SECRET = 6;

type StreamName = 'stdout' | 'stderr';

/** A container or a host step's command that has started, with its output and its readiness. */
export class WatchedProcess {
  readonly process: StartedProcess;
  /** What messages call it, such as "the container". */
  readonly noun: string;
  /** Settles once it has exited and all its output has been read. */
  readonly ended: Promise<Exit>;
  hasExited = false;
  readonly #step: StepContext;
  readonly #streams: Readonly<Record<StreamName, OutputTail>>;
  #readiness: Readiness | undefined;

  constructor(process: StartedProcess, noun: string, step: StepContext) {
    this.process = process;
    this.noun = noun;
    this.#step = step;
    const log = new LineLog((line) => step.log('debug', line));
    const watch = (name: StreamName): OutputTail => {
      const isRead = Object.keys(OUTPUTS).some((output) => step.isRead?.('outputs', output, name) ?? true);
      const tail = new OutputTail(process[name], isRead ? READ_BYTES : TAIL_BYTES);
      tail.onPartialLine = (text) => this.#readiness?.see?.(text, false);
      tail.onLine = (text, isEnd) => {
        log.add(text);
        this.#readiness?.see?.(text, isEnd);
      };
      return tail;
    };
    const { stdout, stderr } = (this.#streams = { stdout: watch('stdout'), stderr: watch('stderr') });
    void process.exited.then(() => (this.hasExited = true));
    this.ended = Promise.all([process.exited, stdout.ended, stderr.ended]).then(([exit]) => {
      log.flush();
      // Known from here on, so that it is masked in an error output too.
      for (const [name, tail] of Object.entries(this.#streams))
        if (step.isPassedOnAsSecret(name) && tail.text.trim().length >= SHORTEST_MADE_SECRET)
          step.session.secrets.add(tail.text);
      return exit;
    });
  }

  /** Waits until it is ready, and gives the reason if it never will be. Call it at once, so that no line is missed. */
  async whyNotReady(ready: Ready, signal: AbortSignal, slowestPollMs?: number): Promise<string | undefined> {
    const polling = sharedController();
    const readiness = (this.#readiness = watchReadiness(ready, this.process, polling.signal, slowestPollMs));
    let exit: Exit | undefined;
    const work = Promise.race([readiness.reached, this.ended]).then((result) => (exit = result ?? undefined));
    const winner = await beforeDeadline({ work, signal, milliseconds: millisecondsOf(ready.timeout) });
    polling.abort();
    this.#readiness = undefined;
    if (winner === 'signal') return 'it was stopped before it was ready';
    if (winner === 'work') return exit && this.withOutput(`${this.noun} ${exit.description} before it was ready`);
    return this.withOutput(`it was not ready within ${ready.timeout}: ${readiness.explain()}`);
  }

  async stop(graceMs: number): Promise<Exit> {
    const { process } = this;
    await process.stop(graceMs).catch(() => this.#step.session.inBackground(process.remove()));
    return this.ended;
  }

  /** What it wrote to a stream, as far as that was kept. Call it once it has ended. */
  textOf(name: StreamName): string {
    return this.#streams[name].text;
  }

  /** The streams whose text is not all there, if there are any. */
  cutFields(): CutField[] | undefined {
    const gap = this.process.outputGap;
    const cut = Object.entries(this.#streams).flatMap(([field, tail]): CutField[] => {
      const subject = `the ${field} of step "${this.#step.path}"`;
      const unread = tail.limit !== READ_BYTES;
      if (gap !== undefined) return [{ field, reason: `a part of ${subject} may be missing, since ${gap}`, unread }];
      const why = unread ? 'was not read by the run that made it' : 'is longer than 16 MiB';
      return tail.isCut ? [{ field, reason: `${subject} ${why}, so only its last 64 KiB were kept`, unread }] : [];
    });
    return cut.length > 0 ? cut : undefined;
  }

  /** Adds the end of its stderr, or else of its stdout, to a message. */
  withOutput(message: string): string {
    const name = this.#streams.stderr.ending === '' ? 'stdout' : 'stderr';
    return withOutput(message, name, this.#streams[name]);
  }
}
