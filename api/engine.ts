import type { Pruned } from '../deployers/shared/cleanup/prune.ts';
import { messageOf } from '../util/errors.ts';
import type { LogLevel } from '../engine/events.ts';
import { Launcher } from '../providers/shared/launch/launcher.ts';
import { recordsFolder } from '../record/index.ts';
import type { Diagnostic } from '../source/diagnostics/diagnostic.ts';
import { ConfigError } from './errors.ts';
import { runWorkflow, type RunOptions } from './run/execute.ts';
import { Input } from './input.ts';
import type { HistoryOptions, MetricHistory } from './metrics/history.ts';
import { orConfigError, readResults } from './metrics/read-results.ts';
import type { MetricResults } from './metrics/results.ts';
import { prepare } from './prepare.ts';
import type { RunResult } from './run/result.ts';
import { Call, type Setup } from './call.ts';
import type { Task } from './task.ts';
import { workflowFiles, type FileOptions } from './workflow-files.ts';
import { Outline, Workflow } from './workflow.ts';

export interface LoadOptions extends FileOptions {
  readonly signal?: AbortSignal | undefined;
}

/** Loads and runs workflows with one config. Every call removes all that it started before it settles. */
export class Engine {
  /** The config's warnings. */
  readonly warnings: readonly Diagnostic[];
  /** The lowest level of `log` event that the config asks to see. Events of every level are emitted. */
  readonly logLevel: LogLevel;
  readonly #setup: Setup;

  /** @internal */
  constructor(setup: Setup) {
    this.#setup = setup;
    this.warnings = setup.config.warnings;
    this.logLevel = setup.logLevel;
  }

  /** @internal The build derives the editors' schemas from this. */
  get setup(): Setup {
    return this.#setup;
  }

  /** Loads a workflow and runs it once. `input` is plain data, or a `yamlFile` or `yamlText`. */
  run(workflow: string, input?: unknown, options: LoadOptions & RunOptions = {}): Task<RunResult> {
    const files = workflowFiles(workflow, options);
    return Call.start(this.#setup, { ...options, contextFolder: files.contextFolder, willRun: true }, (call) =>
      runWorkflow(call, files.identity, options, () => prepare(call, files, { input: new Input(input, options.set) })),
    );
  }

  /** Checks a workflow against its plugins' schemas, and an input too if one is given, without running a step. */
  load(
    workflow: string,
    options: LoadOptions & Pick<RunOptions, 'set'> & { readonly input?: unknown } = {},
  ): Task<Workflow> {
    const files = workflowFiles(workflow, options);
    const input =
      options.input !== undefined || options.set?.length ? new Input(options.input, options.set) : undefined;
    return Call.start(this.#setup, { signal: options.signal, contextFolder: files.contextFolder }, async (call) => {
      return new Workflow(await prepare(call, files, { input }), this.#setup, files);
    });
  }

  /** Reads a workflow without starting anything, so without checking it against its plugins. */
  outline(workflow: string, options: LoadOptions = {}): Task<Outline> {
    const files = workflowFiles(workflow, options);
    return Call.start(this.#setup, { signal: options.signal, contextFolder: files.contextFolder }, async (call) => {
      return new Outline(await prepare(call, files, { first: 'nothing' }));
    });
  }

  /** The metrics of a recorded run or of a results file. It rejects with a `ConfigError` if that cannot be read. */
  results(run = 'latest'): Promise<MetricResults> {
    return orConfigError(readResults(this.#recordsFolder, run, {}));
  }

  /** The same, compared with `baseline`: a run's ID, a results file, a folder of them, or `last`. */
  compare(baseline: string, run = 'latest'): Promise<MetricResults> {
    return orConfigError(readResults(this.#recordsFolder, run, { base: baseline }));
  }

  /** Follows the metrics of a folder of results files, or else of the recorded runs of one workflow. */
  async history(folder?: string, options: HistoryOptions = {}): Promise<MetricHistory> {
    const { readHistory } = await import('./metrics/history.ts');
    return orConfigError(readHistory(this.#recordsFolder, folder, options));
  }

  get #recordsFolder(): string {
    return this.#setup.recordsFolder ?? recordsFolder(this.#setup.env);
  }

  /** Removes the containers, pods and networks of engines that are known to be dead, and tells of the others. */
  prune({
    dryRun = false,
    signal,
  }: { readonly dryRun?: boolean; readonly signal?: AbortSignal | undefined } = {}): Task<Pruned[]> {
    const { deployments } = this.#setup;
    return Call.start(this.#setup, { signal, contextFolder: process.cwd() }, async (call) => {
      const { session } = call;
      const found = await deployments.configured('image');
      if (!('deployer' in found))
        throw new ConfigError([
          {
            severity: 'error',
            code: 'no-deployer',
            message: 'there is no container runtime to prune',
            hint: found.hint,
          },
        ]);
      const { prune } = await import('../deployers/shared/cleanup/prune.ts');
      try {
        return await prune([await Launcher.of(session, deployments).runtime(found)], {
          dryRun,
          signal: session.signal,
        });
      } catch (error) {
        if (session.signal.aborted) throw call.interruption();
        throw new ConfigError([
          session.diagnose({ severity: 'error', code: 'no-deployer', message: `cannot prune: ${messageOf(error)}` }),
        ]);
      }
    });
  }
}
