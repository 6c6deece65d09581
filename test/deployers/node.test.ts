import { realpathSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { nodeDeployer } from '../../deployers/node/index.ts';
import { toPlain } from '../../schema/plain.ts';
import { bundleSampler } from '../sdk/bundle.ts';
import { connect, launch, never, openRuntime } from '../sdk/connect.ts';
import { folderWith } from '../support/cli.ts';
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
  ["import { a } from './a.mjs';", { 'a.mjs': "export * from './b.mjs';" }, 'b.mjs'],
  ["await import('./a.cjs');", { 'a.cjs': "require('./b');" }, 'b.json'],
  ["import 'p';", { 'node_modules/p/package.json': '{"exports": {"import": "./a.mjs"}}' }, 'node_modules/p/a.mjs'],
])('the identity of %s changes with what it imports', async (text, files, changing) => {
  const at = folderWith({ 'plugin.mjs': text, ...files });
  const identify = async (changes) =>
    (await openRuntime(nodeDeployer, folderWith(changes, at))).identify('plugin.mjs', never);
  const first = await identify({ [changing]: '1' });
  expect(await identify({ 'unrelated.mjs': '' })).toBe(first);
  expect(await identify({ [changing]: '2' })).not.toBe(first);
});

test.each(['import(name)', "require('./' + name)", 'import(`./${name}.js`)'])(
  'no two runs agree on %s',
  async (text) => {
    const at = folderWith({ 'plugin.mjs': text });
    const identify = async () => (await openRuntime(nodeDeployer, at)).identify('plugin.mjs', never);
    expect(await identify()).not.toBe(await identify());
  },
);

test.each([
  ['--version', `there is no plugin file ${folder}/--version`],
  ['.', `${folder} is not a file; give the plugin's JavaScript file as src`],
])('refuses %s', async (src, message) => {
  await expect(launch(nodeDeployer, src, folder)).rejects.toThrow(new Error(message));
});
