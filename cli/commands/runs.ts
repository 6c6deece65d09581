// `arcaflow runs` and `arcaflow runs ID`.
import { outcomeOf } from '../../engine/verdict.ts';
import {
  createEngine,
  renderDiagnostic,
  type RunDetails,
  type RunSummary,
  type StepSummary,
  type UnreadableRun,
} from '../../index.ts';
import { formatTime } from '../../record/wording.ts';
import { describeLabels } from '../../report/results/wording.ts';
import { jsonPieces } from '../../schema/print/format-json.ts';
import { yamlPieces } from '../../schema/print/format-yaml.ts';
import { fromPlain } from '../../schema/plain.ts';
import { formatDuration } from '../../schema/units.ts';
import { mapOf, type Value, type ValueMap } from '../../schema/value.ts';
import { oneLine, printable } from '../../util/printable.ts';
import { alignColumns } from '../../util/columns.ts';
import type { CommandContext, Reply } from '../context.ts';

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

function summaryData(run: RunSummary | UnreadableRun): Record<string, Value | undefined> {
  const { id, workflow } = run;
  const start = new Date(run.startedAt).toISOString();
  if ('error' in run) return { id, workflow, start, outcome: 'unreadable', error: run.error };
  const { status, exitCode, reasons } = run.verdict;
  return {
    id,
    workflow,
    start,
    duration_ms: whole(run.durationMs),
    outcome: status === 'running' || status === 'refused' ? status : outcomeOf(run.verdict),
    exit_code: status === 'running' ? undefined : BigInt(exitCode),
    reasons: reasons.length > 0 ? [...reasons] : undefined,
    resumed_from: run.resumedFrom,
    tags: run.tags && new Map(Object.entries(run.tags)),
  };
}

function stepData(step: StepSummary): ValueMap {
  return fields({
    step: step.step,
    kind: step.kind,
    state: step.state,
    duration_ms: whole(step.durationMs),
    attempts: whole(step.attempts > 1 ? step.attempts : undefined),
    not_reused: step.notReused,
    message: step.message,
    stage: step.stage,
    output_id: step.outputId,
    output_data: step.data,
    cut: step.cut && new Map(Object.entries(step.cut)),
    masked: step.masked,
    artifacts: step.artifacts?.slice(),
  });
}

function runData(run: RunDetails): ValueMap {
  return fields({
    ...summaryData(run),
    steps: run.steps.map(stepData),
    diagnostics: fromPlain(run.diagnostics),
    output_id: run.outputId,
    output_data: run.data,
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
    'error' in run ? '?' : formatDuration(run.durationMs),
    outcomeText(run),
    'error' in run ? '' : describeLabels(run.tags ?? {}),
  ]);
  const tagsHeading = rows.some((row) => row.at(-1) !== '') ? 'TAGS' : '';
  const faults = runs.flatMap((run) => ('error' in run ? `\n${printable(run.error)}\n` : []));
  return table([['ID', 'WORKFLOW', 'START', 'DURATION', 'OUTCOME', tagsHeading], ...rows]) + faults.join('');
}

function stepRow({ step, state, durationMs, stage, outputId, gist = '' }: StepSummary): string[] {
  const result = [stage, outputId].filter((name) => name !== undefined).join('.');
  return [step, state, durationMs === undefined ? '' : formatDuration(durationMs), result, gist];
}

function runText(run: RunDetails): string[] {
  const head = [
    ['Run:', run.id],
    ['Workflow:', run.workflow ?? '?'],
    ...(run.resumedFrom === undefined ? [] : [['Resumed from:', run.resumedFrom]]),
    ...(run.tags === undefined ? [] : [['Tags:', describeLabels(run.tags)]]),
    ['Start:', formatTime(run.startedAt)],
    ['Duration:', formatDuration(run.durationMs)],
    ['Outcome:', outcomeText(run)],
  ];
  const steps = run.steps.map(stepRow);
  const parts = [table(head)];
  if (steps.length > 0) parts.push(table([['STEP', 'STATE', 'DURATION', 'OUTPUT'], ...steps]));
  for (const diagnostic of run.diagnostics) parts.push(`${renderDiagnostic(diagnostic)}\n`);
  if (run.outputId === undefined) return [parts.join('\n')];
  const output = mapOf({ output_data: run.data ?? null, output_id: run.outputId });
  return [parts.join('\n'), '\n', ...yamlPieces(output)];
}

export async function runsCommand({ invocation, runFilter }: CommandContext): Promise<Reply> {
  const engine = await createEngine();
  const json = (value: Value): string[] => [...jsonPieces(value, '  '), '\n'];
  const [id] = invocation.operands;
  if (id === undefined || /\.ya?ml$/.test(id)) {
    const runs = await engine.runs(id === undefined ? runFilter : { workflow: id });
    return { stdout: invocation.json ? json(runs.map((run) => fields(summaryData(run)))) : listText(runs) };
  }
  const run = await engine.readRun(id, runFilter);
  return { stdout: invocation.json ? json(runData(run)) : runText(run) };
}
