import { eventsOf, folderWith, runCli, startCli } from '../support/cli.ts';
import { workflow } from '../support/workflows.ts';

const GREETING = workflow(
  'steps: {a: {kind: dummy, name: !expr $.input.name}}\noutputs: {success: {text: !expr $.steps.a.greet.success.message, n: !expr 9223372036854775807}}',
  '{name: {type: {type_id: string}}}',
);
const greeting = (more = {}) => folderWith({ 'workflow.yaml': GREETING, ...more });

test('--input - reads stdin, and --format json keeps integers exact', async () => {
  const { code, stdout } = await runCli(['--input', '-', '--format', 'json'], { cwd: greeting(), stdin: 'name: Ada' });
  expect(stdout).toBe(
    '{\n  "output_data": {\n    "text": "Hello Ada!",\n    "n": 9223372036854775807\n  },\n  "output_id": "success"\n}\n',
  );
  expect(code).toBe(0);
});

test.each([
  [[], 3, 'error: input lacks the required field "name"\n   no input was given\n'],
  [['--input', 'absent.yaml'], 1, 'error: cannot read the input "absent.yaml": there is no such file\n'],
  [['--config', '.'], 1, 'error: cannot read the config ".": it is a folder, not a file\n'],
  [['--report', 'absent/r.html'], 1, 'error: cannot write the report to absent/r.html: no such file or directory\n'],
  [['--report', '.'], 1, 'error: cannot write the report to .: it is a folder, not a file\n'],
  [['--report', 'workflow.yaml/r'], 1, 'error: cannot write the report to workflow.yaml/r: not a directory\n'],
  [['--report', '/proc/r'], 1, 'error: cannot write the report to /proc/r: no such file or directory\n'],
  [
    ['--junit', './workflow.yaml'],
    1,
    'error: cannot write the JUnit file to ./workflow.yaml: that file is the workflow\n',
  ],
  [['--report', 'r', '--junit', './r'], 1, 'error: cannot write the JUnit file to ./r: that file is the report\n'],
  [['--nope'], 2, 'error: unknown flag "--nope"\nsee arcaflow --help\n'],
])('%j exits with %i', async (args, code, stderr) => {
  expect(await runCli(args, { cwd: greeting() })).toEqual({ code, stdout: '', stderr });
});

test('the log has four columns, and its level follows the config', async () => {
  const cwd = greeting({ 'quiet.yaml': 'log: {level: error}', 'loud.yaml': 'logged_outputs: {success: {}}' });
  expect((await runCli(['--set=name=A', '--config=quiet.yaml'], { cwd })).stderr).toBe('');
  const { stderr } = await runCli(['--set=name=\x1b[2J', '--config=loud.yaml'], { cwd });
  expect(stderr).toMatch(/^\d{4}-\S+Z\tinfo\tstep=a\toutput "success":\nmessage: /m);
  expect(stderr).not.toContain('\x1b');
});

test('with --log-format json, every line of a failure is an event', async () => {
  const { stderr } = await runCli(['--set=name=', '--log-format=json'], { cwd: greeting() });
  expect(eventsOf(stderr).map(({ type }) => type)).toEqual([
    'run-started',
    'step-created',
    'step-ended',
    'run-ended',
    'error',
    'log',
  ]);
});

test('validate says how many items each loop has, where that is known', async () => {
  const cwd = folderWith({
    'workflow.yaml': `
x-body: &body {steps: {hi: {kind: dummy, name: a}}}
input: {sizes: {type: list, items: integer, default: [1, 2, 3]}}
steps:
  first: {kind: dummy, name: a}
  sweep:
    matrix: {size: !expr $.input.sizes, mode: [a, b]}
    exclude: [{size: 1, mode: a}]
    repeat: 2
    steps:
      inner: {items: !expr $.input.sizes, <<: *body}
  written: {items: [!expr $.steps.first.greet.success.message], <<: *body}
  computed: {items: !expr 'splitString($.steps.first.greet.success.message, " ")', <<: *body}`,
  });
  expect((await runCli(['validate'], { cwd })).stdout).toBe(`workflow.yaml is valid
loop sweep has 10 items
loop sweep.inner has 3 items
loop written has 1 item
the items of loop computed are known only in a run
`);
  const { stdout } = await runCli(['validate', '--set=sizes=[1]', '--format=json'], { cwd });
  expect(JSON.parse(stdout).loops.map(({ items }) => items)).toEqual([2, 1, 1, undefined]);
});

test('a top-level key that starts with x- is ignored, and may hold anchors', async () => {
  const cwd = folderWith({
    'workflow.yaml': 'x-who: &who !expr \'"A" + "da"\'\nsteps: {hi: {kind: dummy, name: *who}}',
  });
  expect(await runCli([], { cwd })).toMatchObject({ code: 0, stdout: expect.stringContaining('Hello Ada!') });
});

test('validate checks the input only if it is given, and prints diagnostics as data', async () => {
  const cwd = greeting({ 'in.yaml': 'nme: Ada\n' });
  expect(await runCli(['validate'], { cwd })).toEqual({ code: 0, stdout: 'workflow.yaml is valid\n', stderr: '' });
  const { code, stdout } = await runCli(['validate', '--input=in.yaml', '--format=json'], { cwd });
  expect(code).toBe(3);
  expect(JSON.parse(stdout)).toMatchObject({
    valid: false,
    diagnostics: [
      { severity: 'error', code: 'unknown-key', file: 'in.yaml', line: 1, column: 1, hint: 'did you mean "name"?' },
    ],
  });
});

test("schema's example is an input that runs", async () => {
  const cwd = greeting();
  expect(JSON.parse((await runCli(['schema'], { cwd })).stdout).$schema).toContain('2020-12');
  const { stdout: example } = await runCli(['schema', '--example'], { cwd });
  expect((await runCli(['validate', '--input=-'], { cwd, stdin: example })).code).toBe(0);
});

test('schema needs a plugin only if the input borrows its type', async () => {
  const steps = (plugin) =>
    `steps: {a: {plugin: ${plugin}, input: {name: {_type: nickname, nick: A}}}}\noutputs: {success: {}}`;
  const borrowed = '{who: {type: {type_id: ref, id: Nickname, namespace: $.steps.a.starting.inputs.input}}}';
  const cwd = folderWith({
    'own.yaml': workflow(steps('{deployment_type: image, src: x}'), '{nick: {type: {type_id: string}}}'),
    'borrowed.yaml': workflow(steps('{deployment_type: builtin, src: example}'), borrowed),
  });
  for (const name of ['own.yaml', 'borrowed.yaml']) {
    expect((await runCli(['schema', '--workflow', name], { cwd, env: { PATH: '' } })).stdout).toContain('"nick"');
  }
});

test('images lists each image once, after rewrites, and starts nothing', async () => {
  const cwd = folderWith({
    'workflow.yaml': workflow(`
steps:
  a: {plugin: {deployment_type: image, src: quay.io/arcalot/a:1}, input: {}}
  b: {plugin: {deployment_type: node, src: absent.mjs}, input: {}}
  c: {kind: container, image: !expr '"x"'}
  e: {kind: container, image: quay.io/b:2, deploy: {deployer_name: kubernetes, helper: {image: quay.io/helper:4}, pod: {spec: {containers: [{name: s, image: quay.io/side:3}]}}}}
  d: {kind: foreach, workflow: item.yaml, items: []}
outputs: {success: {}}`),
    'item.yaml': workflow(
      'steps: {a: {kind: container, image: quay.io/b:2}, b: {kind: container, image: quay.io/arcalot/a:1}}\noutputs: {success: {}}',
    ),
    'config.yaml': 'images: {rewrite: {quay.io/: mirror/, quay.io/arcalot/: near/}}',
  });
  expect(await runCli(['images', '--config=config.yaml'], { cwd, env: { PATH: '' } })).toEqual({
    code: 0,
    stdout: 'mirror/b:2\nmirror/helper:4\nmirror/side:3\nnear/a:1\n',
    stderr: 'warning: an image of step "c" is computed, so it is not listed\n',
  });
});

test('the help goes to stdout, and fits a screen', async () => {
  const { code, stdout, stderr } = await runCli(['-h']);
  const lines = stdout.trimEnd().split('\n');
  expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
  expect(lines.length).toBeLessThan(24);
  expect(lines.filter((line) => line.length > 80)).toEqual([]);
  expect((await runCli(['graph', '--help'])).stdout).toMatch(/^Usage: arcaflow graph \[FILE\]/);
});

test('a workflow given as an argument finds its files in its own folder, and the input stays where it is', async () => {
  const cwd = folderWith({
    'in.yaml': 'name: Ada',
    'sub/item.yaml': GREETING,
    'sub/workflow.yaml': workflow(
      'steps: {a: {kind: foreach, workflow: item.yaml, items: [!expr $.input]}}\noutputs: {success: !expr $.steps.a.outputs.success}',
      '{name: {type: {type_id: string}}}',
    ),
  });
  for (const path of ['sub/workflow.yaml', 'sub'])
    expect((await runCli(['run', path, '--input', 'in.yaml'], { cwd })).stdout).toContain('Hello Ada!');
  expect((await runCli(['validate', 'item.yaml', '--context', 'sub'], { cwd })).stdout).toBe('item.yaml is valid\n');
  expect((await runCli(['run', 'sub/item.yaml', '--set=name='], { cwd })).stderr).toMatch(
    /to resume: arcaflow run sub\/item.yaml --set name= --resume=[\w-]+\n$/,
  );
});

describe('signals', () => {
  const sdk = new URL('../../dist/sdk.js', import.meta.url);
  const stubborn = (closure) =>
    folderWith({
      'plugin.mjs': `import { definePlugin, defineStep, runPlugin, t } from '${sdk}';
        const nothing = t.object('Nothing', {});
        const run = () => new Promise(() => setInterval(() => {}, 1000));
        await runPlugin(definePlugin(defineStep({ id: 'stay', input: nothing, outputs: { success: nothing }, cancellable: true, run })));`,
      'workflow.yaml': workflow(`
steps: {a: {plugin: {deployment_type: node, src: plugin.mjs}, input: {}, closure_wait_timeout: ${closure}}}
outputs: {success: !expr $.steps.a.outputs}`),
    });

  test.each(['SIGINT', 'SIGTERM'])(
    'after %s, an output that comes in time is printed, but the run fails',
    async (signal) => {
      const text = workflow(`
steps: {a: {plugin: {deployment_type: builtin, src: utilities}, step: wait, input: {wait_time_ms: 600000}}}
outputs: {success: {early: !expr $.steps.a.outputs.success.waited_ms < 600000.0}}`);
      const run = startCli([], { cwd: folderWith({ 'workflow.yaml': text }) });
      await run.printed(/running/);
      run.child.kill(signal);
      expect(await run.done).toMatchObject({ code: 3, stdout: 'output_data:\n    early: true\noutput_id: success\n' });
    },
  );

  test('without an output it exits with 3, and says last how to resume', async () => {
    const run = startCli(['--workflow', 'workflow.yaml'], { cwd: stubborn(10) });
    await run.printed(/running/);
    run.child.kill('SIGINT');
    const { code, stderr } = await run.done;
    expect(stderr).toMatch(
      /error: the run was interrupted\nto resume: arcaflow --workflow workflow.yaml --resume=[\w-]+\n$/,
    );
    expect(code).toBe(3);
  });

  test('a second warns, and a third exits with 1', async () => {
    const run = startCli([], { cwd: stubborn(600000) });
    for (const sign of [/running/, /closing all steps/, /once more exits/]) {
      await run.printed(sign);
      run.child.kill('SIGINT');
    }
    expect((await run.done).code).toBe(1);
  });
});
