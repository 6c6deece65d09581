// Runs a prepared workflow, between `run-started` and `run-ended`.
import type { EventBody } from '../engine/events.ts';
import type { PastWorkflow } from '../engine/resume/past.ts';
import type { Outcome } from '../engine/provider.ts';
import { runPlan } from '../engine/run/workflow-run.ts';
import { readPast, Recorder, RecordError, recordsFolder } from '../record/index.ts';
import { ConfigError, RunError } from './errors.ts';
import type { Prepared } from './prepare.ts';
import { RunResult } from './result.ts';
import type { Call } from './call.ts';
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
}

export interface Past {
  readonly runId: string;
  readonly past: PastWorkflow;
}

const folderOf = ({ setup }: Call): string => setup.recordsFolder ?? recordsFolder(setup.env);

export function startRecording(call: Call, { record }: RunOptions): void {
  if (!record) return;
  const { keep_runs: runs, keep_days: days } = call.setup.config.records;
  call.recorder = new Recorder({
    folder: folderOf(call),
    keep: { ...(runs && { runs: Number(runs) }), ...(days && { days: Number(days) }) },
    warn: (message) => call.session.log('warning', message),
  });
}

export async function findPast(call: Call, workflow: string, { resume }: RunOptions): Promise<Past | undefined> {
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

export async function execute(
  call: Call,
  workflow: string,
  { plan, input }: Prepared,
  earlier: Past | undefined,
): Promise<RunResult> {
  const { session } = call;
  session.emit({ type: 'run-started', runId: session.id, workflow, resumedFrom: earlier?.runId });
  let outcome: Outcome = { kind: 'interrupted' };
  try {
    if (earlier) await clearConfiguredRuntime(call, plan);
    outcome = await runPlan({
      plan,
      input,
      session,
      signal: session.signal,
      past: earlier?.past,
      onDecided: () => call.stopClock(),
    });
  } catch (error) {
    session.fail(error);
  }
  const result = conclude(call, outcome);
  await session.close();
  session.emit({ ...endOf(result, outcome), recorded: call.recorder?.healthy ?? false });
  if (result instanceof RunError) throw result;
  return result;
}

function conclude(call: Call, outcome: Outcome): RunResult | RunError {
  const { session } = call;
  if (session.fault) {
    const message = `the engine failed: ${String(session.fault.error)}`;
    return new RunError('failed', [session.diagnose({ severity: 'error', code: 'interrupted', message })]);
  }
  if (outcome.kind === 'interrupted' || call.hasTimedOut) return call.interruption();
  if (outcome.kind === 'output') return new RunResult(session.id, outcome);
  return new RunError(
    'failed',
    outcome.problems.map((problem) => session.diagnose(problem)),
  );
}

function endOf(result: RunResult | RunError, outcome: Outcome): EventBody<'run-ended'> {
  if (result instanceof RunError)
    return { type: 'run-ended', outcome: result.outcome, diagnostics: result.diagnostics };
  const data = outcome.kind === 'output' ? outcome.data : undefined;
  return {
    type: 'run-ended',
    outcome: result.isError ? 'error-output' : 'succeeded',
    outputId: result.outputId,
    data,
    diagnostics: [],
  };
}
