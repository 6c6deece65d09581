// Container steps on Podman.
import { once } from 'node:events';
import { PassThrough, type Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { terminate } from '../shared/child-process.ts';
import type { Container, ContainerSpec } from '../container.ts';
import type { DeployerHost, Exit } from '../deployer.ts';
import { retryDropped } from '../shared/dropped-connection.ts';
import { asContainer, type ContainerHandle, type Inspection } from '../shared/started-container.ts';
import { within } from '../../util/timers.ts';
import type { Attached } from './attached.ts';
import { failureOf, type Podman } from './podman.ts';

const POLL_MS = 120;
/** `podman cp` begins with the same words whatever kept it from looking at the path, so only their end tells. */
const NO_SUCH_PATH = /could not be found on container \S+: (no such file or directory|not a directory)$/i;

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

async function copyOut(podman: Podman, name: string, path: string): Promise<Readable | undefined> {
  const copier = await podman.spawn(['cp', '--', `${name}:${path}`, '-']);
  copier.stdin.end();
  const failure = Promise.all([text(copier.stderr), copier.exited]).then(([stderr, exit]) =>
    exit.code === 0 ? undefined : failureOf(stderr, exit),
  );
  await once(copier.stdout, 'readable');
  const early = copier.stdout.readableLength === 0 ? await failure : undefined;
  if (early && NO_SUCH_PATH.test(early.message)) return undefined;
  if (early) throw early;

  // A copy that breaks off must not pass for a whole archive.
  const archive = copier.stdout.pipe(new PassThrough(), { end: false });
  copier.stdout.once('end', () => void failure.then((error) => (error ? archive.destroy(error) : archive.end())));
  return archive.once('close', () => {
    copier.stdout.destroy();
    void terminate(copier);
  });
}

/** If this rejects, the caller removes the container. */
export async function superviseContainer(
  podman: Podman,
  container: Attached,
  spec: ContainerSpec,
  context: { host: DeployerHost; signal: AbortSignal },
): Promise<Container> {
  const { name, client } = container;
  client.stdin.end();
  const inspection = await awaitStart(podman, container, context.signal);
  const handle: ContainerHandle = {
    stdout: client.stdout,
    stderr: client.stderr,
    exited: container.confirmExit(),
    inspect: (signal, other = name) => podman.inspect(other, signal),
    exec: (command, signal) => podman.attempt(['exec', '--', name, ...command], { signal }),
    kill: async (signal) => void (await podman.runToEnd(['kill', `--signal=${signal}`, name])),
    archive: (path) => retryDropped(undefined, () => copyOut(podman, name, path)),
    remove: () => container.remove(),
  };
  return asContainer(handle, inspection, spec, context);
}
