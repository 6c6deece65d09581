import fc from 'fast-check';
import { parse } from '../../expr/syntax/parser.ts';
import { parsePlainPath } from '../../expr/syntax/plain-path.ts';

test('the quick reader of paths agrees with the grammar, or leaves the text to it', () => {
  const word = fc.constantFrom(
    'input',
    'a',
    '_',
    'x9',
    'input',
    'a',
    '9x',
    'true',
    'false',
    'trueish',
    'a-b',
    'é',
    '',
    'a\n',
    '$',
  );
  let taken = 0;
  const property = fc.property(fc.array(word, { maxLength: 4 }), (words) => {
    const text = ['$', ...words].join('.');
    const quick = parsePlainPath(text);
    if (!quick) return;
    taken++;
    expect(quick).toEqual(parse(text));
  });
  fc.assert(property, { seed: 1, numRuns: 1000 });
  expect(taken).toBeGreaterThan(100);
});
