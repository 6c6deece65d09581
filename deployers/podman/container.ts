// Container steps on Podman.
import { once } from 'node:events';
import { PassThrough, type Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { terminate } from '../shared/child-process.ts';
import type { Container, ContainerSpec } from '../container.ts';
import type { DeployerHost } from '../deployer.ts';
import { asContainer, type ContainerHandle, type Inspection } from '../shared/started-container.ts';
import { within } from '../../util/timers.ts';
import type { Attached } from './attached.ts';
import { complaint, parseList, type Podman } from './podman.ts';

const POLL_MS = 120;

interface PodmanInspection extends Inspection {
  readonly State: { readonly Pid: number; readonly StartedAt: string };
  readonly Config: { readonly Labels: Readonly<Record<string, string>> | null };
}

async function inspect(podman: Podman, name: string, signal: AbortSignal): Promise<PodmanInspection> {
  const [found] = parseList<PodmanInspection>(await podman.run(['container', 'inspect', '--', name], { signal }));
  if (!found) throw new Error(`there is no container ${name}`);
  return found;
}

/** `podman run` does not say when its container has started, and `podman wait` would miss one that is brief. */
async function awaitStart(podman: Podman, { name, client }: Attached, signal: AbortSignal): Promise<Inspection> {
  for (;;) {
    const exit = await within(POLL_MS, client.exited);
    const found = await inspect(podman, name, signal).catch(() => undefined);
    signal.throwIfAborted();
    const labels = Object.entries(found?.Config.Labels ?? {}).map((label) => label.join('='));
    const isOurs = podman.labels.every((label) => labels.includes(label));
    if (found && isOurs && Date.parse(found.State.StartedAt) > 0) return found;
    if (exit) throw new Error(`Podman cannot start the container: ${complaint(await text(client.stderr), exit)}`);
  }
}

async function copyOut(podman: Podman, name: string, path: string): Promise<Readable | undefined> {
  const copier = await podman.spawn(['cp', '--', `${name}:${path}`, '-']);
  copier.stdin.end();
  const failure = Promise.all([text(copier.stderr), copier.exited]).then(([stderr, exit]) =>
    exit.code === 0 ? undefined : new Error(complaint(stderr, exit)),
  );
  await once(copier.stdout, 'readable');
  const early = copier.stdout.readableLength === 0 ? await failure : undefined;
  if (early?.message.includes('could not be found on container')) return undefined;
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
  const handle: ContainerHandle = {
    stdout: client.stdout,
    stderr: client.stderr,
    exited: container.exited,
    inspect: (signal, other = name) => inspect(podman, other, signal),
    exec: (command, signal) => podman.attempt(['exec', '--', name, ...command], { signal }),
    kill: async (signal) => void (await podman.runToEnd(['kill', `--signal=${signal}`, name])),
    archive: (path) => copyOut(podman, name, path),
    remove: () => container.remove(),
  };
  return asContainer(handle, await awaitStart(podman, container, context.signal), spec, context);
}
