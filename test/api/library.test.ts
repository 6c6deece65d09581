import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { ConfigError, createEngine, InputError, RunError, WorkflowError, yamlText } from '../../index.ts';
import { definePlugin, defineStep, t } from '../../sdk/index.ts';
import { folderWith } from '../support/cli.ts';
import { scratchFolder } from '../support/runtimes.ts';
import { runFiles, workflow } from '../support/workflows.ts';

const ECHO = workflow(
  'steps: {a: {kind: dummy, name: x}}\noutputs: {success: !expr $.input}',
  `{whole: {type: {type_id: integer}, required: false}, real: {type: {type_id: float}, required: false},
    text: {type: {type_id: string}, required: false}, tags: {type: {type_id: map, keys: {type_id: string}, values: {type_id: string}}, required: false},
    list: {type: {type_id: list, items: {type_id: integer}}, required: false},
    box: {type: {type_id: object, id: Box, properties: {w: {type: {type_id: integer}}, h: {type: {type_id: integer}}}}, required: false, default: '{"w": 1, "h": 2}'}}`,
);
const BOX = { w: 1n, h: 2n };
const FOREVER = workflow(`
steps: {slow: {plugin: {deployment_type: builtin, src: utilities}, step: wait, input: {wait_time_ms: 600000}}}
outputs: {success: !expr $.steps.slow.crashed}`);

async function load(text, options = {}) {
  return (await createEngine({}, { env: {}, ...options })).load('workflow.yaml', { files: { 'workflow.yaml': text } });
}

test('a workflow on disk finds its sub-workflows beside it', async () => {
  const engine = await createEngine();
  const result = await engine.run('workflows/loop/workflow.yaml', { guests: [{ name: 'Ada' }] });
  expect(result).toMatchObject({
    outputId: 'success',
    isError: false,
    data: { greetings: [{ message: 'Hello, Ada!' }] },
  });
});

test('one loaded workflow runs many times at once, on one signal, without a warning from Node', async () => {
  const echo = await load(ECHO);
  const emitWarning = import.meta.jest.spyOn(process, 'emitWarning');
  const { signal } = new AbortController();
  const results = await Promise.all(Array.from({ length: 30 }, (_, whole) => echo.run({ whole }, { signal })));
  expect(results.map(({ data }) => Number(data.whole))).toEqual([...results.keys()]);
  expect(new Set(results.map(({ runId }) => runId)).size).toBe(30);
  expect(emitWarning).not.toHaveBeenCalled();
});

test('a result is exact in its formats, and safe in JSON.stringify', async () => {
  const result = await (await load(ECHO)).run({ whole: 2n ** 63n - 1n, real: 2, text: 5 });
  expect(result.data).toEqual({ whole: 2n ** 63n - 1n, real: 2, text: '5', box: BOX });
  expect(result.format('json')).toContain('"whole": 9223372036854775807,\n    "real": 2.0');
  expect(JSON.parse(JSON.stringify(result)).data).toEqual({
    whole: '9223372036854775807',
    real: 2,
    text: '5',
    box: { w: 1, h: 2 },
  });
});

test.each([
  [['text= a: b'], { text: ' a: b' }],
  [['text=null', 'whole=0x10'], { text: 'null', whole: 16n }],
  [['list=[1, 2]', 'list[1]=5', 'list.2=6'], { list: [1n, 5n, 6n] }],
  [['box.h=9'], { box: { w: 1n, h: 9n } }],
  [['tags.app.kubernetes.io/name=x=y'], { tags: { 'app.kubernetes.io/name': 'x=y' } }],
])('set %j', async (set, expected) => {
  const echo = await load(ECHO);
  for (const input of [{ real: 1 }, yamlText('real: 1')]) {
    expect((await echo.run(input, { set })).data).toEqual({ real: 1, box: BOX, ...expected });
  }
});

test('failures are typed, and carry their diagnostics', async () => {
  await expect(createEngine({ log: { level: 'loud' } })).rejects.toBeInstanceOf(ConfigError);
  await expect(load('{')).rejects.toBeInstanceOf(WorkflowError);
  const error = await (await load(ECHO)).run(yamlText('whole: x', 'in.yaml')).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(InputError);
  expect(error.diagnostics).toMatchObject([
    { code: 'invalid-value', file: 'in.yaml', line: 1, column: 8, endColumn: 9 },
  ]);
  await expect((await load(ECHO)).run({ text: new Date() })).rejects.toThrow(
    'error: in the input, text is not plain data (Date)',
  );
});

test('a signal and a timeout end a run in their own ways', async () => {
  const slow = await load(FOREVER);
  const controller = new AbortController();
  const running = slow
    .run({}, { signal: controller.signal })
    .on('step-output', ({ output }) => output === 'started' && controller.abort());
  await expect(running).rejects.toMatchObject({ constructor: RunError, outcome: 'interrupted' });
  await expect(slow.run({}, { signal: controller.signal })).rejects.toMatchObject({ outcome: 'interrupted' });
  await expect(slow.run({}, { timeoutMs: 20 })).rejects.toMatchObject({
    outcome: 'timed-out',
    message: 'error: the run timed out after 20ms',
  });
});

test('a listener that throws ends the run with its error', async () => {
  const mistake = new Error('in the listener');
  const running = (await load(FOREVER)).run().on('step-output', () => {
    throw mistake;
  });
  await expect(running).rejects.toBe(mistake);
});

test('events tell a run from its start to its end', async () => {
  const { events } = await runFiles({
    'workflow.yaml': workflow('steps: {a: {kind: dummy, name: x}}\noutputs: {success: !expr $.steps.a.greet}'),
  });
  expect(events.map(({ type }) => type)).toEqual([
    'run-started',
    'step-created',
    'step-output',
    'step-ended',
    'run-ended',
  ]);
});

test('nothing is written unless it is asked for', async () => {
  const home = scratchFolder();
  const echo = await load(ECHO, { env: { HOME: home } });
  await echo.run();
  expect(readdirSync(home)).toEqual([]);
  const { runId } = await echo.run({}, { record: true });
  expect(existsSync(join(home, '.local/state/arcaflow', runId))).toBe(true);
});

test("callers' own providers, functions and plugins work together", async () => {
  const count = t.object('Count', { n: t.integer() });
  const double = definePlugin(
    defineStep({
      id: 'double',
      input: count,
      outputs: { success: count },
      run: ({ n }) => ({ outputId: 'success', data: { n: 2n * n } }),
    }),
  );
  const constant = {
    kind: 'constant',
    stages: [
      { id: 'give', fields: { n: t.required(t.integer()) }, outputs: { success: { schema: count, error: false } } },
    ],
    load: () => ({
      async run(step) {
        step.finish('give', { output: 'success', data: await step.input('give') });
      },
    }),
  };
  const next = { parameters: [t.integer()], returns: t.integer(), call: (n) => n + 1n };
  const text = workflow(`
steps:
  a: {kind: constant, n: !expr next(20)}
  b: {plugin: {deployment_type: builtin, src: double}, input: !expr $.steps.a.give.success}
outputs: {success: !expr $.steps.b.outputs.success}`);
  const loaded = await load(text, { providers: [constant], functions: { next }, plugins: { double } });
  expect((await loaded.run()).data).toEqual({ n: 42n });
});

test('an embedder can take away deployers, functions and the environment', async () => {
  const context = folderWith({ 'plugin.mjs': 'throw new Error("must not run")' });
  const text = workflow(`
steps: {a: {plugin: {deployment_type: node, src: ${context}/plugin.mjs}, input: {}}}
outputs: {success: {v: !expr readFile("x")}}`);
  const error = await load(text, { allowedDeployers: ['builtin'], functions: { readFile: false } }).catch(
    (thrown) => thrown,
  );
  expect(error.diagnostics.map(({ message }) => message)).toEqual([
    'there is no deployment type "node"',
    'there is no function "readFile"',
  ]);
  const reader = await load(
    workflow(`steps: {a: {kind: dummy, name: x}}\noutputs: {success: {v: !expr 'getEnvVar("PATH", "none")'}}`),
  );
  expect((await reader.run()).data).toEqual({ v: 'none' });
});
