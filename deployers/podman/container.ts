// Container steps on Podman.
import { text } from 'node:stream/consumers';
import type { Container, ContainerSpec } from '../container.ts';
import type { DeployerHost, Exit } from '../deployer.ts';
import { asContainer, type ContainerHandle } from '../shared/started-container.ts';
import { within } from '../../util/timers.ts';
import type { Attached } from './attached.ts';
import { copyOut } from './copy.ts';
import type { PidFiles } from './pid-file.ts';
import { failureOf, flags, type Podman, type PodmanInspection } from './podman.ts';

const POLL_MS = 120;

/**
 * `podman run` does not say when its container has started, and `podman wait` would miss one that is brief. But Podman
 * locks a container while it starts it, so an inspection made just after the creation usually waits for the start.
 */
async function awaitStart(podman: Podman, { name, client }: Attached, signal: AbortSignal): Promise<PodmanInspection> {
  for (let exit: Exit | undefined; ; exit = await within(POLL_MS, client.exited)) {
    const found = await podman.inspect(name, signal).catch(() => undefined);
    signal.throwIfAborted();
    const labels = Object.entries(found?.Config.Labels ?? {}).map((label) => label.join('='));
    const isOurs = podman.labels.every((label) => labels.includes(label));
    if (found && isOurs && Date.parse(found.State.StartedAt) > 0) return found;
    if (exit) throw failureOf(await text(client.stderr), exit, 'Podman cannot start the container: ');
  }
}

/** If this rejects, the caller removes the container. */
export async function superviseContainer(
  podman: Podman,
  container: Attached,
  spec: ContainerSpec,
  context: { host: DeployerHost; signal: AbortSignal; pidFiles: PidFiles },
): Promise<Container> {
  const { name, client } = container;
  client.stdin.end();
  const { signal: starting, pidFiles } = context;
  // Only an inspection tells its address, and where its ports can be seen.
  const needsInspection = !spec.isAddressUnused || spec.readyPort !== undefined;
  const hasStarted = !needsInspection && (await pidFiles.showStartOf(container, starting));
  const inspection = hasStarted ? undefined : await awaitStart(podman, container, starting);
  if (inspection) pidFiles.learnFrom(inspection);
  const handle: ContainerHandle = {
    stdout: client.stdout,
    stderr: client.stderr,
    exited: container.confirmExit(),
    inspect: (signal, other = name) => podman.inspect(other, signal),
    exec: (command, signal, env) => podman.attempt(['exec', ...flags('env', env), '--', name, ...command], { signal }),
    kill: async (signal) => void (await podman.runToEnd(['kill', `--signal=${signal}`, name])),
    archive: (path) => copyOut(podman, name, path),
    remove: () => container.remove(),
  };
  return asContainer(handle, inspection, spec, context);
}
