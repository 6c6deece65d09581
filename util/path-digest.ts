import { createHash, type Hash } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { lstat, readdir, readlink, stat } from 'node:fs/promises';

const SLASH = Buffer.from('/');

/**
 * A digest of a file's content, or of the names and contents of all that a folder holds. Times and owners do not
 * count, so a copy has the digest of its original. It rejects if the path is missing or cannot be read, and
 * when the signal aborts.
 */
export async function digestPath(path: string | Buffer, signal: AbortSignal): Promise<string> {
  const hash = createHash('sha256');
  await addEntry(hash, Buffer.from(path), signal, stat);
  return hash.digest('base64url').slice(0, 22);
}

// Paths are bytes, because names that are not UTF-8 would become equal as strings.
async function addEntry(hash: Hash, path: Buffer, signal: AbortSignal, inspect = lstat): Promise<void> {
  signal.throwIfAborted();
  const entry = await inspect(path);
  if (entry.isFile()) {
    hash.update(`file ${entry.size}\0`);
    for await (const chunk of createReadStream(path, { signal })) hash.update(chunk as Buffer);
  } else if (entry.isDirectory()) {
    const names = (await readdir(path, 'buffer')).sort((a, b) => a.compare(b));
    hash.update(`folder ${names.length}\0`);
    for (const name of names)
      await addEntry(hash.update(name).update('\0'), Buffer.concat([path, SLASH, name]), signal);
  } else {
    hash.update(entry.isSymbolicLink() ? await readlink(path, 'buffer') : 'special').update('\0');
  }
}
