import { spawnSync } from 'node:child_process';

test('right steps compile, and wrong ones do not', () => {
  const options =
    '--ignoreConfig --noEmit --strict --noUncheckedIndexedAccess --skipLibCheck --allowImportingTsExtensions --types node';
  const target = '--target es2023 --module nodenext';
  const files = ['typing', 'sampler'].map((name) => `test/sdk/fixtures/${name}.ts`);
  const args = ['node_modules/typescript/bin/tsc', ...`${options} ${target}`.split(' '), ...files];
  const { stdout, stderr } = spawnSync(process.execPath, args, { encoding: 'utf8' });
  // Mistakes in the sources themselves are the linter's to report.
  expect((stdout + stderr).split('\n').filter((line) => /^(?:test\/|error)/.test(line))).toEqual([]);
});
