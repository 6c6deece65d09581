// Podman 4 does not report a kill for lack of memory. Its monitor only writes a file `oom` in the client's working
// folder. So the client of a container with a memory limit gets a folder of its own, and the user's stays clean.
import { existsSync } from 'node:fs';
import { mkdir } from 'node:fs/promises';
import { join } from 'node:path';
import { temporaryPath } from './temporary.ts';

export interface MemoryWatch {
  /** Absent if no folder could be made. */
  readonly cwd: string | undefined;
  ranOut(): boolean;
  discard(): Promise<void>;
}

export async function watchMemory(temporaryFolder: string | undefined): Promise<MemoryWatch> {
  const folder = temporaryPath('arcaflow_oom', temporaryFolder);
  return {
    cwd: await mkdir(folder.path, { mode: 0o700 }).then(
      () => folder.path,
      () => undefined,
    ),
    ranOut: () => existsSync(join(folder.path, 'oom')),
    discard: () => folder.discard(),
  };
}
