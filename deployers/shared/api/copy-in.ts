// Puts a step's files into a container whose process has yet to start.
import type { IncomingMessage } from 'node:http';
import { posix } from 'node:path';
import { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import type { ContainerFile } from '../../container.ts';
import { messageOf } from '../../../util/errors.ts';
import { reaches } from '../hidden-paths.ts';
import { deliveriesOf, packFiles, type PathKind } from '../pack-files.ts';
import type { Owner } from '../tar/format.ts';
import { readTar } from '../tar/read.ts';
import type { ApiContainer } from './api-container.ts';
import { copyOut } from './copy-out.ts';
import { ANSWER_LIMIT_MS, RefusalError } from './daemon.ts';

const LARGEST_ACCOUNT_FILE = 16 * 1024 * 1024;
/** Unless it is told not to, a runtime removes a whole folder to put a file in its place. */
const KEEPING_FOLDERS = { noOverwriteDirNonDir: true };
/** Podman puts a page of its own settings before the cause. */
const REQUEST_DUMP = /^.*copier\.request\{.*\}: (copier: put: )?(error creating "[^"]*": copier: put: )?/s;

/** The image's volumes that the files reach into, if unpacking them at `/` misses those. */
export async function missedVolumes(
  container: ApiContainer,
  files: readonly ContainerFile[],
  signal: AbortSignal,
): Promise<string[]> {
  if (files.length === 0 || !container.adapter.copiesBeneathVolumes) return [];
  const paths = (await container.inspect(signal)).Mounts.map(({ Destination }) => Destination);
  return paths.filter((path) => files.some((file) => reaches(file, path)));
}

/** With `volume`, it copies only that part of the files which lies inside it. */
export async function copyIn(
  container: ApiContainer,
  files: readonly ContainerFile[],
  signal: AbortSignal,
  volume?: string,
): Promise<void> {
  try {
    const deliveries = await deliveriesOf(files, (path) => kindOf(container, path, signal));
    const owner = container.adapter.setsOwnerOfCopies ? undefined : await ownerIn(container, signal);
    if (volume !== undefined) {
      const existing = deliveries.flatMap((each) => each.existing.map((path) => posix.resolve(each.folder, path)));
      return await unpack(container, packFiles(files, { owner, existing, folder: volume }), volume, signal);
    }
    for (const { files: part, existing, folder } of deliveries)
      await unpack(container, packFiles(part, { owner, existing }), folder, signal);
  } catch (error) {
    throw new Error(`cannot copy its files in: ${messageOf(error).replace(REQUEST_DUMP, '')}`, { cause: error });
  }
}

async function unpack(container: ApiContainer, archive: Readable, path: string, signal: AbortSignal): Promise<void> {
  const unreadable = new Promise((_, reject) => archive.once('error', reject));
  unreadable.catch(() => undefined);
  try {
    await container.call(
      // The archive resumes whenever the runtime has taken more of it.
      (self, abortSignal, renew) =>
        Promise.race([
          unreadable,
          self.putArchive(archive.on('resume', renew), { ...KEEPING_FOLDERS, path, abortSignal }),
        ]),
      { signal, timeoutMs: ANSWER_LIMIT_MS },
    );
  } catch (error) {
    throw archive.errored ?? error;
  } finally {
    archive.destroy();
  }
}

async function kindOf(container: ApiContainer, path: string, signal: AbortSignal): Promise<PathKind> {
  try {
    const ask = container.call((self, abortSignal) => self.infoArchive({ path, abortSignal }), { signal });
    // An answer that is not read would keep its connection busy.
    const { headers } = ((await ask) as IncomingMessage).resume();
    const stat = Buffer.from(String(headers['x-docker-container-path-stat']), 'base64').toString();
    // For what is no link, Docker names no target and Podman the path itself.
    const { linkTarget } = JSON.parse(stat) as { linkTarget?: string };
    return linkTarget && posix.resolve('/', linkTarget) !== path ? 'link' : 'other';
  } catch (error) {
    // This answer has no body to give a cause. If the path is at fault, the copy itself says how.
    if (error instanceof RefusalError) return 'absent';
    throw error;
  }
}

/**
 * The user that the container runs as, who gets the copies. Docker's own option for that, `copyUIDGID`, looks the user
 * up on the daemon's machine in some releases, and fails for most images.
 */
async function ownerIn(container: ApiContainer, signal: AbortSignal): Promise<Owner | undefined> {
  const [user, group] = (await container.inspect(signal)).Config.User.split(':');
  if (!user) return undefined;
  // A line of both files starts with NAME:PASSWORD:ID. In /etc/passwd the user's group comes next.
  const find = async (path: string, key: string): Promise<string[] | undefined> => {
    const rows = (await readAccountFile(container, path, signal)).split('\n').map((line) => line.split(':'));
    return rows.find(([rowName, , id]) => rowName === key || id === key);
  };
  const [, , userId = user, ownGroupId] = (await find('/etc/passwd', user)) ?? [];
  const groupId = group ? ((await find('/etc/group', group))?.[2] ?? group) : ownGroupId;
  return { user: Number(userId) || 0, group: Number(groupId) || 0 };
}

async function readAccountFile(container: ApiContainer, path: string, signal: AbortSignal): Promise<string> {
  const archive = await copyOut(container, path, AbortSignal.any([signal, AbortSignal.timeout(ANSWER_LIMIT_MS)]));
  if (!archive) return '';
  for await (const { content, size } of readTar(archive)) {
    if (content && size <= LARGEST_ACCOUNT_FILE) return await text(Readable.from(content));
  }
  return '';
}
