// `arcaflow runs` and `arcaflow runs ID`.
import { outcomeOf } from '../../engine/verdict.ts';
import { findRun, listRuns, readRun, recordsFolder } from '../../record/index.ts';
import type { Run, RunSummary, UnreadableRun } from '../../record/index.ts';
import { everyStep, phasesOf, retriesOf, stateOf, workingTime, type RecordedStep } from '../../record/read/run.ts';
import { restoreValue, type StoredValue } from '../../record/format/stored-value.ts';
import { formatTime, gistOf, resultName } from '../../record/wording.ts';
import { describeLabels } from '../../report/results/wording.ts';
import { jsonPieces } from '../../schema/print/format-json.ts';
import { yamlPieces } from '../../schema/print/format-yaml.ts';
import { fromPlain } from '../../schema/plain.ts';
import { formatDuration } from '../../schema/units.ts';
import { mapOf, type Value, type ValueMap } from '../../schema/value.ts';
import type { Diagnostic } from '../../source/diagnostics/diagnostic.ts';
import { oneLine, printable } from '../../util/printable.ts';
import { renderDiagnostic } from '../../source/diagnostics/render.ts';
import { alignColumns } from '../../util/columns.ts';
import type { CommandContext, Reply } from '../context.ts';

const LONGEST_NOTE = 100;

function table(rows: readonly (readonly string[])[]): string {
  return `${alignColumns(rows.map((row) => row.map(oneLine))).join('\n')}\n`;
}

/** What is `undefined` is left out. */
function fields(entries: Record<string, Value | undefined>): ValueMap {
  return new Map(Object.entries(entries).filter((entry): entry is [string, Value] => entry[1] !== undefined));
}

function whole(amount: number | undefined): bigint | undefined {
  return amount === undefined ? undefined : BigInt(Math.round(amount));
}

function restore(data: StoredValue | undefined): Value | undefined {
  return data === undefined ? undefined : restoreValue(data);
}

function summaryData(run: RunSummary | UnreadableRun): Record<string, Value | undefined> {
  const { id, workflow } = run;
  const start = new Date(run.startedAt).toISOString();
  if ('error' in run) return { id, workflow, start, outcome: 'unreadable', error: run.error.message };
  const { status, exitCode, reasons } = run.verdict;
  const duration = whole(run.endedAt - run.startedAt);
  return {
    id,
    workflow,
    start,
    duration_ms: duration,
    outcome: status === 'running' || status === 'refused' ? status : outcomeOf(run.verdict),
    exit_code: status === 'running' ? undefined : BigInt(exitCode),
    reasons: reasons.length > 0 ? [...reasons] : undefined,
    resumed_from: run.resumedFrom,
    tags: run.tags && new Map(Object.entries(run.tags)),
  };
}

function stepData(step: RecordedStep, run: Run): ValueMap {
  const result = step.ended?.stages.at(-1);
  return fields({
    step: step.path,
    kind: step.kind,
    state: stateOf(step, run),
    duration_ms: whole(workingTime(phasesOf(step, run))),
    attempts: whole(retriesOf(step).length > 0 ? retriesOf(step).length + 1 : undefined),
    not_reused: step.resumed?.reason,
    message: step.ended?.message,
    stage: result?.stage,
    output_id: result?.output,
    output_data: restore(result?.data),
    cut: step.ended?.cut && new Map(step.ended.cut.map(({ field, reason }) => [field, reason])),
    masked: step.ended?.masked,
    artifacts: step.ended?.artifacts?.slice(),
  });
}

function runData(run: Run): ValueMap {
  return fields({
    ...summaryData(run),
    steps: Array.from(everyStep(run.steps), (step) => stepData(step, run)),
    diagnostics: fromPlain(run.result?.diagnostics ?? []),
    output_id: run.result?.outputId,
    output_data: restore(run.result?.data),
  });
}

function outcomeText(run: RunSummary | UnreadableRun): string {
  if ('error' in run) return 'unreadable';
  return run.verdict.status === 'metrics-failed' ? 'metrics failed' : run.verdict.status;
}

function listText(runs: readonly (RunSummary | UnreadableRun)[]): string {
  const rows = runs.map((run) => [
    run.id,
    run.workflow ?? '?',
    formatTime(run.startedAt),
    'error' in run ? '?' : formatDuration(run.endedAt - run.startedAt),
    outcomeText(run),
    'error' in run ? '' : describeLabels(run.tags ?? {}),
  ]);
  const tagsHeading = rows.some((row) => row.at(-1) !== '') ? 'TAGS' : '';
  const faults = runs.flatMap((run) => ('error' in run ? `\n${printable(run.error.message)}\n` : []));
  return table([['ID', 'WORKFLOW', 'START', 'DURATION', 'OUTCOME', tagsHeading], ...rows]) + faults.join('');
}

function stepRow(step: RecordedStep, run: Run): string[] {
  const time = workingTime(phasesOf(step, run));
  return [
    step.path,
    stateOf(step, run),
    time === undefined ? '' : formatDuration(time),
    resultName(step) ?? '',
    gistOf(step, LONGEST_NOTE),
  ];
}

function runText(run: Run): string[] {
  const { result } = run;
  const head = [
    ['Run:', run.id],
    ['Workflow:', run.workflow ?? '?'],
    ...(run.resumedFrom === undefined ? [] : [['Resumed from:', run.resumedFrom]]),
    ...(run.tags === undefined ? [] : [['Tags:', describeLabels(run.tags)]]),
    ['Start:', formatTime(run.startedAt)],
    ['Duration:', formatDuration(run.endedAt - run.startedAt)],
    ['Outcome:', outcomeText(run)],
  ];
  const steps = Array.from(everyStep(run.steps), (step) => stepRow(step, run));
  const parts = [table(head)];
  if (steps.length > 0) parts.push(table([['STEP', 'STATE', 'DURATION', 'OUTPUT'], ...steps]));
  for (const diagnostic of result?.diagnostics ?? []) parts.push(`${renderDiagnostic(diagnostic as Diagnostic)}\n`);
  if (result?.outputId === undefined) return [parts.join('\n')];
  const output = mapOf({ output_data: restore(result.data) ?? null, output_id: result.outputId });
  return [parts.join('\n'), '\n', ...yamlPieces(output)];
}

export async function runsCommand({ invocation, runFilter }: CommandContext): Promise<Reply> {
  const folder = recordsFolder(process.env);
  const json = (value: Value): string[] => [...jsonPieces(value, '  '), '\n'];
  const [id] = invocation.operands;
  if (id === undefined || /\.ya?ml$/.test(id)) {
    const runs = listRuns(folder, id === undefined ? runFilter : { workflow: id });
    return { stdout: invocation.json ? json(runs.map((run) => fields(summaryData(run)))) : listText(runs) };
  }
  const run = await readRun(folder, findRun(folder, id, runFilter).id);
  return { stdout: invocation.json ? json(runData(run)) : runText(run) };
}
