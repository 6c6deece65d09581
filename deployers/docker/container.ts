// Container steps on Docker.
import type { IncomingMessage } from 'node:http';
import { addAbortSignal, type Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { REMOVAL_BUDGET_MS } from '../shared/cleanup/removal.ts';
import type { ContainerHandle, ExecResult } from '../shared/started-container.ts';
import type { Attached } from './attached.ts';
import { isNotFound, RefusalError, type Daemon } from './connection/daemon.ts';
import { splitFrames } from './frames.ts';

const EXEC_POLL_MS = 50;

async function execute(
  daemon: Daemon,
  name: string,
  process: { Cmd: string[]; Env: string[] },
  signal: AbortSignal,
): Promise<ExecResult> {
  const exec = await daemon.call(
    (docker, abortSignal) =>
      docker.getContainer(name).exec({ ...process, AttachStdout: true, AttachStderr: true, abortSignal }),
    { signal },
  );
  const connection = await daemon.call((_, abortSignal) => exec.start({ abortSignal }), { signal });
  const streams = splitFrames(addAbortSignal(signal, connection));
  const [stdout, stderr] = await Promise.all([text(streams.stdout), text(streams.stderr)]);
  for (;;) {
    const { Running, ExitCode } = await daemon.call((_, abortSignal) => exec.inspect({ abortSignal }), { signal });
    if (!Running) return { code: ExitCode ?? undefined, stdout, stderr };
    await sleep(EXEC_POLL_MS, undefined, { signal });
  }
}

async function copyOut(daemon: Daemon, name: string, path: string, mayFollow = true): Promise<Readable | undefined> {
  let archive: IncomingMessage;
  try {
    archive = await daemon.call(
      (docker, abortSignal) => docker.getContainer(name).getArchive({ path, abortSignal }) as Promise<IncomingMessage>,
      { timeoutMs: REMOVAL_BUDGET_MS },
    );
  } catch (error) {
    if (isNotFound(error) || (error instanceof RefusalError && error.message.endsWith('not a directory'))) return;
    throw error;
  }
  const stat = Buffer.from(String(archive.headers['x-docker-container-path-stat'] ?? ''), 'base64').toString();
  const { linkTarget } = JSON.parse(stat || '{}') as { linkTarget?: string };
  if (!linkTarget || !mayFollow) return archive;
  archive.destroy();
  return copyOut(daemon, name, linkTarget, false);
}

export function handleOf(daemon: Daemon, container: Attached): ContainerHandle {
  const { name, stdout, stderr } = container;
  return {
    stdout,
    stderr,
    exited: container.awaitExit(),
    inspect: (signal, other = name) =>
      daemon.call((docker, abortSignal) => docker.getContainer(other).inspect({ abortSignal }), { signal }),
    exec: (command, signal, env = []) =>
      execute(daemon, name, { Cmd: [...command], Env: [...env] }, signal).catch((error: unknown) => {
        if (error instanceof RefusalError) return { stdout: '', stderr: error.message };
        throw error;
      }),
    kill: (signal) =>
      daemon.call((docker, abortSignal) => docker.getContainer(name).kill({ signal, abortSignal }), {
        timeoutMs: REMOVAL_BUDGET_MS,
      }),
    archive: (path) => copyOut(daemon, name, path),
    remove: () => container.remove(),
  };
}
