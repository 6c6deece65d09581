// Runs a program that serves Podman's API on a socket for this engine alone: Podman's service, or an SSH tunnel to one.
import { once } from 'node:events';
import { Agent } from 'node:http';
import { connect } from 'node:net';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { createInterface } from 'node:readline';
import type { DeployerHost, Exit } from '../deployer.ts';
import { ANSWER_LIMIT_MS, type Link } from '../shared/api/daemon.ts';
import { keepEnd, spawnChild, terminate, type Child } from '../shared/child-process.ts';
import { temporaryFolder, type TemporaryFolder } from '../shared/temporary-folder.ts';
import { causeOf } from '../../util/errors.ts';
import { withSignal } from '../../util/abort.ts';
import { firstOf, within } from '../../util/timers.ts';

const POLL_MS = 4;
/** A socket's whole path may have about a hundred bytes, and `ssh` takes a colon in it for the end. */
const FIT_FOR_SOCKET = /^[\w./-]{1,70}$/;
/** The service tells only its log that a copy out of a container has failed. */
const COPY_FAILURE = /level=error msg=".*?copier: get: (.*)"/;
const READER_LEFT = /broken pipe|connection reset|closed pipe/;

/**
 * Becomes the program, and leaves a second shell to wait for the end of stdin, which the kernel closes however the
 * engine dies. That shell gives requests in flight two seconds, removes the folder, and ends the program. So a program
 * that uses the library, and has no watcher, leaves nothing either.
 */
const END_WITH_ENGINE = `exec 3<&0 </dev/null
(read -r _; command -p sleep 2; command -p rm -rf "$0"; kill 0) <&3 >/dev/null 2>&1 &
exec "$@" 3<&-`;

export interface SocketServer {
  /** The program and its arguments. */
  command(socketPath: string): string[];
  /** The error for a program that ended before it served. */
  failure(stderr: string, exit: Exit): Error;
}

/** Prefers the user's runtime folder, which no cleaner of old files empties and containers rarely mount. */
export function privateFolder({ XDG_RUNTIME_DIR, TMPDIR }: DeployerHost['env']): TemporaryFolder {
  const parents = [XDG_RUNTIME_DIR, TMPDIR, tmpdir(), '/tmp'].flatMap((path) => (path ? resolve(path) : []));
  let failure: unknown;
  for (const parent of parents.filter((path) => FIT_FOR_SOCKET.test(path))) {
    try {
      return temporaryFolder(join(parent, 'arcaflow-'));
    } catch (error) {
      failure = error;
    }
  }
  throw new Error(`cannot make a folder for Podman's socket in /tmp: ${causeOf(failure)}. Set TMPDIR.`);
}

async function isListening(socketPath: string): Promise<boolean> {
  const socket = connect(socketPath);
  try {
    await once(socket, 'connect');
    return true;
  } catch (error) {
    // Any other failure will last, and the first request reports it.
    return !['ENOENT', 'ECONNREFUSED'].includes((error as NodeJS.ErrnoException).code ?? '');
  } finally {
    socket.destroy();
  }
}

/** Resolves once the socket takes connections. If it rejects, it has left nothing. */
export async function serveSocket(server: SocketServer, env: DeployerHost['env'], signal: AbortSignal): Promise<Link> {
  const folder = privateFolder(env);
  const socketPath = join(folder.path, 'api.sock');
  let child: Child | undefined;
  const close = async (): Promise<void> => {
    if (child) await terminate(child);
    await folder.discard();
  };
  try {
    const args = ['-c', END_WITH_ENGINE, folder.path, ...server.command(socketPath)];
    child = await spawnChild('/bin/sh', args, { env, isFragile: true, endsWithEngine: true });
    const { exited, stdout, stderr } = child;
    stdout.resume();
    const said = keepEnd(stderr);
    await withSignal(signal, ANSWER_LIMIT_MS, async (waiting) => {
      while (!(await isListening(socketPath))) {
        const winner = await firstOf({ work: exited, signal: waiting, milliseconds: POLL_MS });
        waiting.throwIfAborted();
        if (winner === 'work') throw server.failure((await within(1000, said)) ?? '', await exited);
      }
    });
    const copyFailures: string[] = [];
    createInterface({ input: stderr }).on('line', (line) => {
      const cause = COPY_FAILURE.exec(line)?.[1];
      if (cause && !READER_LEFT.test(cause)) copyFailures.push(cause.replaceAll('\\"', '"'));
    });
    const link = { address: { socketPath }, agent: new Agent(), hasEnded: false, copyFailures, close };
    void exited.then(() => {
      link.hasEnded = true;
      return folder.discard();
    });
    return link;
  } catch (error) {
    await close();
    throw error;
  }
}
