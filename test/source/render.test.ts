import { toDiagnostic } from '../../source/diagnostics/diagnostic.ts';
import { printable } from '../../util/printable.ts';
import { rangeWithin } from '../../source/yaml/range-within.ts';
import { renderDiagnostic } from '../../source/diagnostics/render.ts';
import { SourceFile } from '../../source/source-file.ts';
import { parse } from './support.ts';

function rangeOf(word, text) {
  const start = text.indexOf(word);
  return { file: new SourceFile('workflow.yaml', text), start, end: start + word.length };
}

const render = (problem, mask) =>
  renderDiagnostic(toDiagnostic({ severity: 'error', code: 'unknown-name', message: 'm', ...problem }, mask));
const excerptOf = (range, mask) =>
  render({ range }, mask)
    .split('\n')
    .slice(1)
    .map((line) => line.slice('   1 | '.length));

test('shows the place, the line, the hint and the notes', () => {
  const range = rangeOf('mesage', `${'\n'.repeat(13)}  name: !expr $.greet.mesage\n`);
  const notes = [{ message: 'included here', range }, { message: 'no place' }];
  expect(render({ message: 'greet has no field "mesage"', range, hint: 'did you mean "message"?', notes })).toBe(
    `workflow.yaml:14:23: error: greet has no field "mesage"
   14 |   name: !expr $.greet.mesage
      |                       ^^^^^^
   did you mean "message"?
   note: workflow.yaml:14:23: included here
   note: no place`,
  );
});

test('indents further lines, and disarms escape sequences', () => {
  expect(render({ message: 'it failed:\n\x1b[2Jboom\n' })).toBe('error: it failed:\n   \\x1b[2Jboom');
  expect(printable('a\tb\n\r\x9b\u202e😀')).toBe('a\tb\n\\r\\x9b\\u202e😀');
});

test('colours only when asked', () => {
  expect(renderDiagnostic({ severity: 'warning', message: 'm' }, { color: true })).toBe(
    '\x1b[1m\x1b[33mwarning:\x1b[39m\x1b[22m m',
  );
});

test.each([
  ['\t日本 e\u0301😀 X', '\t日本 e\u0301😀 X', '\t         ^'],
  ['\x1b X', '\\x1b X', '     ^'],
  ['bearerToken: a b X', 'bearerToken: ***', '             ^^^'],
  ['{"password": "a, b", c: X}', '{"password": ***, c: X}', '                     ^'],
  ['token: !expr $.X', 'token: !expr $.X', '               ^'],
  ['a: hunter2 X hunter2', 'a: *** X ***', '       ^'],
  [`${'a'.repeat(999)}X${'b'.repeat(999)}`, `…${'a'.repeat(60)}X${'b'.repeat(99)}…`, `${' '.repeat(61)}^`],
])('keeps the caret in place, case %#', (text, ...lines) => {
  expect(excerptOf(rangeOf('X', text), (line) => line.replaceAll('hunter2', '***'))).toEqual(lines);
});

test('masks concealed ranges', () => {
  const range = rangeOf('X', '[12345678, X]');
  range.file.concealed.push({ start: 1, end: 9 }, { start: 2, end: 4 });
  expect(excerptOf(range)).toEqual(['[***, X]', '      ^']);
});

test.each([
  'f(x) + WORD',
  'one\n    two\n\n  WORD three',
  "'it''s  ''\n   WORD'",
  '"\\"\\u00e9\\U0001F600 \\t\\\n   \\ a\n  \\nWORD"',
  '| # W\n    one\n\n      WORD\n',
  '>-\n  one\n  two WORD',
])('rangeWithin finds a word of %j', (scalar) => {
  const text = `a: ${scalar}`;
  const node = parse(text).node.get('a');
  const at = node.text.indexOf('WORD');
  expect(rangeWithin(node, at, at + 4)).toMatchObject({ start: text.indexOf('WORD'), end: text.indexOf('WORD') + 4 });
});
