// `podman cp`, in both directions.
import { once } from 'node:events';
import { PassThrough, type Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { finished } from 'node:stream/promises';
import type { ContainerSpec } from '../container.ts';
import { terminate } from '../shared/child-process.ts';
import { retryDropped } from '../shared/dropped-connection.ts';
import { existingTargets, packFiles, packFolder } from '../shared/pack-files.ts';
import { messageOf } from '../../util/errors.ts';
import { failureOf, type Podman } from './podman.ts';

/** `podman cp` begins with the same words whatever kept it from looking at the path, so only their end tells. */
const NO_SUCH_PATH = /could not be found on container \S+: (no such file or directory|not a directory)$/i;
/** Podman puts a page of its own settings before the cause. */
const REQUEST_DUMP = /^.*copier\.request\{.*\}: (copier: put: )?(error creating "[^"]*": copier: put: )?/s;

export function needsCopying({ files, workdir }: ContainerSpec): boolean {
  return Boolean(files?.length) || workdir !== undefined;
}

/** Puts a step's files, and its working folder, into a container that has been created and not yet started. */
export async function copyIn(podman: Podman, id: string, spec: ContainerSpec, signal: AbortSignal): Promise<void> {
  const { files = [], workdir } = spec;
  const send = (pack: () => Readable): Promise<void> => retryDropped(signal, () => unpack(podman, id, pack(), signal));
  try {
    const existing = await existingTargets(files, (path) => hasPath(podman, id, path));
    if (files.length > 0) await send(() => packFiles(files, { existing }));
  } catch (error) {
    throw new Error(`cannot copy its files in: ${messageOf(error).replace(REQUEST_DUMP, '')}`, { cause: error });
  }
  // Unlike Docker, Podman does not make a missing working folder. One that exists must keep its owner and mode.
  if (workdir !== undefined && !(await hasPath(podman, id, workdir))) await send(() => packFolder(workdir));
}

/** Starting to copy a path out is the only way to ask for it before the container runs. */
async function hasPath(podman: Podman, id: string, path: string): Promise<boolean> {
  const archive = await copyOut(podman, id, path);
  if (!archive) return false;
  // As it ends, `podman cp` unmounts the container's files, and would pull them from under the next command.
  await finished(archive.destroy()).catch(() => undefined);
  return true;
}

/** Podman gives the copies to the container's user. */
async function unpack(podman: Podman, id: string, archive: Readable, signal: AbortSignal): Promise<void> {
  signal.throwIfAborted();
  const copier = await podman.spawn(['cp', '--', '-', `${id}:/`]);
  const stop = (): void => void terminate(copier);
  let unreadable: Error | undefined;
  archive.once('error', (error) => {
    unreadable = error;
    stop();
  });
  signal.addEventListener('abort', stop);
  try {
    archive.pipe(copier.stdin);
    copier.stdout.resume();
    const [stderr, exit] = await Promise.all([text(copier.stderr), copier.exited]);
    signal.throwIfAborted();
    if (unreadable) throw unreadable;
    if (exit.code !== 0) throw failureOf(stderr, exit);
  } finally {
    signal.removeEventListener('abort', stop);
    archive.destroy();
  }
}

/** An archive of a file or folder, or `undefined` if there is no such path. */
export function copyOut(podman: Podman, name: string, path: string): Promise<Readable | undefined> {
  return retryDropped(undefined, () => openArchive(podman, name, path));
}

async function openArchive(podman: Podman, name: string, path: string): Promise<Readable | undefined> {
  const copier = await podman.spawn(['cp', '--', `${name}:${path}`, '-']);
  copier.stdin.end();
  const failure = Promise.all([text(copier.stderr), copier.exited]).then(([stderr, exit]) =>
    exit.code === 0 ? undefined : failureOf(stderr, exit),
  );
  await once(copier.stdout, 'readable');
  const early = copier.stdout.readableLength === 0 ? await failure : undefined;
  if (early && NO_SUCH_PATH.test(early.message)) return undefined;
  if (early) throw early;

  const archive = new PassThrough({
    // It closes only once the copier is gone.
    destroy(error, done) {
      copier.stdout.destroy();
      void terminate(copier).then(() => done(error));
    },
  });
  // A copy that breaks off must not pass for a whole archive.
  copier.stdout.once('end', () => void failure.then((error) => (error ? archive.destroy(error) : archive.end())));
  return copier.stdout.pipe(archive, { end: false });
}
