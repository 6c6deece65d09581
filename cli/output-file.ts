// The files that flags such as `--report` name.
import { accessSync, constants, rmSync, statSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { causeOf } from '../util/errors.ts';
import { CommandError } from './context.ts';

function checkPath(path: string): void {
  if (path === '') throw new Error('the path is empty');
  const existing = statSync(path, { throwIfNoEntry: false });
  if (existing?.isDirectory() || path.endsWith('/')) throw new Error('it is a folder, not a file');
  if (existing) return accessSync(path, constants.W_OK);
  // Only trying tells: `access` lets root write to any folder, even to one such as /proc that takes no files.
  const trial = `${dirname(path)}/.arcaflow-${process.pid}`;
  writeFileSync(trial, '');
  rmSync(trial);
}

/** Finds out before a run, and not hours later, that `what` cannot be written to `path`. It leaves nothing there. */
export function checkWritable(what: string, path: string | undefined): void {
  try {
    if (path !== undefined) checkPath(path);
  } catch (error) {
    throw new CommandError(`cannot write ${what} to ${path}: ${causeOf(error)}`);
  }
}
