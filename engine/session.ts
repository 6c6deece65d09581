import { Memo } from '../expr/index.ts';
import { CutTexts } from '../schema/cut-text.ts';
import { toDiagnostic, type Diagnostic } from '../source/diagnostics/diagnostic.ts';
import type { Problem } from '../source/diagnostics/problems.ts';
import { sharedController } from '../util/abort.ts';
import { messageOf } from '../util/errors.ts';
import type { EventBody, LogLevel, RunEvent, StepPath } from './events.ts';
import { SampleStore } from './metrics/sample-store.ts';
import { Secrets } from './secrets.ts';
import { UndoLedger } from './undo-ledger.ts';

export interface SessionOptions {
  readonly id: string;
  readonly contextFolder: string;
  readonly artifactsFolder: string;
  readonly env: Readonly<Record<string, string | undefined>>;
  /** Whether to spend time on what only a debug log shows. */
  readonly debug: boolean;
  /** Whether events carry what a later run needs in order to resume. */
  readonly recorded: boolean;
  /** A run follows the loading, so what was started in order to load may be kept for it. */
  readonly willRun: boolean;
  readonly listener: (event: RunEvent) => void;
}

/** Sorts by time, and is safe as a file name and as a label. */
export function newRunId(): string {
  const time = new Date().toISOString().slice(0, 19).replace(/[-:]/g, '').replace('T', '-');
  return `${time}-${Math.floor(Math.random() * 36 ** 6)
    .toString(36)
    .padStart(6, '0')}`;
}

/** What one call to load or run a workflow shares among all its steps, at any depth. */
export class Session {
  readonly id: string;
  readonly options: SessionOptions;
  readonly secrets = new Secrets();
  /** @internal A call is made again once there is a new secret, so that what it makes of that secret is masked too. */
  readonly memo = new Memo(() => this.secrets.count);
  readonly samples = new SampleStore();
  readonly cutTexts = new CutTexts();
  readonly undos = new UndoLedger((event) => this.emit(event));
  /** The plan that it runs may start a service again, which then has to keep its address. */
  restartsServices = false;
  readonly #controller = sharedController();
  readonly #background = new Set<Promise<void>>();
  readonly #closers: (() => Promise<void>)[] = [];
  readonly #shared = new Map<object, unknown>();
  #fault: { error: unknown } | undefined;
  #hasTimedOut = false;

  constructor(options: SessionOptions) {
    this.id = options.id;
    this.options = options;
  }

  /** Aborts on an interrupt, and on a bug. */
  get signal(): AbortSignal {
    return this.#controller.signal;
  }

  /** The first error that was thrown by mistake, to be thrown again once everything is removed. */
  get fault(): { error: unknown } | undefined {
    return this.#fault;
  }

  /**
   * @internal
   * The state that a provider keeps under `key` for as long as this session lasts. `create` makes it on first use.
   */
  shared<T>(key: object, create: () => T): T {
    if (!this.#shared.has(key)) this.#shared.set(key, create());
    return this.#shared.get(key) as T;
  }

  /** @internal It was interrupted because its time was up. */
  get hasTimedOut(): boolean {
    return this.#hasTimedOut;
  }

  /** @internal */
  timeOut(): void {
    this.#hasTimedOut = !this.signal.aborted;
    this.interrupt();
  }

  interrupt(): void {
    this.#controller.abort();
  }

  fail(error: unknown): void {
    this.#fault ??= { error };
    // Later, so that whoever is reporting an event is not stopped halfway.
    queueMicrotask(() => this.interrupt());
  }

  /** Makes an event ready to be heard: masked, and with its time. It may be the same object, since copying each is slow. */
  stamp<E extends EventBody>(event: E): E & { readonly time: number } {
    return Object.assign(this.secrets.maskEvent(event) as E, { time: Date.now() });
  }

  emit(body: EventBody): void {
    this.publish(this.stamp(body));
  }

  publish(event: RunEvent): void {
    try {
      this.samples.hear(event);
      this.options.listener(event);
    } catch (error) {
      this.fail(error);
    }
  }

  log(level: LogLevel, message: string, step?: StepPath): void {
    this.emit({ type: 'log', level, message, step });
  }

  diagnose(problem: Problem): Diagnostic {
    return toDiagnostic(problem, this.secrets.mask);
  }

  /** @internal Of warnings that share a `topic`, such as those of one step in each item, only the first is given. */
  warn(warning: Omit<Problem, 'severity'>, topic?: object): void {
    if (topic) {
      const codes = this.shared(topic, () => new Set<string>());
      if (codes.has(warning.code)) return;
      codes.add(warning.code);
    }
    this.emit({ type: 'warning', diagnostic: this.diagnose({ ...warning, severity: 'warning' }) });
  }

  /** Lets clean-up go on beside the run. `close` waits for it, and a failure is only logged. */
  inBackground(work: Promise<void>): Promise<void> {
    const tracked = work
      .catch((error: unknown) => this.log('warning', `clean-up failed: ${messageOf(error)}`))
      .finally(() => this.#background.delete(tracked));
    this.#background.add(tracked);
    return tracked;
  }

  /** Closers run in order, each once all the work that is already in the background has ended. */
  onClose(closer: () => Promise<void>): void {
    this.#closers.push(closer);
  }

  async close(): Promise<void> {
    for (;;) {
      while (this.#background.size > 0) await Promise.all(this.#background);
      const closer = this.#closers.shift();
      if (!closer) return;
      void this.inBackground(closer());
    }
  }
}
