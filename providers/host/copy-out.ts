// Copies a host step's artifacts, by the rules that hold for a container's. Paths are bytes, since names need not be UTF-8.
import { createReadStream, createWriteStream } from 'node:fs';
import { lstat, mkdir, readdir, readlink, realpath, stat, symlink, utimes } from 'node:fs/promises';
import { dirname, isAbsolute, join, relative, resolve, sep } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { bytesOf, toBytePath, type BytePath } from '../../deployers/shared/tar/format.ts';
import type { StepContext } from '../../engine/provider.ts';
import { isMissing } from '../../util/errors.ts';
import type { CopyOut } from '../container/artifacts.ts';
import { watchForInterrupt } from '../container/copy-out.ts';
import { artifactName } from '../container/fields.ts';

const isWithin = (folder: BytePath, path: BytePath): boolean => relative(folder, path).split(sep)[0] !== '..';
const realPathOf = (path: BytePath): Promise<BytePath> => realpath(bytesOf(path), 'latin1');

/** The target of a link, if that is relative and stays in the artifact `root`. */
async function innerTarget(root: BytePath, link: BytePath): Promise<BytePath | undefined> {
  const target = await readlink(bytesOf(link), 'latin1');
  const real = await realPathOf(link).catch(() => undefined);
  const staysInside = isWithin(root, resolve(dirname(link), target)) && real !== undefined && isWithin(root, real);
  return !isAbsolute(target) && staysInside ? target : undefined;
}

/** Copies the entry `name` of `root` to that of `copy`. Gives the names that it left out. */
async function copyTree(root: BytePath, copy: BytePath, name: BytePath, signal: AbortSignal): Promise<BytePath[]> {
  signal.throwIfAborted();
  const [from, to] = [bytesOf(join(root, name)), bytesOf(join(copy, name))];
  const found = await lstat(from);
  if (found.isFile()) {
    await pipeline(createReadStream(from), createWriteStream(to, { mode: (found.mode & 0o755) | 0o600 }), { signal });
    await utimes(to, found.atime, found.mtime);
    return [];
  }
  if (found.isDirectory()) {
    await mkdir(to);
    const skipped: BytePath[] = [];
    for (const child of await readdir(from, 'latin1'))
      skipped.push(...(await copyTree(root, copy, join(name, child), signal)));
    return skipped;
  }
  const target = found.isSymbolicLink() ? await innerTarget(root, join(root, name)) : undefined;
  if (target === undefined) return [name];
  await symlink(bytesOf(target), to);
  return [];
}

/** Relative paths start at `workdir`. */
export function copyingFromHost(workdir: string, step: StepContext): CopyOut {
  const givingUp = new AbortController();
  const { signal } = givingUp;
  const whileCopying = watchForInterrupt(step, givingUp);
  return async (path, folder) => {
    let root: BytePath;
    try {
      root = await realPathOf(toBytePath(resolve(workdir, path)));
    } catch (error) {
      if (isMissing(error)) return undefined;
      throw error;
    }
    const found = await stat(bytesOf(root));
    if (!found.isFile() && !found.isDirectory()) throw new Error('it is neither a file nor a folder');
    if (isWithin(root, await realPathOf(toBytePath(folder))))
      throw new Error('it holds the folder that artifacts are saved in');
    const name = artifactName(path);
    const skipped = await whileCopying(() => copyTree(root, toBytePath(join(folder, name)), '', signal));
    return { skipped: skipped.map((entry) => join(name, bytesOf(entry).toString())) };
  };
}
