// Podman writes a container's process ID to a file as it starts it. Where that file can be seen, watching for it spares
// an inspection, which costs half as much processor time as `podman run` itself.
import { existsSync, statSync } from 'node:fs';
import { firstOf } from '../../util/timers.ts';
import type { Attached } from './attached.ts';
import type { PodmanInspection } from './podman.ts';

const POLL_MS = 10;
const PATIENCE_MS = 3000;

export class PidFiles {
  /** The parts of such a file's path, between which the container's ID goes. */
  #around: string[] | undefined;

  /** Learns where the files are from a container that has started. A remote Podman's are out of sight. */
  learnFrom({ Id, PidFile }: PodmanInspection): void {
    if (PidFile?.includes(Id) && existsSync(PidFile)) this.#around = PidFile.split(Id);
  }

  /** Whether its file shows that the container has started. If it does not, only Podman can tell. */
  async showStartOf({ id, client }: Attached, signal: AbortSignal): Promise<boolean> {
    const path = id && this.#around?.join(id);
    for (let waited = 0; path && waited < PATIENCE_MS; waited += POLL_MS) {
      const winner = await firstOf({ work: client.exited, signal, milliseconds: POLL_MS });
      if (statSync(path, { throwIfNoEntry: false })?.size) return true;
      if (winner !== 'time') break;
    }
    return false;
  }
}
