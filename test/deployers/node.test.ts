import { realpathSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { nodeDeployer } from '../../deployers/node/index.ts';
import { toPlain } from '../../schema/plain.ts';
import { bundleSampler } from '../sdk/bundle.ts';
import { connect, launch, never, openRuntime } from '../sdk/connect.ts';
import { isRunning, pidIn } from '../support/pid.ts';
import { scratchFolder } from '../support/runtimes.ts';
import { eventually } from './support/open-runtime.ts';

const folder = realpathSync(scratchFolder());

test('runs a file in the context folder, and removal ends what it started', async () => {
  await bundleSampler(folder);
  const { plugin, connection } = await connect(nodeDeployer, './plugin.mjs', folder);
  const started = toPlain((await connection.run('a', 'daemon', new Map())).data);
  const pid = pidIn(String(started.pid));
  expect([started.folder, isRunning(pid)]).toEqual([folder, true]);
  await plugin.remove();
  await eventually(() => !isRunning(pid));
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
