import { existsSync } from 'node:fs';
import { mkdir } from 'node:fs/promises';
import { dirname, resolve } from 'node:path';

/**
 * Makes a folder and its missing parents. Node's recursive `mkdir` reports a read-only or full disk as a path that does
 * not exist, so after that error the first missing folder is made alone, which fails with the real cause.
 */
export async function makeFolder(path: string): Promise<void> {
  try {
    await mkdir(path, { recursive: true });
  } catch (error) {
    let firstMissing = resolve(path);
    while (!existsSync(dirname(firstMissing))) firstMissing = dirname(firstMissing);
    if ((error as NodeJS.ErrnoException).code === 'ENOENT') await mkdir(firstMissing);
    throw error;
  }
}
