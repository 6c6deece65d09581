// Node gives a child sockets for its output, and Linux cannot open a socket by a name such as /dev/stderr. Scripts do
// that all the time, as in `tee /dev/stderr`, so a host step gets real pipes.
import { closeSync, constants, openSync } from 'node:fs';
import { Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { runCommand } from '../../deployers/shared/child-process.ts';
import { temporaryFolder } from '../../deployers/shared/temporary-folder.ts';

export interface Pipe {
  readonly reader: Socket;
  /** The descriptor for the child. The caller closes it once the child has its copy. */
  readonly writer: number;
}

function openPipe(path: string): Pipe {
  const fd = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
  try {
    return { writer: openSync(path, constants.O_WRONLY), reader: new Socket({ fd, writable: false }) };
  } catch (error) {
    closeSync(fd);
    throw error;
  }
}

export async function openOutputPipes(): Promise<{ stdout: Pipe; stderr: Pipe }> {
  const { path: folder, discard } = temporaryFolder(join(tmpdir(), 'arcaflow-'));
  try {
    // `command -p` finds mkfifo whatever PATH is.
    const made = await runCommand('/bin/sh', ['-c', 'command -p mkfifo stdout stderr'], { cwd: folder, env: {} });
    if (made.code !== 0) throw new Error(`cannot make the pipes for its output: ${made.stderr.trim()}`);
    return { stdout: openPipe(join(folder, 'stdout')), stderr: openPipe(join(folder, 'stderr')) };
  } finally {
    await discard();
  }
}
