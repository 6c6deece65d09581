// Takes a file or folder out of a container.
import type { IncomingMessage } from 'node:http';
import { posix } from 'node:path';
import { addAbortSignal, Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { renameArchive } from '../rename-archive.ts';
import type { ApiContainer } from './api-container.ts';
import { ANSWER_LIMIT_MS, isNotFound, RefusalError } from './daemon.ts';

const POLL_MS = 10;

/** Podman unmounts a container's files a moment after its exit, and would pull them from under a copy. */
export async function awaitCleanUp(container: ApiContainer, signal: AbortSignal | undefined): Promise<void> {
  const deadline = Date.now() + ANSWER_LIMIT_MS;
  while ((await container.inspect(signal)).State.Status === 'stopped') {
    if (Date.now() > deadline) throw new Error('its runtime has not cleaned up after its exit');
    await sleep(POLL_MS, undefined, { signal });
  }
}

/**
 * A tar archive of what the absolute `path` leads to, whose top entry is the base name of `path`, or `undefined` if there
 * is no such path. `signal` ends the stream too.
 */
export async function copyOut(
  container: ApiContainer,
  path: string,
  signal: AbortSignal | undefined,
  mayFollow = !container.adapter.followsLinks,
): Promise<Readable | undefined> {
  await awaitCleanUp(container, signal);
  const failures = container.adapter.daemon.link?.copyFailures ?? [];
  const earlier = failures.length;
  let answer: IncomingMessage;
  try {
    answer = await container.call(
      (self, abortSignal) => self.getArchive({ path, abortSignal }) as Promise<IncomingMessage>,
      { signal },
    );
  } catch (error) {
    if (isNotFound(error) || (error instanceof RefusalError && error.message.endsWith('not a directory'))) return;
    throw error;
  }
  const stat = Buffer.from(String(answer.headers['x-docker-container-path-stat'] ?? ''), 'base64').toString();
  const { linkTarget } = JSON.parse(stat || '{}') as { linkTarget?: string };
  if (mayFollow && linkTarget) {
    answer.destroy();
    const followed = await copyOut(container, linkTarget, signal, false);
    return followed && renameArchive(followed, posix.basename(path));
  }
  async function* whole(): AsyncGenerator<Buffer> {
    yield* answer;
    // Podman ends the archive as though it were whole if a file cannot be read, or the container is removed meanwhile.
    await container.inspect(signal);
    if (failures.length > earlier) throw new Error(failures[earlier]);
  }
  if (signal) addAbortSignal(signal, answer);
  // An error that comes before the reader does is thrown when it starts to read.
  answer.on('error', () => undefined);
  const archive = Readable.from(whole(), { objectMode: false }).once('close', () => answer.destroy());
  return linkTarget && linkTarget !== path ? renameArchive(archive, posix.basename(path)) : archive;
}
