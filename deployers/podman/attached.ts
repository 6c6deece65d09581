// One container, and the `podman run` that creates it and carries its streams.
import { terminate } from '../shared/child-process.ts';
import { containerExit, outOfMemoryExit } from '../shared/container-exit.ts';
import type { DeployerHost, Exit } from '../deployer.ts';
import { removeOrWarn } from '../shared/cleanup/removal.ts';
import { messageOf } from '../../util/errors.ts';
import { within } from '../../util/timers.ts';
import type { MemoryWatch } from './memory-watch.ts';
import { flags, type Podman } from './podman.ts';
import type { Started } from './start-client.ts';

/** How long `podman run` gets to finish creating a container that is no longer wanted. */
const CREATION_PATIENCE_MS = 15_000;
const RETRY_MS = 250;
const INQUIRY_MS = 30_000;
/** The client exits with these for its own failures too, such as a lost connection. */
const CLIENT_CODES = [125, 126, 127];
const KILLED = 137;

export interface Attached extends Started {
  readonly name: string;
  /** How the container ended, as far as the client's own exit tells. */
  readonly exited: Promise<Exit>;
  /** The same, but Podman is asked if the client's exit may mislead. Never rejects. */
  confirmExit(): Promise<Exit>;
  /** Never rejects. */
  remove(): Promise<void>;
}

export interface Attachment extends Started {
  readonly name: string;
  /** Another run may have a container of this name, as happens with seeded names. */
  readonly nameIsShared: boolean;
  /** Present if the container has a memory limit. */
  readonly memory: MemoryWatch | undefined;
}

export function attached(podman: Podman, attachment: Attachment, host: DeployerHost): Attached {
  const { name, id, nameIsShared, client, memory } = attachment;
  let removal: Promise<void> | undefined;

  const exited = client.exited.then(({ code, description }): Exit => {
    if (code === undefined) return { description: `was lost (podman ${description})` };
    return code !== 0 && memory?.ranOut() ? outOfMemoryExit(code) : containerExit(code);
  });

  async function confirmExit(): Promise<Exit> {
    const exit = await exited;
    const { code } = exit;
    if (!code || removal || !(memory || code === KILLED || CLIENT_CODES.includes(code))) return exit;
    const lost = (cause: string): Exit => ({ description: `was lost (podman exited with code ${code}, and ${cause})` });
    try {
      const { Running, ExitCode, OOMKilled } = (await podman.inspect(name, AbortSignal.timeout(INQUIRY_MS))).State;
      if (Running) return lost('the container was still running');
      if (ExitCode !== code) return lost(`the container with ${ExitCode}, so its output may be cut`);
      return OOMKilled ? outOfMemoryExit(code) : exit;
    } catch (error) {
      return CLIENT_CODES.includes(code) ? lost(`then said: ${messageOf(error)}`) : exit;
    }
  }

  async function removeIfPresent(): Promise<void> {
    if (!nameIsShared) return podman.removeContainer(name);
    const filters = [`name=^${name}$`, ...podman.labels.map((label) => `label=${label}`)];
    const id = (await podman.runToEnd(['ps', '--all', '--quiet', ...flags('filter', filters)])).trim();
    if (id) await podman.removeContainer(id);
  }

  /**
   * A client that lives may yet create the container, and killing it at that work would leave parts that no name
   * finds. So the container is removed again and again until the client gives up, and once more after that.
   */
  async function remove(): Promise<void> {
    client.stdout.resume();
    client.stderr.resume();
    const deadline = Date.now() + CREATION_PATIENCE_MS;
    let hasExited = await within(0, client.exited);
    while (!hasExited && Date.now() < deadline) {
      await removeIfPresent().catch(() => undefined);
      hasExited = await within(RETRY_MS, client.exited);
    }
    await terminate(client);
    client.stdin.destroy();
    await removeIfPresent().finally(() => memory?.discard());
  }

  return {
    name,
    id,
    client,
    exited,
    confirmExit,
    remove: () => (removal ??= removeOrWarn(host, `the container ${name}`, remove)),
  };
}
