import { existsSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { delimiter, join, resolve } from 'node:path';
import { folderWith, runCli } from '../support/cli.ts';
import { chromiumPath, describeWith, rigPath, runtimeEnv, scratchFolder } from '../support/runtimes.ts';

const INPUT = { root: 'I', objects: { I: { id: 'I', properties: {} } } };
const workflow = (steps, outputs = '{success: {}}') =>
  `version: v0.2.0\ninput: ${JSON.stringify(INPUT)}\noutputs: ${outputs}\nsteps:\n${steps.map((step) => `  ${step}\n`).join('')}`;
const dummy = (id, name = 'Ada') => `${JSON.stringify(id)}: {kind: dummy, name: ${name}}`;
const loop = (id, file) => `${JSON.stringify(id)}: {kind: foreach, workflow: ${JSON.stringify(file)}, items: []}`;
const simple = () => folderWith({ 'workflow.yaml': workflow([dummy('a')]) });

test('draws a node for each step, and says what each arrow carries', async () => {
  const steps = [
    'db: {kind: container, image: db}',
    'load: {kind: container, image: load, services: [db], command: [!expr $.steps.db.starting.started.address]}',
    'watch: {kind: container, image: watch, stop_if: !expr $.steps.load.outputs}',
    loop('each', 'inner.yaml'),
  ];
  const outputs = '{success: !expr $.steps.watch.outputs.success, error: !expr $.steps.load.crashed.error}';
  const cwd = folderWith({ 'workflow.yaml': workflow(steps, outputs), 'inner.yaml': workflow([dummy('end')]) });
  const { stdout } = await runCli(['graph'], { cwd });
  expect(stdout.replace(/^ {2}classDef .*\n/gm, '')).toBe(`flowchart LR
  n_s0("<b>db</b><br/><small>db</small>")
  n_s1("<b>load</b><br/><small>load</small>")
  n_s2("<b>watch</b><br/><small>watch</small>")
  subgraph n_s3["<b>each</b> <small>foreach inner.yaml</small>"]
    direction LR
    n_s3_s0("<b>end</b><br/><small>dummy</small>")
    n_s3_o0(["success"])
  end
  n_o0(["success"])
  n_o1(["error"])
  n_s0 -->|"serves"| n_s1
  n_s1 -.->|"stops"| n_s2
  n_s2 --> n_o0
  n_s1 -->|"crashed"| n_o1
  class n_s0,n_s1,n_s2,n_s3_s0 step
  class n_s3 loop
  class n_s3_o0,n_o0 output
  class n_o1 error
`);
});

test('sub-workflows that multiply do not make an endless graph', async () => {
  const name = (depth) => (depth === 0 ? 'workflow.yaml' : `${depth}.yaml`);
  const files = Array.from({ length: 13 }, (_, depth) => [
    name(depth),
    workflow(depth === 12 ? [dummy('a')] : [...'abcd'].map((id) => loop(id, name(depth + 1)))),
  ]);
  const { stdout, stderr } = await runCli(['graph'], { cwd: folderWith(Object.fromEntries(files)) });
  expect(stderr).toBe('');
  expect(stdout.split('\n').length).toBeLessThan(6000);
});

test('-o FILE.mmd writes what stdout would get', async () => {
  const cwd = simple();
  expect(await runCli(['graph', '-o', 'graph.mmd'], { cwd })).toEqual({ code: 0, stdout: '', stderr: '' });
  expect(readFileSync(join(cwd, 'graph.mmd'), 'utf8')).toBe((await runCli(['graph'], { cwd })).stdout);
});

test.each([
  ['workflow.yaml', /^error: cannot write the graph to "workflow.yaml": the name must end in .svg, .png or .mmd\n$/],
  ['none/graph.mmd', /^error: cannot write the graph to "none\/graph.mmd": \S.*\n$/],
  ['graph.svg', /^error: drawing a picture needs mermaid-cli.*\n.* npm install --global @mermaid-js\/mermaid-cli@11\n/],
])('says why it cannot write %s', async (file, message) => {
  const cwd = simple();
  const result = await runCli(['graph', '-o', file], { cwd, env: { PATH: scratchFolder() } });
  expect(result).toEqual({ code: 1, stdout: '', stderr: expect.stringMatching(message) });
  expect(readdirSync(cwd)).toEqual(['workflow.yaml']);
});

describeWith('mermaid', 'with mermaid-cli', () => {
  const PATH = [rigPath('mermaid/node_modules/.bin'), runtimeEnv().PATH].join(delimiter);
  const ENTITIES = { amp: '&', lt: '<', gt: '>', quot: '"' };
  const IDS = [
    'end',
    'a-b',
    '$x',
    '$$',
    '$1',
    '@',
    'a@b',
    '_a_',
    '__b__',
    '123',
    '-',
    '---',
    'graph',
    'style',
    'class',
    '__proto__',
  ];
  const LABELS = [
    ...['a"]; b["c', '<img src=x><script>a()</script>', '`**bold**`', '$$x^2$$', "$& $' $`", 'fa:fa-car', '1. one'],
    ...['direction TB', '%%{init: {}}%%', 'style:#35;', '&amp; #quot;', 'www.example.com', 'a\\nb', '名前 😀'],
  ];

  async function textsOf(files, ...flags) {
    const cwd = folderWith(files);
    const result = await runCli(['graph', '-o', '-graph.svg', ...flags], { cwd, env: { PATH } });
    expect(result).toEqual({ code: 0, stdout: '', stderr: '' });
    const svg = readFileSync(join(cwd, '-graph.svg'), 'utf8').replace(/<wbr ?\/>/g, '');
    return Array.from(svg.matchAll(/>([^<]+)</g), ([, text]) => text.replace(/&(\w+);/g, (_, name) => ENTITIES[name]));
  }

  test('any ID and any label is drawn as its text', async () => {
    const containers = LABELS.map((image, index) => `c${index}: {kind: container, image: ${JSON.stringify(image)}}`);
    const texts = await textsOf({
      'workflow.yaml': workflow([...IDS.map((id) => dummy(id)), ...containers, loop('subgraph', '"]*a*.yaml')]),
      '"]*a*.yaml': workflow([dummy('a')], '{success: {}, "-x_": {}}'),
    });
    const expected = [...IDS, ...LABELS, 'subgraph', 'foreach "]*a*.yaml', '-x_'];
    expect(expected.filter((text) => !texts.includes(text))).toEqual([]);
  }, 300_000);

  test('and so in the graph of stages', async () => {
    const texts = await textsOf({ 'workflow.yaml': workflow(IDS.map((id) => dummy(id))) }, '--stages');
    expect(IDS.filter((id) => !texts.includes(`steps.${id}.greet.success`))).toEqual([]);
  }, 300_000);

  test("a graph past Mermaid's limits of 500 edges and 50,000 characters is drawn", async () => {
    const sources = Array.from({ length: 23 }, (_, index) => `s${index}`);
    const uses = sources.map((id) => `!expr $.steps.${id}.greet.success.message`).join(', ');
    const users = sources.map((id) => `${id}u: {kind: container, image: "${'!'.repeat(600)}", command: [${uses}]}`);
    const texts = await textsOf({ 'workflow.yaml': workflow([...sources.map((id) => dummy(id)), ...users]) });
    expect(texts).toContain('s22u');
  }, 600_000);

  test("draws a PNG with the working folder's mermaid-cli and the given browser, and leaves nothing else", async () => {
    const [cwd, TMPDIR] = [scratchFolder(), scratchFolder()];
    symlinkSync(rigPath('mermaid/node_modules'), join(cwd, 'node_modules'));
    const env = { PUPPETEER_EXECUTABLE_PATH: chromiumPath(), TMPDIR };
    const result = await runCli(['graph', '--context', resolve('workflows/loop'), '-o', 'graph.PNG'], { cwd, env });
    expect(result).toEqual({ code: 0, stdout: '', stderr: '' });
    expect(readFileSync(join(cwd, 'graph.PNG')).toString('latin1', 1, 4)).toBe('PNG');
    expect(readdirSync(TMPDIR)).toEqual([]);
  }, 300_000);

  test.each([
    [undefined, /^error: drawing a picture needs Chromium, which is not on PATH\n {2}install it/],
    ['/none', /^error: PUPPETEER_EXECUTABLE_PATH is "\/none", which is not a program\n$/],
    ['/bin/false', /^error: mermaid-cli could not draw the graph: .*Failed to launch/],
  ])('says what is wrong if the browser is %s', async (PUPPETEER_EXECUTABLE_PATH, message) => {
    const cwd = simple();
    symlinkSync(rigPath('mermaid/node_modules'), join(cwd, 'node_modules'));
    const env = { PATH: scratchFolder(), PUPPETEER_EXECUTABLE_PATH };
    const result = await runCli(['graph', '-o', 'graph.svg'], { cwd, env });
    expect(result).toEqual({ code: 1, stdout: '', stderr: expect.stringMatching(message) });
    expect(existsSync(join(cwd, 'graph.svg'))).toBe(false);
  });
});
