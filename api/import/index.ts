// Converts a Rigelfile, and has the engine check what comes of it.
import { resolve } from 'node:path';
import { toDiagnostic, type Diagnostic } from '../../source/diagnostics/diagnostic.ts';
import { Problems } from '../../source/diagnostics/problems.ts';
import { readSource } from '../../source/read-source.ts';
import { ArcaflowError, WorkflowError } from '../errors.ts';
import { convertRigelfile } from './rigelfile.ts';

export interface ImportOptions {
  /** The folder that the path starts at: the working folder by default. */
  readonly context?: string | undefined;
  /** What to convert: one of the two, unless the file has only one sequence. */
  readonly sequence?: string | undefined;
  readonly job?: string | undefined;
  readonly signal?: AbortSignal | undefined;
}

export interface ImportedWorkflow {
  /** As YAML. */
  readonly workflow: string;
  /** What works otherwise here than in Rigel. */
  readonly warnings: readonly Diagnostic[];
}

/** `check` loads a workflow's text. The engine knows best what a step may hold, such as a volume or a port. */
export async function importRigelfile(
  path: string,
  { context = '.', sequence, job }: ImportOptions,
  check: (workflow: string) => Promise<unknown>,
): Promise<ImportedWorkflow> {
  const problems = new Problems();
  const file = await readSource(resolve(context, path), path, problems, { what: 'the Rigelfile' });
  const workflow = file && convertRigelfile(file, { sequence, job }, problems);
  const diagnostics = problems.list.map((problem) => toDiagnostic(problem));
  if (workflow === undefined) throw new WorkflowError(diagnostics);
  await check(workflow).catch((error: unknown) => {
    if (!(error instanceof ArcaflowError)) throw error;
    const message = 'the Rigelfile gives a workflow with these mistakes';
    throw new WorkflowError([
      ...diagnostics,
      { severity: 'error', code: 'not-imported', message },
      ...error.diagnostics,
    ]);
  });
  return { workflow, warnings: diagnostics };
}
