// Container steps on Podman.
import { text } from 'node:stream/consumers';
import type { Container, ContainerSpec } from '../container.ts';
import type { DeployerHost, Exit } from '../deployer.ts';
import { asContainer, type ContainerHandle, type Inspection } from '../shared/started-container.ts';
import { within } from '../../util/timers.ts';
import type { Attached } from './attached.ts';
import { copyOut } from './copy.ts';
import { showsStart } from './pid-file.ts';
import type { TemporaryPath } from './temporary.ts';
import { failureOf, flags, type Podman } from './podman.ts';

const POLL_MS = 120;

/**
 * `podman run` does not say when its container has started, and `podman wait` would miss one that is brief. But Podman
 * locks a container while it starts it, so an inspection made just after the creation usually waits for the start.
 */
async function awaitStart(podman: Podman, { name, client }: Attached, signal: AbortSignal): Promise<Inspection> {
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
  context: { host: DeployerHost; signal: AbortSignal; pidFile: TemporaryPath | undefined },
): Promise<Container> {
  const { name, client } = container;
  client.stdin.end();
  const { signal: starting, pidFile } = context;
  const hasStarted = pidFile && (await showsStart(pidFile, client, starting));
  const inspection = hasStarted ? undefined : await awaitStart(podman, container, starting);
  const handle: ContainerHandle = {
    stdout: client.stdout,
    stderr: client.stderr,
    exited: container.confirmExit(),
    inspect: (signal, other = name) => podman.inspect(other, signal),
    exec: (command, signal, env) => podman.attempt(['exec', ...flags('env', env), '--', name, ...command], { signal }),
    kill: async (signal) => void (await podman.runToEnd(['kill', `--signal=${signal}`, name])),
    archive: (path) => copyOut(podman, name, path),
    remove: () => container.remove().then(pidFile?.discard),
  };
  return asContainer(handle, inspection, spec, context);
}
