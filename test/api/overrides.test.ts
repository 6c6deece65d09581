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

describe('a key in brackets', () => {
  const text = '{type_id: string}';
  const mapOf = (values) => `{type_id: map, keys: ${text}, values: ${values}}`;
  const maps = {
    'workflow.yaml': workflow(
      'steps: {a: {kind: dummy, name: x}}\noutputs: {success: !expr $.input}',
      `{sel: {type: ${mapOf(text)}, required: false}, deep: {type: ${mapOf(mapOf(text))}, required: false}}`,
    ),
  };

  test.each([
    ['sel["a.b/c"]=n', { sel: { 'a.b/c': 'n' } }],
    ["sel['a=]\"']=n=m", { sel: { 'a=]"': 'n=m' } }],
    ['["sel"]["a\\"b"]=n', { sel: { 'a"b': 'n' } }],
    ['sel[a.b/c]=n', { sel: { 'a.b/c': 'n' } }],
    ['sel.a.b/c=n', { sel: { 'a.b/c': 'n' } }],
    ['deep["a.b"].c.d=n', { deep: { 'a.b': { 'c.d': 'n' } } }],
  ])('is set by %s', async (assignment, input) => {
    expect((await runFiles(maps, { set: [assignment] })).result.data).toEqual(input);
  });

  test.each(['sel["a=n', 'sel[a=n', 'sel[]=n', 'sel]=n', 'sel["a"].b=n', 'sel.a["b"]=n', 'deep["a"]b=n'])(
    'is refused in %s',
    async (assignment) => {
      expect((await runFiles(maps, { set: [assignment] })).error.name).toBe('InputError');
    },
  );
});
