import { mismatch } from '../../schema/compatibility.ts';
import * as t from '../../schema/declare.ts';

const point = (id, more = {}, options = {}) => t.object(id, { x: t.integer(), ...more }, options);

function linked(label) {
  const next = { kind: 'ref', id: 'Link' };
  next.target = t.object('Link', { label, next: t.optional(next) });
  return next;
}

test.each([
  ['an enum for its string', t.enumOf(['a']), t.string({ min: 5 })],
  ['one-sided ranges that overlap', t.integer({ min: 5n }), t.integer({ max: 5n })],
  ['a narrower enum', t.enumOf(['a']), t.enumOf(['a', 'b'])],
  ['lists of unlike lengths', t.list(t.bool(), { max: 1 }), t.list(t.bool(), { min: 2 })],
  ['an unenforced ID', point('A', {}, { idUnenforced: true }), point('B')],
  [
    'a required property that has a default',
    point('A'),
    point('A', { y: { ...t.withDefault(t.integer(), 1n), required: true } }),
  ],
  ['an optional property for a required one', t.object('A', { x: t.optional(t.integer()) }), point('A')],
  ['recursive objects', linked(t.string()), linked(t.string())],
  ['a one-of with a member to spare', t.oneOf('k', { a: point('A'), b: point('B') }), t.oneOf('k', { a: point('A') })],
  ['an object for any', point('A'), t.any()],
])('%s fits', (_name, source, target) => {
  expect(mismatch(source, target)).toBeUndefined();
});

test.each([
  [t.integer(), t.float(), 'expected a float, found an integer'],
  [t.any(), t.string(), 'expected a string, found a value of any type'],
  [t.pattern(), t.any(), 'a pattern cannot stand for a value of any type'],
  [t.string(), t.enumOf(['a']), 'expected a string enum, found a string'],
  [t.enumOf([1n, 2n]), t.enumOf([1n]), 'it may be 2, which is not allowed here'],
  [t.integer({ min: 6n }), t.integer({ max: 5n }), 'expected a value of at most 5, found one of at least 6'],
  [t.string({ max: 1 }), t.string({ min: 2 }), 'expected a length of at least 2, found one of at most 1'],
  [point('A'), t.map(t.string(), t.integer()), 'expected a map from strings to integers, found an object (A)'],
  [point('A'), point('B'), 'expected an object (B), found an object (A)'],
  [point('A', { y: t.bool() }), point('A'), 'the field "y" is not expected'],
  [point('A'), point('A', { y: t.bool() }), 'the required field "y" is missing'],
  [linked(t.bool()), linked(t.string()), 'in the field "label", expected a string, found a bool'],
  [t.oneOf('k', { a: point('A') }), t.oneOf('k', { a: point('A'), b: point('B') }), 'the option "b" is missing'],
  [t.oneOf('j', { a: point('A') }), t.oneOf('k', { a: point('A') }), 'expected the discriminator "k", found "j"'],
])('a misfit is explained (%#)', (source, target, reason) => {
  expect(mismatch(source, target)).toBe(reason);
});
