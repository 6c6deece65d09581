// Runs a prepared workflow, between `run-started` and `run-ended`.
import type { Tags } from '../../engine/events.ts';
import { INTERRUPTED, type Outcome } from '../../engine/outcome.ts';
import type { Past } from '../../engine/resume/past.ts';
import { runPlan } from '../../engine/run-plan.ts';
import { readPast, Recorder, RecordError, recordsFolder } from '../../record/index.ts';
import { describeThisMachine } from '../../util/machine.ts';
import { conclude } from './conclude.ts';
import { ArcaflowError } from '../errors.ts';
import { asConfigError } from '../metrics/read-results.ts';
import { RunJudge } from '../metrics/run-judge.ts';
import type { Prepared } from '../prepare.ts';
import { endRun, type Recipients } from './end-run.ts';
import type { RunResult } from './result.ts';
import type { FilePaths, RunFiles } from './run-files.ts';
import { tagsOf } from './tags.ts';
import type { Call } from '../call.ts';
import { clearConfiguredRuntime, takeOver } from './take-over.ts';

export interface RunOptions extends FilePaths {
  /** Closes every step, and rejects. An output that still comes within 5 s is the error's `result`. */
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
  /** What to compare the metrics with: a run's ID, a results file, a folder of them, or `last` for runs that passed. */
  readonly baseline?: string | undefined;
  /** What the run measures, for its record and its results. A run with metrics in a git work tree also gets `commit`. */
  readonly tags?: Tags | undefined;
  /** Stores or prints the result, if there is one. Should it reject, the run fails, in its record and its files too. */
  readonly deliver?: ((result: RunResult) => Promise<void>) | undefined;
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
    if (resume !== true || error.problem !== 'not-found') throw asConfigError(error);
    // The run may have been killed before it could record anything, so this is no reason to refuse.
    call.session.log('warning', `there is nothing to resume, so every step runs: ${error.message}`);
    return undefined;
  }
}

async function claimFiles(call: Call, workflow: string, options: RunOptions): Promise<RunFiles | undefined> {
  if (options.junit === undefined && options.report === undefined) return undefined;
  const files = new (await import('./run-files.ts')).RunFiles(options);
  await files.claim(call.session.id, workflow);
  call.listeners.push((event) => files.hear(event));
  return files;
}

/** All that a run needs before its first step. */
interface Start extends Prepared, Recipients {
  readonly earlier: Past | undefined;
  readonly judge: RunJudge;
  readonly tags: Tags | undefined;
}

/** What the options name is read before `prepare`, which may start plugins to read their schemas. */
export async function runWorkflow<Output>(
  call: Call,
  workflow: string,
  options: RunOptions,
  prepare: () => Promise<Prepared>,
): Promise<RunResult<Output>> {
  let start: Start;
  try {
    startRecording(call, options);
    const files = await claimFiles(call, workflow, options);
    const judge = new RunJudge(call.session);
    call.listeners.push((event) => judge.hear(event));
    if (options.baseline !== undefined) await judge.readBaseline(folderOf(call), options.baseline, workflow);
    const earlier = await findPast(call, workflow, options);
    const prepared = await prepare();
    judge.check(prepared.plan);
    const tags = await tagsOf(call, prepared.plan, options.tags);
    start = { ...prepared, files, deliver: options.deliver, earlier, judge, tags };
  } catch (error) {
    const run = {
      ...options,
      runId: call.session.id,
      workflow,
      recordsFolder: options.record ? folderOf(call) : undefined,
    };
    if (error instanceof ArcaflowError) await (await import('./refusal.ts')).keepRefusal(run, error);
    throw error;
  }
  try {
    return (await execute(call, workflow, start)) as RunResult<Output>;
  } finally {
    call.recorder?.close();
  }
}

async function execute(call: Call, workflow: string, start: Start): Promise<RunResult> {
  const { session } = call;
  const { plan, input, earlier, judge, tags } = start;
  const machine = describeThisMachine();
  session.emit({ type: 'run-started', runId: session.id, workflow, resumedFrom: earlier?.runId, machine, tags });
  let outcome: Outcome = INTERRUPTED;
  try {
    if (earlier) await clearConfiguredRuntime(call, plan);
    const onDecided = (): void => call.stopClock();
    outcome = await runPlan({ plan, bindings: { input }, session, signal: session.signal, onDecided }, earlier);
  } catch (error) {
    session.fail(error);
  }
  const conclusion = conclude(call, outcome);
  await session.close();
  return endRun(call, conclusion, judge.assess(), start);
}
