import type { Run } from './run.ts';

export { recordsFolder } from './folder.ts';
export { findRun, listRuns, type UnreadableRun } from './list-runs.ts';
export { DEFAULT_KEEP, type Keep } from './prune.ts';
export { readPast } from './read-past.ts';
export { RecordError } from './record-error.ts';
export { Recorder, type RecorderOptions } from './recorder.ts';
export { readRun, RunCollector } from './run-builder.ts';
export type { Run } from './run.ts';
export type { RunSummary } from './summary.ts';

export async function renderReport(run: Run): Promise<string> {
  return (await import('./report/render-report.ts')).renderReport(run);
}
