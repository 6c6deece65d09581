// Starts a host step's command in a session of its own, and presents that as a container is presented.
import { spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { closeSync } from 'node:fs';
import type { Readable } from 'node:stream';
import type { Exit } from '../../deployers/deployer.ts';
import { explainSpawnFailure, relay, runCommand } from '../../deployers/shared/child-process.ts';
import { enterInLedger } from '../../deployers/shared/cleanup/ledger.ts';
import { containerExit, exitCodeOf } from '../../deployers/shared/container-exit.ts';
import { proxyOverridesOfProbe } from '../../deployers/shared/services.ts';
import { describeAnswer, hostAddress } from '../../deployers/shared/started-container.ts';
import { readStat } from '../../util/process-identity.ts';
import { stopSession } from '../../util/process-session.ts';
import type { Variables } from '../../util/variables.ts';
import type { StartedProcess } from '../container/readiness.ts';
import { openOutputPipes } from './pipes.ts';
import { LOOPBACK, reachOf } from './ports.ts';

export interface CommandSpec {
  /** The program and its arguments. */
  readonly command: readonly string[];
  readonly cwd: string;
  readonly env: Variables;
  readonly readyPort: number | undefined;
  readonly readyCommand: readonly string[] | undefined;
  /** How long the processes that the command leaves behind get between SIGTERM and SIGKILL. */
  readonly graceMs: number;
}

async function spawnLeader(spec: CommandSpec): Promise<{ leader: ChildProcess; stdout: Readable; stderr: Readable }> {
  const [program = '', ...args] = spec.command;
  const { cwd, env } = spec;
  const { stdout, stderr } = await openOutputPipes();
  try {
    const leader = spawn(program, args, { cwd, env, detached: true, stdio: ['ignore', stdout.writer, stderr.writer] });
    if (leader.pid === undefined) await once(leader, 'spawn');
    return { leader, stdout: stdout.reader, stderr: stderr.reader };
  } catch (error) {
    for (const { reader } of [stdout, stderr]) reader.destroy();
    throw explainSpawnFailure(error as NodeJS.ErrnoException, program, cwd);
  } finally {
    for (const { writer } of [stdout, stderr]) closeSync(writer);
  }
}

/** The result counts as exited only once the command and all that it started have. */
export async function startCommand(spec: CommandSpec, signal: AbortSignal): Promise<StartedProcess> {
  const { cwd, env, readyPort, readyCommand } = spec;
  // Another server on the port would be taken for this one, and be measured in its place.
  if (readyPort !== undefined && (await reachOf(readyPort, signal)))
    throw new Error(`port ${readyPort}, which is to show that it is ready, is in use already`);
  const { leader, stdout, stderr } = await spawnLeader(spec);
  const pid = leader.pid as number;
  const strikeOff = enterInLedger({ kind: 'process', pid, isFragile: false });
  let address = hostAddress() ?? LOOPBACK;
  let lastReadyAnswer: string | undefined;
  let stopping: ReturnType<typeof stopSession> | undefined;
  let exitedBeforeStop = false;

  async function afterExit(code: number): Promise<Exit> {
    exitedBeforeStop = stopping === undefined;
    const ending = await (stopping ??= stopSession(pid, spec.graceMs));
    strikeOff();
    // A shell dies of SIGTERM at once, so its code does not show that the program which it ran had to be killed.
    return containerExit(ending === 'killed' && !exitedBeforeStop ? exitCodeOf('SIGKILL') : code);
  }
  const exited = new Promise<Exit>((resolve) => {
    leader.once('exit', (code, cause) => resolve(afterExit(code ?? exitCodeOf(cause as NodeJS.Signals))));
  });
  async function stop(graceMs: number): Promise<void> {
    // A command that has just exited by itself keeps its own exit, though Node has yet to tell of that.
    if (!readStat(pid)?.isZombie) stopping ??= stopSession(pid, graceMs);
    await exited;
  }

  return {
    get address() {
      return address;
    },
    stdout: relay(stdout, exited),
    stderr: relay(stderr, exited),
    exited,
    async isListening(polling) {
      const reach = readyPort === undefined ? undefined : await reachOf(readyPort, polling);
      if (reach === 'loopback') address = LOOPBACK;
      return reach !== undefined;
    },
    async succeeds(polling) {
      const [program = '', ...args] = readyCommand ?? [];
      const emptied = proxyOverridesOfProbe(readyCommand ?? []).map((entry) => entry.split('=') as [string, string]);
      const options = { cwd, env: { ...env, ...Object.fromEntries(emptied) }, signal: polling };
      const result = await runCommand(program, args, options);
      if (result.code !== 0) lastReadyAnswer = describeAnswer(result);
      return result.code === 0;
    },
    get lastReadyAnswer() {
      return lastReadyAnswer;
    },
    stop,
    get exitedBeforeStop() {
      return exitedBeforeStop;
    },
    remove: () => stop(0),
  };
}
