// What Podman and Docker mount as a container starts hides the files below it, and what they mount in memory is dropped
// as it exits.
import { existsSync } from 'node:fs';
import { join, posix } from 'node:path';
import type { ContainerFile, ContainerSpec } from '../container.ts';
import type { CommonDeployment } from './image-settings.ts';

const ALWAYS_IN_MEMORY = ['/dev/shm', '/dev', '/proc', '/sys'];
const RUNTIME_FILES = ['/etc/hosts', '/etc/hostname', '/etc/resolv.conf'];

const isWithin = (path: string, folder: string): boolean => !/^\.\.(\/|$)/.test(posix.relative(folder, path));

/** Whether any of the copy would lie at `mount` or below it. */
export function reaches({ source, target }: ContainerFile, mount: string): boolean {
  return (
    isWithin(target, mount) || (isWithin(mount, target) && existsSync(join(source, posix.relative(target, mount))))
  );
}

/**
 * Throws for an artifact or a copied file that the runtimes would lose without a word, which the user would learn only
 * after the work. A copy into a volume is refused too: Podman hides it, and Docker overwrites the volume's own file.
 */
export function refuseHiddenPaths(
  { artifacts = [], files = [], volumes }: ContainerSpec,
  settings: CommonDeployment['host'],
): void {
  const inMemory = [...Object.keys(settings.Tmpfs ?? {}), ...ALWAYS_IN_MEMORY];
  const onDisk = [
    ...volumes.map(({ target }) => target),
    ...(settings.Binds ?? []).flatMap((bind) => /:(\/[^:]*)/.exec(bind)?.[1] ?? []),
  ];
  const memoryAround = (path: string): string | undefined =>
    inMemory.find(
      (folder) => isWithin(path, folder) && !onDisk.some((disk) => isWithin(path, disk) && isWithin(disk, folder)),
    );
  for (const path of artifacts) {
    const folder = memoryAround(path) ?? inMemory.find((each) => isWithin(each, path) && memoryAround(each));
    if (folder) {
      const cause = `${folder} is in memory, and is gone once the container exits`;
      throw new Error(`the artifact ${path} could not be kept: ${cause}. Write it elsewhere, such as in /var/tmp.`);
    }
  }
  for (const file of files) {
    const volume = onDisk.find((mount) => reaches(file, mount));
    if (volume) throw new Error(`cannot copy a file to ${file.target}: a volume is mounted at ${volume}`);
    const fresh = [...inMemory, ...RUNTIME_FILES].find((mount) => reaches(file, mount));
    if (fresh)
      throw new Error(`cannot copy a file to ${file.target}: ${fresh} is mounted afresh as the container starts`);
  }
}

/** Once a container has exited, Podman gives only the empty file that it had mounted its own over. */
export function refuseRuntimeFiles({ artifacts = [], volumes }: ContainerSpec): void {
  const isRuntimeFile = (path: string): boolean =>
    RUNTIME_FILES.includes(posix.resolve(path)) && !volumes.some(({ target }) => isWithin(path, target));
  const path = artifacts.find(isRuntimeFile);
  if (path === undefined) return;
  throw new Error(`the artifact ${path} could not be kept: Podman drops it as the container exits. Keep a copy of it.`);
}
