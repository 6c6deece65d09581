// Unpacks a tar archive from a container. The archive is not trusted: nothing in it may reach outside the folder.
import { closeSync, constants, futimesSync, mkdirSync, openSync, writeFileSync } from 'node:fs';
import { copyFile, symlink } from 'node:fs/promises';
import { posix, sep } from 'node:path';
import { bytesOf, toBytePath, type BytePath, type TarEntry } from '../../deployers/shared/tar/format.ts';
import { readTar } from '../../deployers/shared/tar/read.ts';

const MOST_HOPS = 40;

/** The entry's path, if it lies under `top`. */
function inside(top: BytePath, name: BytePath): BytePath | undefined {
  const path = posix.normalize(name).replace(/\/$/, '');
  // On Windows a backslash would separate folders too.
  const hidesFolders = sep !== '/' && path.includes(sep);
  return (path === top || path.startsWith(`${top}/`)) && !hidesFolders ? path : undefined;
}

/** Where a chain of links ends, if it stays under `top` all the way. */
function follow(top: BytePath, start: BytePath, links: ReadonlyMap<BytePath, BytePath>): BytePath | undefined {
  let path: BytePath | undefined = start;
  for (let hops = 0; path !== undefined && hops <= MOST_HOPS; hops++) {
    const target = links.get(path);
    if (target === undefined) return path;
    path = posix.isAbsolute(target) ? undefined : inside(top, posix.join(posix.dirname(path), target));
  }
  return undefined;
}

/** The calls block, each for one piece of the stream at most. For small files the thread pool would triple the cost. */
async function writeContent(file: Buffer, { content = [], mode, modified }: TarEntry): Promise<void> {
  const descriptor = openSync(file, 'wx', (mode & 0o755) | 0o600);
  try {
    for await (const piece of content) writeFileSync(descriptor, piece);
    futimesSync(descriptor, modified, modified);
  } finally {
    closeSync(descriptor);
  }
}

/**
 * Unpacks the entries under `name` into `folder`. Tells whether `name` was written, and which entries were left out.
 * It never overwrites a file, so it rejects if two names are one to this file system, as they may be if it ignores case.
 */
export async function extractInto(
  folder: string,
  name: string,
  archive: AsyncIterable<Buffer>,
): Promise<{ written: boolean; skipped: string[] }> {
  const top = toBytePath(name);
  const root = toBytePath(folder);
  const onDisk = (path: BytePath): Buffer => bytesOf(`${root}/${path}`);
  const files = new Set<BytePath>();
  const folders = new Set<BytePath>();
  const links = new Map<BytePath, BytePath>();
  const skipped: BytePath[] = [];
  const makeFolder = (path: BytePath): void => {
    if (folders.has(path)) return;
    mkdirSync(onDisk(path), { recursive: true });
    for (let each = path; each !== '.'; each = posix.dirname(each)) folders.add(each);
  };
  for await (const entry of readTar(archive)) {
    const { type, linkPath = '/', content } = entry;
    const path = inside(top, entry.path);
    if (path === undefined) {
      skipped.push(entry.path);
      continue;
    }
    makeFolder(type === 'folder' ? path : posix.dirname(path));
    const original = type === 'hardlink' ? inside(top, linkPath) : undefined;
    if (content) {
      await writeContent(onDisk(path), entry);
      files.add(path);
    } else if (original !== undefined && files.has(original)) {
      await copyFile(onDisk(original), onDisk(path), constants.COPYFILE_EXCL);
      files.add(path);
    } else if (type === 'symlink') links.set(path, linkPath);
    else if (type !== 'folder') skipped.push(path);
  }
  // Links come last, so nothing is ever written through one, and each points straight at something that was unpacked.
  const isUnpacked = (path: BytePath): boolean => files.has(path) || folders.has(path);
  for (const path of links.keys()) {
    const real = follow(top, path, links);
    if (real === undefined || !isUnpacked(real) || isUnpacked(path)) skipped.push(path);
    else await symlink(bytesOf(posix.relative(`/${posix.dirname(path)}`, `/${real}`) || '.'), onDisk(path));
  }
  return { written: isUnpacked(top), skipped: skipped.map((path) => bytesOf(path).toString()) };
}
