import { execFile } from 'node:child_process';
import { appendFileSync, chmodSync, copyFileSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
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

async function fateOfCache(node: string, env = {}) {
  const args = ['--require', './spy.cjs', CLI, '--version'];
  return (await promisify(execFile)(node, args, { cwd: folder, env })).stderr.trim();
}

test('the Node that made the code cache uses it', async () => {
  expect(await fateOfCache(process.execPath)).toBe('used');
});

describe('another binary, even if its version is the same', () => {
  const other = join(folder, 'node');
  beforeAll(() => {
    copyFileSync(process.execPath, other);
    appendFileSync(other, '\0');
  });

  test('is not offered it', async () => expect(await fateOfCache(other)).toBe('not offered'));

  test.each([
    ['is damaged', (path) => writeFileSync(path, readFileSync(path).fill(7, 100_000, 100_004))],
    ['is empty', (path) => writeFileSync(path, '')],
    ['others may write to', (path) => chmodSync(path, 0o666)],
  ])('keeps its own, and replaces one that %s', async (_, spoil) => {
    const HOME = folderWith({});
    const twoRuns = async () => [await fateOfCache(other, { HOME }), await fateOfCache(other, { HOME })];
    expect(await twoRuns()).toEqual(['not offered', 'used']);
    const caches = join(HOME, '.cache/arcaflow/code');
    spoil(join(caches, readdirSync(caches)[0]));
    expect(await twoRuns()).toEqual(['not offered', 'used']);
  });
});
