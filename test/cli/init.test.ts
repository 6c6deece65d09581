import { existsSync, readFileSync, symlinkSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { TAGS } from '../../engine/load/document.ts';
import { folderWith, runCli } from '../support/cli.ts';

const read = (...path) => readFileSync(join(...path), 'utf8');
const schemaOf = (...path) => /^# yaml-language-server: \$schema=(.*)/.exec(read(...path))[1];

test('writes a workflow that runs with only Node, and tells an editor its schema and every tag', async () => {
  const cwd = folderWith({});
  expect(await runCli(['init'], { cwd })).toEqual({
    code: 0,
    stdout: 'wrote workflow.yaml\nwrote .vscode/settings.json\nto run it: arcaflow run\n',
    stderr: '',
  });
  expect((await runCli(['run', '--set', 'name=Ada'], { cwd, env: { PATH: '' } })).stdout).toMatch(/Hello,? Ada!/);
  expect(JSON.parse(read(resolve(cwd, schemaOf(cwd, 'workflow.yaml')))).title).toBe('Arcaflow workflow');
  const tags = JSON.parse(read(cwd, '.vscode/settings.json'))['yaml.customTags'].map((tag) => tag.split(' ')[0]);
  expect(tags.sort()).toEqual(TAGS.toSorted());
});

test("takes a folder or a file, and refers to the project's own copy of the schema", async () => {
  const cwd = folderWith({ 'node_modules/arcaflow-ts/dist/schemas/workflow.json': '{}' });
  expect((await runCli(['init', 'a b/c'], { cwd })).stdout).toContain(
    "to run it: arcaflow run 'a b/c/workflow.yaml'\n",
  );
  await runCli(['init', 'bench.yaml'], { cwd });
  expect(schemaOf(cwd, 'a b/c/workflow.yaml')).toBe('../../node_modules/arcaflow-ts/dist/schemas/workflow.json');
  expect(schemaOf(cwd, 'bench.yaml')).toBe('node_modules/arcaflow-ts/dist/schemas/workflow.json');
});

test('overwrites nothing, and writes through no link', async () => {
  const cwd = folderWith({ 'workflow.yaml': 'mine', '.vscode/settings.json': 'mine too' });
  symlinkSync('absent', join(cwd, 'link.yaml'));
  expect(await runCli(['init'], { cwd })).toMatchObject({ code: 1, stderr: expect.stringContaining('exists already') });
  expect((await runCli(['init', 'link.yaml'], { cwd })).code).toBe(1);
  expect(await runCli(['init', 'new.yaml'], { cwd })).toMatchObject({
    code: 0,
    stderr: expect.stringContaining('it needs "yaml.customTags"'),
  });
  expect([read(cwd, 'workflow.yaml'), read(cwd, '.vscode/settings.json')]).toEqual(['mine', 'mine too']);
  expect(existsSync(join(cwd, 'absent'))).toBe(false);
});
