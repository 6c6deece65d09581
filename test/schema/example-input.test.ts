import fc from 'fast-check';
import * as t from '../../schema/declare.ts';
import { exampleInput } from '../../schema/export/example-input.ts';
import { toPlain } from '../../schema/plain.ts';
import { readValue } from '../../schema/read-value/read-value.ts';
import { BYTES } from '../../schema/units.ts';
import { INPUT, parse, summaries } from '../source/support.ts';
import { randomObjects, scopeOf, VALUE_ROWS } from './random-types.ts';

function read(type, text = exampleInput(type)) {
  const { node, problems } = parse(text, INPUT);
  const value = node && readValue(type, node, { problems, subject: 'input' });
  if (problems.list.length > 0) throw new Error(`${summaries(problems).join('\n')}\n${text}`);
  return toPlain(value);
}

const BENCHMARK = t.object('Input', {
  name: t.required(t.string({ min: 1 }), {
    display: { name: 'Name', description: 'Labels the run.' },
    examples: ['nightly'],
  }),
  block: t.withDefault(t.integer({ min: 512n, units: BYTES }), 4096n),
  token: t.withDefault(t.string(), 'hunter2', { secret: true }),
  hosts: t.list(t.object('Host', { address: t.string(), port: t.optional(t.integer({ min: 1n, max: 65535n })) })),
  load: t.oneOf('kind', {
    cpu: t.object('Cpu', { cores: t.integer() }),
    disk: t.object('Disk', { mode: t.enumOf(['read', 'write']) }),
  }),
  labels: t.optional(t.map(t.string(), t.string())),
});

test('explains every field, and comments out the optional ones', () => {
  expect(exampleInput(BENCHMARK))
    .toBe(`## Fill in the values. To set an optional field, remove the "# " before its lines.

## Name: Labels the run.
## Required: a string, at least 1 byte. For example: nightly.
name: nightly

## Optional: an integer, at least 512, in B or with units (PB, TB, GB, MB, kB, B). Default: 4096.
# block: 4096

## Optional: a string. Secret.
# token: ""

## Required: a list of objects (Host).
hosts:
  -
    ## Required: a string.
    address: ""
    ## Optional: an integer, 1 to 65535.
    # port: 1

## Required: a one-of, with kind set to cpu or disk.
load:
  kind: cpu
  ## Required: an integer.
  cores: 0

  ## Or, in place of the above:
  # kind: disk
  # ## Required: a string enum, set to read or write.
  # mode: read

## Optional: a map from strings to strings.
# labels:
#   key: ""
`);
});

test('an optional field is valid once uncommented', () => {
  const text = exampleInput(BENCHMARK).replace(/^# /gm, '');
  expect(read(BENCHMARK, text)).toMatchObject({ block: 4096n, token: '', labels: { key: '' } });
});

test("users' text cannot leave its comment", () => {
  const text = 'one\nb: 1\rb: 2\u2028b: 3\x85b: 4\x1b[2J\0';
  const type = t.object('Input', {
    a: t.required(t.enumOf([text]), { display: { name: text } }),
    b: t.optional(t.string(), { conflicts: [text] }),
    [text]: t.optional(t.string(), { examples: [text] }),
  });
  expect(read(type)).toEqual({ a: text });
  expect(exampleInput(type)).toMatch(/^[ -~\n]+$/);
});

test('ends on types that hold themselves', () => {
  const root = '{type_id: ref, id: Root}';
  const type = scopeOf(`{
    next: {type: ${root}, required: false},
    children: {type: {type_id: list, items: ${root}}},
    branch: {type: {type_id: one_of_string, types: {tree: ${root}, leaf: {type_id: object, id: Leaf, properties: {}}}}}}`);
  expect(read(type)).toMatchObject({ children: [{ children: [], branch: { _type: 'leaf' } }] });
});

test.each([
  ['{type_id: ref, id: Root}', 'a: {}'],
  ['{type_id: list, min: 1000000000, items: {type_id: bool}}', 'a: []'],
  ['{type_id: string, pattern: "a^"}', 'a: ""'],
])('says so when nothing can stand for %s', (type, line) => {
  expect(exampleInput(scopeOf(`{a: {type: ${type}}}`))).toContain(
    `\n${line} ## This placeholder is not valid as it is.\n`,
  );
});

test.each([
  ['^[a-z0-9]([-a-z0-9]*[a-z0-9])?$', 0, 'x'],
  ['^\\d+(ms|s)$', 5, '000ms'],
  ['(?i)^https?://\\S+\\.[a-z]{2,}', 0, 'http://x.xx'],
  ['^(\\d{1,3}\\.){3}\\d{1,3}$', 0, '0.0.0.0'],
])('finds text that matches %s', (pattern, min, text) => {
  expect(read(t.object('Input', { a: t.string({ pattern, min }) }))).toEqual({ a: text });
});

test('is accepted for every schema of the values table that accepts anything', () => {
  for (const row of VALUE_ROWS.filter(({ error }) => !error))
    expect(read(scopeOf(row.properties, row.objects))).toBeInstanceOf(Object);
});

test('is accepted for random types', () => {
  const accepted = (type) => expect(read(type)).toBeInstanceOf(Object);
  fc.assert(fc.property(randomObjects(false), accepted), { seed: 1, numRuns: 200 });
});

test('no pattern in an example matches everything, even if the schema gives one as its example', () => {
  const type = t.object('Input', {
    plain: t.pattern(),
    named: t.required(t.pattern(), { examples: ['.*', '^web-'] }),
    listed: t.required(t.list(t.pattern(), { min: 1 }), { examples: ['["a", "^.+$"]'] }),
  });
  expect(read(type)).toEqual({ plain: '^replace-me$', named: '^web-', listed: ['^replace-me$'] });
});
