// `arcaflow import`: a Rigelfile as a workflow.
import { UsageError } from '../arguments.ts';
import type { CommandContext, Reply } from '../context.ts';

export async function importCommand(context: CommandContext): Promise<Reply> {
  const { operands, flags } = context.invocation;
  const { sequence, job } = flags;
  if (sequence !== undefined && job !== undefined) throw new UsageError('give --sequence or --job, not both');
  const options = { context: flags.context, sequence, job, signal: context.signal };
  const { workflow, warnings } = await (await context.engine()).importRigelfile(operands[0], options);
  context.display.showDiagnostics(warnings);
  return { stdout: workflow };
}
