// A run that ends before any step can start still leaves its record and its files, so that nobody takes those of the
// run before it for its own.
import type { RunEvent } from '../../engine/events.ts';
import { outcomeOf } from '../../engine/verdict.ts';
import { Recorder } from '../../record/index.ts';
import type { ArcaflowError } from '../errors.ts';
import { RunFiles, type FilePaths } from './run-files.ts';

export interface RefusedRun extends FilePaths {
  readonly runId: string;
  readonly workflow: string;
  /** Absent if the run is not recorded. */
  readonly recordsFolder: string | undefined;
}

/** It never rejects: the refusal itself is what the user needs to hear of. */
export async function keepRefusal(run: RefusedRun, { verdict, diagnostics }: ArcaflowError): Promise<void> {
  const { runId, workflow, recordsFolder: folder } = run;
  const time = Date.now();
  const start: RunEvent = { type: 'run-started', time, runId, workflow, refused: true };
  const end: RunEvent = { type: 'run-ended', time, outcome: outcomeOf(verdict), verdict, diagnostics };
  if (folder !== undefined) {
    const recorder = new Recorder({ folder, warn: () => undefined });
    for (const event of [start, end]) recorder.record(event);
    recorder.close();
  }
  const files = new RunFiles(run);
  files.hear(start);
  await files.write(end);
}
