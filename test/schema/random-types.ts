// Random types, with values that fit them or nearly do, for the tests of what is derived from a type.
import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { readScope } from '../../schema/read-type/read-type.ts';
import { INPUT, parse } from '../source/support.ts';

/** The type of a scope whose root has these properties, both given as YAML. */
export function scopeOf(properties, objects = '{}') {
  const { node, problems } = parse(
    `{root: Root, objects: {<<: ${objects}, Root: {id: Root, properties: ${properties}}}}`,
    INPUT,
  );
  const { scope } = readScope(node, problems);
  if (problems.errorCount > 0) throw new Error(problems.list[0].message);
  return scope;
}

export const VALUE_ROWS = readFileSync('test/conformance/cases/values.jsonl', 'utf8')
  .trim()
  .split('\n')
  .map((line) => JSON.parse(line))
  .filter((row) => row.error !== 'compile');

const NAMES = ['a', 'b', 'c'];
const maybe = (arbitrary) => fc.option(arbitrary, { nil: undefined, freq: 2 });
const seldom = (arbitrary) => fc.oneof({ weight: 6, arbitrary: fc.constant(undefined) }, { weight: 1, arbitrary });
const sizes = { min: maybe(fc.nat(2)), max: maybe(fc.integer({ min: 2, max: 3 })) };
const kind = (name, fields = {}) => fc.record({ kind: fc.constant(name), ...fields });
const enumOf = (name, values) => fc.constant({ kind: name, values: new Map(values.map((value) => [value, {}])) });

const keys = fc.oneof(
  kind('string', { ...sizes, pattern: seldom(fc.constantFrom('^[a-z]+$', '^\\w*\\z')) }),
  enumOf('enum_string', ['a', 'b', 'c']),
);
const scalars = fc.oneof(
  keys,
  kind('integer', { min: maybe(fc.bigInt(-2n, 2n)), max: maybe(fc.bigInt(2n, 4n)) }),
  kind('float', { min: maybe(fc.constant(0.5)), max: maybe(fc.constant(2.5)) }),
  kind('bool'),
  kind('any'),
  enumOf('enum_integer', [1n, 3n]),
);

/** `withRules` adds rules between properties, which may contradict each other. */
export function randomObjects(withRules) {
  const rule = (arbitrary) => (withRules ? seldom(arbitrary) : fc.constant(undefined));
  const others = rule(fc.subarray(NAMES));
  return fc.letrec((tie) => ({
    type: fc.oneof(
      { maxDepth: 2 },
      scalars,
      kind('list', { items: tie('type'), ...sizes }),
      kind('map', { keys, values: tie('type'), ...sizes }),
      tie('object'),
      kind('one_of_string', {
        discriminator: fc.constant('kind'),
        inlined: fc.constant(false),
        members: fc.tuple(tie('object'), tie('object')).map(
          ([first, second]) =>
            new Map([
              ['p', first],
              ['q', second],
            ]),
        ),
      }),
    ),
    property: fc.record({
      type: tie('type'),
      required: fc.boolean(),
      default: seldom(fc.constantFrom('2', '"a"', '[]', '{}')),
      requiredIf: others,
      requiredIfNot: others,
      conflicts: others,
      disabled: rule(fc.boolean()),
      display: seldom(fc.record({ description: fc.string({ unit: fc.constantFrom(...'a: \n\r\x1b\x85\u2028#') }) })),
    }),
    object: kind('object', {
      id: fc.constant('Same'),
      properties: fc
        .array(tie('property'), { maxLength: 3 })
        .map((list) => new Map(list.map((item, index) => [NAMES[index], item]))),
    }),
  })).object;
}

/** JSON data of the right kinds, which breaks the type's other rules about half of the time. */
export function dataFor(type) {
  const mostly = (right, wrong) =>
    fc.oneof({ weight: 12, arbitrary: right }, { weight: 1, arbitrary: fc.constantFrom(...wrong) });
  switch (type.kind) {
    case 'string':
    case 'enum_string':
      return mostly(fc.constantFrom('', 'a', 'b', 'ab', 'A-', 'abcd'), [[], {}]);
    case 'integer':
    case 'enum_integer':
      return mostly(fc.integer({ min: -1, max: 5 }), [1.5, 'x', []]);
    case 'float':
      return mostly(fc.constantFrom(0, 0.5, 2, 2.75), ['x', {}]);
    case 'bool':
      return mostly(fc.boolean(), [7, 'x']);
    case 'any':
      return fc.constantFrom('x', 1, [true], { a: 1.5 });
    case 'list':
      return mostly(fc.array(dataFor(type.items), { maxLength: 4 }), ['x', {}]);
    case 'map':
      return mostly(fc.dictionary(fc.constantFrom(...NAMES, 'A-'), dataFor(type.values), { maxKeys: 4 }), ['x', []]);
    case 'one_of_string':
      return mostly(
        fc.oneof(
          ...[...type.members].map(([key, member]) => fieldsFor(member).map((fields) => ({ ...fields, kind: key }))),
        ),
        [{}, { kind: 'z' }, 'p'],
      );
    default:
      return mostly(type.properties.size === 1 ? fc.oneof(fieldsFor(type), bareFor(type)) : fieldsFor(type), [
        { z: 1 },
        [],
      ]);
  }
}

/** A map would be taken for the object itself. */
function bareFor(object) {
  return dataFor(object.properties.get('a').type).map((data) =>
    typeof data === 'object' && !Array.isArray(data) ? [] : data,
  );
}

export function fieldsFor(object) {
  const fields = Object.fromEntries([...object.properties].map(([name, { type }]) => [name, dataFor(type)]));
  return fc.record(fields, { requiredKeys: [], noNullPrototype: true });
}
