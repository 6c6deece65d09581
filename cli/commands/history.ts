// `arcaflow history`.
import { createEngine, type MetricHistory } from '../../index.ts';
import type { CommandContext, Reply } from '../context.ts';
import { writePage } from '../output-file.ts';

type Format = Parameters<MetricHistory['format']>[0];

export async function historyCommand(context: CommandContext): Promise<Reply> {
  const { operands, flags } = context.invocation;
  const [folder] = operands;
  const history = await (await createEngine()).history(folder && context.resultsSource(folder), context.runFilter);
  for (const warning of history.warnings) context.lastWords.push(`warning: ${warning}`);
  if (flags.output !== undefined) await writePage('the page', flags.output, await history.html());
  return { stdout: history.format(flags.format as Format) };
}
