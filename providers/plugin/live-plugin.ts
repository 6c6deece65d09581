import type { LaunchOptions, PluginProcess, Runtime } from '../../deployers/deployer.ts';
import { messageOf } from '../../util/errors.ts';
import type { LogLevel } from '../../engine/events.ts';
import { PluginConnection, ProtocolError } from '../../protocol/client.ts';
import type { Launching } from '../shared/launch/launch-queue.ts';
import type { Launcher, Requester } from '../shared/launch/launcher.ts';
import { LineLog } from '../shared/launch/line-log.ts';
import { OutputTail, withOutput } from '../shared/launch/output-tail.ts';
import { firstOf } from '../../util/timers.ts';

/** How long to wait for the rest of a failing plugin's stderr. */
const STDERR_WAIT_MS = 1000;
/** Warnings are shown by default, so far fewer of them are passed on in full than of printed lines. */
const WARNINGS_LIMIT = 32 * 1024;

export type PluginOptions = Omit<LaunchOptions, 'signal'>;

type PluginLogLevel = 'debug' | 'warning';

/** Is told whether the removal may wait, and sees to it. */
type Remover = (mayWait: boolean, remove: () => Promise<void>) => Promise<void>;

export interface Logger {
  log(level: LogLevel, message: string): void;
}

/** A running plugin that has completed the protocol's handshake. */
export class LivePlugin {
  readonly connection: PluginConnection;
  /** How many runs it has been given. */
  runs = 0;
  readonly #process: LoggedProcess;
  readonly #remover: Remover;
  #removal: Promise<void> | undefined;

  private constructor(process: LoggedProcess, connection: PluginConnection, remover: Remover) {
    this.#process = process;
    this.connection = connection;
    this.#remover = remover;
  }

  /** If it rejects, the removal of what it started is under way. */
  static async launch(
    launcher: Launcher,
    { runtime, src, options }: { readonly runtime: Runtime; readonly src: string; readonly options: PluginOptions },
    requester: Launching & Requester & Logger,
  ): Promise<LivePlugin> {
    const { signal } = requester;
    // Until it is removed, even a plugin with no work holds its ports and devices.
    const isInNoWay = runtime.isolatesPorts === true && !options.resources?.devices?.length;
    const remover: Remover = (mayWait, remove) => launcher.remove(runtime, mayWait && isInNoWay, remove);
    await launcher.prepare(runtime, src, requester);
    return launcher.launch(runtime, src, requester, async () => {
      const process = new LoggedProcess(await runtime.launch(src, { ...options, signal }), requester);
      try {
        const log = (level: PluginLogLevel, message: string): void => process.log(level, message);
        return new LivePlugin(process, await PluginConnection.open(process.inner, { signal, log }), remover);
      } catch (error) {
        const reason = signal.aborted ? messageOf(error) : await process.explain(error, 'before its handshake');
        void remover(false, () => process.remove(false));
        throw new Error(reason, { cause: error });
      }
    });
  }

  get meter(): PluginProcess['meter'] {
    return this.#process.inner.meter;
  }

  /** Hands it to a step. What it printed for an earlier step is forgotten, so that no failure message quotes it. */
  passTo(logger: Logger): void {
    this.#process.logTo(logger);
    if (this.runs > 0) this.#process.stderr.forget();
  }

  /** Adds the log that came with a result to what it has printed, and passes on all that is still held back. */
  finishLog(debugLogs = ''): void {
    if (debugLogs !== '') for (const line of debugLogs.trimEnd().split('\n')) this.#process.log('debug', line);
    this.#process.flush();
  }

  /** Says why the plugin failed, with the end of its stderr. */
  explain(error: unknown, when: string): Promise<string> {
    return this.#process.explain(error, when);
  }

  /** `isIdle`: it has no work, so it can be told to exit by itself. `mayWait`: that may be put off. */
  remove(isIdle = false, mayWait = false): Promise<void> {
    return (this.#removal ??= this.#remover(mayWait, () => {
      if (isIdle) this.connection.close();
      return this.#process.remove(isIdle);
    }));
  }
}

/** A plugin's process, whose stderr and warnings go to the log of whoever holds it. */
class LoggedProcess {
  readonly inner: PluginProcess;
  readonly stderr: OutputTail;
  #logs: Record<PluginLogLevel, LineLog>;

  constructor(inner: PluginProcess, logger: Logger) {
    this.inner = inner;
    this.#logs = logsFor(logger);
    this.stderr = new OutputTail(inner.stderr);
    this.stderr.onLine = (line) => this.log('debug', line);
  }

  log(level: PluginLogLevel, message: string): void {
    this.#logs[level].add(message);
  }

  logTo(logger: Logger): void {
    this.flush();
    this.#logs = logsFor(logger);
  }

  flush(): void {
    for (const log of Object.values(this.#logs)) log.flush();
  }

  async remove(isIdle: boolean): Promise<void> {
    await this.inner.remove(isIdle).finally(() => this.flush());
  }

  async explain(error: unknown, when: string): Promise<string> {
    const kind = error instanceof ProtocolError ? error.kind : undefined;
    if (kind === 'reported') return withOutput(messageOf(error), 'stderr', this.stderr);
    const [exit] = await Promise.all([
      kind === 'ended' ? this.inner.exit() : undefined,
      firstOf({ work: this.stderr.ended, milliseconds: STDERR_WAIT_MS }),
    ]);
    return withOutput(exit ? `the plugin ${exit.description} ${when}` : messageOf(error), 'stderr', this.stderr);
  }
}

function logsFor(logger: Logger): Record<PluginLogLevel, LineLog> {
  return {
    debug: new LineLog((line) => logger.log('debug', line)),
    warning: new LineLog((line) => logger.log('warning', line), WARNINGS_LIMIT),
  };
}
