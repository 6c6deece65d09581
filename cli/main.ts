// The `arcaflow` command.
import { ArcaflowError, RunError } from '../index.ts';
import { printable } from '../util/printable.ts';
import { parseArguments, UsageError, type Invocation } from './arguments.ts';
import { isCommand, type CommandName } from './commands.ts';
import { CommandContext, CommandError, type Reply } from './context.ts';
import { openDisplay } from './display/display.ts';
import { EXIT } from './exit-code.ts';
import { Interrupts } from './interrupts.ts';
import { print, StdoutError } from './stdout.ts';
import { runCommand } from './commands/run.ts';
import { CLEAN_UP_FLAG, keepWatcher } from './watcher/index.ts';

/** Filled in by the build. */
declare const PACKAGE_VERSION: string;

/** All but `run` are loaded when they are asked for. */
const HANDLERS: Record<CommandName, (context: CommandContext) => Promise<Reply>> = {
  run: async (context) =>
    context.invocation.flags['get-namespaces']
      ? (await import('./commands/inspect.ts')).namespacesCommand(context)
      : runCommand(context),
  validate: async (context) => (await import('./commands/inspect.ts')).validateCommand(context),
  graph: async (context) => (await import('./commands/inspect.ts')).graphCommand(context),
  schema: async (context) => (await import('./commands/inspect.ts')).schemaCommand(context),
  images: async (context) => (await import('./commands/inspect.ts')).imagesCommand(context),
  runs: async (context) => (await import('./commands/runs.ts')).runsCommand(context),
  results: async (context) => (await import('./commands/results.ts')).resultsCommand(context),
  compare: async (context) => (await import('./commands/results.ts')).compareCommand(context),
  history: async (context) => (await import('./commands/history.ts')).historyCommand(context),
  report: async (context) => (await import('./commands/report.ts')).reportCommand(context),
  logs: async (context) => (await import('./commands/logs.ts')).logsCommand(context),
  init: async (context) => (await import('./commands/init.ts')).initCommand(context),
  completion: async (context) => (await import('./commands/completion.ts')).completionCommand(context),
  import: async (context) => (await import('./commands/import.ts')).importCommand(context),
  prune: async (context) => (await import('./commands/prune.ts')).pruneCommand(context),
};

async function dispatch(context: CommandContext): Promise<Reply> {
  const { command, isBare, flags } = context.invocation;
  if (flags.help) {
    const { commandHelp, generalHelp } = await import('./help.ts');
    return { stdout: isBare ? generalHelp() : commandHelp(command) };
  }
  if (flags.version)
    return {
      stdout: `Arcaflow Engine\nVersion: ${PACKAGE_VERSION}\nImplementation: arcaflow-ts on Node ${process.version}\n`,
    };
  return HANDLERS[command](context);
}

async function perform(context: CommandContext): Promise<number> {
  try {
    const { stdout, metrics, exitCode = EXIT.done } = await dispatch(context);
    if (stdout) await print(stdout);
    if (metrics) context.display.showMetrics(metrics);
    return exitCode;
  } catch (error) {
    context.display.settle();
    if (error instanceof RunError && error.metrics) context.display.showMetrics(error.metrics);
    if (error instanceof ArcaflowError) {
      context.display.showDiagnostics(error.diagnostics);
      return error.verdict.exitCode;
    }
    if (!(error instanceof CommandError || error instanceof StdoutError)) throw error;
    context.display.say('error', `error: ${error.message}`);
    return error instanceof StdoutError ? EXIT.broken : EXIT.badFile;
  }
}

async function invoke(invocation: Invocation): Promise<number> {
  const { flags } = invocation;
  // The title replaces the arguments that `ps` shows to every user, and a value may be a secret.
  if (flags.set) process.title = `arcaflow ${invocation.command}`;
  const interrupts = new Interrupts();
  keepWatcher();
  const display = await openDisplay({ level: 'info', json: flags['log-format'] === 'json', progress: false });
  const context = new CommandContext(invocation, interrupts.signal, display);
  // Ctrl-C is the usual way to stop following a log, and closes no step.
  if (invocation.command !== 'logs') interrupts.say = (message) => context.display.say('warning', message);
  const exitCode = await perform(context);
  if (interrupts.fault) throw interrupts.fault.error;
  for (const line of context.lastWords) context.display.say('info', line);
  return exitCode;
}

async function main(): Promise<never> {
  // Each write's own callback tells of its failure. A closed pipe must not end a run that has containers.
  for (const stream of [process.stdout, process.stderr]) stream.on('error', () => {});
  const argv = process.argv.slice(2);
  if (argv[0] === CLEAN_UP_FLAG) {
    await (await import('./watcher/clean-up.ts')).cleanUp();
    process.exit(0);
  }
  let exitCode: number;
  try {
    exitCode = await invoke(parseArguments(argv));
  } catch (error) {
    const isUsage = error instanceof UsageError;
    const text = isUsage
      ? `${error.message}\nsee arcaflow ${isCommand(argv[0]) ? `${argv[0]} ` : ''}--help`
      : `a bug in arcaflow: ${(error as Error).stack ?? String(error)}`;
    process.stderr.write(`error: ${printable(text)}\n`);
    exitCode = isUsage ? EXIT.badFlag : EXIT.broken;
  }
  await new Promise((flushed) => process.stderr.write('', flushed));
  process.exit(exitCode);
}

void main();
