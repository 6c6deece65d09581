// Podman and Docker mount some folders in memory as a container starts, and drop them as it exits.
import { posix } from 'node:path';
import type { ContainerSpec } from '../container.ts';

const ALWAYS_IN_MEMORY = ['/dev/shm', '/dev', '/proc', '/sys'];

const isWithin = (path: string, folder: string): boolean => !/^\.\.(\/|$)/.test(posix.relative(folder, path));

/**
 * Throws if an artifact or a copied file lies in such a folder. The runtimes would lose it without a word, and the user
 * would learn that only after the work.
 */
export function refuseMemoryPaths(
  { artifacts = [], files = [], volumes }: ContainerSpec,
  settings: { readonly Tmpfs?: Readonly<Record<string, string>>; readonly Binds?: readonly string[] },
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
  for (const { target } of files) {
    const folder = memoryAround(target);
    if (folder) throw new Error(`cannot copy a file to ${target}: ${folder} is mounted afresh as the container starts`);
  }
}
