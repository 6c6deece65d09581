// Steps that run on this machine.
import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync, readlinkSync, statSync } from 'node:fs';
import { createServer, type AddressInfo } from 'node:net';
import { join } from 'node:path';
import { readStat } from '../../util/process-identity.ts';
import { CLI, folderWith, runCli, startCli } from '../support/cli.ts';
import { describeWith, runtimeEnv } from '../support/runtimes.ts';
import { configFor, container } from './containers.ts';
import { endings, outputOf, refusalOf, run, workflow } from './support.ts';

const host = (script: string, keys = '') => `{host: true, run: ${JSON.stringify(script)}, ${keys}}`;
const runSteps = (steps: Record<string, string>, options = {}) =>
  run(workflow(steps, endings(...Object.keys(steps))), options);
const isRunning = (pid: string) => readStat(Number(pid))?.isZombie === false;
const pidsIn = (folder: string) => readFileSync(join(folder, 'pids'), 'utf8').trim().split('\n');

/** Leaves a child in its own group, one in another group, and one that ignores SIGTERM. */
const SPAWN = `echo $$ >pids; sleep 600 & echo $! >>pids; timeout 600 sleep 600 & echo $! >>pids
trap '' TERM; sleep 600 & echo $! >>pids; trap - TERM; echo up`;

async function listen() {
  const server = createServer();
  await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve));
  return { port: (server.address() as AddressInfo).port, close: () => new Promise((resolve) => server.close(resolve)) };
}

async function webServer(bind: string) {
  const { port, close } = await listen();
  await close();
  const script = `require('http').createServer((_, reply) => reply.end('hello')).listen(${port}, '${bind}')`;
  return { port, step: `{host: true, command: [node, -e, ${JSON.stringify(script)}], ready: {port: ${port}}}` };
}

test.each([
  ['workdir: /proc/x/y', [], 'cannot make its working folder /proc/x/y: no such file or directory'],
  ['workdir: workflow.yaml', [], 'workflow.yaml: file already exists'],
  ['artifacts: [out]', ['--artifacts=/proc/x'], 'cannot make the folder for its artifacts'],
])('with %s fails at once, since the folder cannot be made', async (keys, flags, why) => {
  const cwd = folderWith({ 'workflow.yaml': `steps: {a: ${host('touch out', keys)}}` });
  expect(await runCli(flags, { cwd })).toMatchObject({ code: 3, stderr: expect.stringContaining(why) });
});

test("starts in the context folder with the engine's environment, and has a container step's outputs", async () => {
  const { data, folder } = await runSteps(
    {
      here: host('pwd; echo $OUTER $OWN | tee /dev/stderr; cat', 'env: {OWN: 2}'),
      there: host('pwd', 'workdir: new/folder'),
      listed: host('exit 99', 'exit_codes: [99]'),
      piped: host('(exit 3) | cat'),
      missing: '{host: true, command: [no-such-program]}',
    },
    { engine: { env: { ...runtimeEnv(), OUTER: '1' } } },
  );
  expect(data.here.outputs.success).toEqual({
    exit_code: 0,
    stdout: `${folder}\n1 2\n`,
    stderr: '1 2\n',
    artifacts: {},
  });
  expect(data.there.outputs.success.stdout).toBe(`${folder}/new/folder\n`);
  expect(data.listed.outputs.success.exit_code).toBe(99);
  expect(data.piped.outputs.error.exit_code).toBe(3);
  expect(data.missing.crashed.error.output).toBe(
    'it could not start: cannot run no-such-program: it was not found on PATH',
  );
});

test('is given values as arguments and variables, which no shell reads', async () => {
  const text = `$(touch made) \`touch made\`; touch made ' " \\n * $HOME`;
  const steps = {
    variable: host('printf %s "$V"', 'env: {V: !expr $.input.v}'),
    argument: `{host: true, command: [printf, "%s", !expr $.input.v]}`,
  };
  const { data, folder } = await run(
    workflow(steps, endings('variable', 'argument'), '{v: {type: {type_id: string}}}'),
    {
      input: { v: text },
    },
  );
  expect([data.variable.outputs.success.stdout, data.argument.outputs.success.stdout]).toEqual([text, text]);
  expect(existsSync(join(folder, 'made'))).toBe(false);
});

test('keeps copies of its artifacts, from its working folder', async () => {
  const script = 'mkdir out; echo 1 >out/a; ln -s a out/b; ln -s ../c out/up; mkfifo out/pipe; echo 2 >c';
  const { data, warnings, artifactsFolder } = await runSteps({
    kept: host(script, 'workdir: work, artifacts: [out, ./c, {path: core, optional: true}]'),
    lacking: host('true', 'artifacts: [absent]'),
    nested: host('true', 'artifacts: [artifacts]'),
  });
  const { out, c } = data.kept.outputs.success.artifacts;
  expect(out.startsWith(artifactsFolder)).toBe(true);
  expect([readdirSync(out), readlinkSync(join(out, 'b')), readFileSync(c, 'utf8')]).toEqual([['a', 'b'], 'a', '2\n']);
  expect(warnings).toEqual([expect.stringMatching(/left out: (?=.*"out\/pipe")(?=.*"out\/up")/)]);
  expect(data.lacking.crashed.error.output).toMatch(/^the artifact absent does not exist/);
  expect(data.nested.crashed.error.output).toMatch(/it holds the folder that artifacts are saved in$/);
});

test('keeps the bytes of the names in an artifact, and a private file private', async () => {
  const { data } = await runSteps({
    job: host('mkdir out; umask 077; echo >out/$(printf "x\\350")', 'artifacts: [out]'),
  });
  const { out } = data.job.outputs.success.artifacts;
  expect(readdirSync(out, 'latin1')).toEqual(['x\xe8']);
  expect(statSync(Buffer.from(`${out}/x\xe8`, 'latin1')).mode & 0o777).toBe(0o600);
});

test('is retried', async () => {
  const flaky = host('echo >>tries; test $(wc -l <tries) = 2', 'retry: {attempts: 3, when: [error]}');
  const { data, ofType } = await runSteps({ flaky });
  expect([data.flaky.outputs.success.exit_code, ofType('step-retrying').length]).toEqual([0, 1]);
});

describe('leaves no process behind', () => {
  const GRACE = 'closure_wait_timeout: 100';

  test.each([
    ['it exits', host(SPAWN, GRACE)],
    ['its duration is over', host(`${SPAWN}; wait`, `ready: {log: up}, duration: 0s, ${GRACE}`)],
    ['it times out', host(`${SPAWN}; wait`, `timeout: 2s, ${GRACE}`)],
    ['it is interrupted', host(`${SPAWN}; echo interrupt; wait`, GRACE)],
  ])('once %s', async (_, job) => {
    const onEvent = (event, interrupt) => event.message === 'interrupt' && interrupt();
    const { folder } = await runSteps({ job }, { onEvent });
    expect(pidsIn(folder)).toHaveLength(4);
    await until(() => !pidsIn(folder).some(isRunning));
  });

  test('once the engine is killed', async () => {
    const cwd = folderWith({ 'workflow.yaml': `steps: {job: ${host(`${SPAWN}; wait`, 'ready: {log: up}')}}` });
    const { child, printed } = startCli([], { cwd });
    await printed(/running/);
    expect(pidsIn(cwd).map(isRunning)).toEqual([true, true, true, true]);
    child.kill('SIGKILL');
    await until(() => !pidsIn(cwd).some(isRunning));
  });

  /** The end of a process that is not our child gives no event. */
  async function until(isMet: () => boolean) {
    while (!isMet()) await new Promise((resolve) => setTimeout(resolve, 20));
  }
});

test('lets a program under its shell finish after SIGTERM', async () => {
  const monitor = `trap 'sleep 0.3; echo whole >file; exit' TERM; echo up; sleep 600 & wait`;
  const keys = `env: {M: ${JSON.stringify(monitor)}}, ready: {log: up}, duration: 0s, artifacts: [file]`;
  const { data } = await runSteps({ job: host('sh -c "$M"; true', keys) });
  expect(readFileSync(data.job.outputs.success.artifacts.file, 'utf8')).toBe('whole\n');
});

test('serves another step, once its port or its command says that it is ready', async () => {
  const { port, step: web } = await webServer('127.0.0.1');
  const fetch = `fetch('http://' + process.argv[1] + ':${port}').then((r) => r.text()).then(console.log)`;
  const { data } = await runSteps({
    web,
    slow: host('sleep 0.2; touch flag; sleep 600', 'ready: {command: [test, -e, flag]}'),
    get: `{host: true, command: [node, -e, "${fetch}", !expr $.steps.web.starting.started.address], services: [web]}`,
    look: host('ls flag', 'services: [slow]'),
  });
  expect([data.get.outputs.success.stdout, data.look.outputs.success.stdout]).toEqual(['hello\n', 'flag\n']);
});

test('does not take a server that was there before for itself', async () => {
  const { port, close } = await listen();
  const { data } = await runSteps({ web: host('sleep 600', `ready: {port: ${port}}`) }).finally(close);
  expect(data.web.crashed.error.output).toMatch(/is in use already$/);
});

test('runs again in a resumed run, unless its `resume` trusts the earlier result', async () => {
  const steps = `steps:
  plain: ${host('echo plain >>ran')}
  trusted: ${host('echo trusted >>ran', 'resume: restart')}
finally:
  undo: ${host('echo undo >>undone', 'undoes: plain')}`;
  const cwd = folderWith({ 'workflow.yaml': steps });
  expect([(await runCli([], { cwd })).code, (await runCli(['--resume'], { cwd })).code]).toEqual([0, 0]);
  const linesOf = (name: string) => readFileSync(join(cwd, name), 'utf8').trim().split('\n').sort();
  expect([linesOf('ran'), linesOf('undone')]).toEqual([
    ['plain', 'plain', 'trusted'],
    ['undo', 'undo'],
  ]);
});

test('--show-output logs what a step prints while it runs, and nothing else of --debug', async () => {
  const cwd = folderWith({
    'workflow.yaml': `steps: {job: ${host('echo early; until [ -e go ]; do sleep 0.05; done')}}`,
  });
  const { printed, done } = startCli(['--show-output'], { cwd });
  await printed(/step=job\tearly\n/);
  folderWith({ go: '' }, cwd);
  const { code, stderr } = await done;
  expect([code, stderr.match(/\tdebug\t.*/g)]).toEqual([0, ['\tdebug\tstep=job\tearly']]);
});

test('is governed by allowedDeployers', async () => {
  const text = `steps: {a: ${host('true')}}`;
  expect(await refusalOf(text, { engine: { allowedDeployers: ['builtin'] } })).toEqual([
    'this engine runs no host steps: its allowedDeployers lacks "host"',
  ]);
  expect((await outputOf(text, { engine: { allowedDeployers: ['host'] } })).a.exit_code).toBe(0);
});

test.each([
  ['{host: false, run: a}', '"host" can only be true'],
  ['{host: true}', 'steps.a needs "command" or "run"'],
  ['{kind: host, run: a}', 'steps.a lacks the required field "host"'],
  ['{host: true, image: a}', 'steps.a has no key "host"'],
  ['{host: true, run: a, resources: {cpus: 1}}', 'steps.a has no key "resources"'],
  ['{host: true, run: a, artifacts: [.]}', 'steps.a.artifacts[0] must be a path that ends in a name, not "."'],
])('%s is refused', async (step, message) => {
  expect(await refusalOf(`steps: {a: ${step}}`, { config: configFor('podman') })).toEqual([message]);
});

describeWith('podman', 'beside containers', () => {
  test('serves a container by its name, and reaches one by its address', async () => {
    const { port, step: web } = await webServer('0.0.0.0');
    const steps = {
      web,
      inner: container(`run: wget -qO- http://web:${port}, services: [web]`),
      sim: container(`run: "trap exit TERM; echo hi >/tmp/a; httpd -f -h /tmp & wait", ready: {port: 80}`),
      outer: host(
        'busybox wget -qO- http://$SIM/a',
        'env: {SIM: !expr $.steps.sim.starting.started.address}, services: [sim]',
      ),
    };
    const { data } = await runSteps(steps, { config: configFor('podman') });
    expect([data.inner.outputs.success.stdout, data.outer.outputs.success.stdout]).toEqual(['hello', 'hi\n']);
  });

  test('names a read-only disk as the reason why artifacts cannot be kept', () => {
    const cwd = folderWith({ 'workflow.yaml': `steps: {a: ${host('true', 'artifacts: [a]')}}`, 'disk/.keep': '' });
    const script = 'mount -t tmpfs -o ro tmpfs disk && exec "$@" --artifacts disk/new';
    const { stderr } = spawnSync('unshare', ['-rm', 'sh', '-c', script, 'sh', process.execPath, CLI], {
      cwd,
      env: runtimeEnv(),
      encoding: 'utf8',
    });
    expect(stderr).toMatch(/cannot make the folder for its artifacts: .*read-only file system/);
  });
});
