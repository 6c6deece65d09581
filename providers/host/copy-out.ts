// Copies a host step's artifacts, by the rules that hold for a container's.
import { constants } from 'node:fs';
import { cp, lstat, readlink, realpath, stat } from 'node:fs/promises';
import { dirname, isAbsolute, join, relative, resolve, sep } from 'node:path';
import { isMissing } from '../../util/errors.ts';
import type { CopyOut } from '../container/artifacts.ts';
import { artifactName } from '../container/fields.ts';

const isWithin = (folder: string, path: string): boolean => relative(folder, path).split(sep)[0] !== '..';

/** Whether an entry of the artifact `root` is a file, a folder, or a relative link that stays in the artifact. */
async function isKept(root: string, entry: string): Promise<boolean> {
  const found = await lstat(entry);
  if (!found.isSymbolicLink()) return found.isFile() || found.isDirectory();
  const target = await readlink(entry);
  const real = await realpath(entry).catch(() => undefined);
  const staysInside = isWithin(root, resolve(dirname(entry), target)) && real !== undefined && isWithin(root, real);
  return !isAbsolute(target) && staysInside;
}

/** Relative paths start at `workdir`. */
export function copyingFromHost(workdir: string): CopyOut {
  return async (path, folder) => {
    let root: string;
    try {
      root = await realpath(resolve(workdir, path));
    } catch (error) {
      if (isMissing(error)) return undefined;
      throw error;
    }
    const found = await stat(root);
    if (!found.isFile() && !found.isDirectory()) throw new Error('it is neither a file nor a folder');
    if (isWithin(root, await realpath(folder))) throw new Error('it holds the folder that artifacts are saved in');
    const name = artifactName(path);
    const skipped: string[] = [];
    const filter = async (entry: string): Promise<boolean> => {
      if (await isKept(root, entry)) return true;
      skipped.push(join(name, relative(root, entry)));
      return false;
    };
    const options = { recursive: true, preserveTimestamps: true, verbatimSymlinks: true };
    await cp(root, join(folder, name), { ...options, mode: constants.COPYFILE_FICLONE, filter });
    return { skipped };
  };
}
