import { runFiles, workflow } from '../support/workflows.ts';

const files = {
  'workflow.yaml': workflow(
    'steps: {a: {kind: dummy, name: x}}\noutputs: {success: !expr $.input}',
    '{list: {type: {type_id: list, items: {type_id: integer}}}, count: {type: {type_id: integer}}}',
  ),
};

test('an override that is not valid YAML is one mistake, and hides no other', async () => {
  const { error } = await runFiles(files, { set: ['list=[1', 'count=x'] });
  expect(error.diagnostics.map(({ message }) => message)).toEqual([
    'this "[" is never closed',
    'input.count must be an integer, not "x"',
  ]);
});

test.each([[{ count: 1 }], ['count=1']])('the overrides %j are refused for not being a list', async (set) => {
  const { error } = await runFiles(files, { set });
  expect(error).toEqual(new TypeError('the option "set" must be a list, such as ["a.b=5"]'));
});
