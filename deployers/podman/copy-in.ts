// Puts a step's files, and its working folder, into a container that has been created and not yet started.
import type { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import type { ContainerSpec } from '../container.ts';
import { terminate } from '../shared/child-process.ts';
import { retryDropped } from '../shared/dropped-connection.ts';
import { packFiles, packFolder } from '../shared/pack-files.ts';
import { messageOf } from '../../util/errors.ts';
import { failureOf, type Podman } from './podman.ts';

export function needsCopying({ files, workdir }: ContainerSpec): boolean {
  return Boolean(files?.length) || workdir !== undefined;
}

export async function copyIn(podman: Podman, id: string, spec: ContainerSpec, signal: AbortSignal): Promise<void> {
  const { files = [], workdir } = spec;
  const unpackAt = (folder: string, pack: () => Readable): Promise<void> =>
    retryDropped(signal, () => unpack(podman, `${id}:${folder}`, pack(), signal));
  try {
    if (files.length > 0) await unpackAt('/', () => packFiles(files));
  } catch (error) {
    throw new Error(`cannot copy its files in: ${messageOf(error)}`, { cause: error });
  }
  if (workdir === undefined) return;
  // Unlike Docker, Podman does not make a missing working folder. One that exists must keep its owner and mode, so
  // an empty archive is unpacked there first, which fails only if it is missing.
  await unpackAt(workdir, () => packFiles([])).catch(() => unpackAt('/', () => packFolder(workdir)));
}

/** Podman gives the copies to the container's user. */
async function unpack(podman: Podman, destination: string, archive: Readable, signal: AbortSignal): Promise<void> {
  signal.throwIfAborted();
  const copier = await podman.spawn(['cp', '--', '-', destination]);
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
