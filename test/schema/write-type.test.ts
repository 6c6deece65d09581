import * as t from '../../schema/declare.ts';
import { toPlain } from '../../schema/plain.ts';
import { readPluginSchema } from '../../schema/read-type/read-type.ts';
import { writePluginSchema, writeScope } from '../../schema/export/write-type.ts';
import { stepSchema } from '../../sdk/step.ts';
import { values } from '../sdk/fixtures/values.ts';

const written = (type) => toPlain(writeScope(t.object('Root', { it: type }))).objects.Root.properties.it.type;

test('what is written reads back to the same', () => {
  const step = stepSchema({ id: 'echo', input: values, outputs: { error: values }, cancellable: true });
  const schema = writePluginSchema({ steps: new Map([['echo', step]]) });
  expect(writePluginSchema(readPluginSchema(schema))).toEqual(schema);
});

test('objects move to the scope, and refs take their place', () => {
  const link = t.object('Link', { next: t.optional(t.ref(() => link)) });
  const type = { type_id: 'ref', id: 'Link' };
  expect(toPlain(writeScope(t.object('Chain', { first: link })))).toEqual({
    root: 'Chain',
    objects: {
      Chain: { id: 'Chain', properties: { first: { type, required: true } } },
      Link: { id: 'Link', properties: { next: { type, required: false } } },
    },
  });
});

test('objects may share an ID only if they are alike', () => {
  const point = (type) => t.object('Point', { x: type });
  const line = (end) => t.object('Line', { start: point(t.float()), end });
  expect([
    ...writeScope(line(point(t.float())))
      .get('objects')
      .keys(),
  ]).toEqual(['Point', 'Line']);
  expect(() => writeScope(line(point(t.integer())))).toThrow('two different objects have the ID "Point"');
});

test.each([
  ['a negative integer bound', t.integer({ min: -1n, max: 5n }), { type_id: 'integer', max: 5n }],
  [
    'an enum as keys',
    t.map(t.enumOf([1n]), t.bool()),
    { type_id: 'map', keys: { type_id: 'integer' }, values: { type_id: 'bool' } },
  ],
  [
    'an empty part of a display',
    t.enumOf(['a'], { display: { a: { name: 'A', icon: '' } } }),
    { type_id: 'enum_string', values: { a: { name: 'A' } } },
  ],
])('leaves out %s, which the Go engine refuses', (_, type, expected) => {
  expect(written(type)).toEqual(expected);
});

test("refuses the engine's own types", () => {
  expect(() => written(t.either(t.bool()))).toThrow('the schema format has no type either');
});
