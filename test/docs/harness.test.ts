// The samples' tests mean something only if a wrong sample fails them.
import { blocksOf, conventionOf, matches } from './blocks.ts';
import { Reader } from './reader.ts';

const block = (info, text = '') => blocksOf(`Prose.\n\n\`\`\`${info}\n${text}\`\`\`\n`)[0];
const follow = (info, text) => new Reader({ withExamples: false })[conventionOf(block(info))](block(info, text));

test('finds blocks that are indented, or that hold a fence', () => {
  const page = '1. Item\n\n   ```yaml steps\n   a:\n     b: 1\n   ```\n\n````text\n```js\n```\n````\n';
  expect(blocksOf(page).map(({ line, info, text }) => [line, info, text])).toEqual([
    [3, 'yaml steps', 'a:\n  b: 1\n'],
    [8, 'text', '```js\n```\n'],
  ]);
});

test.each(['', 'sh', 'yaml', 'js', 'console need=podman', 'yaml file='])('"%s" fits no convention', (info) => {
  expect(conventionOf(block(info))).toBeUndefined();
});

test.each([
  ['a\nb\n', 'a\nb\n', true],
  ['a\nb\n', 'a\n', false],
  ['a\nb\nc\n', 'a\n…\n', true],
  ['a\nc\n', 'a\n…\nc\n', true],
  ['took 5ms\n', 'took …ms\n', true],
  ['abc\n', 'a.c\n', false],
  ['a\n', '', false],
])('%j against %j is %s', (actual, expected, verdict) => {
  expect(matches(actual, expected)).toBe(verdict);
});

test('commands share one shell', async () => {
  const text = '$ mkdir a && cd a\n$ export X=5\n$ echo $X \\\n  ${PWD##*/}\n5 a\n$ false\n$ echo $?\n1\n';
  await expect(follow('console', text)).resolves.toBeUndefined();
});

test('^C interrupts a command once it has printed the lines above', async () => {
  const script = `process.on('SIGINT', () => (console.error('b'), process.exit(3))); console.error('a'); setInterval(() => {}, 1e3)`;
  await expect(follow('console exit=3 stderr', `$ node -e "${script}"\na\n^C\nb\n`)).resolves.toBeUndefined();
});

test('a measurement may have other numbers', async () => {
  await expect(follow('console measured', "$ echo 'get    950  +3.5%'\nget  1,200  -12%\n")).resolves.toBeUndefined();
});

test.each([
  ['console measured', '$ echo 5 same\n5 regressed\n', 'regressed'],
  ['console', '$ echo a\nb\n', 'echo a'],
  ['console', '$ false\n', 'false'],
  ['console exit=2', '$ true\n', 'true'],
  ['console stderr', '$ echo a\na\n', 'echo a'],
  ['js file=a.mjs', 'let = ;\n', 'SyntaxError'],
  ['yaml config', 'logs: {}\n', '"logs"'],
  ['yaml steps', 'a: {kind: dummy, name: !expr $.steps.b.outputs}\n', '"b"'],
])('a wrong "%s" block fails', async (info, text, part) => {
  await expect(follow(info, text)).rejects.toThrow(part);
});
