// One container, and the `podman run` that creates it and carries its streams.
import { terminate, type Child } from '../shared/child-process.ts';
import { containerExit } from '../shared/container-exit.ts';
import type { DeployerHost, Exit } from '../deployer.ts';
import { removeOrWarn } from '../shared/removal.ts';
import { within } from '../../util/timers.ts';
import { flags, type Podman } from './podman.ts';

/** How long `podman run` gets to finish creating a container that is no longer wanted. */
const CREATION_PATIENCE_MS = 15_000;
const RETRY_MS = 250;

export interface Attached {
  readonly name: string;
  readonly client: Child;
  readonly exited: Promise<Exit>;
  /** Never rejects. */
  remove(): Promise<void>;
}

export interface Attachment {
  readonly name: string;
  /** Another run may have a container of this name, as happens with seeded names. */
  readonly nameIsShared: boolean;
  readonly client: Child;
}

export function attached(podman: Podman, { name, nameIsShared, client }: Attachment, host: DeployerHost): Attached {
  async function removeIfPresent(): Promise<void> {
    if (!nameIsShared) return podman.removeContainer(name);
    const filters = [`name=^${name}$`, ...podman.labels.map((label) => `label=${label}`)];
    const id = (await podman.runToEnd(['ps', '--all', '--quiet', ...flags('filter', filters)])).trim();
    if (id) await podman.removeContainer(id);
  }

  /**
   * While the client lives it may yet create the container, and killed at that work it would leave parts that no name
   * finds. So this removes the container from under it until it gives up, and once more after that.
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
    await removeIfPresent();
  }

  let removal: Promise<void> | undefined;
  return {
    name,
    client,
    exited: client.exited.then(({ code, description }) =>
      code === undefined ? { description: `was lost (podman ${description})` } : containerExit(code),
    ),
    remove: () => (removal ??= removeOrWarn(host, `the container ${name}`, remove)),
  };
}
