import { execFile } from 'node:child_process';
import { appendFileSync, copyFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { CLI, folderWith } from '../support/cli.ts';

const folder = folderWith({
  'spy.cjs': `
    const vm = require('node:vm');
    vm.Script = class extends vm.Script {
      constructor(...args) {
        super(...args);
        console.error({ undefined: 'not offered', true: 'rejected', false: 'used' }[this.cachedDataRejected]);
      }
    };`,
});

async function fateOfCache(node: string) {
  const args = ['--require', './spy.cjs', CLI, '--version'];
  return (await promisify(execFile)(node, args, { cwd: folder, env: {} })).stderr.trim();
}

test('the Node that made the code cache uses it', async () => {
  expect(await fateOfCache(process.execPath)).toBe('used');
});

test('another binary is not offered it, even if its version is the same', async () => {
  const other = join(folder, 'node');
  copyFileSync(process.execPath, other);
  appendFileSync(other, '\0');
  expect(await fateOfCache(other)).toBe('not offered');
});
