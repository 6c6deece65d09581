import { createHash } from 'node:crypto';
import { createReadStream, lstatSync, readdirSync, readFileSync, readlinkSync, statSync } from 'node:fs';
import { setImmediate } from 'node:timers/promises';

const SLASH = Buffer.from('/');
/** For small files the thread pool would triple the cost, so those calls block, for this long at a time. */
const TURN_MS = 5;
const SMALL_BYTES = 64 * 1024;

/**
 * A digest of a file's content, or of the names and contents of all that a folder holds. Times and owners do not
 * count, so a copy has the digest of its original. It rejects if the path is missing or cannot be read, and
 * when the signal aborts.
 */
export async function digestPath(path: string | Buffer, signal: AbortSignal): Promise<string> {
  const hash = createHash('sha256');
  let turnEnd = performance.now() + TURN_MS;

  // Paths are bytes, because names that are not UTF-8 would become equal as strings.
  async function add(entryPath: Buffer, inspect: typeof statSync = lstatSync): Promise<void> {
    if (performance.now() > turnEnd) turnEnd = await setImmediate().then(() => performance.now() + TURN_MS);
    signal.throwIfAborted();
    const entry = inspect(entryPath);
    if (entry.isFile()) {
      hash.update(`file ${entry.size}\0`);
      // A file of /proc has the size 0, whatever it holds.
      if (entry.size > 0 && entry.size <= SMALL_BYTES) hash.update(readFileSync(entryPath));
      else for await (const chunk of createReadStream(entryPath, { signal })) hash.update(chunk as Buffer);
    } else if (entry.isDirectory()) {
      const names = readdirSync(entryPath, 'buffer').sort((a, b) => a.compare(b));
      hash.update(`folder ${names.length}\0`);
      for (const name of names) {
        hash.update(name).update('\0');
        await add(Buffer.concat([entryPath, SLASH, name]));
      }
    } else {
      hash.update(entry.isSymbolicLink() ? readlinkSync(entryPath, 'buffer') : 'special').update('\0');
    }
  }

  await add(Buffer.from(path), statSync);
  return hash.digest('base64url').slice(0, 22);
}
