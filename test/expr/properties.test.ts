import fc from 'fast-check';
import { formatFloatAs } from '../../expr/functions/float-format.ts';
import { ExpressionParser } from '../../expr/syntax/parser.ts';
import { parseStrictFloat } from '../../schema/numbers.ts';
import { isInt64, MAX_INT64, MIN_INT64 } from '../../schema/value.ts';
import { compile, evaluate, failureOf, rootValue } from './setting.ts';

const holds = (...args) => fc.assert(fc.property(...args), { seed: 5, numRuns: 500 });
const finite = fc.double({ noNaN: true, noDefaultInfinity: true });
const text = fc.string({ unit: fc.constantFrom(...'ab"\'\\\n\t\0é\uffff🐢/*'), maxLength: 6 });

test("the grammar passes Chevrotain's checks, which start-up skips", () => {
  expect(new ExpressionParser({ skipValidations: false }).parse('1')).toMatchObject({ kind: 'number' });
});

test("a chain of integers follows JavaScript's precedence and rounding", () => {
  const link = fc.tuple(fc.constantFrom('+', '-', '*', '/', '%', '* -', '- -'), fc.integer({ min: 1, max: 99 }));
  holds(fc.array(link, { maxLength: 8 }), (links) => {
    const source = `7 ${links.flat().join(' ')}`;
    expect(evaluate(source)).toBe(new Function(`return ${source.replace(/\d+/g, '$&n')}`)());
  });
});

test('a product is exact, or fails', () => {
  const integer = fc.oneof(fc.bigInt(MIN_INT64, MAX_INT64), fc.bigInt(-(2n ** 33n), 2n ** 33n));
  holds(integer, integer, (a, b) => {
    expect(failureOf(`(${a}) * (${b})`).value).toBe(isInt64(a * b) ? a * b : undefined);
  });
});

test('strings keep their text and are ordered as their UTF-8 bytes', () => {
  const literal = (value) => `"${value.replace(/["\\]/g, '\\$&').replaceAll('\n', '\\n')}"`;
  holds(text, text, (a, b) => {
    expect(evaluate(`${literal(a)} + \`${b}\``)).toBe(a + b);
    expect(evaluate(`${literal(a)} < ${literal(b)}`)).toBe(Buffer.compare(Buffer.from(a), Buffer.from(b)) < 0);
  });
});

test('the shortest form of a float reads back as that float', () => {
  holds(finite, fc.constantFrom(...'feEgGxX'), (value, format) => {
    expect(parseStrictFloat(formatFloatAs(value, format, -1))).toBe(value);
  });
});

test("away from ties, rounding agrees with JavaScript's", () => {
  holds(finite, fc.nat(40), (value, precision) => {
    fc.pre(value !== 0 && !/50{50}e/.test(value.toExponential(precision + 51)));
    expect(formatFloatAs(value, 'e', precision)).toBe(value.toExponential(precision).replace(/e(.)(\d)$/, 'e$10$2'));
  });
});

test('any run of tokens gives either an expression or mistakes within the text', () => {
  const pieces = '$ $.input .name .names .loose . [ ] ( ) , - ! + ^ < = && 1 2. 1e "a" " ` /* true x abs( é'.split(' ');
  holds(fc.array(fc.constantFrom(...pieces, ' '), { maxLength: 8 }), (tokens) => {
    const source = tokens.join('');
    const { expression, mistakes } = compile(source);
    expect(expression === undefined).toBe(mistakes.length > 0);
    expect(mistakes.filter(({ start, end }) => !(start >= 0 && start <= end && end <= source.length))).toEqual([]);
  });
});

test('whatever data arrives, an expression gives a value of its type or an EvaluationError', () => {
  const data = fc.oneof(fc.jsonValue({ maxDepth: 2 }), fc.bigInt(), fc.constantFrom('1', 'true', [[]]));
  const sources = fc.constantFrom(
    ['-$.input.count * 2', 'bigint'],
    ['round($.input.ratio) + $.input.box.width', 'number'],
    ['toLower($.input.names[$.input.count]) + $.input.ports[0]', 'string'],
    ['!$.input.flag || $.input.scores[$.input.name] > 1', 'boolean'],
    ['bindConstants($.input.names, $.input.loose[$.input.loose])', 'object'],
  );
  const names = ['count', 'ratio', 'box', 'names', 'ports', 'flag', 'scores', 'name', 'loose'];
  holds(sources, fc.record(Object.fromEntries(names.map((name) => [name, data]))), ([source, type], input) => {
    const { value, message } = failureOf(source, rootValue(input));
    expect(message === undefined ? typeof value : type).toBe(type);
  });
});
