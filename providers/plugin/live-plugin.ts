import type { PluginProcess, Resources, Runtime } from '../../deployers/deployer.ts';
import { messageOf } from '../../util/errors.ts';
import type { LogLevel } from '../../engine/events.ts';
import type { Session } from '../../engine/session.ts';
import { PluginConnection, ProtocolError } from '../../protocol/client.ts';
import type { Launching } from '../shared/launch/launch-queue.ts';
import type { Launcher } from '../shared/launch/launcher.ts';
import { OutputTail, throttled, withOutput } from '../shared/launch/output-tail.ts';
import { firstOf } from '../../util/timers.ts';

/** How long a failing plugin gets to say its last words. */
const LAST_WORDS_MS = 1000;

export interface Logger {
  log(level: LogLevel, message: string): void;
}

/** A plugin that has shaken hands, and all that belongs to it. */
export class LivePlugin {
  /** Where its stderr and its warnings go. It changes as the plugin passes from step to step. */
  logger: Logger;
  /** How many runs it has been given. */
  runs = 0;
  readonly #process: PluginProcess;
  readonly #stderr: OutputTail;
  readonly #session: Session;
  #connection: PluginConnection | undefined;
  #removal: Promise<void> | undefined;

  private constructor(process: PluginProcess, session: Session, logger: Logger) {
    this.#process = process;
    this.#session = session;
    this.logger = logger;
    this.#stderr = new OutputTail(process.stderr);
    this.#stderr.onLine = throttled((line) => this.logger.log('debug', line));
  }

  /** If it rejects, the removal of what it started is under way. */
  static async launch(
    launcher: Launcher,
    runtime: Runtime,
    src: string,
    who: Launching & Logger & { readonly networked: boolean },
    resources?: Resources,
  ): Promise<LivePlugin> {
    const { signal, networked } = who;
    await runtime.prepare?.(src, signal);
    return launcher.launch(runtime, who, async () => {
      const plugin = new LivePlugin(await runtime.launch(src, { signal, networked, resources }), launcher.session, who);
      try {
        const log = throttledByLevel((level, message) => plugin.logger.log(level, message));
        plugin.#connection = await PluginConnection.open(plugin.#process, { signal, log });
        return plugin;
      } catch (error) {
        const reason = signal.aborted ? messageOf(error) : await plugin.explain(error, 'before its handshake');
        void plugin.remove();
        throw new Error(reason, { cause: error });
      }
    });
  }

  get connection(): PluginConnection {
    return this.#connection as PluginConnection;
  }

  /** Hands it to another step, which must not be blamed for what it printed before. */
  passTo(logger: Logger): void {
    this.logger = logger;
    if (this.runs > 0) this.#stderr.forget();
  }

  /** Says why the plugin failed, with the end of its stderr. */
  async explain(error: unknown, when: string): Promise<string> {
    const kind = error instanceof ProtocolError ? error.kind : undefined;
    if (kind === 'reported') return withOutput(messageOf(error), 'stderr', this.#stderr);
    const [exit] = await Promise.all([
      kind === 'ended' ? this.#process.exit() : undefined,
      firstOf({ work: this.#stderr.ended, milliseconds: LAST_WORDS_MS }),
    ]);
    return withOutput(exit ? `the plugin ${exit.description} ${when}` : messageOf(error), 'stderr', this.#stderr);
  }

  /** `isIdle`: it has no work, so it can be told to exit by itself. */
  remove(isIdle = false): Promise<void> {
    const isPolite = isIdle && this.#connection !== undefined;
    if (isPolite && !this.#removal) this.connection.close();
    return (this.#removal ??= this.#session.inBackground(this.#process.remove(isPolite)));
  }
}

function throttledByLevel(log: Logger['log']): (level: 'debug' | 'warning', message: string) => void {
  const byLevel = {
    debug: throttled((line) => log('debug', line)),
    warning: throttled((line) => log('warning', line)),
  };
  return (level, message) => byLevel[level](message);
}
