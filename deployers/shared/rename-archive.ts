import type { Readable } from 'node:stream';
import { toBytePath, type BytePath, type TarEntry } from './tar/format.ts';
import { readTar } from './tar/read.ts';
import { writeTar } from './tar/write.ts';

/** Gives a tar archive's top entry another name. A runtime that follows a link names it for the link's target. */
export function renameArchive(archive: Readable, name: string): Promise<Readable> {
  const rename = (path: BytePath): BytePath => path.replace(/^[^/]+/, () => toBytePath(name));
  async function* renamed(): AsyncGenerator<TarEntry> {
    for await (const entry of readTar(archive)) {
      const linkPath = entry.type === 'hardlink' ? rename(entry.linkPath ?? '') : entry.linkPath;
      yield { ...entry, path: rename(entry.path), linkPath };
    }
  }
  // An error that comes before the reader does is thrown when it starts to read.
  archive.on('error', () => undefined);
  return Promise.resolve(writeTar(renamed()).once('close', () => archive.destroy()));
}
