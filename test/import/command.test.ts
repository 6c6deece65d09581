import { chmodSync, cpSync, readFileSync, realpathSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { folderWith, runCli } from '../support/cli.ts';
import { packImage } from '../support/image-archive.ts';
import { BUSYBOX_IMAGE, describeWith, loadImage, pythonPath, rigPath, runtimeCommand } from '../support/runtimes.ts';

const fixture = (name) => readFileSync(`test/import/fixtures/${name}`, 'utf8');
const RIGELFILE = fixture('Rigelfile');

test.each([
  [['missing'], 1, 'cannot read the Rigelfile "missing"'],
  [['--sequence', 'tests'], 1, 'did you mean "test"?'],
  [['--job', 'watch'], 1, 'Rigelfile:29:18: error: nothing before this job gives data.simulation_address'],
  [['--job', 'a', '--sequence', 'b'], 2, 'give --sequence or --job, not both'],
])('import %j prints no workflow', async (args, code, message) => {
  const result = await runCli(['import', ...args], { cwd: folderWith({ Rigelfile: RIGELFILE }) });
  expect(result).toEqual({ code, stdout: '', stderr: expect.stringContaining(message) });
});

test('a workflow that the engine refuses is not printed', async () => {
  const cwd = folderWith({ Rigelfile: RIGELFILE.replace('/scripts, ro', 'scripts') });
  expect(await runCli(['import'], { cwd })).toEqual({
    code: 1,
    stdout: '',
    stderr: expect.stringContaining('must be SOURCE:/TARGET'),
  });
});

describeWith('podman', 'a converted dependency', () => {
  const component = (name, image, script) =>
    `{plugin: rigel.plugins.core.ComposePlugin, with: {components: [{name: ${name}, image: "${image}", command: [sh, -c, "${script}"], artifacts: [/absent]}]}}`;
  const Rigelfile = `
application: {distro: jazzy}
vars: {image: ${BUSYBOX_IMAGE}}
jobs:
  helper: ${component('helper', '{{ vars.image }}', 'exit 1')}
  first: ${component('first', BUSYBOX_IMAGE, 'sleep 1')}
  second: ${component('second', BUSYBOX_IMAGE, 'echo second ran')}
sequences: {s: {stages: [{dependencies: [helper], jobs: [first]}, {jobs: [second]}]}}`;

  test('may fail while the jobs go on, but the run does not pass if they never ran', async () => {
    const cwd = folderWith({ Rigelfile });
    folderWith({ 'workflow.yaml': (await runCli(['import'], { cwd })).stdout }, cwd);
    expect(await runCli([], { cwd })).toMatchObject({ code: 0, stdout: expect.stringContaining('second ran') });
    expect(await runCli(['--set=image=localhost/absent:1'], { cwd })).toMatchObject({ code: 3 });
  });
});

describeWith('podman', 'a Rigelfile with a matrix, a dependency, a requirement and a CSV check', () => {
  const MASTER_IMAGE = 'localhost/ros:noetic-stand-in';
  const cwd = folderWith({
    Rigelfile: RIGELFILE,
    'scripts/cart.py': fixture('cart.py'),
    'config.yaml': 'deployers: {image: {deployer_name: podman, deployment: {imagePullPolicy: Never}}}',
  });
  const run = (...args) => runCli(['run', '--config', 'config.yaml', ...args], { cwd });

  beforeAll(async () => {
    // The cart's image has only Python, and a ROS 1 component needs a shell too.
    cpSync(rigPath('busybox/bin'), join(cwd, 'bin'), { recursive: true, verbatimSymlinks: true });
    symlinkSync(realpathSync(pythonPath()), join(cwd, 'bin/python3'));
    const layer = folderWith({ 'bin/roscore': '#!/bin/sh\ntrap exit TERM\nhttpd -f -p 11311 &\nwait\n' });
    chmodSync(join(layer, 'bin/roscore'), 0o755);
    await loadImage('podman', packImage([rigPath('busybox'), layer], MASTER_IMAGE, { Env: ['PATH=/bin'] }));
    const { code, stdout, stderr } = await runCli(['import', 'Rigelfile'], { cwd });
    expect({ code, stderr }).toEqual({
      code: 0,
      stderr: expect.stringContaining('Rigelfile:27:13: warning: the ros plugin is stricter'),
    });
    folderWith({ 'workflow.yaml': stdout }, cwd);
  });
  afterAll(() => runtimeCommand('podman', 'rmi', MASTER_IMAGE));

  test('converts and passes', async () => {
    const { code, stdout } = await run();
    expect({ code, stdout }).toEqual({
      code: 0,
      stdout: expect.stringMatching(/"0" on line 3 meets.*"0\.5" on line 3 meets/s),
    });
  });

  test.each([
    ['limit=0', '/speed'],
    ['max_error=0.25', '"0.5" on line 3 is above the maximum of 0.25'],
  ])('fails with %s', async (setting, cause) => {
    expect(await run('--set', setting)).toMatchObject({ code: 3, stdout: '', stderr: expect.stringContaining(cause) });
  });
});
