// Puts a step's files into a container that has been created and not yet started.
import type { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import type { ContainerFile } from '../container.ts';
import { existingTargets, packFiles } from '../shared/pack-files.ts';
import type { Owner } from '../shared/tar/format.ts';
import { readTar } from '../shared/tar/read.ts';
import { messageOf } from '../../util/errors.ts';
import { isNotFound, type Daemon } from './connection/daemon.ts';

const LARGEST_ACCOUNT_FILE = 16 * 1024 * 1024;
/** Unless it is told not to, Docker removes a whole folder to put a file in its place. */
const AT_ROOT = { path: '/', noOverwriteDirNonDir: true };

export async function copyIn(
  daemon: Daemon,
  name: string,
  files: readonly ContainerFile[],
  signal: AbortSignal,
): Promise<void> {
  let archive: Readable | undefined;
  let unreadable: unknown;
  try {
    const existing = await existingTargets(files, (path) => hasPath(daemon, name, path, signal));
    const packed = (archive = packFiles(files, { owner: await ownerIn(daemon, name, signal), existing }));
    const failure = new Promise((_, reject) => packed.once('error', (error) => reject((unreadable = error))));
    await daemon.call(
      (docker, abortSignal) =>
        Promise.race([failure, docker.getContainer(name).putArchive(packed, { ...AT_ROOT, abortSignal })]),
      { signal, timeoutMs: Infinity },
    );
  } catch (error) {
    throw new Error(`cannot copy its files in: ${messageOf(unreadable ?? error)}`, { cause: error });
  } finally {
    archive?.destroy();
  }
}

async function hasPath(daemon: Daemon, name: string, path: string, signal: AbortSignal): Promise<boolean> {
  try {
    const answer = await daemon.call(
      (docker, abortSignal) => docker.getContainer(name).infoArchive({ path, abortSignal }) as Promise<Readable>,
      { signal },
    );
    // An answer that is not read would keep its connection busy.
    answer.resume();
    return true;
  } catch (error) {
    if (isNotFound(error)) return false;
    throw error;
  }
}

/**
 * The user that the container runs as, who gets the copies. The daemon's own option for that, `copyUIDGID`, looks the
 * user up on the daemon's machine in some releases, and fails for most images.
 */
async function ownerIn(daemon: Daemon, name: string, signal: AbortSignal): Promise<Owner | undefined> {
  const { Config } = await daemon.call((docker, abortSignal) => docker.getContainer(name).inspect({ abortSignal }), {
    signal,
  });
  const [user, group] = Config.User.split(':');
  if (!user) return undefined;
  // A line of both files starts with NAME:PASSWORD:ID. In /etc/passwd the user's group comes next.
  const find = async (path: string, key: string): Promise<string[] | undefined> => {
    const rows = (await readAccountFile(daemon, name, path, signal)).split('\n').map((line) => line.split(':'));
    return rows.find(([rowName, , id]) => rowName === key || id === key);
  };
  const [, , userId = user, ownGroupId] = (await find('/etc/passwd', user)) ?? [];
  const groupId = group ? ((await find('/etc/group', group))?.[2] ?? group) : ownGroupId;
  return { user: Number(userId) || 0, group: Number(groupId) || 0 };
}

async function readAccountFile(daemon: Daemon, name: string, path: string, signal: AbortSignal): Promise<string> {
  try {
    const archive = await daemon.call(
      (docker, abortSignal) => docker.getContainer(name).getArchive({ path, abortSignal }) as Promise<Readable>,
      { signal },
    );
    for await (const { content, size } of readTar(archive)) {
      if (content && size <= LARGEST_ACCOUNT_FILE) return await text(content);
    }
  } catch (error) {
    if (!isNotFound(error)) throw error;
  }
  return '';
}
