// Packs the `files` of a container step for a runtime to unpack.
import { createReadStream } from 'node:fs';
import { lstat, readdir, readlink, stat } from 'node:fs/promises';
import { posix } from 'node:path';
import type { Readable } from 'node:stream';
import type { ContainerFile } from '../container.ts';
import { bytesOf, toBytePath, type BytePath, type Owner, type TarEntry } from './tar/format.ts';
import { writeTar } from './tar/write.ts';

/**
 * Streams a tar archive that puts each file at its target when it is unpacked at `/`. It has no entries for the
 * targets' parents, which keep their owners and modes. A source that is a link is followed; links inside a folder stay
 * links. The stream fails if a source cannot be read whole.
 */
export function packFiles(files: readonly ContainerFile[], owner?: Owner): Readable {
  return writeTar(entriesOfAll(files), owner);
}

/** An archive that makes one empty folder when it is unpacked at `/`. */
export function packFolder(target: string): Readable {
  return writeTar([
    { type: 'folder', path: `${pathInArchive(target)}/`, mode: 0o755, modified: Date.now() / 1000, size: 0 },
  ]);
}

function pathInArchive(target: string): BytePath {
  return toBytePath(posix.resolve('/', target).slice(1));
}

async function* entriesOfAll(files: readonly ContainerFile[]): AsyncGenerator<TarEntry> {
  for (const { source, target } of files) {
    yield* entriesOf(toBytePath(source), pathInArchive(target), stat);
  }
}

async function* entriesOf(source: BytePath, path: BytePath, inspect: typeof stat = lstat): AsyncGenerator<TarEntry> {
  const file = bytesOf(source);
  const found = await inspect(file);
  // The container may run as any user, so everyone may read the copy, and run it if its owner could.
  const mode = found.isDirectory() || found.mode & 0o100 ? 0o755 : 0o644;
  const common = { path, mode, modified: found.mtimeMs / 1000, size: 0 };
  if (found.isFile()) {
    yield { ...common, type: 'file', size: found.size, content: contentOf(file) };
  } else if (found.isSymbolicLink()) {
    yield { ...common, type: 'symlink', linkPath: await readlink(file, 'latin1') };
  } else if (found.isDirectory()) {
    yield { ...common, type: 'folder', path: `${path}/` };
    for (const name of (await readdir(file, 'latin1')).sort()) yield* entriesOf(`${source}/${name}`, `${path}/${name}`);
  } else {
    throw new Error(`${file.toString()} is neither a file nor a folder`);
  }
}

/** Opens the file only when it is read, so that an archive that is abandoned leaves nothing open. */
async function* contentOf(file: Buffer): AsyncGenerator<Buffer> {
  yield* createReadStream(file);
}
