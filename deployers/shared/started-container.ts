// What a container step needs of a container that has started on Podman or Docker.
import { networkInterfaces } from 'node:os';
import { posix } from 'node:path';
import type { Container, ContainerSpec } from '../container.ts';
import type { DeployerHost } from '../deployer.ts';
import type { ApiContainer, Inspection, Life } from './api/api-container.ts';
import { copyOut } from './api/copy-out.ts';
import { execute, type ExecResult } from './api/exec.ts';
import { hasExited as hasStopped, ranForMs } from './api/exit.ts';
import { findListener, readSocketTables, runsHere, SOCKET_TABLES } from './listening.ts';
import { messageOf } from '../../util/errors.ts';
import { proxyOverridesOfProbe } from './services.ts';
import { firstOf, within } from '../../util/timers.ts';

const LOOPBACK = '127.0.0.1';
const KILL_WAIT_MS = 10_000;
const INSPECT_WAIT_MS = 10_000;
const QUOTED_CHARACTERS = 500;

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

async function locate(container: ApiContainer, inspection: Inspection, signal: AbortSignal): Promise<Whereabouts> {
  const isLocal = await runsHere({ pid: inspection.State.Pid, id: inspection.Id });
  const lender = /^container:(.+)/.exec(inspection.HostConfig.NetworkMode ?? '')?.[1];
  const { NetworkSettings, HostConfig } = lender ? await container.inspect(signal, lender) : inspection;
  const ownAddress = Object.values(NetworkSettings?.Networks ?? {}).find(({ IPAddress }) => IPAddress)?.IPAddress;
  const address = ownAddress ?? (isLocal && HostConfig.NetworkMode === 'host' ? hostAddress() : undefined) ?? LOOPBACK;
  return { pid: isLocal ? inspection.State.Pid : undefined, ownAddress, address };
}

/** If this rejects, the caller removes the container. */
export async function asContainer(
  container: ApiContainer,
  { stdout, stderr, exited, inspection }: Life,
  { image, readyPort, readyCommand }: ContainerSpec,
  { host, signal: starting }: { host: DeployerHost; signal: AbortSignal },
): Promise<Container> {
  const found = await locate(container, inspection, starting);
  const { pid, ownAddress } = found;
  let { address } = found;
  let lastReadyAnswer: string | undefined;
  let hasWarned = false;
  let hasExited = false;
  let wasSignalled = false;
  let exitedBeforeStop = false;
  void exited.then(() => (hasExited = true));

  async function socketTables(signal: AbortSignal): Promise<string> {
    if (pid !== undefined) return readSocketTables(pid);
    // One by one, since a kernel without IPv6 lacks the second.
    const tables = await Promise.all(SOCKET_TABLES.map((file) => execute(container, ['cat', `/proc/${file}`], signal)));
    if (tables[0]?.code === 0 || (await within(2000, exited))) return tables.map(({ stdout }) => stdout).join('');
    const cause = "the container's processes cannot be seen from this machine, and its image has no cat";
    throw new Error(`cannot check port ${readyPort}: ${cause}. Use ready.log or ready.command.`);
  }

  async function signalAndWait(signal: 'SIGTERM' | 'SIGKILL', waitMs: number): Promise<void> {
    if (hasExited) return;
    const sent = container.kill(signal).then(
      () => (wasSignalled = true),
      // It may have exited a moment ago.
      (error: unknown) => host.log('debug', `cannot send ${signal}: ${messageOf(error)}`),
    );
    if ((await firstOf({ work: sent, milliseconds: KILL_WAIT_MS })) === 'work') await within(waitMs, exited);
  }

  return {
    get address() {
      return address;
    },
    stdout,
    stderr,
    exited,
    async ranForMs() {
      const found = await container.inspect(AbortSignal.timeout(INSPECT_WAIT_MS)).catch(() => undefined);
      // A runtime notes the start a few milliseconds late, and so perhaps after a brief process has ended.
      return found && hasStopped(found.State) ? Math.max(0, ranForMs(found.State)) : undefined;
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
      const result = await execute(container, readyCommand, signal, proxyOverridesOfProbe(readyCommand));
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
      if (!hasExited) void container.remove();
    },
    get exitedBeforeStop() {
      return exitedBeforeStop;
    },
    archive: (path, signal) => copyOut(container, posix.resolve('/', path), signal),
    remove: () => container.remove(),
  };
}
