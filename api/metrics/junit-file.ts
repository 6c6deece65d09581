// The JUnit file of a run, which is written however the run ends.
import { stat, writeFile } from 'node:fs/promises';
import { RunCollector } from '../../record/index.ts';
import { formatJunit, formatJunitError } from '../../report/formats/junit.ts';
import { judgeRun } from '../../report/results/judge.ts';
import { causeOf, messageOf } from '../../util/errors.ts';
import type { Call } from '../call.ts';
import { ConfigError } from '../errors.ts';

/**
 * Until the run ends, the file says that it did not. So a path that cannot be written is refused at once, and a killed
 * engine never leaves the file of an earlier run that passed.
 */
async function claim(path: string, workflow: string): Promise<void> {
  const existing = await stat(path).catch(() => undefined);
  const isStream = existing !== undefined && !existing.isFile() && !existing.isDirectory();
  if (!isStream) await writeFile(path, formatJunitError(workflow, 'the engine stopped before the run had ended'));
}

/** For a run that never reaches an engine. The error itself is what the user needs to hear of. */
export async function writeRefusal(path: string, workflow: string, error: unknown): Promise<void> {
  await writeFile(path, formatJunitError(workflow, messageOf(error))).catch(() => undefined);
}

export async function withJunitFile<T>(path: string, call: Call, workflow: string, run: () => Promise<T>): Promise<T> {
  const { session } = call;
  const cannotWrite = (error: unknown): string => `cannot write the JUnit file to ${path}: ${causeOf(error)}`;
  await claim(path, workflow).catch((error: unknown) => {
    throw new ConfigError([{ severity: 'error', code: 'unwritable-file', message: cannotWrite(error) }]);
  });
  const collector = new RunCollector();
  call.listeners.push((event) => collector.add(event));
  let refusal = '';
  try {
    return await run();
  } catch (error) {
    refusal = session.secrets.mask(messageOf(error));
    throw error;
  } finally {
    const ran = collector.run();
    const xml = ran ? formatJunit(ran, judgeRun(ran)) : formatJunitError(workflow, refusal);
    // The result matters more than this file.
    await writeFile(path, xml).catch((error: unknown) => session.log('warning', cannotWrite(error)));
  }
}
