import { Ajv2020 } from 'ajv/dist/2020.js';
import fc from 'fast-check';
import { parseDocument } from 'yaml';
import * as t from '../../schema/declare.ts';
import { toEcmaPattern } from '../../schema/export/ecma-pattern.ts';
import { formatJson } from '../../schema/print/format-json.ts';
import { toJsonSchema } from '../../schema/export/json-schema.ts';
import { compilePattern, patternFault } from '../../schema/pattern.ts';
import { fromPlain } from '../../schema/plain.ts';
import { readValue, tryRead } from '../../schema/read-value/read-value.ts';
import { NANOSECONDS } from '../../schema/units.ts';
import { INPUT, parse } from '../source/support.ts';
import { fieldsFor, randomObjects, scopeOf, VALUE_ROWS } from './random-types.ts';

const ajv = new Ajv2020({ strict: true, ownProperties: true, inlineRefs: false, code: { optimize: false } });
const printed = (type, options) => formatJson(fromPlain(toJsonSchema(type, options)));
const validator = (type, options) => ajv.compile(JSON.parse(printed(type, options)));
const reads = (type, data) => 'value' in tryRead(type, fromPlain(data), 'input');

test('describes properties with their displays, defaults and examples', () => {
  const type = scopeOf(`{
    name: {type: {type_id: string, min: 1}, display: {name: Name, description: Who to greet}, examples: [Ada]},
    count: {type: {type_id: integer, max: 9223372036854775806}, default: "0x10"}}`);
  expect(toJsonSchema(type, { title: 'Input', id: 'urn:input' })).toEqual({
    $schema: 'https://json-schema.org/draft/2020-12/schema',
    $id: 'urn:input',
    title: 'Input',
    type: 'object',
    properties: {
      name: { title: 'Name', description: 'Who to greet', type: 'string', minLength: 1, examples: ['Ada'] },
      count: { type: 'integer', maximum: 9223372036854775806n, default: 16 },
    },
    additionalProperties: false,
    required: ['name'],
  });
});

test('shows no secret default, even inside the default of an object', () => {
  const login = t.object('Login', {
    user: t.string(),
    password: t.withDefault(t.string(), 'hunter2', { secret: true }),
  });
  expect(printed(t.object('Root', { login: t.withDefault(login, { user: 'a', password: 'hunter3' }) }))).not.toContain(
    'hunter',
  );
});

test('recurses through a one-of', () => {
  const next = '{type_id: one_of_string, types: {more: {type_id: ref, id: Root}}}';
  const valid = validator(scopeOf(`{n: {type: {type_id: integer}}, next: {required: false, type: ${next}}}`));
  expect(valid({ n: 1, next: { _type: 'more', n: 2, next: { _type: 'more', n: 3 } } })).toBe(true);
  expect(valid({ n: 1, next: { _type: 'more', n: 2, next: { _type: 'more' } } })).toBe(false);
});

test.each(['5m30s', '1m 30', '2 hours', '1.5ms', '', '30s5m', '5x', 's', '1s1s'])(
  'agrees on the units of %j',
  (text) => {
    const type = t.integer({ units: NANOSECONDS });
    expect(validator(type)(text)).toBe(reads(type, text));
  },
);

test.each([['x'], [[1]], [['x']], [{ n: 1 }], [{ n: 'x' }], [{}]])('agrees on %j for an either', (data) => {
  const type = t.either(t.enumOf(['x']), t.list(t.integer()), t.object('One', { n: t.integer() }));
  expect(validator(type)(data)).toBe(reads(type, data));
});

test('lets an expression stand for any value of a workflow', () => {
  const type = t.object('Step', { count: t.integer(), hosts: t.list(t.string({ min: 9 })) });
  const valid = validator(type, { expressions: true });
  expect(valid({ count: '$.input.n', hosts: '$.input.hosts' })).toBe(true);
  expect(valid({ count: 1, hosts: ['$.a', 5] })).toBe(true);
  expect(valid({ count: [], hosts: [] })).toBe(false);
  expect(valid({ cont: 1, hosts: [] })).toBe(false);
});

test('agrees with the reader on random types and data', () => {
  const verdicts = new Set();
  const cases = randomObjects(true).chain((type) =>
    fc.tuple(fc.constant(type), fc.array(fieldsFor(type), { minLength: 8, maxLength: 8 })),
  );
  const agree = ([type, samples]) => {
    const valid = validator(type);
    for (const data of samples) {
      verdicts.add(valid(data));
      expect([data, valid(data)]).toEqual([data, reads(type, data)]);
    }
  };
  fc.assert(fc.property(cases, agree), { seed: 1, numRuns: 150, endOnFailure: true });
  expect(verdicts.size).toBe(2);
});

test('a translated pattern matches the same texts', () => {
  const pieces = String.raw`a b - . ^ $ * + ? | ( ) (?: (?P<n> [ [^ ] { } {2} \d \s \S \w \b \A \z \- \_ \. \pL \p{Greek} \P{^Lu} \x{3b1} \x41 \101 [:alpha:] [:punct:] \Q.*\E`;
  const patterns = fc.array(fc.constantFrom(...pieces.split(' ')), { maxLength: 6 }).map((parts) => parts.join(''));
  const texts = fc.array(fc.string({ unit: fc.constantFrom(...'abA1-_.*]{ \n\r\xa0α😀'), maxLength: 3 }), {
    minLength: 10,
  });
  const agree = (source, samples) => {
    const translated = patternFault(source) === undefined ? toEcmaPattern(source) : undefined;
    fc.pre(translated !== undefined);
    const [ours, theirs] = [compilePattern(source), new RegExp(translated, 'u')];
    expect(samples.filter((text) => ours.test(text) !== theirs.test(text))).toEqual([]);
  };
  fc.assert(fc.property(patterns, texts, agree), { seed: 1, numRuns: 1000 });
});

/** The rows of the values table on which the two differ, under the headings of docs/reference/json-schema.md. */
const EXCEPTIONS = {
  Spelling: `string-keeps-number-spelling string-keeps-bool-spelling integer-quoted integer-underscore float-forms
    float-yaml-specials float-hex-with-exponent float-underscore float-nan-within-bounds bool-true-spellings
    bool-false-spellings bool-any-case enum-string-values regex-named-group yaml-alias-read-as-two-types
    yaml-core-tags-ignored`,
  Null: `string-keeps-null-spelling string-no-value list-item-without-value object-without-properties-no-value
    optional-integer-null optional-list-no-value default-not-for-empty-string yaml-empty-file yaml-only-comment`,
  'Root shorthand': 'shorthand-root',
  'String length': 'string-min-counts-bytes string-max-counts-bytes',
  'Pattern flags': 'regex-flag-midway-not-before regex-flag-group-ends',
  'Pattern values': 'pattern-invalid pattern-lookbehind',
  'Large integers': 'integer-overflow integer-above-max-exact',
  Units: 'units-overflow units-bounds-in-base-unit',
};

test('agrees with the reader on the values table, but for the documented exceptions', () => {
  const differing = VALUE_ROWS.filter((row) => {
    // Ajv's patterns backtrack, and would take minutes on this row.
    if (row.id === 'regex-nested-repeat') return false;
    const type = scopeOf(row.properties, row.objects);
    const valid = validator(type);
    const { node, problems } = parse(row.input, INPUT);
    if (!node) return false;
    const data = parseDocument(row.input, { merge: true, uniqueKeys: false }).toJS();
    return valid(data) !== (readValue(type, node, { problems, subject: 'input' }) !== undefined);
  });
  expect(differing.map(({ id }) => id).sort()).toEqual(Object.values(EXCEPTIONS).join(' ').split(/\s+/).sort());
});
