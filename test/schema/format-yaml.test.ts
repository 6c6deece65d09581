import fc from 'fast-check';
import { parse as parseTyped } from 'yaml';
import { formatYaml, formatYamlInline } from '../../schema/print/format-yaml.ts';
import { formatFloat } from '../../schema/numbers.ts';
import { fromPlain } from '../../schema/plain.ts';
import { dataOf, INPUT, parse } from '../source/support.ts';

test('lays values out as the Go engine does', () => {
  const data = {
    z: [[['a', 'b'], []], { a: { b: [1n] }, d: ['x\ny'], f: 'a\n\n' }],
    n: 2,
    B: null,
    10: {},
    2: true,
    t: ' a\nb\n',
  };
  expect(formatYaml(fromPlain(data, 'exact'))).toBe(`"10": {}
"2": true
B: null
n: 2.0
t: |4
     a
    b
z:
    - - - a
        - b
      - []
    - a:
        b:
            - 1
      d:
        - |-
          x
          y
      f: |+
        a

`);
});

test('sorts integer keys as text, and others by code point', () => {
  const keys = [10n, 2n, -1n, '😀', '\uff21'];
  expect(formatYaml(new Map(keys.map((key) => [key, 0n])))).toBe('-1: 0\n10: 0\n2: 0\n\uff21: 0\n"\\U0001F600": 0\n');
});

test('gives a long key a line of its own', () => {
  const key = 'k'.repeat(129);
  expect(formatYaml(fromPlain({ [key]: { a: 1, b: 2 } }))).toBe(`? ${key}\n: a: 1\n  b: 2\n`);
});

test.each([
  ...['a b', 'a:b', 'a#b', '-a', '1.2.3', '1,5', 'inf', 'tRUE', 'é', 'x '.repeat(99) + 'x'].map((text) => [text, text]),
  ...['', '~', 'null', 'True', 'y', 'Off', '1', '1e3', '0x1F', '1_000', '1:30', '.inf', '2001-01-01', '<<', '='].map(
    (text) => [text, `"${text}"`],
  ),
  ...[' a', 'a ', 'a: b', 'a:', 'a #b', '-', '---', '*a', '@a', '[a', '"a'].map((text) => [text, `'${text}'`]),
  ["'a", "'''a'"],
  ['a\tb\x1b\x7f\x85', '"a\\tb\\e\\x7F\\N"'],
  ['a \nb', '"a \\nb"'],
  ['\na', '"\\na"'],
  [2n ** 63n - 1n, '9223372036854775807'],
  [1e21, '1000000000000000000000.0'],
  [-Infinity, '-.inf'],
  [NaN, '.nan'],
])('prints %p as %s', (value, text) => {
  expect(formatYaml([value])).toBe(`- ${text}\n`);
});

const PIECES = [
  ...' \n\n\t\r:#-?,[]{}\'"\\|>&*!%.+_0179eExob~=\xa0\x85\u2028\ufeff😀',
  '---',
  '<<',
  'a',
  'on',
  'null',
  '.inf',
  '2001-01-01',
];
const texts = fc.oneof(fc.string({ unit: fc.constantFrom(...PIECES), maxLength: 6 }), fc.string({ unit: 'binary' }));
const { values } = fc.letrec((tie) => ({
  values: fc.oneof(
    { maxDepth: 3 },
    fc.oneof(
      texts,
      texts,
      texts,
      fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n),
      fc.double(),
      fc.constantFrom(true, false, null),
    ),
    fc.array(tie('values'), { maxLength: 4 }),
    fc
      .array(
        fc.tuple(
          fc.oneof(
            texts,
            texts.map((text) => text.padEnd(130, 'k')),
          ),
          tie('values'),
        ),
        { maxLength: 4 },
      )
      .map((entries) => new Map(entries)),
  ),
}));

function asText(value) {
  if (Array.isArray(value)) return value.map(asText);
  if (value instanceof Map) return Object.fromEntries([...value].map(([key, item]) => [key, asText(item)]));
  return typeof value === 'number' ? formatFloat(value) : String(value);
}

test.each([formatYaml, formatYamlInline])('what %p prints reads back equal', (format) => {
  const readsBack = (value) => {
    const text = format(value);
    for (const version of ['1.1', '1.2'])
      expect(parseTyped(text, { version, intAsBigInt: true, mapAsMap: true })).toEqual(value);
    const { node, said } = parse(text, INPUT);
    expect([dataOf(node), said]).toEqual([asText(value), []]);
  };
  fc.assert(fc.property(values, readsBack), { seed: 1, numRuns: 400 });
});
