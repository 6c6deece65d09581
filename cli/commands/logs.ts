// `arcaflow logs [ID] [STEP]`.
import { ConfigError, createEngine, type Engine, type LogEntry } from '../../index.ts';
import { printable } from '../../util/printable.ts';
import type { CommandContext, Reply } from '../context.ts';
import { print } from '../stdout.ts';

async function latestHasStep(engine: Engine, { runFilter }: CommandContext, step: string): Promise<boolean> {
  try {
    const entries = engine.logs('latest', { ...runFilter, step });
    await entries[Symbol.asyncIterator]().next();
    return true;
  } catch (error) {
    if (error instanceof ConfigError) return false;
    throw error;
  }
}

/** One word alone may be either. A step of the latest run comes first, since a short name is part of many IDs. */
async function runAndStep(engine: Engine, context: CommandContext): Promise<[run: string, step?: string]> {
  const [first = 'latest', second] = context.invocation.operands;
  if (first === 'latest' || second !== undefined || /^\d{8}-/.test(first)) return [first, second];
  const isInAnId = (await engine.runs()).some(({ id }) => id.includes(first));
  return !isInAnId || (await latestHasStep(engine, context, first)) ? ['latest', first] : [first];
}

/** Each line has its step in front, unless that one step was asked for. */
function linesOf({ step, message }: LogEntry, wanted: string | undefined): string {
  const label = step === wanted ? '' : `${step} | `;
  return `${printable(label + message.replaceAll('\n', () => `\n${label}`))}\n`;
}

export async function logsCommand(context: CommandContext): Promise<Reply> {
  const { invocation, display, signal, runFilter } = context;
  const engine = await createEngine();
  const [run, step] = await runAndStep(engine, context);
  for await (const entry of engine.logs(run, { ...runFilter, step, follow: invocation.flags.follow, signal })) {
    if (entry.level !== 'debug') display.say(entry.level, `${entry.level}: ${entry.step}: ${entry.message}`);
    else if (!(await print(linesOf(entry, step)))) break;
  }
  return {};
}
