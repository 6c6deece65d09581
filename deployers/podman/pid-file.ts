// A local Podman writes a container's process ID to a file as it starts it. Watching for that file spares an inspection,
// which costs half as much processor time as `podman run` itself.
import { statSync } from 'node:fs';
import { dirname } from 'node:path';
import { messageOf } from '../../util/errors.ts';
import { firstOf } from '../../util/timers.ts';
import type { DeployerHost } from '../deployer.ts';
import type { Child } from '../shared/child-process.ts';
import { isWritable, temporaryPath, type TemporaryPath } from './temporary.ts';

const POLL_MS = 10;
/** `podman.path` may be a script that runs Podman where the file is out of sight. */
const PATIENCE_MS = 3000;

export class PidFiles {
  readonly #folder: string | undefined;
  #isRemote: boolean;

  constructor(connectionName: string | undefined, { env }: DeployerHost) {
    this.#folder = env.TMPDIR;
    this.#isRemote = process.platform !== 'linux' || Boolean(connectionName || env.CONTAINER_HOST);
  }

  /**
   * Calls `start` with a file for `--pidfile`, or with none. Podman's monitor reads the file too, so `start` must keep it
   * until the container is removed.
   */
  async use<T>(start: (file?: TemporaryPath) => Promise<T>): Promise<T> {
    if (this.#isRemote) return start();
    const file = temporaryPath('arcaflow_pid', this.#folder);
    try {
      if (isWritable(dirname(file.path))) return await start(file);
    } catch (error) {
      // Podman's own config can make it remote, too.
      if (!messageOf(error).includes('unknown flag: --pidfile')) {
        await file.discard();
        throw error;
      }
      this.#isRemote = true;
    }
    await file.discard();
    return start();
  }
}

/** Whether the file shows that the container has started. If it does not, only Podman can tell. */
export async function showsStart({ path }: TemporaryPath, client: Child, signal: AbortSignal): Promise<boolean> {
  for (let waited = 0; waited < PATIENCE_MS; waited += POLL_MS) {
    const winner = await firstOf({ work: client.exited, signal, milliseconds: POLL_MS });
    if (statSync(path, { throwIfNoEntry: false })?.size) return true;
    if (winner !== 'time') break;
  }
  return false;
}
