// By default sshd drops connections at random while ten others are logging in, which a few steps at once can cause.
import type { Exit } from '../deployer.ts';
import { firstOf } from '../../util/timers.ts';

const ATTEMPTS = 12;
const FIRST_PAUSE_MS = 100;
const LONGEST_PAUSE_MS = 2000;

/** The server hung up before the login. No request has reached it, so trying again is safe. */
export class DroppedConnectionError extends Error {}

/** Options of `ssh`. Without probes, a machine that is gone would look like a quiet container for ever. */
export const SSH_LIMITS = ['-o', 'ConnectTimeout=30', '-o', 'ServerAliveInterval=15'];

/** The error for an `ssh` that ended before it was of use. */
export function sshFailure(stderr: string, exit: Exit, prefix = ''): Error {
  const message = prefix + (stderr.replace(/\s+/g, ' ').trim() || `ssh ${exit.description}`);
  return /(kex|ssh)_exchange_identification/.test(stderr) ? new DroppedConnectionError(message) : new Error(message);
}

/** Repeats `work` while its connection is dropped. The pauses are random, so that those who wait spread out. */
export async function retryDropped<T>(signal: AbortSignal | undefined, work: () => Promise<T>): Promise<T> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await work();
    } catch (error) {
      if (!(error instanceof DroppedConnectionError)) throw error;
      if (attempt === ATTEMPTS) {
        throw new Error(`the SSH server dropped ${ATTEMPTS} connections in a row: ${error.message}`, { cause: error });
      }
    }
    const milliseconds = Math.min(FIRST_PAUSE_MS * 2 ** attempt, LONGEST_PAUSE_MS) * Math.random();
    await firstOf({ milliseconds, ...(signal && { signal }) });
    signal?.throwIfAborted();
  }
}
