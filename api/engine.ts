import type { Pruned } from '../deployers/shared/cleanup/prune.ts';
import { messageOf } from '../util/errors.ts';
import type { LogLevel } from '../engine/events.ts';
import { Launcher } from '../providers/shared/launch/launcher.ts';
import { recordsFolder } from '../record/index.ts';
import type { Diagnostic } from '../source/diagnostics/diagnostic.ts';
import type { PlainObject } from '../schema/plain.ts';
import { newRunId } from '../engine/session.ts';
import { ConfigError, type ArcaflowError } from './errors.ts';
import { runWorkflow, type RunOptions } from './run/execute.ts';
import type { ImportedWorkflow, ImportOptions } from './import/index.ts';
import { RunInput } from './input.ts';
import type { MetricHistory } from './metrics/history.ts';
import { asConfigError, orConfigError, readResults } from './metrics/read-results.ts';
import type { MetricResults } from './metrics/results.ts';
import { prepare } from './prepare.ts';
import type { LogEntry, LogOptions } from './records/logs.ts';
import type { RecordOptions, ReportOptions, RunDetails, RunSummary, UnreadableRun } from './records/runs.ts';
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
  run<Output = PlainObject>(
    workflow: string,
    input?: unknown,
    options: LoadOptions & RunOptions = {},
  ): Task<RunResult<Output>> {
    const files = workflowFiles(workflow, options);
    return Call.start(this.#setup, { ...options, contextFolder: files.contextFolder, willRun: true }, (call) =>
      runWorkflow(call, files.identity, options, () =>
        prepare(call, files, { input: new RunInput(input, options.set) }),
      ),
    );
  }

  /** Checks a workflow against its plugins' schemas, and an input too if one is given, without running a step. */
  load<Input = unknown, Output = PlainObject>(
    workflow: string,
    options: LoadOptions & Pick<RunOptions, 'set'> & { readonly input?: unknown } = {},
  ): Task<Workflow<Input, Output>> {
    const files = workflowFiles(workflow, options);
    const input =
      options.input !== undefined || options.set?.length ? new RunInput(options.input, options.set) : undefined;
    return Call.start(this.#setup, { signal: options.signal, contextFolder: files.contextFolder }, async (call) => {
      return new Workflow<Input, Output>(await prepare(call, files, { input }), this.#setup, files);
    });
  }

  /** Reads a workflow without starting anything, so without checking it against its plugins. */
  outline(workflow: string, options: LoadOptions = {}): Task<Outline> {
    const files = workflowFiles(workflow, options);
    return Call.start(this.#setup, { signal: options.signal, contextFolder: files.contextFolder }, async (call) => {
      return new Outline(await prepare(call, files, { first: 'nothing' }));
    });
  }

  /**
   * Leaves the record and the files of a run that is refused before `run` can be called, as for a bad config, so that
   * nobody takes those of the run before it for its own.
   */
  async refuse(workflow: string, error: ArcaflowError, options: LoadOptions & RunOptions = {}): Promise<void> {
    const { keepRefusal } = await import('./run/refusal.ts');
    const run = { ...options, runId: newRunId(), workflow: workflowFiles(workflow, options).identity };
    await keepRefusal({ ...run, recordsFolder: options.record ? this.#recordsFolder : undefined }, error);
  }

  /** Converts a Rigelfile. It rejects with a `WorkflowError` for what cannot be converted. */
  async importRigelfile(path = 'Rigelfile', options: ImportOptions = {}): Promise<ImportedWorkflow> {
    const { importRigelfile } = await import('./import/index.ts');
    const name = 'converted.yaml';
    return importRigelfile(path, options, (text) =>
      this.load(name, { files: { [name]: text }, signal: options.signal }),
    );
  }

  /** The recorded runs, newest first. */
  runs(options: RecordOptions = {}): Promise<(RunSummary | UnreadableRun)[]> {
    return this.#fromRecords((records, folder) => records.summariesIn(folder, options));
  }

  /** One recorded run in full. `run` is `latest`, or any part of an ID that is unique. */
  readRun(run = 'latest', options: RecordOptions = {}): Promise<RunDetails> {
    return this.#fromRecords((records, folder) => records.detailsOf(folder, run, options));
  }

  /** A recorded run as one page of HTML. */
  report(run = 'latest', options: ReportOptions = {}): Promise<string> {
    return this.#fromRecords((records, folder) => records.reportOf(folder, run, options));
  }

  #fromRecords<T>(read: (records: typeof import('./records/runs.ts'), folder: string) => T | Promise<T>): Promise<T> {
    return orConfigError(import('./records/runs.ts').then((records) => read(records, this.#recordsFolder)));
  }

  /** What the steps of a recorded run printed. */
  async *logs(run = 'latest', options: LogOptions = {}): AsyncIterable<LogEntry> {
    try {
      yield* (await import('./records/logs.ts')).logsOf(this.#recordsFolder, run, options);
    } catch (error) {
      throw asConfigError(error);
    }
  }

  /** The metrics of a recorded run or of a results file. It rejects with a `ConfigError` if that cannot be read. */
  results(run = 'latest', options: RecordOptions = {}): Promise<MetricResults> {
    return orConfigError(readResults(this.#recordsFolder, run, options));
  }

  /** The same, compared with `baseline`: a run's ID, a results file, a folder of them, or `last`. */
  compare(baseline: string, run = 'latest', options: RecordOptions = {}): Promise<MetricResults> {
    return orConfigError(readResults(this.#recordsFolder, run, { ...options, base: baseline }));
  }

  /** Follows the metrics of a folder of results files, or else of the recorded runs of one workflow. */
  async history(folder?: string, options: RecordOptions = {}): Promise<MetricHistory> {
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
