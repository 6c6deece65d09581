// Unpacks a tar archive from a container. The archive is not trusted: nothing in it may reach outside the folder.
import { createWriteStream } from 'node:fs';
import { copyFile, mkdir, symlink, utimes } from 'node:fs/promises';
import { dirname, join, posix, relative, sep } from 'node:path';
import type { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { extract } from 'tar-stream';

const MOST_HOPS = 40;

/** The entry's path, if it lies under `top`. */
function inside(top: string, name: string): string | undefined {
  const path = posix.normalize(name).replace(/\/$/, '');
  // On Windows a backslash would separate folders too.
  const hidesFolders = sep !== '/' && path.includes(sep);
  return (path === top || path.startsWith(`${top}/`)) && !hidesFolders ? path : undefined;
}

/** Where a chain of links ends, if it stays under `top` all the way. */
function follow(top: string, start: string, links: ReadonlyMap<string, string>): string | undefined {
  let path: string | undefined = start;
  for (let hops = 0; path !== undefined && hops <= MOST_HOPS; hops++) {
    const target = links.get(path);
    if (target === undefined) return path;
    path = posix.isAbsolute(target) ? undefined : inside(top, posix.join(posix.dirname(path), target));
  }
  return undefined;
}

/** Unpacks the entries under `top` into `folder`. Tells whether `top` was written, and which entries were left out. */
export async function extractInto(
  folder: string,
  top: string,
  archive: Readable,
): Promise<{ written: boolean; skipped: string[] }> {
  const entries = extract();
  const feeding = pipeline(archive, entries).catch((error: Error) => void entries.destroy(error));
  const files = new Set<string>();
  const folders = new Set<string>();
  const links = new Map<string, string>();
  const skipped: string[] = [];
  const makeFolder = async (path: string): Promise<void> => {
    if (!folders.has(path)) await mkdir(join(folder, path), { recursive: true });
    for (let each = path; each !== '.'; each = posix.dirname(each)) folders.add(each);
  };
  for await (const entry of entries) {
    const { name, type, linkname, mode = 0o644, mtime } = entry.header;
    const path = inside(top, name);
    const original = type === 'link' ? inside(top, linkname ?? '') : undefined;
    if (path !== undefined) await makeFolder(type === 'directory' ? path : posix.dirname(path));
    if (path !== undefined && type === 'file') {
      await pipeline(entry, createWriteStream(join(folder, path), { mode: (mode & 0o755) | 0o600 }));
      if (mtime) await utimes(join(folder, path), mtime, mtime);
      files.add(path);
      continue;
    }
    entry.resume();
    if (path !== undefined && original !== undefined && files.has(original)) {
      await copyFile(join(folder, original), join(folder, path));
      files.add(path);
    } else if (path !== undefined && type === 'symlink') links.set(path, linkname ?? '/');
    else if (path === undefined || type !== 'directory') skipped.push(name);
  }
  await feeding;
  // Links come last, so nothing is ever written through one, and each points straight at something that was unpacked.
  const isUnpacked = (path: string): boolean => files.has(path) || folders.has(path);
  for (const path of links.keys()) {
    const real = follow(top, path, links);
    if (real === undefined || !isUnpacked(real) || isUnpacked(path)) skipped.push(path);
    else await symlink(relative(dirname(join(folder, path)), join(folder, real)) || '.', join(folder, path));
  }
  return { written: isUnpacked(top), skipped };
}
