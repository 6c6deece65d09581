// Has Podman create a container, and gives the process that starts it and carries its streams.
import { accessSync, constants, readFileSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import type { ContainerSpec } from '../container.ts';
import type { DeployerHost } from '../deployer.ts';
import type { Child } from '../shared/child-process.ts';
import { DroppedConnectionError } from '../shared/dropped-connection.ts';
import { removeOrWarn } from '../shared/cleanup/removal.ts';
import { messageOf } from '../../util/errors.ts';
import { firstOf } from '../../util/timers.ts';
import { copyIn, needsCopying } from './copy.ts';
import { failureOf, flags, type Podman } from './podman.ts';
import { temporaryPath } from './temporary.ts';

const NO_SIGNALS = '--sig-proxy=false';
/** Podman's warnings would pass for the container's stderr. */
export const QUIET = '--log-level=error';
/** Looking at a file costs microseconds, where asking Podman costs about 50 ms of a core. */
const FILE_POLL_MS = 10;
const POLLS_PER_QUESTION = 300;

export interface Creation {
  readonly name: string;
  readonly spec: ContainerSpec;
  /** The arguments that `podman run` and `podman create` share. */
  readonly args: readonly string[];
  /** The client's working folder. */
  readonly cwd: string | undefined;
  readonly host: DeployerHost;
  readonly signal: AbortSignal;
}

export interface Started {
  readonly client: Child;
  /** The container's, if Podman has told it. */
  readonly id?: string | undefined;
}

/**
 * Resolves once the container exists, the client has exited or `signal` has aborted. If it rejects, it has left
 * nothing.
 */
export function startClient(podman: Podman, creation: Creation): Promise<Started> {
  return needsCopying(creation.spec) ? createCopyAndStart(podman, creation) : run(podman, creation);
}

async function createCopyAndStart(podman: Podman, { spec, args, cwd, host, signal }: Creation): Promise<Started> {
  // Cut short, the creation might still succeed, with no one left to remove the container.
  const created = await podman.runToEnd(['create', ...args]).catch((error: unknown) => {
    throw new Error(`Podman cannot start the container: ${messageOf(error)}`, { cause: error });
  });
  const id = created.trim();
  try {
    await copyIn(podman, id, spec, signal);
    return { client: await podman.spawn(['start', '--attach', QUIET, NO_SIGNALS, '--', id], cwd), id };
  } catch (error) {
    await removeOrWarn(host, `the container ${id}`, () => podman.removeContainer(id));
    throw error;
  }
}

function isWritable(folder: string): boolean {
  try {
    accessSync(folder, constants.W_OK);
    return true;
  } catch {
    return false;
  }
}

async function run(podman: Podman, creation: Creation): Promise<Started> {
  const { args, cwd, host, signal } = creation;
  const idFile = temporaryPath('arcaflow_id', host.env.TMPDIR);
  let client: Child | undefined;
  try {
    if (!isWritable(dirname(idFile.path))) return { client: await podman.spawn(['run', NO_SIGNALS, ...args], cwd) };
    client = await podman.spawn(['run', NO_SIGNALS, ...flags('cidfile', idFile.path), ...args], cwd);
    const news = await awaitCreation(podman, client, idFile.path, creation);
    if (news === 'exited') return { client: await unlessDropped(client) };
    return { client, id: news === 'aborted' ? undefined : news.id };
  } finally {
    // A client that was given up may yet write the file.
    if (client && signal.aborted) void client.exited.then(idFile.discard);
    else await idFile.discard();
  }
}

/**
 * `podman run` tells that it has created its container only by writing the ID to a file. A remote client does that too,
 * but `podman.path` may be a script that runs Podman where the file is out of sight. So Podman is also asked, rarely.
 */
async function awaitCreation(
  podman: Podman,
  client: Child,
  idFile: string,
  { name, signal }: Creation,
): Promise<{ id: string } | 'exited' | 'aborted'> {
  for (let polls = 1; ; polls++) {
    const winner = await firstOf({ work: client.exited, signal, milliseconds: FILE_POLL_MS });
    if (statSync(idFile, { throwIfNoEntry: false })?.size) return { id: readFileSync(idFile, 'utf8').trim() };
    if (winner !== 'time') return winner === 'work' ? 'exited' : 'aborted';
    const found = polls % POLLS_PER_QUESTION === 0 && (await podman.inspect(name, signal).catch(() => undefined));
    if (found) return { id: found.Id };
  }
}

/** For a client that has exited. Any other failure is the caller's to explain, so it gets the stderr back. */
async function unlessDropped(client: Child): Promise<Child> {
  const [stderr, exit] = await Promise.all([text(client.stderr), client.exited]);
  const failure = failureOf(stderr, exit);
  if (failure instanceof DroppedConnectionError) throw failure;
  return { ...client, stderr: Readable.from([Buffer.from(stderr)], { objectMode: false }) };
}
