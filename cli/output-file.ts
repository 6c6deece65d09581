// The files that flags such as `--report` name.
import { accessSync, constants, realpathSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { makeFolders } from '../util/make-folders.ts';
import { causeOf } from '../util/errors.ts';
import { replaceFile } from '../util/replace-file.ts';
import { CommandError } from './context.ts';

function checkPath(path: string): void {
  if (path === '') throw new Error('the path is empty');
  const existing = statSync(path, { throwIfNoEntry: false });
  if (existing?.isDirectory() || path.endsWith('/')) throw new Error('it is a folder, not a file');
  if (existing) accessSync(path, constants.W_OK);
  if (existing && !existing.isFile()) return;
  // Only trying tells: `access` lets root write to any folder, even to one such as /proc that takes no files.
  const trial = `${dirname(existing ? realpathSync(path) : path)}/.arcaflow-${process.pid}`;
  writeFileSync(trial, '');
  rmSync(trial);
}

/** The same for every name of a file. A device, such as /dev/null, has none: it may serve any number of flags. */
function identityOf(path: string): string | undefined {
  try {
    const stats = statSync(path, { bigint: true });
    return stats.isFile() ? `${stats.dev}:${stats.ino}` : undefined;
  } catch {
    return resolve(path);
  }
}

/** Paths by what messages call them, such as "the report". */
type Files = Readonly<Record<string, string | undefined>>;

/**
 * Finds out before a run, and not hours later, that one of `outputs` cannot be written, or would replace another or
 * one of `inputs`. It leaves nothing there.
 */
export function checkWritable(outputs: Files, inputs: Files = {}): void {
  const taken = Object.entries(inputs);
  for (const [what, path] of Object.entries(outputs)) {
    if (path === undefined) continue;
    try {
      checkPath(path);
      const identity = identityOf(path);
      const clash = identity && taken.find(([, other]) => other !== undefined && identityOf(other) === identity);
      if (clash) throw new Error(`that file is ${clash[0]}`);
    } catch (error) {
      throw new CommandError(`cannot write ${what} to ${path}: ${causeOf(error)}`);
    }
    taken.push([what, path]);
  }
}

export async function writePage(what: string, path: string, html: string): Promise<void> {
  try {
    makeFolders(dirname(resolve(path)));
    await replaceFile(path, html);
  } catch (error) {
    throw new CommandError(`cannot write ${what} to ${path}: ${causeOf(error)}`);
  }
}
