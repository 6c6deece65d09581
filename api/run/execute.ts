// Runs a prepared workflow, between `run-started` and `run-ended`.
import type { PastWorkflow } from '../../engine/resume/past.ts';
import type { Outcome } from '../../engine/provider.ts';
import { INTERRUPTED } from '../../engine/run/ending/outcome.ts';
import { runPlan } from '../../engine/run-plan.ts';
import { readPast, Recorder, RecordError, recordsFolder } from '../../record/index.ts';
import { describeThisMachine } from '../../util/machine.ts';
import { conclude } from './conclude.ts';
import { ConfigError, RunError } from '../errors.ts';
import { RunJudge } from '../metrics/run-judge.ts';
import type { Prepared } from '../prepare.ts';
import { RunResult } from './result.ts';
import type { Call } from '../call.ts';
import { clearConfiguredRuntime, takeOver } from './take-over.ts';

export interface RunOptions {
  /** Closes every step. An output that still comes within 5 s is the result; otherwise the run rejects. */
  readonly signal?: AbortSignal | undefined;
  /** Closes every step after this long, and rejects. */
  readonly timeoutMs?: number | undefined;
  /** Overrides of single input values, each written `a.b=value`. */
  readonly set?: readonly string[] | undefined;
  /** Where container steps' artifacts go: `artifacts` in the working folder by default. */
  readonly artifactsFolder?: string | undefined;
  /** Whether to keep a record of the run, from which it can be resumed. */
  readonly record?: boolean | undefined;
  /** Reuses what a recorded run finished: the one with this ID or, for `true`, the workflow's latest. */
  readonly resume?: boolean | string | undefined;
  /** What to compare the metrics with: a run's ID, a results file, or `last` for the workflow's last run that passed. */
  readonly baseline?: string | undefined;
  /** The path of a JUnit file to write, however the run ends. */
  readonly junit?: string | undefined;
}

interface Past {
  readonly runId: string;
  readonly past: PastWorkflow;
}

const folderOf = ({ setup }: Call): string => setup.recordsFolder ?? recordsFolder(setup.env);

function startRecording(call: Call, { record }: RunOptions): void {
  if (!record) return;
  const { keep_runs: runs, keep_days: days } = call.setup.config.records;
  call.recorder = new Recorder({
    folder: folderOf(call),
    keep: { ...(runs && { runs: Number(runs) }), ...(days && { days: Number(days) }) },
    warn: (message) => call.session.log('warning', message),
  });
}

async function findPast(call: Call, workflow: string, { resume }: RunOptions): Promise<Past | undefined> {
  if (resume === undefined || resume === false) return undefined;
  try {
    const past = await readPast(folderOf(call), resume === true ? 'latest' : resume, workflow);
    takeOver(call, folderOf(call), past.runId);
    return past;
  } catch (error) {
    if (!(error instanceof RecordError)) throw error;
    if (resume !== true || error.problem !== 'not-found')
      throw new ConfigError([{ severity: 'error', code: 'bad-record', message: error.message }]);
    // The run may have been killed before it could record anything, so this is no reason to refuse.
    call.session.log('warning', `there is nothing to resume, so every step runs: ${error.message}`);
    return undefined;
  }
}

/** What the options name is read before `prepare`, which may start plugins to read their schemas. */
export async function runWorkflow(
  call: Call,
  workflow: string,
  options: RunOptions,
  prepare: () => Promise<Prepared>,
): Promise<RunResult> {
  const run = async (): Promise<RunResult> => {
    startRecording(call, options);
    const judge = new RunJudge(call.session);
    call.listeners.push((event) => judge.hear(event));
    if (options.baseline !== undefined) await judge.readBaseline(folderOf(call), options.baseline, workflow);
    const earlier = await findPast(call, workflow, options);
    return execute(call, workflow, await prepare(), earlier, judge);
  };
  if (options.junit === undefined) return run();
  return (await import('../metrics/junit-file.ts')).withJunitFile(options.junit, call, workflow, run);
}

async function execute(
  call: Call,
  workflow: string,
  { plan, input }: Prepared,
  earlier: Past | undefined,
  judge: RunJudge,
): Promise<RunResult> {
  const { session } = call;
  const machine = describeThisMachine();
  session.emit({ type: 'run-started', runId: session.id, workflow, resumedFrom: earlier?.runId, machine });
  let outcome: Outcome = INTERRUPTED;
  try {
    if (earlier) await clearConfiguredRuntime(call, plan);
    const onDecided = (): void => call.stopClock();
    outcome = await runPlan({ plan, bindings: { input }, session, signal: session.signal, onDecided }, earlier?.past);
  } catch (error) {
    session.fail(error);
  }
  const { output, failure, ...end } = conclude(call, outcome);
  await session.close();
  const metrics = judge.judge(end.outcome);
  session.emit({
    type: 'run-ended',
    ...end,
    ...(output && { outputId: output.id, data: output.data }),
    recorded: call.recorder?.healthy ?? false,
    ...(metrics?.passed === false && { metricsFailed: true }),
  });
  const result = output && new RunResult(session.id, output, metrics);
  if (failure || !result) throw new RunError(failure ?? 'failed', end.diagnostics, metrics, result);
  return result;
}
