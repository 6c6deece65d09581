// What the short forms mean. test/diagnostics/short-forms.yaml has the mistakes in them.
import { createEngine, yamlText, type Provider } from '../../index.ts';
import * as t from '../../schema/declare.ts';
import { readPluginSchema } from '../../schema/read-type/read-type.ts';
import { fromPlain } from '../../schema/plain.ts';
import { runFiles } from '../support/workflows.ts';

const echoing = (input: string) =>
  `input: ${input}\nsteps: {a: {kind: dummy, name: x}}\noutputs: {success: !expr $.input}`;

async function load(text: string) {
  const engine = await createEngine({}, { env: {} });
  return engine.load('workflow.yaml', { files: { 'workflow.yaml': text } });
}

async function dataOf(files: Record<string, string>, input: unknown = {}) {
  const { result, error } = await runFiles(files, { input });
  if (error) throw error;
  return result.data;
}

/** The step as its provider is given it. */
async function expanded(step: string) {
  const { providers } = (await createEngine()).setup;
  let seen;
  const spies = [...providers.byKind.values()].map((provider) => ({
    ...provider,
    load(_settings, { node }) {
      seen = { kind: provider.kind, ...plain(node) };
      return { partial: true };
    },
  }));
  const engine = await createEngine({}, { providers: spies });
  await engine.outline('workflow.yaml', { files: { 'workflow.yaml': `steps: {a: ${step}}\noutputs: {success: {}}` } });
  return seen;
}

function plain(node) {
  if (node.entries) return Object.fromEntries(Array.from(node.entries, ([name, { value }]) => [name, plain(value)]));
  return node.items?.map(plain) ?? (node.tag ? `${node.tag.name} ${node.text}` : node.text);
}

test.each([
  ['{plugin: a/b:1}', { kind: 'plugin', plugin: { deployment_type: 'image', src: 'a/b:1' }, input: {} }],
  [
    '{plugin: {node: ./a.js}, input: b}',
    { kind: 'plugin', plugin: { deployment_type: 'node', src: './a.js' }, input: 'b' },
  ],
  ['{image: a, deploy: {type: podman}}', { kind: 'container', image: 'a', deploy: { deployer_name: 'podman' } }],
])('the step %s reaches its provider in the long form', async (step, long) => {
  expect(await expanded(step)).toEqual(long);
});

test("an embedder's own default kind keeps its steps, though one of their keys would imply another kind", async () => {
  const loaded: unknown[] = [];
  const own: Provider = {
    kind: 'plugin',
    stages: [],
    settings: t.settings('Own', { image: t.string() }),
    load: (settings) => (loaded.push(settings.get('image')), { partial: true }),
  };
  const engine = await createEngine({}, { providers: [own] });
  await engine.outline('w.yaml', { files: { 'w.yaml': 'steps: {a: {image: b}}\noutputs: {success: {}}' } });
  expect(loaded).toEqual(['b']);
});

test('a key "needs" of an embedder\'s own kind draws no warning about waiting for a server', async () => {
  const own: Provider = {
    kind: 'own',
    stages: [{ id: 'work', outputs: { success: { schema: t.object('Done', {}), error: false } } }],
    settings: t.settings('Own', { needs: t.list(t.string()) }),
    load: () => ({ run: async () => undefined }),
  };
  const engine = await createEngine({}, { env: {}, providers: [own] });
  const warningsOf = async (step) => {
    const files = { 'w.yaml': `steps: {db: {image: a, ready: {port: 80}}, a: ${step}}` };
    return (await engine.outline('w.yaml', { files })).warnings;
  };
  expect(await warningsOf('{image: a, needs: [db]}')).toHaveLength(1);
  expect(await warningsOf('{kind: own, needs: [db]}')).toEqual([]);
});

test.each([
  ['string', '{type: {type_id: string}}'],
  ['{type: integer, min: 1, default: 5}', `{type: {type_id: integer, min: 1}, default: '5', required: false}`],
  [
    '{type: bool, required: false, description: On.}',
    '{type: {type_id: bool}, required: false, display: {description: On.}}',
  ],
  ['{type: any, display: {name: P}, description: D}', '{type: {type_id: any}, display: {name: P, description: D}}'],
  ['{enum: [a, b]}', '{type: {type_id: enum_string, values: {a: {}, b: {}}}}'],
  ['{type: integer, enum: [1, 2]}', '{type: {type_id: enum_integer, values: {1: {}, 2: {}}}}'],
  ['{type: enum_string, values: {a: {name: A}}}', '{type: {type_id: enum_string, values: {a: {name: A}}}}'],
  [
    '{type: list, max: 2, items: {enum: [a]}}',
    '{type: {type_id: list, max: 2, items: {type_id: enum_string, values: {a: {}}}}}',
  ],
  ['{type: map, values: float}', '{type: {type_id: map, keys: {type_id: string}, values: {type_id: float}}}'],
  [
    '{type: map, keys: integer, values: {type_id: bool}}',
    '{type: {type_id: map, keys: {type_id: integer}, values: {type_id: bool}}}',
  ],
  [
    '{type: object, properties: {type: string, q: any}}',
    '{type: {type_id: object, id: p, id_unenforced: true, properties: {type: {type: {type_id: string}}, q: {type: {type_id: any}}}}}',
  ],
  [
    '{type: one_of_string, types: {a: {type: object, properties: {}}}}',
    '{type: {type_id: one_of_string, types: {a: {type_id: object, id: a, id_unenforced: true, properties: {}}}}}',
  ],
])('the property %s has the type of its long form', async (short, long) => {
  const [ours, theirs] = await Promise.all([
    load(echoing(`{p: ${short}}`)),
    load(echoing(`{root: I, objects: {I: {id: I, properties: {p: ${long}}}}}`)),
  ]);
  expect(ours.inputJsonSchema()).toEqual(theirs.inputJsonSchema());
  expect(ours.exampleInput()).toBe(theirs.exampleInput());
});

test.each([
  ['type: string', '3.10'],
  ['type: string', `'"quoted"'`],
  ['type: string', `'[1]'`],
  ['type: string', `''`],
  ['type: integer', '9223372036854775807'],
  ['type: float', '2'],
  ['type: bool', 'no'],
  ['type: any', '{a: [1, true]}'],
  ['type: map, keys: integer, values: string', '{1: 010}'],
  ['type: map, values: string', '{__proto__: a}'],
  ['type: object, properties: {a: {type: integer, default: 1}, b: {type: float, required: false}}', '{b: null}'],
])('with %s, the default %s is read as it would be in an input file', async (type, value) => {
  const byDefault = await dataOf({
    'workflow.yaml': echoing(`{p: {${type}, default: ${value}}, q: {enum: [a], default: a}}`),
  });
  const given = await dataOf(
    { 'workflow.yaml': echoing(`{p: {${type}}, q: string}`) },
    yamlText(`{p: ${value}, q: a}`),
  );
  expect(byDefault).toHaveProperty('p');
  expect(byDefault).toEqual(given);
});

test('a null default makes a property optional, and leaves it unset', async () => {
  expect(await dataOf({ 'workflow.yaml': echoing('{p: {type: string, default: null}}') })).toEqual({});
});

test.each(['root', 'objects'])('a short property may be called %s', async (name) => {
  expect(await dataOf({ 'workflow.yaml': echoing(`{${name}: string}`) }, { [name]: '/' })).toEqual({ [name]: '/' });
});

test('a workflow without input takes none', async () => {
  const files = { 'workflow.yaml': 'steps: {a: {kind: dummy, name: x}}\noutputs: {success: !expr $.input}' };
  expect(await dataOf(files)).toEqual({});
  await expect(dataOf(files, { name: 'Ada' })).rejects.toThrow('input has no field "name"');
});

test('a short input, or an object in it, can be passed for an object that has an ID', async () => {
  const files = {
    'workflow.yaml': `
      input: {name: string, other: {type: object, properties: {name: string}}}
      steps: {loop: {kind: foreach, workflow: guest.yaml, items: [!expr $.input.other]}}
      outputs: {success: {all: !expr $.steps.loop.outputs.success.data}}`,
    'guest.yaml': echoing('{root: Guest, objects: {Guest: {properties: {name: {type: {type_id: string}}}}}}'),
  };
  expect(await dataOf(files, { name: 'Ada', other: { name: 'Bo' } })).toEqual({ all: [{ name: 'Bo' }] });
});

test('an anchor may be shared by short forms, since expanding one leaves it as it was', async () => {
  const text = echoing('{a: &count {type: integer, default: 1}, b: *count, c: {<<: *count, default: 3}}');
  expect(await dataOf({ 'workflow.yaml': text })).toEqual({ a: 1n, b: 1n, c: 3n });
});

test('int and objects without an ID are accepted at any depth, and in outputSchema', async () => {
  const inner = '{type_id: scope, root: B, objects: {B: {properties: {n: {type: {type_id: int}}}}}}';
  const scope = `{root: A, objects: {A: {properties: {p: {type: {type_id: map, keys: {type_id: int}, values: ${inner}}}}}}}`;
  const workflow = await load(`${echoing(scope)}\noutputSchema: {success: {schema: ${scope}}}`);
  expect(workflow.warnings.map(({ code }) => code)).toEqual(Array(4).fill('old-syntax'));
});

describe('a one-of that does not say whether its discriminator is inlined', () => {
  const member = (properties) => ({ type_id: 'object', id: 'Member', properties });
  const [tagged, untagged] = [member({ kind: { type: { type_id: 'string' } } }), member({})];
  function read(types, more = {}) {
    const type = { type_id: 'one_of_string', discriminator_field_name: 'kind', types, ...more };
    const input = { root: 'In', objects: { In: { id: 'In', properties: { p: { type } } } } };
    const { steps } = readPluginSchema(fromPlain({ steps: { s: { id: 's', input, outputs: {} } } }, 'exact'));
    return steps.get('s').input.root.properties.get('p').type;
  }

  test('is inlined if every member declares it', () => expect(read({ a: tagged, b: tagged }).inlined).toBe(true));
  test('is not inlined if none does', () => expect(read({ a: untagged }).inlined).toBe(false));
  test('is refused if only some do', () => expect(() => read({ a: tagged, b: untagged })).toThrow('does not inline'));
  test('differs from one that says it is not', () =>
    expect(() => read({ a: tagged }, { discriminator_inlined: false })).toThrow('does not inline'));
});

test("an older config's single deployer serves its own deployment type, with its settings", async () => {
  const [old, current] = await Promise.all(
    [
      'deployer: {type: podman, podman: {path: /x}}',
      'deployers: {image: {deployer_name: podman, podman: {path: /x}}}',
    ].map(async (text) => (await createEngine(yamlText(text))).setup.config.deployments),
  );
  expect([...old.keys()]).toEqual(['image']);
  expect(old).toEqual(current);
});
