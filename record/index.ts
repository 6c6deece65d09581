export { recordsFolder } from './folder.ts';
export { findRun, listRuns, type UnreadableRun } from './read/list-runs.ts';
export { DEFAULT_KEEP, type Keep } from './write/prune.ts';
export { readPast } from './read/read-past.ts';
export { RecordError } from './record-error.ts';
export { Recorder, type RecorderOptions } from './write/recorder.ts';
export { readRun, RunCollector } from './read/run-builder.ts';
export type { Run } from './read/run.ts';
export type { RunSummary } from './read/summary.ts';
