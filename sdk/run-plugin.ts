// A plugin as a program.
import { isatty } from 'node:tty';
import { serve } from '../protocol/server.ts';
import { readPluginSchema } from '../schema/read-type/read-type.ts';
import type { Value } from '../schema/value.ts';
import { printable } from '../util/printable.ts';
import { capturePrinting } from './capture.ts';
import { EXIT, Failure, parseCommand, USAGE, type Command } from './command-line.ts';
import { schemaOf, serviceOf, type Plugin } from './plugin.ts';
import { takeInput } from './private-stdio.ts';

/** How long steps get to clean up once nobody waits for their results. */
const GRACE_MS = 2000;

/** Keeps prints out of the protocol if an engine started this process. In any other process it does nothing. */
export function guardProtocol(): void {
  if (process.argv.length === 3 && process.argv[2] === '--atp' && !isatty(1)) capturePrinting();
}

function checkedSchema({ steps }: Plugin): Value {
  try {
    const schema = schemaOf(steps);
    readPluginSchema(schema);
    return schema;
  } catch (error) {
    throw new Failure(EXIT.bug, `the plugin's schema is not valid: ${(error as Error).message}`);
  }
}

async function speakProtocol(plugin: Plugin, schema: Value): Promise<void> {
  if (isatty(1)) throw new Failure(EXIT.usage, '--atp is for an engine, and does not work on a terminal');
  const { output, capture } = capturePrinting();
  const controller = new AbortController();
  // A Ctrl-C reaches the engine too, which then cancels the steps and waits for their results.
  process.on('SIGINT', () => {});
  process.on('SIGTERM', () => controller.abort());
  const service = serviceOf(plugin.steps, schema, { contextFolder: process.cwd(), capture });
  const onAbandoned = (): void => void setTimeout(() => process.exit(EXIT.abandoned), GRACE_MS);
  await serve({ input: takeInput(), output }, { ...service, onAbandoned }, controller.signal).catch((error: Error) => {
    throw new Failure(EXIT.abandoned, error.message);
  });
}

async function perform(command: Command, plugin: Plugin): Promise<string> {
  if (command.action === 'help') return USAGE;
  const schema = checkedSchema(plugin);
  if (command.action === 'atp') {
    await speakProtocol(plugin, schema);
    return '';
  }
  // Under an engine, none of YAML is loaded.
  const { formatJsonSchema, formatYaml, runFile } = await import('./standalone.ts');
  if (command.action === 'schema') return formatYaml(schema);
  return command.action === 'run'
    ? await runFile(command.step, command.file)
    : formatJsonSchema(command.step, command.of);
}

/** Makes this process the plugin: obeys the command line, and then exits. */
export async function runPlugin(plugin: Plugin): Promise<never> {
  if (!Array.isArray((plugin as Partial<Plugin> | undefined)?.steps))
    throw new TypeError('runPlugin takes a plugin: write runPlugin(definePlugin(step))');
  let code = 0;
  let text = '';
  try {
    text = await perform(parseCommand(process.argv.slice(2), plugin.steps), plugin);
  } catch (error) {
    if (!(error instanceof Failure)) throw error;
    code = error.exitCode;
    await new Promise((written) => process.stderr.write(`${printable(error.message)}\n`, written));
  }
  const capture = capturePrinting();
  if (text !== '') capture.output.write(text);
  await capture.flush();
  // Timers and sockets that a step left open must not keep its container alive.
  process.exit(code);
}
