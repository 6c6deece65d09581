// Moves the protocol off file descriptors 0 and 1, where native code and child processes would reach it.
// Node has no dup(), so the original is reopened through /proc or handed to a `cat`; then the number is closed, and
// the next file that is opened takes it.
import { spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { closeSync, constants, existsSync, fstatSync, ftruncateSync, openSync, readSync, unlinkSync } from 'node:fs';
import { Socket } from 'node:net';
import { devNull, tmpdir } from 'node:os';
import { join } from 'node:path';
import { Writable, type Readable } from 'node:stream';
import { isatty } from 'node:tty';
import { KEPT_CHARACTERS } from './debug-log.ts';

const CAT = '/bin/cat';
const STDIN = 0;
const STDOUT = 1;

function attempt<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch {
    return undefined;
  }
}

/** Works on Linux, for a pipe that this user owns. Container runtimes give pipes; Node gives its children sockets. */
function reopen(descriptor: number): Socket | undefined {
  if (process.platform !== 'linux' || !fstatSync(descriptor).isFIFO()) return undefined;
  const readable = descriptor === STDIN;
  const flags = (readable ? constants.O_RDONLY : constants.O_WRONLY) | constants.O_NONBLOCK;
  const fd = attempt(() => openSync(`/proc/self/fd/${descriptor}`, flags));
  return fd === undefined ? undefined : new Socket({ fd, readable, writable: !readable });
}

function relayInput(): Readable | undefined {
  if (isatty(STDIN) || !existsSync(CAT)) return undefined;
  const cat = spawn(CAT, { stdio: ['inherit', 'pipe', 'ignore'], detached: true }).on('error', () => {});
  if (cat.pid === undefined) return undefined;
  cat.unref();
  process.once('exit', () => cat.kill());
  return cat.stdout;
}

/** The real stdin. Whoever else reads descriptor 0 finds it empty. */
export function takeInput(): Readable {
  const input = reopen(STDIN) ?? relayInput();
  if (!input) return process.stdin;
  closeSync(STDIN);
  openSync(devNull, 'r');
  return input;
}

export interface PrivateOutput {
  readonly stream: Writable;
  /** Resolves once all that was written has left the process. */
  flush(): Promise<void>;
  /** What has been written to descriptor 1 since the last call. */
  readStray(): Buffer;
}

function ended(stream: Writable): Promise<void> {
  return new Promise((resolve) => stream.end(() => resolve()));
}

function relayOutput(): Omit<PrivateOutput, 'readStray'> | undefined {
  if (!existsSync(CAT)) return undefined;
  // Detached, so that it outlives a Ctrl-C. It ends with its input.
  const cat = spawn(CAT, { stdio: ['pipe', 'inherit', 'ignore'], detached: true }).on('error', () => {});
  if (cat.pid === undefined) return undefined;
  const exited = new Promise<void>((resolve) => cat.once('exit', () => resolve()));
  cat.unref();
  return {
    stream: cat.stdin,
    flush() {
      cat.ref();
      cat.stdin.end();
      return exited;
    },
  };
}

/** Makes descriptor 1 a nameless file, and gives a reader of it. With no folder to write in, it becomes stderr. */
function replaceStdout(): () => Buffer {
  const path = join(tmpdir(), `arcaflow-plugin-${randomUUID()}`);
  closeSync(STDOUT);
  const file = attempt(() => openSync(path, 'ax+', 0o600));
  if (file === undefined) {
    if (attempt(() => openSync('/dev/stderr', 'a')) === undefined) openSync(devNull, 'w');
    return () => Buffer.alloc(0);
  }
  unlinkSync(path);
  let position = 0;
  return () => {
    const { size } = fstatSync(file);
    const start = Math.max(Math.min(position, size), size - 2 * KEPT_CHARACTERS);
    const bytes = Buffer.allocUnsafe(size - start);
    const length = size > start ? readSync(file, bytes, 0, bytes.length, start) : 0;
    position = start + length;
    if (position > KEPT_CHARACTERS) {
      ftruncateSync(file);
      position = 0;
    }
    return bytes.subarray(0, length);
  };
}

/** The real stdout. Call it before `process.stdout.write` is replaced. */
export function takeOutput(): PrivateOutput {
  const reopened = reopen(STDOUT);
  const moved = reopened ? { stream: reopened, flush: () => ended(reopened) } : relayOutput();
  if (moved) return { ...moved, readStray: replaceStdout() };
  const write = process.stdout.write.bind(process.stdout);
  const stream = new Writable({ write: (chunk: Buffer, _encoding, done) => void write(chunk, done) });
  process.stdout.on('error', (error: Error) => stream.destroy(error));
  return { stream, flush: () => ended(stream), readStray: () => Buffer.alloc(0) };
}
