import { ArcaflowError, ConfigError, createEngine, type Engine } from '../../index.ts';
import type { Invocation } from '../arguments.ts';
import { CommandError, type CommandContext, type Reply } from '../context.ts';
import { checkWritable } from '../output-file.ts';
import { shellWord } from '../../util/shell-word.ts';
import { print } from '../stdout.ts';

/** A value that holds a secret is left out whole: it may spell that secret, or another, in a way that is not found. */
function redactSetting(word: string, redact: (text: string) => string): string {
  const [, path, value] = /^(--set=[^=]*=)(.*)$/s.exec(word) ?? [];
  return path === undefined || value === undefined || redact(value) === value ? redact(word) : `${redact(path)}***`;
}

function resumeCommand(
  { isBare, operands, words }: Invocation,
  runId: string,
  redact: (text: string) => string,
): string {
  const kept = words
    .filter((word) => !word.startsWith('--resume='))
    .flatMap((word) => redactSetting(word, redact).split(/(?<=^--[\w-]+)=/));
  const command = isBare ? [] : ['run', ...operands.map((path) => path.replace(/^-/, './-'))];
  return ['arcaflow', ...command, ...kept, `--resume=${runId}`].map(shellWord).join(' ');
}

function mayWrite(context: CommandContext, path: string | undefined): boolean {
  try {
    checkWritable({ file: path }, context.filesToRead);
    return true;
  } catch {
    return false;
  }
}

/** A run that is refused before there is an engine, as for a bad config, leaves its record and its files all the same. */
async function openEngine(context: CommandContext): Promise<Engine> {
  const { flags } = context.invocation;
  try {
    checkWritable({ 'the report': flags.report, 'the JUnit file': flags.junit }, context.filesToRead);
    return await context.engine();
  } catch (error) {
    if (!(error instanceof ArcaflowError || error instanceof CommandError)) throw error;
    const { message } = error;
    const refusal =
      error instanceof ArcaflowError
        ? error
        : new ConfigError([{ severity: 'error', code: 'unwritable-file', message }]);
    const [junit, report] = [flags.junit, flags.report].map((path) => (mayWrite(context, path) ? path : undefined));
    const files = junit === report ? {} : { junit, report };
    await (
      await createEngine()
    ).refuse(context.workflow, refusal, { ...context.loadOptions, ...files, record: !flags['no-record'] });
    throw error;
  }
}

export async function runCommand(context: CommandContext): Promise<Reply> {
  const { flags, json, timeoutMs } = context.invocation;
  const engine = await openEngine(context);
  const task = engine.run(context.workflow, context.input, {
    ...context.loadOptions,
    set: flags.set,
    timeoutMs,
    artifactsFolder: flags.artifacts,
    record: !flags['no-record'],
    resume: flags.resume === '' || flags.resume,
    baseline: flags.baseline && context.resultsSource(flags.baseline),
    tags: Object.fromEntries(flags.tag?.map((word) => word.split(/=(.*)/s, 2) as [string, string]) ?? []),
    junit: flags.junit,
    report: flags.report,
    async deliver(result) {
      context.display.settle();
      await print(result.pieces(json ? 'json' : 'yaml'));
    },
  });
  void context.watch(task).on('run-ended', ({ outcome, recorded }) => {
    if (recorded && outcome !== 'succeeded')
      context.lastWords.push(
        `to resume: ${resumeCommand(context.invocation, task.runId, (text) => task.redact(text))}`,
      );
  });
  const { verdict, metrics } = await task;
  return { metrics, exitCode: verdict.exitCode };
}
