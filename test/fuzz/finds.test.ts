// What `npm run fuzz` and `npm run fuzz:go` have found.
import { Problems } from '../../source/diagnostics/problems.ts';
import { compileInContext, CONTEXT_VALUE, nodeOf } from './samples.ts';

test('a pair with neither key nor value does not end before it starts', () => {
  expect(nodeOf('[a, ? ]', new Problems()).items[1]).toMatchObject({ start: 5, end: 5 });
});

test.each([
  ['10.0 ^ -4.0', 0.0001],
  ['5.0 ^ -4.0', 0.0016],
  ['9618.32286652 ^ 6.0', 7.917646501037374e23],
  ['2.0 ^ -0.5', 0.7071067811865475],
  ['2.0 ^ -1024.0', 5.562684646268003e-309],
  ['(-0.0) ^ 0.5', 0],
  ['(-0.0) ^ -3.0', -Infinity],
])("%s has the Go engine's digits", (text, expected) => {
  expect(compileInContext(text).expression.evaluate(CONTEXT_VALUE)).toBe(expected);
});
