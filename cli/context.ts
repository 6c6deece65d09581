import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { isAbsolute, join, resolve } from 'node:path';
import {
  createEngine,
  yamlFile,
  type Engine,
  type LoadOptions,
  type MetricResults,
  type Task,
  type YamlSource,
} from '../index.ts';
import type { Invocation } from './arguments.ts';
import { COMMANDS, WORKFLOW_FILE } from './commands.ts';
import { openDisplay, type Display } from './display/display.ts';
import { LogThrottle } from './display/throttle.ts';

/** A failure that one plain line explains. */
export class CommandError extends Error {}

/** What a command gives back. */
export interface Reply {
  /** A result may be longer than a string can be, and then comes in pieces. */
  readonly stdout?: string | readonly string[];
  readonly exitCode?: number;
  /** Shown on stderr, after `stdout`. */
  readonly metrics?: MetricResults | undefined;
}

function cacheFolder({ XDG_CACHE_HOME }: NodeJS.ProcessEnv): string | undefined {
  try {
    return join(XDG_CACHE_HOME && isAbsolute(XDG_CACHE_HOME) ? XDG_CACHE_HOME : join(homedir(), '.cache'), 'arcaflow');
  } catch {
    // A user without a home only goes without a cache.
    return undefined;
  }
}

/** What every command works with. */
export class CommandContext {
  readonly invocation: Invocation;
  readonly signal: AbortSignal;
  display: Display;
  /** Lines to show last of all, after any diagnostics. */
  readonly lastWords: string[] = [];

  constructor(invocation: Invocation, signal: AbortSignal, display: Display) {
    this.invocation = invocation;
    this.signal = signal;
    this.display = display;
  }

  /** The workflow's file, from the folder that `loadOptions` gives. */
  get workflow(): string {
    return this.#fileOperand ?? (this.invocation.flags.workflow || 'workflow.yaml');
  }

  /** Without a context, the paths inside a workflow start at its own folder. The Go engine's flags default to `.`. */
  get loadOptions(): LoadOptions {
    const context = this.invocation.flags.context || (this.#fileOperand === undefined ? '.' : undefined);
    return { context, signal: this.signal };
  }

  /** What a command that reads records is narrowed to, as `listRuns` and `findRun` take it. */
  get runFilter(): { workflow: string | undefined } {
    const { context, workflow } = this.invocation.flags;
    return { workflow: workflow ? resolve(context ?? '.', workflow) : undefined };
  }

  /** A results file or folder is looked for in the context folder, as an input is, and then in the working folder. */
  resultsSource(name: string): string {
    const { context } = this.invocation.flags;
    return context && name !== 'last' && name !== 'latest' && existsSync(resolve(context, name))
      ? resolve(context, name)
      : name;
  }

  /** A folder stands for the workflow.yaml in it. */
  get #fileOperand(): string | undefined {
    const { command, operands, flags } = this.invocation;
    const path = operands[COMMANDS[command].operands.indexOf(WORKFLOW_FILE)];
    return path && existsSync(`${resolve(flags.context ?? '.', path)}/.`) ? join(path, 'workflow.yaml') : path;
  }

  get input(): YamlSource | undefined {
    const { input } = this.invocation.flags;
    return input === '-' ? yamlFile('/dev/stdin', 'stdin') : this.#file(input);
  }

  /** The files that the command line names for reading, by what messages call them. */
  get filesToRead(): Record<string, string | undefined> {
    const { input, config, baseline } = this.invocation.flags;
    return {
      'the workflow': this.#path(this.workflow),
      'the input': this.#path(input),
      'the config': this.#path(config),
      'the baseline': baseline && this.resultsSource(baseline),
    };
  }

  /** From here on the display follows the config's log level. */
  async engine(): Promise<Engine> {
    const { flags, command } = this.invocation;
    const engine = await createEngine(this.#file(flags.config), {
      logLevel: flags.debug ? 'debug' : undefined,
      cacheFolder: flags['no-cache'] ? undefined : cacheFolder(process.env),
    });
    const progress =
      command === 'run' &&
      !flags['no-progress'] &&
      !flags['get-namespaces'] &&
      !(flags.input === '-' && process.stdin.isTTY);
    this.display = await openDisplay({
      level: engine.logLevel,
      showsOutput: flags['show-output'],
      json: flags['log-format'] === 'json',
      progress,
    });
    if (command !== 'validate')
      for (const diagnostic of engine.warnings) this.display.handle({ type: 'warning', diagnostic, time: Date.now() });
    return engine;
  }

  /** Shows a task's events as they come. */
  watch<T>(task: Task<T>): Task<T> {
    const throttle = new LogThrottle();
    return task.on('event', (event) => {
      const shown = throttle.pass(event);
      if (shown) this.display.handle(shown);
    });
  }

  #file(path: string | undefined): YamlSource | undefined {
    const located = this.#path(path);
    return located === undefined ? undefined : yamlFile(located);
  }

  #path(path: string | undefined): string | undefined {
    if (!path) return undefined;
    return isAbsolute(path) ? path : join(this.invocation.flags.context ?? '.', path);
  }
}
