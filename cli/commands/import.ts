// `arcaflow import`: a Rigelfile as a workflow.
import { resolve } from 'node:path';
import { ArcaflowError } from '../../index.ts';
import { toDiagnostic } from '../../source/diagnostics/diagnostic.ts';
import { Problems } from '../../source/diagnostics/problems.ts';
import { readSource } from '../../source/read-source.ts';
import { UsageError } from '../arguments.ts';
import type { CommandContext, Reply } from '../context.ts';
import { EXIT } from '../exit-code.ts';
import { convertRigelfile } from '../import/rigelfile.ts';

/** What messages call the workflow, which has no file yet. */
const CONVERTED = 'converted.yaml';

/** The engine knows best what a step may hold, such as a volume or a port, so it has the last word. */
async function isValid(workflow: string, context: CommandContext): Promise<boolean> {
  try {
    await (await context.engine()).load(CONVERTED, { files: { [CONVERTED]: workflow }, signal: context.signal });
    return true;
  } catch (error) {
    if (!(error instanceof ArcaflowError)) throw error;
    context.display.say('error', 'error: the Rigelfile gives a workflow with these mistakes');
    context.display.showDiagnostics(error.diagnostics);
    return false;
  }
}

export async function importCommand(context: CommandContext): Promise<Reply> {
  const { operands, flags } = context.invocation;
  const { sequence, job } = flags;
  if (sequence !== undefined && job !== undefined) throw new UsageError('give --sequence or --job, not both');
  const [name = 'Rigelfile'] = operands;
  const problems = new Problems();
  const file = await readSource(resolve(flags.context ?? '.', name), name, problems, { what: 'the Rigelfile' });
  const workflow = file && convertRigelfile(file, { sequence, job }, problems);
  context.display.showDiagnostics(problems.list.map((problem) => toDiagnostic(problem)));
  return workflow !== undefined && (await isValid(workflow, context))
    ? { stdout: workflow }
    : { exitCode: EXIT.badFile };
}
