// Recorded runs, as the library gives them.
import type { StepPath, Tags } from '../../engine/events.ts';
import type { Verdict } from '../../engine/verdict.ts';
import { restoreValue, type StoredValue } from '../../record/format/stored-value.ts';
import { findRun, listRuns, readRun, type Run, type RunSummary as StoredSummary } from '../../record/index.ts';
import { everyStep, phasesOf, retriesOf, stateOf, workingTime, type RecordedStep } from '../../record/read/run.ts';
import { gistOf } from '../../record/wording.ts';
import { renderReport } from '../../report/index.ts';
import type { Value } from '../../schema/value.ts';
import type { Diagnostic } from '../../source/diagnostics/diagnostic.ts';
import type { Activity } from '../../engine/events.ts';
import type { StepStatus } from '../../engine/step-ending.ts';
import { withToJson } from '../json.ts';

const LONGEST_GIST = 100;

export interface RecordOptions {
  /** Only the runs of this workflow file count, for a list and for `latest`. */
  readonly workflow?: string | undefined;
}

export interface RunSummary {
  readonly id: string;
  readonly workflow?: string | undefined;
  /** In milliseconds since 1970. */
  readonly startedAt: number;
  readonly durationMs: number;
  readonly verdict: Verdict;
  readonly resumedFrom?: string | undefined;
  readonly tags?: Tags | undefined;
}

/** A run whose record is damaged, or from a newer version. */
export interface UnreadableRun extends Pick<RunSummary, 'id' | 'workflow' | 'startedAt'> {
  readonly error: string;
}

export interface StepSummary {
  readonly step: StepPath;
  readonly kind: string;
  /** `unfinished`: the engine was killed before the step had ended. */
  readonly state: StepStatus | Activity | 'reused' | 'unfinished';
  /** Without the time that it waited. Absent if it did no work. */
  readonly durationMs?: number | undefined;
  readonly attempts: number;
  /** Why a resumed run ran it again. */
  readonly notReused?: string | undefined;
  /** Why it failed, in full and on one short line. */
  readonly message?: string | undefined;
  readonly gist?: string | undefined;
  readonly stage?: string | undefined;
  readonly outputId?: string | undefined;
  readonly data?: Value | undefined;
  /** Why the text of a field of `data` is not whole, by the field's name. */
  readonly cut?: Readonly<Record<string, string>> | undefined;
  /** Its data held a secret, and was not stored. */
  readonly masked?: boolean | undefined;
  readonly artifacts?: readonly string[] | undefined;
}

export interface RunDetails extends RunSummary {
  /** Each loop is followed by the steps of its items. */
  readonly steps: readonly StepSummary[];
  readonly diagnostics: readonly Diagnostic[];
  readonly outputId?: string | undefined;
  readonly data?: Value | undefined;
}

const restore = (data: StoredValue | undefined): Value | undefined =>
  data === undefined ? undefined : restoreValue(data);

function summaryOf({ id, workflow, startedAt, endedAt, verdict, resumedFrom, tags }: StoredSummary): RunSummary {
  return { id, workflow, startedAt, durationMs: Math.round(endedAt - startedAt), verdict, resumedFrom, tags };
}

function stepOf(step: RecordedStep, run: Run): StepSummary {
  const { ended } = step;
  const result = ended?.stages.at(-1);
  return withToJson({
    step: step.path,
    kind: step.kind,
    state: stateOf(step, run),
    durationMs: workingTime(phasesOf(step, run)),
    attempts: retriesOf(step).length + 1,
    notReused: step.resumed?.reason,
    message: ended?.message,
    gist: gistOf(step, LONGEST_GIST) || undefined,
    stage: result?.stage,
    outputId: result?.output,
    data: restore(result?.data),
    cut: ended?.cut && Object.fromEntries(ended.cut.map(({ field, reason }) => [field, reason])),
    masked: ended?.masked,
    artifacts: ended?.artifacts,
  });
}

export function summariesIn(folder: string, options: RecordOptions): (RunSummary | UnreadableRun)[] {
  return listRuns(folder, options).map((run) =>
    'error' in run
      ? { id: run.id, workflow: run.workflow, startedAt: run.startedAt, error: run.error.message }
      : summaryOf(run),
  );
}

export async function detailsOf(folder: string, name: string, options: RecordOptions): Promise<RunDetails> {
  const run = await readRun(folder, findRun(folder, name, options).id);
  return withToJson({
    ...summaryOf(run),
    steps: Array.from(everyStep(run.steps), (step) => stepOf(step, run)),
    diagnostics: (run.result?.diagnostics ?? []) as readonly Diagnostic[],
    outputId: run.result?.outputId,
    data: restore(run.result?.data),
  });
}

export interface ReportOptions extends RecordOptions {
  /** Where the page will be, so that it can link to the artifacts under that folder by relative paths. */
  readonly folder?: string | undefined;
}

export async function reportOf(folder: string, name: string, options: ReportOptions): Promise<string> {
  return renderReport(await readRun(folder, findRun(folder, name, options).id), options.folder);
}
