// One container, from its creation to its removal.
import type { Socket } from 'node:net';
import { Writable, type Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import type Docker from 'dockerode';
import type { DeployerHost, Exit } from '../../deployer.ts';
import { sharedController } from '../../../util/abort.ts';
import { within } from '../../../util/timers.ts';
import { RUN_LABEL } from '../cleanup/owner.ts';
import { removeOrWarn } from '../cleanup/removal.ts';
import { ParentCgroup } from '../usage/cgroup.ts';
import { CgroupMeter } from '../usage/meter.ts';
import { removeParentCgroup } from '../usage/placement.ts';
import type { Adapter, Creation, MemoryWatch } from './adapter.ts';
import { dial, isNotFound, RefusalError, type CallOptions } from './daemon.ts';
import { readExit } from './exit.ts';
import { splitFrames } from './frames.ts';
import { removeContainer } from './objects.ts';

/** The first container of an image may need a copy of all its files, as under a user namespace. */
const CREATION_LIMIT_MS = 600_000;
/** How long the daemon gets to finish creating a container that is no longer wanted. */
const CREATION_PATIENCE_MS = 30_000;
/** Without probes, a daemon whose machine is gone would look like a quiet container for ever. */
const KEEP_ALIVE_MS = 15_000;

/** The part of an inspection that both runtimes spell alike. */
export type Inspection = Pick<Docker.ContainerInspectInfo, 'Id' | 'State' | 'Config' | 'HostConfig' | 'Mounts'> & {
  readonly NetworkSettings?: { readonly Networks?: Readonly<Record<string, { readonly IPAddress?: string }>> | null };
};

/** A container's process, from one start to its exit. */
export interface Life {
  readonly stdin: Writable;
  readonly stdout: Readable;
  readonly stderr: Readable;
  /** The container just after this start. It may have exited by then. */
  readonly inspection: Inspection;
  /** Settles once the streams have ended. Never rejects. */
  readonly exited: Promise<Exit>;
}

interface StartHooks {
  readonly prepare?: () => Promise<void>;
  readonly beforeStart?: (() => void) | undefined;
}

export class ApiContainer {
  readonly adapter: Adapter;
  readonly creation: Creation;
  readonly meter: CgroupMeter | undefined;
  readonly #host: DeployerHost;
  readonly #removing = sharedController();
  #id = '';
  /** The request that creates the container, once it has been sent. */
  #request: Promise<{ Id: string }> | undefined;
  #socket: Socket | undefined;
  #memory: MemoryWatch | undefined;
  #removal: Promise<void> | undefined;

  /** Whatever fails afterwards, the caller must `remove` it. */
  constructor(adapter: Adapter, creation: Creation, host: DeployerHost) {
    this.adapter = adapter;
    this.creation = creation;
    this.#host = host;
    const { cgroup, resources } = creation;
    this.meter = cgroup && new CgroupMeter(new ParentCgroup(cgroup.path), resources.cpus !== undefined);
  }

  /** Makes a request about this container, once it has been created. */
  call<T>(
    request: (container: Docker.Container, abortSignal: AbortSignal, renew: () => void) => Promise<T>,
    options: CallOptions,
  ): Promise<T> {
    return this.adapter.daemon.call((docker, ...rest) => request(docker.getContainer(this.#id), ...rest), options);
  }

  /** Of this container, or of the one that `other` names. */
  inspect(signal: AbortSignal | undefined, other = this.#id): Promise<Inspection> {
    const { daemon } = this.adapter;
    return daemon.call((docker, abortSignal) => docker.getContainer(other).inspect({ abortSignal }), { signal });
  }

  async create(signal: AbortSignal): Promise<void> {
    const { adapter, creation } = this;
    const request = {
      method: 'POST',
      path: '/containers/create?',
      options: { name: creation.name },
      headers: { 'Content-Type': 'application/json' },
      file: Buffer.from(adapter.creationBody(creation)),
    };
    // The daemon finishes a creation even if its client hangs up, so the request is left to run, and removal awaits it.
    const send = (docker: Docker): Promise<{ Id: string }> => (this.#request = dial(docker, request));
    this.#id = (await adapter.daemon.call(send, { signal, timeoutMs: CREATION_LIMIT_MS })).Id;
    await this.#requireLimits(signal);
  }

  /** A runtime that cannot set a limit, as when it is rootless under cgroups v1, drops the limit and goes on. */
  async #requireLimits(signal: AbortSignal): Promise<void> {
    const asked = (['cpus', 'memory', 'cpuset'] as const).filter((key) => this.creation.resources[key] !== undefined);
    if (asked.length === 0) return;
    const { NanoCpus, CpuQuota, Memory, CpusetCpus } = (await this.inspect(signal)).HostConfig;
    const kept = { cpus: NanoCpus || CpuQuota, memory: Memory, cpuset: CpusetCpus };
    const dropped = asked.find((key) => !kept[key]);
    if (!dropped) return;
    const cause = 'it may not use the cgroup for that, as when it is rootless under cgroups v1';
    throw new Error(`${this.adapter.daemon.name} would ignore resources.${dropped}, since ${cause}`);
  }

  /**
   * Attaches and starts. Once the container has exited, it may be started again. `prepare` comes in between, since Podman
   * fills the image's volumes as it is attached to.
   */
  async start(signal: AbortSignal, { prepare, beforeStart }: StartHooks = {}): Promise<Life> {
    const { adapter, creation } = this;
    await this.#memory?.discard();
    if (creation.resources.memory !== undefined) this.#memory = await adapter.watchMemory?.(this.#id, signal);
    const socket = (this.#socket = await this.#attach(signal));
    const { link } = adapter.daemon;
    const { closed, ...streams } = splitFrames(socket.setKeepAlive(true, KEEP_ALIVE_MS));
    await prepare?.();
    if (adapter.startDelayMs) await sleep(adapter.startDelayMs, undefined, { signal });
    const askedAt = Date.now();
    const start = (): Promise<unknown> => this.call((self, abortSignal) => self.start({ abortSignal }), { signal });
    beforeStart?.();
    await (this.meter ? this.meter.watchStart(start, beforeStart) : start());
    const inspection = await this.inspect(signal);
    const exited = closed.then((isWhole) =>
      readExit({
        started: inspection,
        attachedMs: Date.now() - askedAt,
        wasCut: () => !isWhole || link?.hasEnded === true,
        ranOutOfMemory: () => this.#memory?.ranOut() ?? false,
        inspect: () => this.inspect(this.#removing.signal),
        removing: this.#removing.signal,
      }),
    );
    return { stdin: inputOf(socket), ...streams, inspection, exited };
  }

  /** dockerode's own `attach` sends its options as a body, which the daemon may pass on to the container's stdin. */
  #attach(signal: AbortSignal): Promise<Socket> {
    // Two bytes of a plugin's input could pass for the usual keys that detach.
    const options = { stream: true, stdin: this.creation.isPlugin, stdout: true, stderr: true, detachKeys: '' };
    const request = { method: 'POST', path: `/containers/${this.#id}/attach?`, options, hijack: true };
    return this.adapter.daemon.call(
      (docker, abortSignal) => dial(docker, { ...request, file: Buffer.alloc(0), abortSignal }),
      { signal },
    );
  }

  async kill(signal: NodeJS.Signals): Promise<void> {
    await this.call((container, abortSignal) => container.kill({ signal, abortSignal }), {
      signal: this.#removing.signal,
    });
  }

  /** Never rejects, and may be called again. */
  remove(): Promise<void> {
    return (this.#removal ??= removeOrWarn(this.#host, `the container ${this.creation.name}`, async () => {
      this.#removing.abort();
      this.#socket?.destroy();
      this.meter?.close();
      try {
        const id = this.#id || (await this.#findCreated());
        if (id) await removeContainer(this.adapter.daemon, id);
        this.creation.lease?.release();
        await removeParentCgroup(this.creation.cgroup?.path, this.#host.env);
      } finally {
        await this.#memory?.discard();
      }
    }));
  }

  /** For a creation that failed or was given up. Its name may be another run's, as happens with seeded names. */
  async #findCreated(): Promise<string | undefined> {
    if (!this.#request) return undefined;
    await within(CREATION_PATIENCE_MS, Promise.allSettled([this.#request]));
    try {
      const { Id, Config } = await this.inspect(undefined, this.creation.name);
      return Config.Labels?.[RUN_LABEL] === this.#host.labels[RUN_LABEL] ? Id : undefined;
    } catch (error) {
      if (isNotFound(error)) return undefined;
      throw error;
    }
  }

  /** Says which runtime it was that refused a start. */
  explain(error: unknown): unknown {
    if (!(error instanceof RefusalError)) return error;
    return new Error(`${this.adapter.daemon.name} cannot start the container: ${error.message}`, { cause: error });
  }
}

/** Ending the input leaves the output open, and what is written once the container is gone is dropped. */
function inputOf(socket: Socket): Writable {
  return new Writable({
    write: (chunk: Buffer, _encoding, done) => void socket.write(chunk, () => done()),
    final(done) {
      socket.end();
      done();
    },
  }).on('error', () => undefined);
}
