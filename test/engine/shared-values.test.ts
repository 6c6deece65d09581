// A value that stands in many places, as the constant of `bindConstants` does, is worked on once.
import { createHash } from 'node:crypto';
import { digest } from '../../engine/resume/digest.ts';
import * as t from '../../schema/declare.ts';
import { tryRead } from '../../schema/read-value/read-value.ts';

const constant = Array.from({ length: 1000 }, (_, at) => BigInt(at));

test('it is read once for each type, and stays shared', () => {
  const pair = new Map([
    ['whole', constant],
    ['fractional', constant],
  ]);
  const type = t.object('Pair', { whole: t.list(t.integer()), fractional: t.list(t.float()) });
  const [read] = tryRead(t.list(type), [pair], 'items').value;
  expect([read.get('whole')[1], read.get('fractional')[1]]).toEqual([1n, 1]);
  const [first, second] = tryRead(t.list(t.list(t.float())), [constant, constant], 'items').value;
  expect(second).toBe(first);
});

test('its digest is the same each time', () => {
  const expected = createHash('sha256').update(`[1,[${constant}]]`).digest('base64url').slice(0, 22);
  expect([1, 2, 3].map(() => digest([1n, constant]))).toEqual([expected, expected, expected]);
});

test('long texts that differ only at their ends have different digests', () => {
  const [a, b, again] = ['a', 'b', 'a'].map((end) => digest(['x'.repeat(100_000) + end]));
  expect([a === b, a === again]).toEqual([false, true]);
});
