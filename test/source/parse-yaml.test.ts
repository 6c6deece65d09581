import fc from 'fast-check';
import { byFastParser, byLibrary, yamlTexts } from './both-parsers.ts';
import { dataOf, INPUT, parse, rendered } from './support.ts';

test.each([
  ['', ''],
  ['# nothing\n', ''],
  ['---\na: 010\nb:\n...\n---\n', { a: '010', b: '' }],
  ['a: !expr $.x # why\nb: !!str 5', { a: '!expr $.x', b: '5' }],
  [
    'a: &m {x: 1, z: 2}\nb: {z: 3, <<: [*m, {x: 4}], "<<": 5}',
    { a: { x: '1', z: '2' }, b: { x: '1', z: '3', '<<': '5' } },
  ],
  ['<<: {x: 1}\nx: 2', { x: '2' }],
  ['\t{\n\t"a":\t[\n\t\t"\\ud83d\\ude00\\/"\n\t]\n}', { a: ['😀/'] }],
  ['? a\n: b: [\n1,\n2]\n  c: "x\ny"\n  d: "it\\\'s"#c', { a: { b: ['1', '2'], c: 'x y', d: "it's" } }],
  ['a: |\n  \xa0x\nb: 1\xa0kg', { a: '\xa0x\n', b: '1\xa0kg' }],
  ['__proto__: 1', JSON.parse('{"__proto__": "1"}')],
])('reads %j', (text, data) => {
  const { node, said } = parse(text);
  expect([dataOf(node), said]).toEqual([data, []]);
});

test.each([
  ['a: 1\na: 2', undefined, '1', '2:1: the key "a" is repeated (rename or remove one of the two)'],
  ['a: 1\n---\nb: [', undefined, '1', expect.stringMatching(/^2:1: a second YAML document starts here/)],
  ['a: 1\n"a": 2', INPUT, '2', '2:1: the key "a" is repeated, and only its last value counts'],
  ['a: 1\n---\nb: [', INPUT, '1', '2:1: only the first YAML document is read, so the rest of the file is ignored'],
  ['a: !exp x', undefined, 'x', '1:4: the tag !exp is unknown (did you mean "!expr"?)'],
  ['a: !expr$.x', undefined, '', '1:4: the tag !expr$.x is unknown (put a space after !expr)'],
  ['a: !!str x', INPUT, 'x', '1:4: the tag !!str is ignored: tags have no meaning in this file'],
])('reports %j, as an error only in a workflow', (text, options, a, message) => {
  const { node, said, problems } = parse(text, options);
  expect([dataOf(node), said, problems.errorCount]).toEqual([{ a }, [message], options === INPUT ? 0 : 1]);
});

const TAB = 'a tab is used as indentation, which YAML does not allow';
const TOO_DEEP = 'lists and maps are nested deeper than the nesting limit of 200 levels';
const nested = (depth, inner) => '['.repeat(depth) + inner + ']'.repeat(depth);

test.each([
  ['a:\n\tx: 1', `2:1: ${TAB}`],
  ['a:\n  b: 1\n\tc: 2', `3:1: ${TAB}`],
  ['a:\n\xa0\xa0b: 1', '2:1: there is a non-breaking space (U+00A0) in the indentation'],
  ['a:\xa01', '1:3: there is a non-breaking space (U+00A0) after ":"'],
  ['k8s.io/app:\xa01\nb: 2', '1:12: there is a non-breaking space (U+00A0) after ":"'],
  ['k8s.io/app:1\nb: 2', '1:11: a space is missing after ":"'],
  ['a: !expr f("a: b")', '1:14: YAML takes ": " in an unquoted expression for the end of a key'],
  ['- !expr f("a: b")', '1:13: YAML takes ": " in an unquoted expression for the end of a key'],
  [
    'a: !expr "a" + $.b',
    '1:10: YAML takes the quote that starts this expression for its own, and ends the value at the next one',
  ],
  ['a: !expr $.b + " #1"', '1:18: YAML takes " #" in an unquoted expression for the start of a comment'],
  ['a: [!expr f(a, b)]', '1:14: inside [ ] or { }, YAML ends an unquoted expression at ","'],
  ['a: {b: !expr $.a[0]}', '1:17: inside [ ] or { }, YAML ends an unquoted expression at "["'],
  ['a: [1, 2\nb: 3', '1:4: this "[" is never closed'],
  ['a: "x\nb: "y"', '1:4: this quote is never closed'],
  ['a: b: c', '1:5: YAML takes ": " in an unquoted value for the end of a key'],
  ['a: b\n  c: d', '2:3: this key is indented under a key that already has a value'],
  ['a:\n    b: 1\n  c: 2', '3:3: the indentation of this line does not fit the lines above it'],
  ['a: 1\nb\nc: 2', '2:1: this line has no ":" after its key'],
  ['a:1\nb: 2', '1:2: a space is missing after ":"'],
  ['a: "C:\\dir"', '1:7: this backslash starts no escape that YAML knows'],
  ["a: 'it's'", '1:8: there is more text after the closing quote'],
  ['```yaml\na: 1\n```', '1:1: this line is a Markdown code fence, not YAML'],
  ['a: @x', '1:4: an unquoted value cannot start with this character'],
  ['a: *.txt', '1:4: the alias "*.txt" has no anchor before it'],
  ['a: &c [*c]', '1:8: the alias "*c" is inside the value that it names, which makes a cycle'],
  ['a: {[x]: 1}', '1:5: a key must be text, not a list'],
  ['<<: 1', '1:1: "<<" merges a map or a list of maps, written out or named by an alias'],
])('refuses %j', (text, error) => {
  const { node, problems, said } = parse(text);
  expect([node, said]).toEqual([undefined, [error + (problems.list[0].hint ? ` (${problems.list[0].hint})` : '')]]);
});

test.each([
  ['nesting', nested(201, ''), `1:201: ${TOO_DEEP}`],
  ['nesting in rare YAML', '? '.repeat(9000), `1:401: ${TOO_DEEP}`],
  ['nesting through an alias', `- &a ${nested(100, '')}\n- ${nested(100, '*a')}`, `2:103: ${TOO_DEEP}`],
  [
    'aliases',
    Array.from({ length: 30 }, (_, n) => `- &a${n + 1} [${n ? `*a${n}, *a${n}` : 'x'}]`).join('\n'),
    '19:9: aliases expand past the alias limit of 1,000,000 keys and values',
  ],
  [
    'aliased text',
    `- &a ${'x'.repeat(2 ** 20)}${'\n- *a'.repeat(65)}`,
    '66:3: aliases expand past the alias limit of 64 MiB of text',
  ],
  [
    'a mistake in a large file',
    `a:\n${`  - ${'x'.repeat(5000)}\n`.repeat(900)}${'  - y\n'.repeat(30)}\t- z`,
    `932:1: ${TAB} (indent with spaces)`,
  ],
])('names the limit or the cause for %s', (_, text, error) => {
  expect(parse(text).said).toEqual([error]);
});

test.each([
  'password: "hunter2',
  'pin: hunter2: x',
  'pin: *hunter2',
  'pin: !hunter2',
  'a: 1\nhunter2',
  '{"a": "hunter2" "b"}',
  'a: 1\na: hunter2',
])('shows no value of the confidential file %j', (text) => {
  const shown = rendered(parse(text, { ...INPUT, confidential: true }).problems);
  expect(shown).toContain('***');
  expect(shown).not.toContain('hunter');
});

test.each(['%YAML 1.2\n---\n', '# c\n%YAML 1.1 # c\n%TAG !e! tag:example.org,2020:\n\n--- # c\n', '%YAML 1.2\n--- '])(
  'a file that is too large for the library may start with %j',
  (start) => {
    const { node, said } = parse(`${start}[${'a, '.repeat(200_000)}a]\n...\n`);
    expect({ said, items: node?.items.length }).toEqual({ said: [], items: 200_001 });
  },
);

test('the fast parser gives what the library gives, or gives up', () => {
  let read = 0;
  const agree = (text) => {
    const fast = byFastParser(text);
    if (fast.root) read++;
    if (fast !== 'gave up') expect(fast).toEqual(byLibrary(text));
  };
  fc.assert(fc.property(yamlTexts, agree), { seed: 1, numRuns: 1500 });
  expect(read).toBeGreaterThan(500);
});
