import * as t from '../../schema/declare.ts';
import { LIMITS } from '../../source/limits.ts';
import { compile, evaluate, rootValue } from './setting.ts';

describe.each([
  ['parentheses', (depth) => `${'('.repeat(depth)}1${')'.repeat(depth)}`],
  ['calls', (depth) => `${'abs('.repeat(depth)}1.0${')'.repeat(depth)}`],
  ['brackets', (depth) => `${'input.loose['.repeat(depth)}0${']'.repeat(depth)}`],
  ['minus signs', (depth) => `${'-'.repeat(depth)}1`],
  ['negations', (depth) => `${'!'.repeat(depth)}true`],
  ['negative exponents', (depth) => `1${'^-1'.repeat(depth)}`],
])('nested %s', (_, nest) => {
  test.each([LIMITS.expressionDepth + 1, 20_000])('are refused at depth %d', (depth) => {
    expect(compile(nest(depth)).mistakes).toMatchObject([
      { code: 'limit', message: 'the expression is nested deeper than the limit of 100 levels' },
    ]);
  });

  test('work up to the limit', () => {
    expect(evaluate(nest(LIMITS.expressionDepth), rootValue({ loose: [0n] }))).toBeDefined();
  });
});

test.each([
  ['(1)', '+', 100_000n],
  ['1', '^', 1n],
  ['true', '&&', true],
  ['true', '==', true],
])('a chain of 100,000 times %s %s needs no deep stack', (term, operator, expected) => {
  expect(evaluate(Array(100_000).fill(term).join(operator))).toBe(expected);
});

test('nor does a path of 100,000 names', () => {
  const root = rootValue();
  const loop = new Map();
  root.get('input').set('loose', loop.set('a', loop).set('end', 1n));
  expect(evaluate(`$.input.loose${'.a'.repeat(100_000)}.end`, root)).toBe(1n);
});

test('too many tokens are refused', () => {
  expect(compile('1+'.repeat(600_000)).mistakes).toMatchObject([
    { code: 'limit', message: 'the expression is longer than the limit of 1,000,000 tokens' },
  ]);
});

test.each([
  ['right', 'step'],
  ['wrong', 'stop'],
])('%s names do not each search all the steps', (_, prefix) => {
  const count = 10_000;
  const steps = t.object('steps', Object.fromEntries(Array.from({ length: count }, (_, at) => [`step${at}`, t.any()])));
  let searches = 0;
  const keys = steps.properties.keys.bind(steps.properties);
  steps.properties.keys = () => (searches++, keys());
  const root = t.object('root', { steps });
  const results = Array.from({ length: count }, (_, at) => compile(`$.steps.${prefix}${at}.outputs`, { root }));
  expect(results.filter(({ expression }) => expression)).toHaveLength(prefix === 'step' ? count : 0);
  expect(searches).toBe(prefix === 'step' ? 0 : 100);
});

test('long text is unescaped and mapped alike wherever its pieces end', () => {
  expect(evaluate(`toUpper("a${'\\\\n𐐨'.repeat(10_000)}")`)).toBe(`A${'\\N𐐀'.repeat(10_000)}`);
});

test('splitString refuses to make too many pieces', () => {
  expect(() => evaluate('splitString($.input.name, ",")', rootValue({ name: ','.repeat(5_000_000) }))).toThrow(
    'splitString: the text has more than the limit of 5,000,000 pieces',
  );
});

describe('the values that one expression builds', () => {
  const text = rootValue({ name: 'x'.repeat(1_000_000) });

  test.each([
    'bindConstants(range(0, 100000), range(0, 100000))',
    'bindConstants(range(0, 100000), $.input.name)',
    'bindConstants(range(0, 1000), bindConstants(range(0, 1000), range(0, 1000)))',
    'join(range(0, 100000), $.input.name)',
    'replace($.input.name, "x", $.input.name)',
  ])('are limited in %s', (expression) => {
    expect(() => evaluate(expression, text)).toThrow(/the expression builds more than the limit of [\d,]+ values/);
  });

  test('add up over its calls, and start again with each evaluation', () => {
    const root = rootValue();
    root.get('input').set('loose', Array(1_000_000).fill(true));
    const onLoose = (count) => evaluate(Array(count).fill('length($.input.loose)').join(' + '), root);
    expect(() => onLoose(26)).toThrow('builds more than the limit');
    expect([onLoose(10), onLoose(10)]).toEqual([10_000_000n, 10_000_000n]);
  });
});
