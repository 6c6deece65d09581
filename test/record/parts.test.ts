import fc from 'fast-check';
import { checkEntry } from '../../record/format/format.ts';
import { joinEntry, splitEntry } from '../../record/format/parts.ts';

const { data } = fc.letrec((tie) => ({
  data: fc.oneof(
    { maxDepth: 4 },
    fc.oneof(
      fc.integer(),
      fc.constant(null),
      fc.nat(300).map((length) => 'x'.repeat(length)),
    ),
    fc.array(tie('data'), { maxLength: 4 }),
    fc.dictionary(fc.constantFrom('c', 'b', 'a'), tie('data'), { noNullPrototype: true }),
  ),
}));

test('an entry comes back from its parts as it was, with its keys in order', () => {
  let split = 0;
  const comesBack = (first, second) => {
    const stages = [first, second].map((value) => ({ stage: 's', data: value }));
    const entry = { time: 1, type: 'step-ended', step: 'a', outcome: 'succeeded', stages };
    const lines = splitEntry(entry, 200).map(checkEntry);
    const last = lines.pop();
    if (lines.length > 0) split++;
    expect(
      JSON.stringify(
        joinEntry(
          last,
          lines.map((part) => part.data),
        ),
      ),
    ).toBe(JSON.stringify(entry));
  };
  fc.assert(fc.property(data, data, comesBack), { seed: 1, numRuns: 300 });
  expect(split).toBeGreaterThan(50);
});

test.each([[[]], [[{ $part: 0 }]]])('with the parts %j, a reference to the first is refused', (parts) => {
  const entry = { time: 1, type: 'result', diagnostics: [], data: [{ $part: 0 }] };
  expect(() => joinEntry(entry, parts)).toThrow('refers to a part that is not before it');
});
