// Corners of the workflow language, settled by what the Go engine does.
import { createEngine } from '../../index.ts';
import { runFiles, workflow } from '../support/workflows.ts';

const GREETING = '$.steps.a.greet.success';
const STEPS = 'steps: {a: {kind: dummy, name: x}}';
const run = (body) => runFiles({ 'workflow.yaml': workflow(body) });
const messages = ({ error }) => error.diagnostics.map(({ message }) => message);
const oneOf = (fields) => run(`${STEPS}\noutputs: {success: {v: !oneof {discriminator: d, ${fields}}}}`);
const waitFor = (value) =>
  run(`
steps: {w: {plugin: {deployment_type: builtin, src: utilities}, step: wait, input: {wait_time_ms: 0}, wait_for: ${value}}}
outputs: {success: !expr $.steps.w.outputs.success}`);

test('the legacy output cannot have an outputSchema', async () => {
  const schema = '{success: {schema: {root: R, objects: {R: {id: R, properties: {}}}}}}';
  expect(messages(await run(`${STEPS}\noutput: {}\noutputSchema: ${schema}`))).toEqual([
    'the workflow cannot have both "output" and "outputSchema"',
  ]);
});

test.each([
  ['a stray key', `note: n, one_of: {x: !expr ${GREETING}}`],
  ['an optional option', `one_of: {x: !wait-optional ${GREETING}}`],
  ['an option that is left out', `one_of: {y: !soft-optional $.steps.a.greet.error, x: !expr ${GREETING}}, note: n`],
])('a oneof may have %s', async (_, fields) => {
  const { result } = await run(`${STEPS}
outputs: {success: {after: !expr ${GREETING}, v: !oneof {discriminator: d, ${fields}}}}`);
  expect(result.data.v).toEqual({ d: 'x', message: 'Hello x!' });
});

test('a oneof whose options are all left out is left out', async () => {
  const { result } = await oneOf('one_of: {x: !wait-optional $.steps.a.greet.error}');
  expect(result.data).toEqual({});
});

test.each(['[x, !expr 1]', '{k: [x, !expr $.input]}', '[!expr 1, 2]', '[{a: b}, !expr true]'])(
  'a list under any may mix written and computed items: %s',
  async (value) => expect((await waitFor(value)).result.outputId).toBe('success'),
);

test.each([
  ['[!expr 1, x]', 'an integer', 'a string'],
  ['[!expr 1.5, !expr 2]', 'a float', 'an integer'],
  ['{k: [a, {b: c}]}', 'a string', 'an object'],
])('a list under any cannot be %s', async (value, first, odd) => {
  expect(messages(await waitFor(value))).toEqual([
    `the items of a list must be of one kind: the first is ${first}, but this is ${odd}`,
  ]);
});

test('a level alone stands for an entry of logged_outputs', async () => {
  await expect(createEngine({ logged_outputs: { success: 'debug' } }, { env: {} })).resolves.toBeDefined();
  await expect(createEngine({ logged_outputs: { success: 'loud' } }, { env: {} })).rejects.toThrow(
    'config.logged_outputs.success.level must be "debug", "info", "warning" or "error", not "loud"',
  );
});
