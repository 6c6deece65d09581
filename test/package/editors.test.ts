// The editor set-up exactly as the manual gives it, under the real YAML language server.
import { mkdirSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { TAGS } from '../../engine/load/document.ts';
import { blocksOf } from '../docs/blocks.ts';
import { folderWith } from '../support/cli.ts';
import { openEditor } from './language-server.ts';

const read = (path: string) => readFileSync(path, 'utf8');
const filesIn = (folder: string, ending: string) =>
  readdirSync(folder, { recursive: true, encoding: 'utf8' })
    .filter((name) => name.endsWith(ending))
    .map((name) => join(folder, name));

const guide = blocksOf(read('docs/guides/editors.md'));
const settings = JSON.parse(guide.find(({ tags }) => tags.file === '.vscode/settings.json').text);
const isWorkflow = ({ text }) => /^steps:/m.test(text);

const examples = filesIn('workflows', '.yaml').map((place) => ({ place, text: read(place) }));
const samples = ['README.md', ...filesIn('docs', '.md')].flatMap((page) =>
  blocksOf(read(page))
    .filter(({ language }) => language === 'yaml')
    .map(({ info, line, text }) => ({
      place: `${page}:${line}`,
      isConfig: info === 'yaml config',
      text: info === 'yaml steps' ? `steps:\n${text.replace(/^(?=.)/gm, '  ')}` : text,
    })),
);

let editor: Awaited<ReturnType<typeof openEditor>>;
let count = 0;
const fresh = (name: string) => `${count++}/${name}`;

beforeAll(async () => {
  const folder = folderWith({});
  mkdirSync(join(folder, 'node_modules'));
  symlinkSync(resolve('.'), join(folder, 'node_modules/arcaflow-ts'));
  editor = await openEditor(folder, settings);
});
afterAll(() => editor.close());

/** All at once, since the server waits a moment after each file is opened. */
async function marksOn(files: { place: string; text: string }[], name: string): Promise<string[]> {
  const marks = files.map(async ({ place, text }) =>
    (await editor.marks(fresh(name), text)).map((mark) => `${place} ${mark}`),
  );
  return (await Promise.all(marks)).flat();
}

test('the set-up names every tag', () => {
  expect(settings['yaml.customTags'].map((tag) => tag.split(' ')[0]).sort()).toEqual(TAGS.toSorted());
});

test('nothing is marked in any example, or in any workflow of the manual', async () => {
  // The page on diagnostics shows mistakes.
  const workflows = [...examples, ...samples]
    .filter(isWorkflow)
    .filter(({ place }) => !place.includes('diagnostics.md'));
  expect(workflows.length).toBeGreaterThan(20);
  expect(await marksOn(workflows, 'workflow.yaml')).toEqual([]);
});

test('nothing is marked in any config of the manual', async () => {
  const configs = samples.filter(({ isConfig }) => isConfig);
  expect(configs.length).toBeGreaterThan(3);
  expect(await marksOn(configs, 'config.yaml')).toEqual([]);
});

test.each([
  ['workflow.yaml', 'steps:\n  a:\n    image: a\n    scrpt: b\n', '4: Property scrpt is not allowed.'],
  [
    'bench.workflow.yaml',
    'input:\n  n: {type: bool, min: 1}\nsteps: {a: {image: a}}',
    '2: Property min is not allowed.',
  ],
  ['config.yaml', 'launches: {max_in_flight: 0}', '1: Value is below the minimum of 1.'],
])('a mistake in %s is marked', async (name, text, mark) => {
  expect(await editor.marks(fresh(name), text)).toEqual([mark]);
});

test.each([
  ['steps:\n  a:\n    repeat: 2\n    steps:\n      b:\n        image: a\n        ', 'run'],
  ['steps: {a: {image: a}}\nfinally:\n  b:\n    image: a\n    ', 'undoes'],
  ['steps: {a: {image: a}}\nmetrics:\n  m:\n    value: 1\n    ', 'better'],
])('after %j, %s is offered', async (text, key) => {
  expect(await editor.completions(fresh('workflow.yaml'), text)).toContain(key);
});

test("a step is offered the keys of the kind that it implies, and not another's", async () => {
  const offered = await editor.completions(fresh('workflow.yaml'), 'steps:\n  a:\n    image: a\n    ');
  expect(offered).toEqual(expect.arrayContaining(['run', 'env', 'ready']));
  expect(offered).not.toContain('plugin');
});
