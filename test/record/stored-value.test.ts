import fc from 'fast-check';
import { restoreValue, storeValue } from '../../record/format/stored-value.ts';

const throughJson = (value) => restoreValue(JSON.parse(JSON.stringify(storeValue(value))));
/** Unlike Jest's equality, this sees the order of a map's keys. */
const spelled = (value) =>
  value instanceof Map ? { pairs: [...value].map(spelled) } : Array.isArray(value) ? value.map(spelled) : value;

test.each([
  [2n, '2'],
  [2, '{"$float":"2.0"}'],
  [2.5, '2.5'],
  [-0, '{"$float":"-0.0"}'],
  [NaN, '{"$float":".nan"}'],
  [-Infinity, '{"$float":"-.inf"}'],
  [2n ** 53n, '{"$int":"9007199254740992"}'],
  [-(2n ** 63n), '{"$int":"-9223372036854775808"}'],
  [2n ** 64n - 1n, '{"$int":"18446744073709551615"}'],
  [null, 'null'],
  [new Map([['a', [true]]]), '{"a":[true]}'],
  [new Map([[1n, 'a']]), '{"$map":[[1,"a"]]}'],
  [new Map([['__proto__', 'a']]), '{"$map":[["__proto__","a"]]}'],
  [new Map([['$int', '5']]), '{"$map":[["$int","5"]]}'],
])('%p is stored as %s', (value, json) => {
  expect(JSON.stringify(storeValue(value))).toBe(json);
  expect(throughJson(value)).toEqual(value);
});

test('every value comes back exactly, with its keys in order', () => {
  const text = fc.oneof(
    fc.string({ unit: 'binary' }),
    fc.constantFrom('__proto__', 'constructor', 'toJSON', '$map', '$float', '0', '10', '9', '', '\ud800'),
  );
  const integer = fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n);
  const { value } = fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 3 },
      fc.oneof(text, integer, fc.double(), fc.boolean(), fc.constant(null)),
      fc.array(tie('value'), { maxLength: 4 }),
      fc.array(fc.tuple(fc.oneof(text, text, integer), tie('value')), { maxLength: 4 }).map((pairs) => new Map(pairs)),
    ),
  }));
  fc.assert(
    fc.property(value, (value) => void expect(spelled(throughJson(value))).toEqual(spelled(value))),
    { seed: 7, numRuns: 1000 },
  );
});
