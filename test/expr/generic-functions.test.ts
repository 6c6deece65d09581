// `[*]`, and the functions that take several types.
import { describeType } from '../../schema/print/describe.ts';
import { formatJson } from '../../schema/print/format-json.ts';
import { compile, environment, evaluate, failureOf, marked, rootValue, unmarked } from './setting.ts';

const root = rootValue({
  name: 'a😀b',
  colour: 'red',
  flag: true,
  names: ['x', 'y'],
  scores: { a: 1n },
  ports: { 80: 'http' },
  loose: { rows: [{ n: 1n }, { n: 2.5 }, { m: 0n }], text: ' 7\n', none: null },
  // As a plugin may send them: an integer for a float, text for an integer, and null for a field that is not set.
  runs: [
    { op: 'get', ms: 2n, laps: [1n, '2'], tag: 'cold' },
    { op: 'set', ms: 9n, laps: [], tag: null },
    { op: 'get', ms: 4n, laps: [3n] },
  ],
});

// prettier-ignore
test.each([
  ['$.input.runs[*].op', '["get","set","get"]', 'a list of strings'],
  ['$.input.runs[*].laps', '[[1,"2"],[],[3]]', 'a list of lists of integers'],
  ['$.input.runs[ * ].laps[*]', '[1,"2",3]', 'a list of integers'],
  ['fromJson("[[[1],[2]],[[3]]]")[*][*]', '[[1],[2],[3]]', 'a list of values of any type'],
  ['fromJson("[[1,2],[3]]")[*][-1]', '[2,3]', 'a list of values of any type'],
  ['range(0, 0)[*]', '[]', 'a list of integers'],
  ['range(1, 3)[1*1]*2', '4', 'an integer'],
  ['toFloat($.input.loose.text) + toFloat(1) + toFloat("1e-1\\t")', '8.1', 'a float'],
  ['toInt(" 9223372036854775807\\n")', '9223372036854775807', 'an integer'],
  ['toInt(2.0) + toInt("010") + toInt("1.0e1")', '22', 'an integer'],
  ['toInt(2.0 ^ 62.0)', '4611686018427387904', 'an integer'],
  ['toString(2.0) + toString(2) + toString(true) + toString($.input.colour)', '"2.02truered"', 'a string'],
  ['trim("\\t a b\\r\\n")', '"a b"', 'a string'],
  ['replace("a.b.c", ".", "$&")', '"a$&b$&c"', 'a string'],
  ['replace($.input.name, "", "-")', '"-a-😀-b-"', 'a string'],
  ['join($.input.runs[*].ms, ",") + join(fromJson(`[1,"a",true]`), "")', '"2.0,9.0,4.01atrue"', 'a string'],
  ['match("took 12.5 ms, 3 ms", `(\\S+) (ms)`) + match("a12", `\\d+`) + match("b", "(a)?b")', '"12.512"', 'a string'],
  ['matchAll("a=1 b=22", `=(\\d+)`)', '["1","22"]', 'a list of strings'],
  ['matchAll("a", "b")', '[]', 'a list of strings'],
  ['matchAll("😀x", "x*")', '["","x",""]', 'a list of strings'],
  ['length($.input.name) * 100 + length($.input.names) * 10 + length($.input.scores)', '321', 'an integer'],
  ['length($.input.loose.rows)', '3', 'an integer'],
  ['contains($.input.names, "y") && contains($.input.name, "😀") && contains($.input.ports, 80)', 'true', 'a bool'],
  ['contains($.input.names, "z") || contains($.input.scores, "b") || contains(range(0, 0), 0)', 'false', 'a bool'],
  ['contains($.input.runs[*].ms, 9) && contains(fromJson("[[1.0]]"), range(1, 2))', 'true', 'a bool'],
  ['contains(fromJson("[9007199254740993]"), 9007199254740992.0)', 'false', 'a bool'],
  ['contains($.input.runs[0], "tag") && !contains($.input.runs[1], "tag")', 'true', 'a bool'],
  ['contains(fromJson("[500]"), "500") && contains(splitString("ok,200", ","), 200)', 'true', 'a bool'],
  ['contains(fromJson("[9007199254740993]"), "9007199254740992") || contains(splitString("3.10", ","), "3.1")', 'false', 'a bool'],
  ['where($.input.runs, "ms", "9")[*].op', '["set"]', 'a list of strings'],
  ['length(where(fromCsv("n,code\\n1,200\\n2,refused\\n"), "code", 200))', '1', 'an integer'],
  ['where(fromCsv("n,code\\n1,200\\n"), "code", "refused")', '[]', 'a list of values of any type'],
  ['where(fromCsv("n,code\\n1,\\n"), "code", 500)', '[]', 'a list of values of any type'],
  ['contains(fromCsv("n,ok\\n1,\\n")[*].ok, false)', 'false', 'a bool'],
  ['toUnit("1.12s", "ms") + toUnit(5, "ms")', '1125.0', 'a float'],
  ['toUnit(splitString("733us,1m2.5s", ","), "ms")', '[0.733,62500.0]', 'a list of floats'],
  ['toUnit(fromJson(`"2 s"`), "ms") + abs(toUnit(fromJson("-1"), "ms"))', '2001.0', 'a float'],
  ['mean(toUnit(fromJson(`["1 s", 3000]`), "ms"))', '2000.0', 'a float'],
  ['matchRows("a=1 b", `(?P<key>\\w)(=(?<n>\\d))?`)', '[{"key":"a","n":"1"},{"key":"b","n":""}]', 'a list of objects'],
  ['matchRows("a", "(?P<n>" + "b)")', '[]', 'a list of values of any type'],
  ['range(-1, 2)', '[-1,0,1]', 'a list of integers'],
  ['range(5, -9223372036854775808)', '[]', 'a list of integers'],
  ['length(range(0, 1000000))', '1000000', 'an integer'],
  ['where($.input.runs, "op", "get")[*].laps[0]', '[1,3]', 'a list of integers'],
  ['where($.input.runs, "tag", "cold")[*].op', '["get"]', 'a list of strings'],
  ['where($.input.loose.rows, "n", 1.0)', '[{"n":1}]', 'a list of values of any type'],
  ['where(fromCsv("size,ms\\n16,1\\n32,2\\n"), "size", 32)[*].ms', '[2.0]', 'a list of values of any type'],
  ['sum($.input.runs[*].laps[*])', '6', 'an integer'],
  ['sum($.input.runs[*].ms)', '15.0', 'a float'],
  ['sum(splitString("1, 2", ","))', '3.0', 'a float'],
  ['sum(range(0, 0))', '0', 'an integer'],
  ['sum(matchAll("", "a"))', '0.0', 'a float'],
  ['max(fromJson("[9007199254740993, 1]"))', '9007199254740993', 'a float'],
  ['max(fromJson("[1, 3]")) / 2.0', '1.5', 'a float'],
  ['min(fromJson(`[3, "2", 2.5]`))', '2.0', 'a float'],
  ['min(range(-2, 9)) + max(range(0, 1000000))', '999997', 'an integer'],
  ['mean($.input.runs[*].ms)', '5.0', 'a float'],
  ['median(fromJson("[10, 9, 1, 100]"))', '9.5', 'a float'],
  ['percentile(range(1, 12), 95)', '10.5', 'a float'],
  ['percentile(range(1, 5), 0.0) + percentile(range(1, 5), 100)', '5.0', 'a float'],
  ['fromJson(` {"2":2.0,"1":[18446744073709551615,null,1e2],"__proto__":"\\u00e9"}\n`)', '{"2":2.0,"1":[18446744073709551615,null,100.0],"__proto__":"é"}', 'a value of any type'],
  ['toJson(fromJson("null")) + toJson($.input.scores)', '"null{\\"a\\":1}"', 'a string'],
  ['if($.input.flag, 1, 1 / 0) + if(false, 1 / 0, 2)', '3', 'an integer'],
  ['if(false, $.input.colour, "blue")', '"blue"', 'a string'],
  ['if(true, $.input.runs[0].ms, 0.5)', '2.0', 'a float'],
  ['if(fromJson("true"), $.input.loose.rows[0].n, 0.5)', '1.0', 'a float'],
  ['if(false, $.input.names, splitString("a", ","))', '["a"]', 'a list of strings'],
])('%s', (text, json, type) => {
  expect([formatJson(evaluate(text, root)), describeType(compile(text).expression.type)]).toEqual([json, type]);
});

// prettier-ignore
test.each([
  ['$.input.scores‹[*]›', 'input.scores is a map from strings to integers, but [*] needs a list'],
  ['$.input.runs[*].‹opp›', 'input.runs[*] has no field "opp"', 'did you mean "op"?'],
  ['toFloat(‹true›)', 'the argument of toFloat must be an integer, a float or a string, not a bool'],
  ['trim(‹1›)', 'the argument of trim must be a string, not an integer', 'convert it with intToString(…)'],
  ['toString(‹$.input.names›)', 'the argument of toString must be a string, an integer, a float or a bool, not a list of strings'],
  ['length(‹$.input.box›)', 'the argument of length must be a list, a map or a string, not an object (Box)'],
  ['mean(‹$.input.runs›)', 'the argument of mean must be a list of integers, floats or strings, not a list of objects (Run)'],
  ['range(0, ‹2.0›)', 'argument 2 of range must be an integer, not a float', 'convert it with floatToInt(…)'],
  ['match("a", ‹"("›)', 'match: "(" is not an RE2 pattern: missing closing ): `(`'],
  ['contains($.input.names, ‹true›)', 'contains: an item is a string, so it never equals a bool'],
  ['contains($.input.name, ‹1›)', 'contains: a part of text is a string, so it never equals an integer'],
  ['matchRows("a", ‹"(a)"›)', 'matchRows: the pattern has no named group, such as (?P<name>\\S+)'],
  ['matchRows("a", "(?P<name>a)")[0].‹nome›', 'matchRows("a", "(?P<name>a)")[0] has no field "nome"', 'did you mean "name"?'],
  ['contains($.input, ‹"nome"›)', 'contains: an object (Input) has no field "nome"', 'did you mean "name"?'],
  ['where($.input.runs, ‹"opp"›, "get")', 'where: an object (Run) has no field "opp"', 'did you mean "op"?'],
  ['where($.input.runs, "ms", ‹"two"›)', 'where: the field is a float, so it never equals "two"'],
  ['‹if(true, 1, 2.0)›', 'the choices of if must be of one type, but they are an integer and a float', 'write 1.0'],
  ['if(‹1›, 1, 2)', 'argument 1 of if must be a bool, not an integer'],
  ['‹if(true, 1)›', 'if takes 3 arguments, but is given 2', 'it takes a bool, a value of any type and a value of any type'],
  ['toUpper(‹fromJson("1")›)', 'the argument of toUpper must be a string, not a value of any type', 'convert it with toString(…), or declare its type in the schema'],
  ['$.input.names[‹fromJson("1")›]', 'an index of input.names must be an integer, not a value of any type', 'convert it with toInt(…), or declare its type in the schema'],
].map(([at, message, hint]) => [at, { at, message, hint }]))('%s is refused before the run', (at, expected) => {
  const text = unmarked(at);
  const found = compile(text).mistakes.map((each) => ({ at: marked(text, each), message: each.message, hint: each.hint }));
  expect(found).toEqual([expected]);
});

// prettier-ignore
test.each([
  ['$.input.loose‹[*]›', 'input.loose must be a list, not a map'],
  ['‹toFloat(" ")›', 'toFloat: " " is not a number'],
  ['‹toFloat("1,5")›', 'toFloat: "1,5" is not a number'],
  ['toFloat(‹$.input.loose.none›)', 'the argument of toFloat must be an integer, a float or a string, not null'],
  ['‹toInt(2.5)›', 'toInt: 2.5 is not a whole number; floatToInt cuts off a fraction'],
  ['‹toInt("9223372036854775808")›', 'toInt: "9223372036854775808" does not fit in a 64-bit integer'],
  ['‹stringToFloat("1.5\\n")›', 'stringToFloat: "1.5\\n" is not a float; toFloat takes text with white space around it'],
  ['trim(‹fromJson("1")›)', 'the argument of trim must be a string, not 1'],
  ['join(‹fromJson("[1,[2]]")›, "")', 'argument 1 of join must be a list of strings, integers, floats or bools, not a list with a list at index 1'],
  ['‹match("abc", "x")›', 'match: nothing in "abc" matches "x"'],
  ['‹match("a", "(?" + "=a)")›', 'match: "(?=a)" is not an RE2 pattern: RE2 has no lookaround'],
  ['‹range(0, 1000001)›', 'range: from 0 to 1000001 is more than the limit of 1,000,000 items'],
  ['‹where(fromCsv("op,ok\\nget,false\\n"), "ok", false)›', 'where: no item\'s "ok" is of the same type as false; the first is "false"'],
  ['‹where(fromCsv("op,status\\nget,500\\n"), "statos", 500)›', 'where: no item has the field "statos"; of the first, it has "status" and "op"'],
  ['‹where(fromCsv("op,p99\\nget,500 ms\\n"), "p99", 500)›', 'where: "500 ms" may or may not be 500; search for its text, or convert it with toUnit'],
  ['‹contains(splitString("1,200", " "), 1200)›', expect.stringContaining('"1,200" may or may not be 1200')],
  ['‹toFloat("2.5 s")›', 'toFloat: "2.5 s" is not a number; it has a unit, so convert it with toUnit(…, UNIT)'],
  ['‹mean(splitString("1,2 ms", ","))›', 'mean: at index 1, "2 ms" is not a number; it has a unit, so convert it with toUnit(…, UNIT)'],
  ['‹toUnit(splitString("1s,2MB", ","), "ms")›', 'toUnit: at index 1, "2MB" cannot be converted to "ms"'],
  ['‹toUnit(fromJson("[1]"), "ms")› + 1.0', expect.stringContaining('must be a float, not a list')],
  ['‹sum(range(9223372036854775805, 9223372036854775807))›', 'sum: 18446744073709551611 does not fit in a 64-bit integer'],
  ['‹max(splitString("1,NaN", ","))›', 'max: at index 1, "NaN" is not a number'],
  ...['min', 'max', 'mean', 'median'].map((name) => [`‹${name}(range(0, 0))›`, `${name}: the list is empty`]),
  ['‹percentile(range(0, 3), 100.5)›', 'percentile: the percentile must be from 0 to 100, not 100.5'],
  ['‹fromJson("{a: 1}")›', expect.stringMatching(/^fromJson: "{a: 1}" is not JSON: /)],
  ['‹fromJson("1e999")›', 'fromJson: "1e999" is too large a number'],
  ['if(‹fromJson("1")›, 1, 2)', 'argument 1 of if must be a bool, not 1'],
  ['if(true, ‹fromJson("1")›, "a")', 'argument 2 of if must be a string, not 1'],
])('%s fails during the run', (at, message) => {
  expect(failureOf(unmarked(at), root)).toEqual({ at, message, absent: false });
});

test('[*] does not skip an item that lacks the field', () => {
  expect(failureOf('$.input.runs[*].tag', root)).toEqual({
    at: '$.input.runs[*].‹tag›',
    message: 'input.runs[*] has no value for its field "tag", at index 1 of input.runs',
    absent: true,
  });
});

test.each([201, 100_000])('fromJson refuses %i levels', (depth) => {
  const deep = rootValue({ name: `${'['.repeat(depth)}1${']'.repeat(depth)}` });
  expect(failureOf('fromJson($.input.name)', deep).message).toMatch(/nested deeper than the limit of 200 levels/);
});

test.each(['if', 'sum'])("an embedder's own %s wins", (name) => {
  const own = { parameters: [{ kind: 'string' }], returns: { kind: 'string' }, call: (text) => `own ${text}` };
  const functions = new Map(environment.functions).set(name, own);
  expect(evaluate(`${name}("a")`, root, { functions })).toBe('own a');
});
