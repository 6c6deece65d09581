import { InputError, RunError, type ArcaflowError } from '../index.ts';

export const EXIT = { output: 0, badFile: 1, errorOutput: 2, badFlag: 2, failedRun: 3, failedMetrics: 4 } as const;

export function exitCodeOf(error: ArcaflowError): number {
  const isMissingFile = error.diagnostics.some(({ code }) => code === 'unreadable-file');
  return error instanceof RunError || (error instanceof InputError && !isMissingFile) ? EXIT.failedRun : EXIT.badFile;
}
