// One container, from its creation to its removal, and the connection that carries its streams.
import type { Socket } from 'node:net';
import { Writable, type Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import type Docker from 'dockerode';
import { containerExit, outOfMemoryExit } from '../shared/container-exit.ts';
import type { ContainerFile } from '../container.ts';
import type { DeployerHost, Exit } from '../deployer.ts';
import { randomName } from '../shared/names.ts';
import { removeOrWarn } from '../shared/cleanup/removal.ts';
import { messageOf } from '../../util/errors.ts';
import { within } from '../../util/timers.ts';
import { copyIn } from './copy-in.ts';
import { isNotFound, RefusalError, type Daemon } from './connection/daemon.ts';
import { splitFrames } from './frames.ts';

/** How long the daemon gets to finish creating a container that is no longer wanted. */
const CREATION_PATIENCE_MS = 30_000;
/** Without probes, a daemon whose machine is gone would look like a quiet container for ever. */
const KEEP_ALIVE_MS = 15_000;

export interface Attached {
  readonly name: string;
  readonly stdin: Writable;
  readonly stdout: Readable;
  readonly stderr: Readable;
  /** Neither rejects. */
  awaitExit(): Promise<Exit>;
  remove(): Promise<void>;
}

/** dockerode's own `attach` sends its options as a body, which the daemon may pass on to the container's stdin. */
function attach(docker: Docker, name: string, stdin: boolean, abortSignal: AbortSignal): Promise<Socket> {
  const options = { stream: true, stdin, stdout: true, stderr: true };
  const request = { path: `/containers/${name}/attach?`, method: 'POST', options, abortSignal, statusCodes: {} };
  return new Promise((resolve, reject) => {
    docker.modem.dial({ ...request, hijack: true, file: Buffer.alloc(0) }, (error, socket) =>
      error ? reject(error) : resolve(socket as Socket),
    );
  });
}

/** Ending it leaves the output open, and what is written once the container is gone is dropped. */
function inputOf(socket: Socket): Writable {
  return new Writable({
    write: (chunk: Buffer, _encoding, done) => void socket.write(chunk, () => done()),
    final(done) {
      socket.end();
      done();
    },
  }).on('error', () => undefined);
}

async function awaitExit(daemon: Daemon, name: string): Promise<Exit> {
  try {
    const { StatusCode } = await daemon.call(
      (docker, abortSignal) => docker.getContainer(name).wait({ abortSignal }) as Promise<{ StatusCode: number }>,
      { timeoutMs: Infinity },
    );
    if (StatusCode === 0) return containerExit(0);
    const inspection = daemon.call((docker) => docker.getContainer(name).inspect(), { timeoutMs: 2000 });
    const ranOutOfMemory = (await inspection.catch(() => undefined))?.State.OOMKilled;
    return ranOutOfMemory ? outOfMemoryExit(StatusCode) : containerExit(StatusCode);
  } catch (error) {
    return { description: isNotFound(error) ? 'was removed from outside' : `was lost (${messageOf(error)})` };
  }
}

/** A daemon that cannot set one of these limits, as when it is rootless under cgroups v1, drops it and goes on. */
async function requireLimits(
  daemon: Daemon,
  name: string,
  asked: Docker.HostConfig,
  signal: AbortSignal,
): Promise<void> {
  if (!asked.Memory && !asked.CpusetCpus) return;
  const { HostConfig: kept } = await daemon.call(
    (docker, abortSignal) => docker.getContainer(name).inspect({ abortSignal }),
    { signal },
  );
  const dropped = asked.Memory && !kept.Memory ? 'memory' : asked.CpusetCpus && !kept.CpusetCpus ? 'cpuset' : undefined;
  if (dropped) throw new Error(`Docker would ignore resources.${dropped}, since it has no ${dropped} cgroup to use`);
}

export interface StartOptions {
  readonly host: DeployerHost;
  readonly signal: AbortSignal;
  readonly delayMs: number;
  readonly files?: readonly ContainerFile[] | undefined;
}

/** Creates, copies the files in, attaches and starts. If it rejects, it has left nothing. */
export async function startAttached(
  daemon: Daemon,
  body: Docker.ContainerCreateOptions,
  { host, signal, delayMs, files = [] }: StartOptions,
): Promise<Attached> {
  signal.throwIfAborted();
  const name = randomName('arcaflow_docker');
  host.log('debug', `starting ${body.Image} as the Docker container ${name}`);
  // The daemon finishes a creation even if its client hangs up, so the request is left to run, and removal awaits it.
  let creation: Promise<unknown> = Promise.resolve();
  let socket: Socket | undefined;
  let removal: Promise<void> | undefined;
  const remove = (): Promise<void> =>
    (removal ??= removeOrWarn(host, `the container ${name}`, async () => {
      socket?.destroy();
      await within(CREATION_PATIENCE_MS, Promise.allSettled([creation]));
      await daemon.removeContainer(name);
    }));

  try {
    // Unless told apart, all options go into the URL too, where a proxy would log the variables.
    const request = { _query: { name }, _body: body } as Docker.ContainerCreateOptions;
    await daemon.call((docker) => (creation = docker.createContainer(request)), { signal });
    await requireLimits(daemon, name, body.HostConfig ?? {}, signal);
    if (files.length > 0) await copyIn(daemon, name, files, signal);
    socket = await daemon.call((docker, abort) => attach(docker, name, body.OpenStdin === true, abort), { signal });
    const streams = { stdin: inputOf(socket.setKeepAlive(true, KEEP_ALIVE_MS)), ...splitFrames(socket) };
    if (delayMs > 0) await sleep(delayMs, undefined, { signal });
    await daemon.call((docker, abortSignal) => docker.getContainer(name).start({ abortSignal }), { signal });
    return { name, ...streams, awaitExit: () => awaitExit(daemon, name), remove };
  } catch (error) {
    await remove();
    signal.throwIfAborted();
    throw error instanceof RefusalError ? new Error(`Docker cannot start the container: ${error.message}`) : error;
  }
}
