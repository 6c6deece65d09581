// Engines that share a working directory also share its folders, so they take turns to install.
import { mkdir } from 'node:fs/promises';
import { setTimeout as pause } from 'node:timers/promises';

const RETRY_MS = 200;
/** A holder renews its lock while it lives. One that has not for this long was killed. */
const STALE_MS = 20_000;

/** `work` gets a signal that also aborts if the lock is lost, as when the engine was suspended. */
export async function withLock<T>(
  folder: string,
  { signal, onWait }: { signal: AbortSignal; onWait: () => void },
  work: (signal: AbortSignal) => Promise<T>,
): Promise<T> {
  const { lock } = (await import('proper-lockfile')).default;
  await mkdir(folder, { recursive: true });
  const lost = new AbortController();
  const options = {
    stale: STALE_MS,
    lockfilePath: `${folder}/install.lock`,
    onCompromised: (error: Error) => lost.abort(error),
  };
  // The library's own retries cannot be aborted.
  for (let waits = 0; ; waits++) {
    const release = await lock(folder, options).catch((error: NodeJS.ErrnoException) => {
      if (error.code !== 'ELOCKED') throw error;
    });
    if (release) return work(AbortSignal.any([signal, lost.signal])).finally(() => release().catch(() => {}));
    if (waits === 1) onWait();
    await pause(RETRY_MS, undefined, { signal }).catch(() => signal.throwIfAborted());
  }
}
