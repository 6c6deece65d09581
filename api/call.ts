// The session that each call to an engine works in.
import { resolve } from 'node:path';
import type { ExpressionFunction } from '../expr/index.ts';
import type { LogLevel, RunEvent } from '../engine/events.ts';
import type { Providers } from '../engine/load/load-step.ts';
import { newRunId, Session } from '../engine/session.ts';
import { decideVerdict } from '../engine/verdict.ts';
import type { Deployments } from '../providers/shared/launch/deployments.ts';
import { after } from '../util/timers.ts';
import { formatYamlStart } from '../schema/print/format-yaml.ts';
import { formatDuration } from '../schema/units.ts';
import type { Diagnostic } from '../source/diagnostics/diagnostic.ts';
import type { Config } from './config.ts';
import { RunError } from './errors.ts';
import { startTask, type Task } from './task.ts';

const LONGEST_LOGGED_OUTPUT = 16 * 1024 * 1024;

/** What an engine is made of. */
export interface Setup {
  readonly config: Config;
  readonly logLevel: LogLevel;
  readonly env: Readonly<Record<string, string | undefined>>;
  readonly recordsFolder: string | undefined;
  readonly providers: Providers;
  readonly deployments: Deployments;
  functions(contextFolder: string): ReadonlyMap<string, ExpressionFunction>;
}

export interface CallOptions {
  readonly contextFolder: string;
  readonly signal?: AbortSignal | undefined;
  readonly timeoutMs?: number | undefined;
  readonly artifactsFolder?: string | undefined;
  readonly record?: boolean | undefined;
  readonly willRun?: boolean;
}

/** One call to an engine. */
export class Call {
  readonly setup: Setup;
  readonly session: Session;
  /** Hears each event before the caller does. */
  recorder: { readonly healthy: boolean; record(event: RunEvent): void; close(): void } | undefined;
  /** These too hear each event before the caller does. */
  readonly listeners: ((event: RunEvent) => void)[] = [];
  readonly #options: CallOptions;
  #cancelTimer: (() => void) | undefined;

  private constructor(id: string, setup: Setup, options: CallOptions, emit: (event: RunEvent) => void) {
    const { env, config } = setup;
    this.setup = setup;
    this.#options = options;
    this.session = new Session({
      id,
      contextFolder: options.contextFolder,
      artifactsFolder: resolve(options.artifactsFolder ?? 'artifacts'),
      env,
      debug: setup.logLevel === 'debug',
      recorded: options.record ?? false,
      willRun: options.willRun ?? false,
      listener: (event) => {
        this.recorder?.record(event);
        for (const listen of this.listeners) listen(event);
        emit(event);
        if (event.type === 'step-output') this.#logOutput(event);
      },
    });
    for (const name of config.secrets) if (Object.hasOwn(env, name)) this.session.secrets.add(env[name] ?? '');
    this.session.secrets.addProxyPasswords(env);
  }

  /** Whichever way `work` ends, the task settles only once all that it started is removed. */
  static start<T>(setup: Setup, options: CallOptions, work: (call: Call) => Promise<T>): Task<T> {
    const id = newRunId();
    return startTask(id, async (host) => {
      const call = new Call(id, setup, options, (event) => host.emit(event));
      const { session } = call;
      const { signal, timeoutMs } = options;
      host.mask = session.secrets.mask;
      const interrupt = (): void => session.interrupt();
      if (timeoutMs !== undefined) call.#cancelTimer = after(timeoutMs, () => session.timeOut());
      const unwatch = signal && watch(signal, interrupt);
      const [outcome] = await Promise.allSettled([work(call)]);
      await session.close();
      call.stopClock();
      unwatch?.();
      if (session.fault) throw session.fault.error;
      if (outcome.status === 'rejected') throw outcome.reason;
      return outcome.value;
    });
  }

  /** From here on the call cannot time out. */
  stopClock(): void {
    this.#cancelTimer?.();
  }

  /** The error for a call that was cut short. */
  interruption(): RunError {
    const { hasTimedOut } = this.session;
    const code = hasTimedOut ? 'timed-out' : 'interrupted';
    const message = hasTimedOut
      ? `the run timed out after ${formatDuration(this.#options.timeoutMs ?? 0)}`
      : 'the run was interrupted';
    const diagnostic: Diagnostic = { severity: 'error', code, message };
    return new RunError(this.session.id, decideVerdict({ stop: code }), [diagnostic]);
  }

  #logOutput({ step, output, data }: RunEvent<'step-output'>): void {
    const { logged_outputs: logged } = this.setup.config;
    const level = Object.hasOwn(logged, output) ? logged[output]?.level : undefined;
    if (level) this.session.log(level, `output "${output}":\n${formatYamlStart(data, LONGEST_LOGGED_OUTPUT)}`, step);
  }
}

const watchers = new WeakMap<AbortSignal, Set<() => void>>();

/** Adds one listener to a caller's signal however many runs share it, since Node prints a warning at the eleventh. */
function watch(signal: AbortSignal, action: () => void): () => void {
  const actions = watchers.get(signal) ?? new Set();
  if (!watchers.has(signal)) signal.addEventListener('abort', () => actions.forEach((each) => each()), { once: true });
  watchers.set(signal, actions.add(action));
  if (signal.aborted) action();
  return () => actions.delete(action);
}
