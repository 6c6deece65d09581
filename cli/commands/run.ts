import { RunError } from '../../index.ts';
import type { Invocation } from '../arguments.ts';
import type { CommandContext, Reply } from '../context.ts';
import { EXIT } from '../exit-code.ts';
import { checkWritable } from '../output-file.ts';
import { shellWord } from '../shell-word.ts';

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

export async function runCommand(context: CommandContext): Promise<Reply> {
  const { flags, json, timeoutMs } = context.invocation;
  checkWritable({ 'the report': flags.report, 'the JUnit file': flags.junit }, context.filesToRead);
  const report = flags.report === undefined ? undefined : (await import('./report.ts')).collectReport();
  const engine = await context.engine().catch(async (error: unknown) => {
    // With a bad config there is no engine to replace the JUnit file of an earlier run.
    if (flags.junit)
      await (await import('../../api/metrics/junit-file.ts')).writeRefusal(flags.junit, context.workflow, error);
    throw error;
  });
  const record = !flags['no-record'];
  const task = engine.run(context.workflow, context.input, {
    ...context.loadOptions,
    set: flags.set,
    timeoutMs,
    artifactsFolder: flags.artifacts,
    record,
    resume: flags.resume === '' || flags.resume,
    baseline: flags.baseline && context.resultsSource(flags.baseline),
    junit: flags.junit,
  });
  let runId: string | undefined;
  void context
    .watch(task)
    .on('event', (event) => report?.handle(event))
    .on('run-started', (event) => (runId = event.runId))
    .on('run-ended', ({ outcome, recorded }) => {
      if (recorded && runId && outcome !== 'succeeded')
        context.lastWords.push(`to resume: ${resumeCommand(context.invocation, runId, (text) => task.redact(text))}`);
    });
  try {
    const result = await task;
    const exitCode = result.isError ? EXIT.errorOutput : result.passed ? EXIT.output : EXIT.failedMetrics;
    return { stdout: result.pieces(json ? 'json' : 'yaml'), metrics: result.metrics, exitCode };
  } catch (error) {
    if (!(error instanceof RunError && error.result)) throw error;
    return { stdout: error.result.pieces(json ? 'json' : 'yaml'), error };
  } finally {
    context.display.settle();
    // The result matters more than its report.
    if (runId)
      await report
        ?.write(flags.report as string)
        .catch((error: Error) => context.display.say('warning', `warning: ${error.message}`));
  }
}
