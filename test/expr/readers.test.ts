// The functions that read what tools print either read it rightly or fail.
import fc from 'fast-check';
import { parseJson } from '../../source/json.ts';
import { evaluate, failureOf, rootValue } from './setting.ts';

const on = (name) => rootValue({ name });

describe("a pattern's edge", () => {
  test.each([
    ['bench: 18,149 ns', '([0-9.]+) ns', '18,149'],
    ['1.2e+03 ns', '([0-9.]+) ns', '1.2e+03'],
    ['took 1.2e+03', 'took ([0-9.]+)', '1.2e+03'],
    ['0,5 ms', '([0-9.]+) ms', '0,5'],
    ['1\u202f234 ms', '(\\d+) ms', '1\u202f234'],
    ['took 12.5 ms', 'took (\\d+)', '12.5'],
    ['took .5 s', '(\\d+) s', '.5'],
    ['1234 ms', '(\\d{1,3}) ms', '1234'],
    ['signal=-45 dBm', '([0-9.]+) dBm', '-45'],
    ['IOPS=12.5k, BW', 'IOPS=([0-9.]+)', '12.5k'],
    ['max=1m2.5s', '([0-9.]+)s', '1m2.5'],
    ['1.5,2.5', '\\d+', '1.5'],
  ])('cuts %j under %s', (text, pattern, number) => {
    const calls = [`match(input.name, \`${pattern}\`)`, `matchAll(input.name, \`${pattern}\`)`];
    if (pattern.includes('(')) calls.push(`matchRows(input.name, \`${pattern.replace('(', '(?P<n>')}\`)`);
    for (const call of calls) expect(failureOf(call, on(text)).message).toContain(`cuts the number "${number}" in two`);
  });

  test.each([
    ['took 12.', 'took (\\d+)', ['12']],
    ['12.5ms, 3 ms', '[0-9.]+', ['12.5', '3']],
    ['took 12.5', 'took (\\d+)\\.\\d+', ['12']],
    ['get,12,345', 'get,(\\d+),', ['12']],
    ['10,20,30', '\\d+', ['10', '20', '30']],
    ['1.5,2.5', '[0-9.]+', ['1.5', '2.5']],
    ['10.0.0.1', '\\d+', ['10', '0', '0', '1']],
    ['run-3 5-7 2027-01-02', '\\d+', ['3', '5', '7', '2027', '01', '02']],
    ['Sort-8 1000 234 ns/op', '([0-9.]+) ns', ['234']],
    ['real 0m1.25s', '([0-9.]+)s', ['1.25']],
    ['12345678ab9', '^.{7}', ['1234567']],
    ['12kB 3 errors', '\\d+', ['12', '3']],
  ])('leaves %j whole under %s', (text, pattern, found) => {
    expect(evaluate(`matchAll(input.name, \`${pattern}\`)`, on(text))).toEqual(found);
  });
});

describe('fromJson', () => {
  test('reads NaN and infinity as tools spell them', () => {
    const text = '\ufeff[NaN, -nan, Infinity, -Infinity, inf, "NaN"]';
    expect(evaluate('fromJson(input.name)', on(text))).toEqual([NaN, NaN, Infinity, -Infinity, Infinity, 'NaN']);
  });

  test.each([
    ['{"a": 1,\n "b": {"c": 2,\n  "\\u0063": 3}}', 'on line 3, column 3, the key "c" comes twice'],
    ['\n\n[1,\n2,]', 'on line 4, column 3, expected a value'],
    ['{"a": [1, 2', 'on line 1, column 12, the text ends where "," or "]" should be'],
    ['warning: slow\n{}', 'on line 1, column 1, expected a value'],
    [
      '{"a": 1}\n{"a": 2}\n',
      'on line 2, column 1, more text follows the value; fromJsonLines reads a value on each line',
    ],
    ['', 'the text ends where a value should be'],
  ])('places the mistake in %j', (text, message) => {
    expect(failureOf('fromJson(input.name)', on(text)).message).toContain(message);
  });

  test('takes what JSON.parse takes, with the same result, and nothing else', () => {
    const plain = (json) =>
      json instanceof Map
        ? Object.fromEntries([...json].map(([key, member]) => [key, plain(member)]))
        : Array.isArray(json)
          ? json.map(plain)
          : json;
    const outcome = (read) => {
      try {
        return JSON.stringify(read());
      } catch {
        return 'refused';
      }
    };
    const slip = fc.constantFrom('', '', ...'"\\,:[]{}0-+.eE \n\tu');
    const property = fc.property(fc.json(), fc.nat(), fc.nat(1), slip, (json, place, dropped, added) => {
      const at = place % json.length;
      const text = json.slice(0, at) + added + json.slice(at + dropped);
      const ours = () => plain(parseJson(text, { literal: (word) => JSON.parse(word), allowRepeatedKeys: true }));
      expect(outcome(ours)).toBe(outcome(() => JSON.parse(text)));
    });
    fc.assert(property, { seed: 1, numRuns: 2000 });
  });
});

describe('fromJsonLines', () => {
  test('gives a value for each line that is not blank', () => {
    expect(evaluate('fromJsonLines(input.name)[*].n', on('\ufeff{"n": 1}\r {"n": 2.0}\r\n\r\n'))).toEqual([1n, 2]);
    expect(evaluate('fromJsonLines(input.name)', on('\n'))).toEqual([]);
  });

  test('fails on a line that is cut off', () => {
    expect(failureOf('fromJsonLines(input.name)', on('{"n": 1}\n\n{"n":\n')).message).toContain('on line 3, column 6');
  });
});

test('a missing key is told with the keys that there are, the nearest first', () => {
  expect(failureOf('fromCsv(input.name)[0].p95', on('Route,P95\nhome,31\n')).message).toMatch(
    /has no key "p95"; it has "P95" and "Route"$/,
  );
  const wide = JSON.stringify(Object.fromEntries(Array.from({ length: 30 }, (_, at) => [`k${at}`, at])));
  expect(failureOf('fromJson(input.name).other', on(wide)).message).toMatch(/"k19" and 10 more$/);
});
