import { existsSync, readFileSync, realpathSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { nodeDeployer } from '../../src/deployers/node.ts';
import { toPlain } from '../../src/schema/plain.ts';
import { bundleSampler } from '../sdk/bundle.ts';
import { connect, launch, never, openRuntime } from '../sdk/connect.ts';
import { scratchFolder } from '../support/runtimes.ts';

const folder = realpathSync(scratchFolder());

function isRunning(pid) {
  try {
    // A process that nobody has collected yet still answers.
    return process.kill(pid, 0) && !(existsSync('/proc') && readFileSync(`/proc/${pid}/stat`, 'utf8').includes(') Z'));
  } catch {
    return false;
  }
}

test('runs a file in the context folder, and removal ends what it started', async () => {
  await bundleSampler(folder);
  const { plugin, connection } = await connect(nodeDeployer, './plugin.mjs', folder);
  const started = toPlain((await connection.run('a', 'daemon', new Map())).data);
  expect([started.folder, isRunning(Number(started.pid))]).toEqual([folder, true]);
  await plugin.remove();
  while (isRunning(Number(started.pid))) await setImmediate();
  expect(await plugin.exit()).toEqual({ description: 'was killed by SIGKILL' });
});

test('identifies a file by its content', async () => {
  const runtime = await openRuntime(nodeDeployer, folder);
  const identify = (content) => {
    writeFileSync(join(folder, 'changing.mjs'), content);
    return runtime.identify('changing.mjs', never);
  };
  const first = await identify('1');
  expect(await identify('2')).not.toBe(first);
  expect(await identify('1')).toBe(first);
  expect(await runtime.identify('missing.mjs', never)).toBeUndefined();
});

test.each([
  ['--version', `there is no plugin file ${folder}/--version`],
  ['.', `${folder} is not a file; give the plugin's JavaScript file as src`],
])('refuses %s', async (src, message) => {
  await expect(launch(nodeDeployer, src, folder)).rejects.toThrow(new Error(message));
});
