// What a deployer adds to run images that are not plugins.
import type { Readable } from 'node:stream';
import type { Exit, LaunchOptions } from './launch.ts';
import type { Meter } from './usage.ts';

export interface Volume {
  /** An absolute path on the host, or the name of a volume. */
  readonly source: string;
  readonly target: string;
  /** Such as `ro` or `ro,z`. */
  readonly options?: string | undefined;
}

/** A file or folder of the engine's machine, of which the container gets a copy. */
export interface ContainerFile {
  /** An absolute path on the engine's machine. */
  readonly source: string;
  /** The absolute path that the copy has in the container. Missing parent folders are made. */
  readonly target: string;
}

export interface ContainerSpec {
  readonly image: string;
  /** Replaces the image's CMD. */
  readonly command?: readonly string[] | undefined;
  /** Replaces the image's ENTRYPOINT. */
  readonly entrypoint?: readonly string[] | undefined;
  readonly env: Readonly<Record<string, string>>;
  readonly volumes: readonly Volume[];
  /** To be copied in before its process starts. Given only to a deployer that lists `files` under `supports`. */
  readonly files?: readonly ContainerFile[] | undefined;
  /** Replaces the image's WORKDIR, and is made if it is missing. Given only to a deployer that supports `workdir`. */
  readonly workdir?: string | undefined;
  /** The absolute paths that `archive` will be asked for, once the container has exited. */
  readonly artifacts?: readonly string[] | undefined;
  /** The port that `isListening` will be asked about. */
  readonly readyPort?: number | undefined;
  /** The command that `succeeds` will be asked to run. */
  readonly readyCommand?: readonly string[] | undefined;
  /** Containers that are started with the same signal should get the same address, until it aborts. */
  readonly keepsAddressUntil?: AbortSignal | undefined;
  /** The container must have `faults`. Given only to a deployer that supports `faults`. */
  readonly takesFaults?: boolean | undefined;
  /** To be called just before its process begins. If it is called several times, the last call counts. */
  readonly beforeStart?: (() => void) | undefined;
  /** The grace period that `stop` will be given. */
  readonly graceMs?: number | undefined;
}

/** From `start`, by a runtime that learns only then that it cannot deploy the step, as for lack of its image. */
export class DeployError extends Error {}

export interface ContainerRuntime {
  /** Resolves once the container has started, even if it has already exited. If it rejects, it has left nothing. */
  start(spec: ContainerSpec, options: LaunchOptions): Promise<Container>;
}

export type Fault = 'kill' | 'pause' | 'disconnect';

/** One fault at a time. While a fault has killed the container, its streams stay open and it does not count as exited. */
export interface FaultControl {
  /** Resolves once the fault is in. */
  inject(fault: Fault, signal: AbortSignal): Promise<void>;
  /** Starts the container again, unpauses it or reconnects it, at the same address. `stop` may come in its place. */
  heal(signal: AbortSignal): Promise<void>;
}

export interface Container {
  readonly faults?: FaultControl | undefined;
  /** A bare IP address or host name at which other networked containers of the run reach this one's ports. */
  readonly address: string;
  /** Everything that it wrote since it started. The caller drains both streams, and both end when it does. */
  readonly stdout: Readable;
  readonly stderr: Readable;
  /** Why part of the output may be missing from the streams, if it may. It is known once `exited` has settled. */
  readonly outputGap?: string | undefined;
  /** Never rejects. */
  readonly exited: Promise<Exit>;
  /** Present if it was started as `metered`. */
  readonly meter?: Meter | undefined;
  /** How long its process ran, by the runtime's own clock. Ask once it has exited. It never rejects. */
  ranForMs?(): Promise<number | undefined>;
  /** One check of whether a process in the container accepts TCP connections on `readyPort`. */
  isListening(signal: AbortSignal): Promise<boolean>;
  /**
   * Runs `readyCommand` in the container once, and tells whether it exited with 0. If a call takes long, the next one
   * is made without waiting for it.
   */
  succeeds(signal: AbortSignal): Promise<boolean>;
  /** How `readyCommand` last failed. It completes "its ready command …", as in "exited with code 1: no such host". */
  readonly lastReadyAnswer?: string | undefined;
  /** Sends SIGTERM, and kills it after the grace period. `exited` then settles. */
  stop(graceMs: number): Promise<void>;
  /** Whether `stop` came too late, so that the exit is the container's own. Ask once `stop` has resolved. */
  readonly exitedBeforeStop?: boolean | undefined;
  /**
   * A tar archive of a file or folder, whose top entry is its base name; `undefined` if there is no such path. If the
   * copy breaks off, the stream must fail rather than end. `signal` aborts the request and the stream.
   */
  archive(path: string, signal?: AbortSignal): Promise<Readable | undefined>;
  /** Kills it if need be and removes it, within a time budget of its own. May be called again. */
  remove(): Promise<void>;
}
