import { once } from 'node:events';
import { runCommand, spawnPlugin } from '../../deployers/shared/child-process.ts';
import { isRunning, pidIn } from '../support/pid.ts';
import { runtimeEnv, scratchFolder } from '../support/runtimes.ts';
import { writeFile } from './support/image-runtime.ts';
import { eventually, readText } from './support/open-runtime.ts';

const env = runtimeEnv();
const sh = (script) => spawnPlugin('sh', ['-c', script], { env });

test('says plainly why a program cannot run', async () => {
  const folder = scratchFolder();
  const text = writeFile(folder, 'text', '');
  const failures = [
    ['absent-program', [], {}, 'it was not found on PATH'],
    [`${folder}/absent`, [], {}, 'there is no such file'],
    [text, [], {}, 'it is not an executable file'],
    ['sh', [], { cwd: `${folder}/absent` }, `there is no folder ${folder}/absent`],
    ['sh', ['secret\0'], {}, 'an argument or a variable holds a NUL character'],
  ];
  for (const [command, args, options, why] of failures) {
    await expect(runCommand(command, args, { env, ...options })).rejects.toThrow(
      new Error(`cannot run ${command}: ${why}`),
    );
  }
});

test("gives a command's output line by line, and its exit", async () => {
  const lines = [];
  const script = 'cat; printf "\\n\\n1%%\\r2%%"; exit 4';
  const result = await runCommand('sh', ['-c', script], { env, input: 'é', onLine: (line) => lines.push(line) });
  expect(result).toEqual({ code: 4, description: 'exited with code 4', stdout: 'é\n\n1%\r2%', stderr: '' });
  expect(lines).toEqual(['é', '1%', '2%']);
});

test('ends an aborted command, even one that ignores SIGTERM, before it rejects', async () => {
  const controller = new AbortController();
  let pid;
  const onLine = (line) => {
    pid = Number(line);
    controller.abort(new Error('enough'));
  };
  const running = runCommand('sh', ['-c', 'trap "" TERM; echo $$; sleep 1000'], {
    env,
    signal: controller.signal,
    onLine,
  });
  await expect(running).rejects.toThrow(new Error('enough'));
  expect(isRunning(pid)).toBe(false);
});

test.each(['wait', 'exit'])("kills a plugin's children too, after %s", async (ending) => {
  const plugin = await sh(`sleep 1000 & echo $!; ${ending}`);
  const [pid] = await once(plugin.stdout, 'data');
  await plugin.remove();
  await eventually(() => !isRunning(pidIn(pid)));
});

test('ends the streams although a child in another session holds them', async () => {
  const escape = `
    const child = require('child_process').spawn('sleep', ['1000'], { detached: true, stdio: 'inherit' });
    console.log(child.pid);
    child.unref();`;
  const plugin = await spawnPlugin(process.execPath, ['-e', escape], { env });
  const [pid] = await Promise.all([plugin.stdout, plugin.stderr].map(readText));
  process.kill(pidIn(pid));
  expect(await plugin.exit()).toEqual({ code: 0, description: 'exited with code 0' });
});

test.each([
  ['kill -KILL $$', 'was killed by SIGKILL'],
  ['exec sleep 1000 >&-', 'closed its output without exiting'],
])('tells what became of `%s`', async (script, description) => {
  const plugin = await sh(script);
  await readText(plugin.stdout);
  expect(await plugin.exit()).toEqual({ description });
  await plugin.remove();
});
