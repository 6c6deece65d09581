// Chooses the paths of a step's container that are kept on a volume. The API can copy only to and from a container
// that runs, so files must be there before the step's container starts, and artifacts must outlive it.
import { posix } from 'node:path';
import { VOLUME_PATH } from './scripts.ts';

export interface SharedPath {
  readonly path: string;
  /** What is made there if the image has nothing. A `target` is made by the file that is copied to it. */
  readonly kind: 'folder' | 'file' | 'target';
}

/** The containers of a pod share this folder in any case. */
export const SHM = '/dev/shm';

function isWithin(path: string, folder: string): boolean {
  return path === folder || path.startsWith(`${folder}/`);
}

/** Why the path cannot be an artifact, or the target of a file, if it cannot. */
export function whyNotShared(written: string, use: 'artifacts' | 'files'): string | undefined {
  const path = posix.resolve('/', written);
  if (isWithin(path, VOLUME_PATH)) return `the engine keeps its tools in ${VOLUME_PATH}`;
  const own = ['/proc', '/sys', '/dev'].find((folder) => isWithin(path, folder));
  if (own && !isWithin(path, SHM)) return `${own} exists only while its container runs`;
  if (use === 'files' || sharedPathFor(written).kind === 'folder' || posix.extname(path)) return undefined;
  const spellings = `Write ${path}/ for a folder, and /tmp${path} or a name with an extension for a file`;
  return `it has to know beforehand whether that is a file or a folder. ${spellings}`;
}

/**
 * Nothing says whether an artifact will be a file or a folder, so its parent is shared. Only `/` cannot be, and there
 * the spelling has to tell. A slash at the end marks a folder, which also spares the copy of what the image has beside it.
 */
function sharedPathFor(artifact: string): SharedPath {
  const path = posix.resolve('/', artifact);
  // It is small, and the step can then make folders of its own in it.
  if (isWithin(path, '/tmp')) return { path: '/tmp', kind: 'folder' };
  if (artifact.endsWith('/')) return { path, kind: 'folder' };
  const parent = posix.dirname(path);
  return parent === '/' ? { path, kind: 'file' } : { path: parent, kind: 'folder' };
}

/** `mounted` lists where the container has volumes of the user's. Parents come before what they hold. */
export function sharedPaths(
  artifacts: readonly string[],
  targets: readonly string[],
  mounted: readonly string[],
): SharedPath[] {
  const volumes = [SHM, ...mounted.map((path) => posix.resolve('/', path))];
  const unmounted = artifacts.filter((path) => !volumes.some((volume) => isWithin(posix.resolve('/', path), volume)));
  const wanted = [
    ...unmounted.map(sharedPathFor),
    ...targets.map((path): SharedPath => ({ path: posix.resolve('/', path), kind: 'target' })),
  ];
  const shared: SharedPath[] = [];
  for (const { path } of wanted.toSorted((a, b) => a.path.length - b.path.length)) {
    const parent = shared.findLast((each) => isWithin(path, each.path));
    const isHidden = volumes.some((volume) => isWithin(path, volume) && volume.length > (parent?.path.length ?? 0));
    if (parent && !isHidden) continue;
    const isTarget = wanted.some((each) => each.path === path && each.kind === 'target');
    const isFolder = wanted.some((each) => isWithin(each.path, path) && (each.path !== path || each.kind === 'folder'));
    shared.push({ path, kind: isTarget ? 'target' : isFolder ? 'folder' : 'file' });
  }
  return shared;
}

/** What the script `MIRROR_IMAGE` takes. */
export function mirrorArguments(shared: readonly SharedPath[]): string[] {
  return shared.flatMap(({ kind, path }) => [kind, path]);
}
