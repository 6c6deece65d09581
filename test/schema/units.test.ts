import { mismatch } from '../../schema/compatibility.ts';
import * as t from '../../schema/declare.ts';
import { tryRead } from '../../schema/read-value/read-value.ts';
import { BYTES, NANOSECONDS } from '../../schema/units.ts';

test.each([
  [t.integer({ min: 100_000_000n, units: NANOSECONDS }), '50ms', 'at least 100ms', '100ms'],
  [t.integer({ max: 90_000_000_000n, units: NANOSECONDS }), '2m', 'at most 1m30s', '1m30s'],
  [t.integer({ max: 1025n, units: BYTES }), '2kB', 'at most 1kB1B', '1kB1B'],
  [t.integer({ min: 0n, units: BYTES }), '-1', 'at least 0', '0'],
  [t.integer({ min: -2048n, units: BYTES }), '-4096', 'at least -2048', '-2048'],
  [t.float({ max: 1024.5, units: BYTES }), '2kB', 'at most 1kB0.5B', '1kB0.5B'],
  [t.integer({ max: 2048n }), '4096', 'at most 2048', '2048'],
])('a bound is told as it could be written: %#', (type, given, rule, bound) => {
  expect(tryRead(type, given, 'it')).toEqual({ error: `it must be ${rule}, not "${given}"` });
  expect(tryRead(type, bound, 'it')).toEqual({ value: type.min ?? type.max });
});

test('ranges that cannot overlap are told in their units', () => {
  expect(mismatch(t.integer({ min: 2048n, units: BYTES }), t.integer({ max: 1024n, units: BYTES }))).toBe(
    'expected a value of at most 1kB, found one of at least 2kB',
  );
});
