// That the program still compiles is tested in install.test.ts, against the types in the package.
import { transformSync } from 'esbuild';
import { execFile } from 'node:child_process';
import { readFileSync, symlinkSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { promisify } from 'node:util';
import { folderWith } from '../support/cli.ts';

const OUTPUT = `output_data:
    a: HELLO!
    b: '{"text":"HI!"}{"text":"HI!"}'
    c: one two
    d: 42
output_id: success
`;

test('a program for the first release, with its own providers and deployer, runs and resumes as it did', async () => {
  const { code } = transformSync(readFileSync('test/package/fixtures/first-release.ts', 'utf8'), { loader: 'ts' });
  const cwd = folderWith({ 'program.mjs': code, 'node_modules/.keep': '' });
  symlinkSync(resolve('.'), join(cwd, 'node_modules/arcaflow-ts'));
  const { stdout } = await promisify(execFile)(process.execPath, ['program.mjs'], { cwd, env: {} });
  const [before, first, second] = stdout.split(OUTPUT);
  expect([before, first]).toEqual(['', 'reused: \n']);
  // The first release ran `a` again, since its provider only peeks at its fields. To reuse more breaks no promise.
  expect(second).toMatch(/^reused: (a,)?c,d\n$/);
});
