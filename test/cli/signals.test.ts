// How the command ends on each signal, and what its watcher does afterwards.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { closingNote, openEntries, openingNote } from '../../cli/watcher/notes.ts';
import { eventually } from '../deployers/support/open-runtime.ts';
import { CLI, folderWith, startCli } from '../support/cli.ts';
import { isRunning, pidIn } from '../support/pid.ts';
import { BUSYBOX_IMAGE, describeWith, runtimeEnv } from '../support/runtimes.ts';
import { watcherOf } from '../support/watcher.ts';

/** Its step ends once the file `go` exists. Only SIGKILL ends it or its child sooner. */
const PLUGIN = `
import { spawn } from 'node:child_process';
import { existsSync, renameSync, writeFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { definePlugin, defineStep, runPlugin, t } from '${new URL('../../dist/sdk.js', import.meta.url)}';
const nothing = t.object('Nothing', {});
async function run() {
  process.on('SIGTERM', () => {});
  const child = spawn('sh', ['-c', 'trap "" TERM; exec sleep 600'], { stdio: 'ignore' });
  writeFileSync('pids.new', [process.ppid, process.pid, child.pid].join(' '));
  renameSync('pids.new', 'pids');
  while (!existsSync('go')) await sleep(20);
  return { outputId: 'success', data: {} };
}
const step = defineStep({ id: 'stay', input: nothing, outputs: { success: nothing }, cancellable: true, run });
await runPlugin(definePlugin(step));`;

function project(closureMs = 10) {
  const cwd = folderWith({
    'plugin.mjs': PLUGIN,
    'workflow.yaml': `
steps: {a: {plugin: {node: plugin.mjs}, closure_wait_timeout: ${closureMs}}}
outputs: {success: !expr $.steps.a.outputs.success}`,
  });
  const read = (name: string) => (existsSync(join(cwd, name)) ? readFileSync(join(cwd, name), 'utf8') : '');
  return {
    cwd,
    read,
    finishStep: () => folderWith({ go: '' }, cwd),
    async running() {
      await eventually(() => read('pids'));
      const [command, ...step] = read('pids').split(' ').map(pidIn);
      return { command, step, watcher: watcherOf(command) };
    },
  };
}

const allEnd = (pids: number[]) => eventually(() => !pids.some(isRunning));

test('SIGQUIT cleans up', async () => {
  const at = project();
  const run = startCli([], at);
  const { step, watcher } = await at.running();
  run.child.kill('SIGQUIT');
  expect(await run.done).toMatchObject({ code: 3, stderr: expect.stringContaining('SIGQUIT: closing all steps') });
  await allEnd([...step, watcher]);
});

test('SIGHUP does not end a run that has no terminal', async () => {
  const at = project();
  const run = startCli([], at);
  const { watcher } = await at.running();
  run.child.kill('SIGHUP');
  await run.printed(/SIGHUP: ignored/);
  at.finishStep();
  expect((await run.done).code).toBe(0);
  await allEnd([watcher]);
});

test("after SIGKILL the watcher ends a local plugin's processes, and then itself", async () => {
  const at = project();
  const run = startCli([], at);
  const { step, watcher } = await at.running();
  run.child.kill('SIGKILL');
  await allEnd([watcher]);
  expect(step.filter(isRunning)).toEqual([]);
});

test('after a third signal the watcher does the same', async () => {
  const at = project(600_000);
  const run = startCli([], at);
  const { step, watcher } = await at.running();
  for (const said of [/closing all steps/, /once more exits/, /removed in the background/]) {
    run.child.kill('SIGINT');
    await run.printed(said);
  }
  expect((await run.done).code).toBe(1);
  await allEnd([watcher]);
  expect(step.filter(isRunning)).toEqual([]);
});

test('resuming a run that another is resuming warns', async () => {
  const at = project();
  const start = (...flags: string[]) => startCli(['--log-format=json', ...flags], at);
  const first = start();
  const { runId } = await first.event({ type: 'run-started' });
  first.child.kill('SIGINT');
  await first.done;
  const second = start(`--resume=${runId}`);
  const rival = (await second.event({ type: 'run-started' })).runId;
  await second.event({ activity: 'running' });
  const third = start(`--resume=${runId}`);
  await third.event({ type: 'run-started' });
  at.finishStep();
  expect((await second.done).stderr).not.toContain('already being resumed');
  expect((await third.done).stderr).toContain(`run ${runId} is already being resumed by run ${rival}`);
});

test('the notes give what is still open, without a line that was cut off', () => {
  const path = (name: string) => ({ kind: 'path', path: name }) as const;
  const notes = openingNote(1, path('a')) + openingNote(12, path('b')) + closingNote(12);
  for (const cut of [closingNote(12).slice(0, 1), openingNote(13, path('c')).slice(0, -9)])
    expect(openEntries(notes + cut)).toEqual([path('a')]);
});

describeWith('podman', 'an interrupted container', () => {
  test('is not said to have failed', async () => {
    const cwd = folderWith({
      'workflow.yaml': `
steps:
  sweep:
    repeat: 2
    steps:
      stay: {image: ${BUSYBOX_IMAGE}, run: 'trap "exit 7" TERM; echo up; sleep 600 & wait'}`,
    });
    const run = startCli(['--debug'], { cwd });
    await run.printed(/stay\tup\n/);
    run.child.kill('SIGINT');
    const { stderr } = await run.done;
    expect(stderr).toContain('step=sweep[0].stay\twas cut short: the container exited with code 7');
    expect(stderr).not.toContain('failed: ');
  });
});

describeWith('python', 'when its terminal closes', () => {
  /** Types a line into an interactive shell, and closes the terminal once its own stdin ends. */
  const TERMINAL = `
import os, pty, sys
pid, terminal = pty.fork()
if pid == 0:
    os.execvp('bash', ['bash', '--norc', '-i'])
os.write(terminal, sys.argv[1].encode() + b'\\n')
sys.stdin.read()
os.close(terminal)
os.waitpid(pid, 0)`;

  async function hangUpOn(line: string, at = project()) {
    const env = { ...runtimeEnv(), NODE: process.execPath, CLI, HISTFILE: '/dev/null' };
    const terminal = spawn('python3', ['-c', TERMINAL, line], { cwd: at.cwd, env });
    const pids = await at.running();
    terminal.stdin.end();
    await once(terminal, 'exit');
    return { ...at, ...pids };
  }

  test('a run under nohup goes on', async () => {
    const { read, finishStep, command } = await hangUpOn('nohup "$NODE" "$CLI" >out 2>err &');
    await eventually(() => read('err').includes('SIGHUP'));
    finishStep();
    await allEnd([command]);
    expect(read('out')).toContain('output_id: success');
  });

  test('a run in the foreground cleans up, and no further SIGHUP hastens that', async () => {
    const { read, finishStep, command, step } = await hangUpOn('"$NODE" "$CLI" >out 2>err', project(600_000));
    await eventually(() => read('err').includes('SIGHUP: closing all steps'));
    process.kill(command, 'SIGHUP');
    process.kill(command, 'SIGINT');
    await eventually(() => read('err').includes('SIGINT: still cleaning up'));
    finishStep();
    await allEnd([command, ...step]);
    expect(read('err')).not.toMatch(/exiting without|SIGHUP: still|Assertion/);
  });
});
