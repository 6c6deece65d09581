// Starts programs, each in a process group of its own, so that a terminal's Ctrl-C reaches only the engine.
import type { ChildProcessWithoutNullStreams } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import type { Socket } from 'node:net';
import { PassThrough, type Readable, type Writable } from 'node:stream';
import type { Exit, PluginProcess } from '../deployer.ts';
import { HAS_GROUPS, signalGroup } from '../../util/process-group.ts';
import { within } from '../../util/timers.ts';
import { enterInLedger } from './cleanup/ledger.ts';

/** How long a program gets to end by itself once it has been told to, or has closed its output. */
const EXIT_GRACE_MS = 2000;
/** How long to wait for more output from a pipe that an escaped descendant holds open. */
const PIPE_GRACE_MS = 500;
const KEPT_CHARACTERS = 1000;

export interface SpawnOptions {
  readonly cwd?: string | undefined;
  readonly env: Readonly<Record<string, string | undefined>>;
  /** If the engine is killed, the program gets time to end by itself before it is killed too. */
  readonly isFragile?: boolean | undefined;
  /** The program ends by itself once the engine has, so it does not keep the engine's process alive. */
  readonly endsWithEngine?: boolean | undefined;
}

export interface Child {
  readonly stdin: Writable;
  /** Both end soon after the program does. */
  readonly stdout: Readable;
  readonly stderr: Readable;
  /** Never rejects. */
  readonly exited: Promise<Exit>;
  /** Signals its whole group, unless it has exited. */
  kill(signal: NodeJS.Signals): void;
}

export class MissingProgramError extends Error {}

export function explainSpawnFailure(error: NodeJS.ErrnoException, command: string, cwd: string | undefined): Error {
  if (cwd !== undefined && !existsSync(cwd)) return new Error(`cannot run ${command}: there is no folder ${cwd}`);
  if (error.code === 'ENOENT') {
    const why = /[/\\]/.test(command) ? 'there is no such file' : 'it was not found on PATH';
    return new MissingProgramError(`cannot run ${command}: ${why}`);
  }
  const reasons: Record<string, string> = {
    EACCES: 'it is not an executable file',
    E2BIG: 'its arguments and environment are too long',
    EMFILE: 'too many files are open',
    // Node's own message would quote the value, which may be a secret.
    ERR_INVALID_ARG_VALUE: 'an argument or a variable holds a NUL character',
  };
  return new Error(`cannot run ${command}: ${reasons[error.code ?? ''] ?? error.message}`);
}

/** Gives a stream that ends soon after `exited`, even if a descendant that escaped holds the pipe open. */
export function relay(pipe: Readable, exited: Promise<unknown>): Readable {
  const output = new PassThrough();
  pipe.on('error', () => undefined).pipe(output, { end: false });
  pipe.once('close', () => output.end());
  output.once('close', () => pipe.destroy());
  void exited.then(() => {
    if (pipe.destroyed) return;
    let idle = false;
    pipe.on('data', () => (idle = false));
    const timer = setInterval(() => {
      if (idle && !output.writableNeedDrain) pipe.destroy();
      idle = !output.writableNeedDrain;
    }, PIPE_GRACE_MS).unref();
    pipe.once('close', () => clearInterval(timer));
  });
  return output;
}

/** Whatever the program leaves in its group is killed when it exits. */
export async function spawnChild(command: string, args: readonly string[], options: SpawnOptions): Promise<Child> {
  const { spawn } = await import('node:child_process');
  let child: ChildProcessWithoutNullStreams;
  try {
    child = spawn(command, args, { cwd: options.cwd, env: options.env, detached: HAS_GROUPS, windowsHide: true });
    if (child.pid === undefined) await once(child, 'spawn');
  } catch (error) {
    throw explainSpawnFailure(error as NodeJS.ErrnoException, command, options.cwd);
  }
  const pid = child.pid as number;
  const strikeOff = enterInLedger({ kind: 'process', pid, isFragile: options.isFragile ?? false });
  let running = true;
  const kill = (signal: NodeJS.Signals): void => void (running && signalGroup(pid, signal));
  const exited = new Promise<Exit>((resolve) => {
    child.once('exit', (code, signal) => {
      if (HAS_GROUPS) kill('SIGKILL');
      running = false;
      strikeOff();
      resolve(code === null ? { description: `was killed by ${signal}` } : exitWith(code));
    });
  });
  if (options.endsWithEngine) for (const handle of [child, ...child.stdio]) (handle as Socket | null)?.unref();
  child.stdin.on('error', () => undefined);
  const [stdout, stderr] = [relay(child.stdout, exited), relay(child.stderr, exited)];
  return { stdin: child.stdin, stdout, stderr, exited, kill };
}

/** Drains a stream, and gives the end of its text once it has closed. */
export function keepEnd(stream: Readable): Promise<string> {
  let end = '';
  stream.setEncoding('utf8').on('data', (text: string) => (end = (end + text).slice(-KEPT_CHARACTERS)));
  return new Promise((resolve) => stream.once('close', () => resolve(end)));
}

export function exitWith(code: number): Exit {
  return { code, description: `exited with code ${code}` };
}

/** For a plugin that has hung up and goes on running. */
export const STILL_RUNNING: Exit = { description: 'closed its output without exiting' };

/** Asks it to end, and kills it if it does not. */
export async function terminate(child: Child): Promise<void> {
  child.kill('SIGTERM');
  if (await within(EXIT_GRACE_MS, child.exited)) return;
  child.kill('SIGKILL');
  await within(EXIT_GRACE_MS, child.exited);
}

/** Runs a plugin as a local process. */
export async function spawnPlugin(
  command: string,
  args: readonly string[],
  options: SpawnOptions,
): Promise<PluginProcess> {
  const child = await spawnChild(command, args, options);
  return {
    stdin: child.stdin,
    stdout: child.stdout,
    stderr: child.stderr,
    exit: async () => (await within(EXIT_GRACE_MS, child.exited)) ?? STILL_RUNNING,
    async remove(finished) {
      if (finished) {
        child.stdin.end();
        await within(EXIT_GRACE_MS, child.exited);
      }
      child.kill('SIGKILL');
      await within(EXIT_GRACE_MS, child.exited);
      child.stdin.destroy();
      child.stdout.resume();
      child.stderr.resume();
    },
  };
}

export interface CommandOptions extends SpawnOptions {
  readonly signal?: AbortSignal | undefined;
  /** Written to its stdin. */
  readonly input?: string | undefined;
  /** Gets each line of stdout and of stderr that is not blank, as it comes. */
  readonly onLine?: ((line: string) => void) | undefined;
}

export interface CommandResult extends Exit {
  readonly stdout: string;
  readonly stderr: string;
}

async function collect(stream: Readable, onLine: CommandOptions['onLine']): Promise<string> {
  let text = '';
  let unfinished = '';
  for await (const chunk of stream.setEncoding('utf8') as AsyncIterable<string>) {
    text += chunk;
    if (!onLine) continue;
    const lines = (unfinished + chunk).split(/[\r\n]/);
    unfinished = lines.pop() ?? '';
    for (const line of lines) if (line.trim()) onLine(line);
  }
  if (unfinished.trim()) onLine?.(unfinished);
  return text;
}

/**
 * Runs a program to its end. A failing exit is a result, not an error: check `code`. If `signal` aborts, this ends the
 * program and then rejects with the signal's reason.
 */
export async function runCommand(
  command: string,
  args: readonly string[],
  options: CommandOptions,
): Promise<CommandResult> {
  const { signal, onLine } = options;
  signal?.throwIfAborted();
  const child = await spawnChild(command, args, options);
  const abort = (): void => void terminate(child);
  if (signal?.aborted) abort();
  signal?.addEventListener('abort', abort);
  try {
    child.stdin.end(options.input);
    const [stdout, stderr, exit] = await Promise.all([
      collect(child.stdout, onLine),
      collect(child.stderr, onLine),
      child.exited,
    ]);
    signal?.throwIfAborted();
    return { ...exit, stdout, stderr };
  } finally {
    signal?.removeEventListener('abort', abort);
    await terminate(child);
  }
}
