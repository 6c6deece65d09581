// `arcaflow results` and `arcaflow compare`.
import { createEngine, type MetricResults } from '../../index.ts';
import type { CommandContext, Reply } from '../context.ts';
import { styleOf } from '../display/display.ts';

type Format = Parameters<MetricResults['format']>[0];

async function show(context: CommandContext, name = 'latest', base?: string): Promise<[string, MetricResults]> {
  const [engine, run] = [await createEngine(), context.resultsSource(name)];
  const results = await (base === undefined
    ? engine.results(run, context.runFilter)
    : engine.compare(context.resultsSource(base), run, context.runFilter));
  for (const warning of results.warnings) context.lastWords.push(`warning: ${warning}`);
  const format = context.invocation.flags.format as Format;
  return [results.format(format, { ...styleOf(process.stdout), warnings: false }), results];
}

export async function resultsCommand(context: CommandContext): Promise<Reply> {
  const [stdout] = await show(context, context.invocation.operands[0]);
  return { stdout };
}

export async function compareCommand(context: CommandContext): Promise<Reply> {
  const [base, name] = context.invocation.operands;
  const [stdout, { verdict }] = await show(context, name, base);
  return { stdout, exitCode: verdict.exitCode };
}
