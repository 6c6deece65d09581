// Runs a command in a container.
import { addAbortSignal } from 'node:stream';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import type { ApiContainer } from './api-container.ts';
import { RefusalError } from './daemon.ts';
import { splitFrames } from './frames.ts';

const POLL_MS = 50;

export interface ExecResult {
  /** Absent if the runtime refused to run the command. `stderr` then says why. */
  readonly code?: number | undefined;
  readonly stdout: string;
  readonly stderr: string;
}

/** `env` holds `NAME=value` entries that win over the container's own. `signal` is the command's only time limit. */
export async function execute(
  container: ApiContainer,
  command: readonly string[],
  signal: AbortSignal,
  env: readonly string[] = [],
): Promise<ExecResult> {
  const options = { Cmd: [...command], Env: [...env], AttachStdout: true, AttachStderr: true };
  try {
    const exec = await container.call((self, abortSignal) => self.exec({ ...options, abortSignal }), { signal });
    const connection = await container.call((_, abortSignal) => exec.start({ abortSignal }), { signal });
    const streams = splitFrames(addAbortSignal(signal, connection));
    const [stdout, stderr] = await Promise.all([text(streams.stdout), text(streams.stderr)]);
    for (;;) {
      const { Running, ExitCode } = await container.call((_, abortSignal) => exec.inspect({ abortSignal }), { signal });
      if (!Running) return { code: ExitCode ?? undefined, stdout, stderr };
      await sleep(POLL_MS, undefined, { signal });
    }
  } catch (error) {
    if (error instanceof RefusalError) return { stdout: '', stderr: error.message };
    throw error;
  }
}
