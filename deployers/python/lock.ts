// Engines that share a working directory also share its folders, so they take turns to install.
import { mkdir, mkdtemp, readdir, readFile, rename, rm, rmdir, writeFile } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { setTimeout as pause } from 'node:timers/promises';
import { currentProcess, judgeProcess, type ProcessIdentity } from '../../util/process-identity.ts';

const RETRY_MS = 200;
/** For a holder that cannot be judged, such as one in a container that is gone. */
const PATIENCE_MS = 600_000;

async function release(lock: string, holder: string): Promise<void> {
  await rm(join(lock, holder), { force: true });
  await rmdir(lock).catch(() => undefined);
}

async function releaseIfAbandoned(lock: string, waitedMs: number): Promise<void> {
  for (const holder of await readdir(lock).catch(() => [])) {
    const liveness = await readFile(join(lock, holder), 'utf8')
      .then((text) => judgeProcess(JSON.parse(text) as ProcessIdentity))
      .catch(() => 'dead');
    if (liveness === 'dead' || (liveness === 'unknown' && waitedMs > PATIENCE_MS)) await release(lock, holder);
  }
}

/**
 * The lock is a folder with one file, which is named for one taking of it. A folder can be renamed only onto an empty
 * one, and releasing removes just that file, so two waiters cannot both take over from a dead holder.
 */
export async function withLock<T>(
  folder: string,
  { signal, onWait }: { signal: AbortSignal; onWait: (lock: string) => void },
  work: () => Promise<T>,
): Promise<T> {
  await mkdir(folder, { recursive: true });
  const lock = join(folder, 'lock');
  const claim = await mkdtemp(`${lock}-`);
  const holder = basename(claim);
  try {
    await writeFile(join(claim, holder), JSON.stringify(currentProcess()));
    for (let waits = 0; ; waits++) {
      try {
        await rename(claim, lock);
        break;
      } catch (error) {
        if (!['ENOTEMPTY', 'EEXIST', 'EPERM'].includes((error as NodeJS.ErrnoException).code ?? '')) throw error;
      }
      if (waits === 1) onWait(lock);
      await releaseIfAbandoned(lock, waits * RETRY_MS);
      await pause(RETRY_MS, undefined, { signal }).catch(() => signal.throwIfAborted());
    }
    return await work();
  } finally {
    await rm(claim, { recursive: true, force: true });
    await release(lock, holder);
  }
}
