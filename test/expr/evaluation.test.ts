import * as t from '../../schema/declare.ts';
import { compile, evaluate, failureOf, rootValue, unmarked } from './setting.ts';

describe('data that does not have its declared type', () => {
  test.each([
    ['$.input.ratio / 2.0', { ratio: 3n }, 1.5],
    ['-$.input.count', { count: '12' }, -12n],
    ['$.input.count + 1', { count: 2 }, 3n],
    ['$.input.size + 1', { size: '2kB' }, 2049n],
    ['toUpper($.input.name) + $.input.colour', { name: 7n, colour: 8n }, '78'],
    ['$.input.flag || false', { flag: 'yes' }, true],
    ['$.input.names[$.input.count]', { names: ['a', 'b'], count: '1' }, 'b'],
    ['$.input.ports[80]', { ports: { 80: 'http' } }, 'http'],
    ['$.input.scores["7"]', { scores: new Map([[7n, 1n]]) }, 1n],
    ['$.input.box.width * 2.0', { box: 2n }, 4],
  ])('is converted in %s', (text, input, expected) => {
    expect(evaluate(text, rootValue(input))).toBe(expected);
  });
});

// prettier-ignore
test.each([
  ['$.input.‹note›', {}, 'input has no value for its field "note"', true],
  ['$.input.‹note›', { note: null }, 'input has no value for its field "note"', true],
  ['$.steps.‹greet›.outputs', {}, 'steps has no value for its step "greet"', true],
  ['$.input.scores[‹"__proto__"›]', { scores: {} }, 'input.scores has no key "__proto__"; it has no keys', true],
  ['$.input.loose[‹7›]', { loose: { 7: 'a' } }, 'input.loose has no key 7; it has "7"', true],
  ['$.input.‹name›', {}, 'input has no value for its required field "name"', false],
  ['$.input.names[‹-2›]', { names: ['a'] }, 'input.names has 1 item, so there is none at index -2', false],
  ['$.input.names[‹0›]', { names: 'a' }, 'input.names must be a list, not "a"', false],
  ['$.input.scores[‹"a"›]', { scores: [] }, 'input.scores must be a map, not a list', false],
  ['$.input.‹name›', 5n, 'input must be an object, not 5', false],
  ['$.input.loose.a.‹b›', { loose: { a: null } }, 'input.loose.a is null, which has no fields or items', false],
  ['$.input.loose.‹a›', { loose: [] }, 'input.loose is a list, so its index must be an integer, not "a"', false],
  ['$.input.loose[‹1.5›]', { loose: {} }, 'input.loose is a map, so its key must be a string or an integer, not 1.5', false],
  ['1 + ‹$.input.count›', { count: 'many' }, 'input.count must be an integer, not "many"', false],
  ['toUpper(‹$.input.names[0]›)', { names: [null] }, 'input.names[0] must be a string, not null', false],
  ['1 + 6 ‹%› 0', {}, 'division by zero', false],
  ['0 ‹^› -1', {}, 'division by zero', false],
  ['(-2) ‹^› 64', {}, '(-2) ^ 64 does not fit in a 64-bit integer', false],
  ['‹--9223372036854775808›', {}, '-(-9223372036854775808) does not fit in a 64-bit integer', false],
  ['1 + ‹stringToInt("x")›', {}, 'stringToInt: "x" is not an integer', false],
])('%s fails', (at, input, message, absent) => {
  expect(failureOf(unmarked(at), rootValue(input))).toEqual({ at, message, absent });
});

test('operands of an unknown type are checked once they are there', () => {
  const root = rootValue({}, { lost: { a: 2n } });
  expect(evaluate('-$.steps.lost.a * 3', root)).toBe(-6n);
  expect(failureOf('$.steps.lost.a && true', root).message).toBe('"&&" needs two bools, but has 2 and true');
  expect(failureOf('!$.steps.lost.a', root).message).toBe('"!" needs a bool, but has 2');
});

test('a result has no bounds or units', () => {
  expect(compile('$.input.count + $.input.size').expression.type).toEqual({ kind: 'integer' });
});

describe('a function of the caller', () => {
  const offering = (definition) => ({
    functions: new Map([['f', { parameters: [], returns: t.string(), call: () => '', ...definition }]]),
  });

  test('gets arguments that its parameters have read', () => {
    const f = offering({ parameters: [t.list(t.string())], call: (items) => items.map((item) => typeof item).join() });
    expect(evaluate('f($.input.names)', rootValue({ names: [1n, 'a'] }), f)).toBe('string,string');
  });

  test('has its bounds checked before the run where they can be, and else during it', () => {
    const f = offering({ parameters: [t.integer({ min: 10n })] });
    expect(compile('f($.input.count)', f).mistakes.map(({ message }) => message)).toEqual([
      'the argument of f does not fit: expected a value of at least 10, found one of at most 9',
    ]);
    expect(failureOf('f(3)', rootValue(), f).message).toBe('the argument of f must be at least 10, not 3');
  });

  test('may work out its type from its arguments, or refuse them', () => {
    const returns = ([type]) => {
      if (type.kind !== 'list') throw new Error('takes only lists');
      return type.items;
    };
    const f = offering({ parameters: [t.any()], returns });
    expect(compile('f($.input.names)', f).expression.type).toEqual({ kind: 'string' });
    expect(compile('f(1)', f).mistakes).toEqual([
      { code: 'wrong-arguments', message: 'f: takes only lists', start: 0, end: 4 },
    ]);
  });

  test.each([undefined, {}, Promise.resolve('')])('may not return %p', (result) => {
    expect(failureOf('f()', rootValue(), offering({ call: () => result })).message).toBe(
      'f must return a string, bigint, number, boolean, array or Map',
    );
  });
});
