// What a container step needs, built on the few things that Podman and Docker each do in their own way.
import { networkInterfaces } from 'node:os';
import { posix } from 'node:path';
import type { Readable } from 'node:stream';
import type { Container, ContainerSpec } from '../container.ts';
import type { DeployerHost, Exit } from '../deployer.ts';
import type { LocalImage } from './images.ts';
import { findListener, readSocketTables, runsHere, SOCKET_TABLES } from './listening.ts';
import { messageOf } from '../../util/errors.ts';
import { renameArchive } from './rename-archive.ts';
import { proxyOverridesOfProbe } from './services.ts';
import { within } from '../../util/timers.ts';

const LOOPBACK = '127.0.0.1';
const KILL_WAIT_MS = 10_000;
const INSPECT_WAIT_MS = 10_000;
const QUOTED_CHARACTERS = 500;

/** The part of `inspect`'s answer that both runtimes spell alike. */
export interface Inspection {
  readonly Id: string;
  readonly State: { readonly Pid: number; readonly StartedAt?: string; readonly FinishedAt?: string };
  readonly HostConfig: { readonly NetworkMode?: string | undefined };
  readonly NetworkSettings?: { readonly Networks?: Readonly<Record<string, { readonly IPAddress?: string }>> | null };
}

export interface ExecResult {
  /** Absent if the runtime refused to run the command. `stderr` then says why. */
  readonly code?: number | undefined;
  readonly stdout: string;
  readonly stderr: string;
}

export interface ContainerHandle {
  readonly stdout: Readable;
  readonly stderr: Readable;
  readonly exited: Promise<Exit>;
  /** Of this container, or of the one that `other` names. */
  inspect(signal: AbortSignal, other?: string): Promise<Inspection>;
  /** `env` holds `NAME=value` entries that win over the container's own. */
  exec(command: readonly string[], signal: AbortSignal, env?: readonly string[]): Promise<ExecResult>;
  kill(signal: 'SIGTERM' | 'SIGKILL'): Promise<void>;
  /** Follows `path` if it is a link. */
  archive(path: string): Promise<Readable | undefined>;
  remove(): Promise<void>;
}

/** Both runtimes take an empty command for none at all, but drop the image's own if they are given an entrypoint. */
export function entrypointOf(spec: ContainerSpec, image: LocalImage): readonly string[] | undefined {
  return spec.entrypoint ?? (spec.command?.length === 0 ? image.entrypoint : undefined);
}

/** Unlike loopback, this leads to the host from a container on a private network too. */
export function hostAddress(): string | undefined {
  const addresses = Object.values(networkInterfaces()).flat();
  return addresses.find((entry) => entry?.family === 'IPv4' && !entry.internal)?.address;
}

export function describeAnswer({ code, stdout, stderr }: ExecResult): string {
  const words = `${stdout} ${stderr}`.replace(/\s+/g, ' ').trim();
  const quoted = words.length > QUOTED_CHARACTERS ? `…${words.slice(-QUOTED_CHARACTERS)}` : words;
  return (code === undefined ? 'could not be run' : `exited with code ${code}`) + (quoted && `: ${quoted}`);
}

interface Whereabouts {
  /** Present if its processes can be seen from this machine. */
  readonly pid?: number | undefined;
  /** Present if it has a network of its own. */
  readonly ownAddress?: string | undefined;
  readonly address: string;
}

async function locate(handle: ContainerHandle, inspection: Inspection, signal: AbortSignal): Promise<Whereabouts> {
  const isLocal = await runsHere({ pid: inspection.State.Pid, id: inspection.Id });
  const lender = /^container:(.+)/.exec(inspection.HostConfig.NetworkMode ?? '')?.[1];
  const { NetworkSettings, HostConfig } = lender ? await handle.inspect(signal, lender) : inspection;
  const ownAddress = Object.values(NetworkSettings?.Networks ?? {}).find(({ IPAddress }) => IPAddress)?.IPAddress;
  const address = ownAddress ?? (isLocal && HostConfig.NetworkMode === 'host' ? hostAddress() : undefined) ?? LOOPBACK;
  return { pid: isLocal ? inspection.State.Pid : undefined, ownAddress, address };
}

/**
 * Wraps a container that has started. Without an inspection, its address is loopback. If this rejects, the caller
 * removes it.
 */
export async function asContainer(
  handle: ContainerHandle,
  inspection: Inspection | undefined,
  { image, readyPort, readyCommand }: ContainerSpec,
  { host, signal: starting }: { host: DeployerHost; signal: AbortSignal },
): Promise<Container> {
  const found: Whereabouts = inspection ? await locate(handle, inspection, starting) : { address: LOOPBACK };
  const { pid, ownAddress } = found;
  let { address } = found;
  let lastReadyAnswer: string | undefined;
  let hasWarned = false;
  let hasExited = false;
  let wasSignalled = false;
  let exitedBeforeStop = false;
  void handle.exited.then(() => (hasExited = true));

  async function socketTables(signal: AbortSignal): Promise<string> {
    if (pid !== undefined) return readSocketTables(pid);
    // One by one, since a kernel without IPv6 lacks the second.
    const tables = await Promise.all(SOCKET_TABLES.map((file) => handle.exec(['cat', `/proc/${file}`], signal)));
    if (tables[0]?.code === 0 || (await within(2000, handle.exited)))
      return tables.map(({ stdout }) => stdout).join('');
    const cause = "the container's processes cannot be seen from this machine, and its image has no cat";
    throw new Error(`cannot check port ${readyPort}: ${cause}. Use ready.log or ready.command.`);
  }

  async function signalAndWait(signal: 'SIGTERM' | 'SIGKILL', waitMs: number): Promise<void> {
    if (hasExited) return;
    try {
      await handle.kill(signal);
      wasSignalled = true;
    } catch (error) {
      // It may have exited a moment ago.
      host.log('debug', `cannot send ${signal}: ${messageOf(error)}`);
    }
    await within(waitMs, handle.exited);
  }

  return {
    get address() {
      return address;
    },
    stdout: handle.stdout,
    stderr: handle.stderr,
    exited: handle.exited,
    async ranForMs() {
      const found = await handle.inspect(AbortSignal.timeout(INSPECT_WAIT_MS)).catch(() => undefined);
      const span = Date.parse(found?.State.FinishedAt ?? '') - Date.parse(found?.State.StartedAt ?? '');
      return span >= 0 ? span : undefined;
    },
    async isListening(signal) {
      if (readyPort === undefined || hasExited) return false;
      const reach = findListener(await socketTables(signal), readyPort);
      if (reach !== 'loopback') return reach === 'anywhere';
      if (ownAddress === undefined) {
        address = LOOPBACK;
        return true;
      }
      // Databases do this while they set themselves up, so it may yet change.
      if (!hasWarned)
        host.log('warning', `${image} listens on port ${readyPort} of loopback only, out of others' reach`);
      hasWarned = true;
      return false;
    },
    async succeeds(signal) {
      if (readyCommand === undefined || hasExited) return false;
      const result = await handle.exec(readyCommand, signal, proxyOverridesOfProbe(readyCommand));
      if (result.code !== 0) lastReadyAnswer = describeAnswer(result);
      return result.code === 0;
    },
    get lastReadyAnswer() {
      return lastReadyAnswer;
    },
    async stop(graceMs) {
      await signalAndWait('SIGTERM', graceMs);
      await signalAndWait('SIGKILL', KILL_WAIT_MS);
      exitedBeforeStop = hasExited && !wasSignalled;
      if (!hasExited) await handle.remove();
    },
    get exitedBeforeStop() {
      return exitedBeforeStop;
    },
    async archive(path) {
      const absolute = posix.resolve('/', path);
      const archive = await handle.archive(absolute);
      return archive && renameArchive(archive, posix.basename(absolute));
    },
    remove: () => handle.remove(),
  };
}
