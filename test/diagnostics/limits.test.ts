// Workflows that are small to write and huge to check, or that hold a great many mistakes.
import { runFiles, workflow } from '../support/workflows.ts';

const times = (count, write) => Array.from({ length: count }, (_, index) => write(index));
const withOutput = (lines) =>
  runFiles({
    'workflow.yaml': workflow(
      `steps: {a: {kind: dummy, name: x}}\noutputs:\n  success:\n    ${lines.join('\n    ')}\n`,
    ),
  });
const messagesOf = ({ error }) => error.diagnostics.map(({ message }) => message);

/** Lists that hold `leaf` ten times, a hundred times, and so on. */
const tenfold = (leaf, levels) => [
  `l0: &l0 ${leaf}`,
  ...times(levels, (level) => `l${level + 1}: &l${level + 1} [${times(10, () => `*l${level}`).join(', ')}]`),
];

test.each([
  ['!expr $.input', 5, '100,000 expressions'],
  [`!expr 1${' + 1'.repeat(2000)}`, 3, '4 MiB of expressions'],
])('aliases may copy only so much of expressions (%#)', async (leaf, levels, limit) => {
  expect(messagesOf(await withOutput(tenfold(leaf, levels)))).toEqual([
    `aliases expand past the alias limit of ${limit}`,
  ]);
});

test('each copy of an expression gives its value', async () => {
  const { result } = await withOutput(tenfold('!expr $.steps.a.greet.success.message', 1));
  expect(result.data.l1).toEqual(times(10, () => 'Hello x!'));
});

test('the same mistake is told at each place where it is written, and not again for its aliases', async () => {
  const { error } = await withOutput(['other: !expr $.input.absent', ...tenfold('!expr $.input.absent', 2)]);
  expect(error.diagnostics.map(({ line }) => line)).toEqual([6, 7]);
});

test.each([
  ['$.input.absent', 'input has no field "absent"'],
  ['$.steps.a', 'an expression must name a stage of step "a"'],
])('an expression tells its first 50 mistakes: %s', async (part, message) => {
  const messages = messagesOf(await withOutput([`sum: !expr ${times(60, () => part).join(' + ')}`]));
  expect(messages).toHaveLength(51);
  expect(messages).toContain(message);
  expect(messages).toContain('the expression has more mistakes; only the first 50 are shown');
});

test('a workflow tells its first 1,000 errors, however many warnings come before them', async () => {
  const lines = [...times(1100, (n) => `w${n}: "$.input.a"`), ...times(1100, (n) => `e${n}: !expr $.input.absent`)];
  const { error, events } = await withOutput(lines);
  const warnings = events.filter(({ type }) => type === 'warning').map(({ diagnostic }) => diagnostic);
  const told = [...warnings, ...error.diagnostics];
  expect(told.filter(({ code }) => code === 'unknown-name')).toHaveLength(1000);
  expect(new Set(told.filter(({ code }) => code === 'limit').map(({ message }) => message))).toEqual(
    new Set([
      'the workflow has more warnings; only the first 1,000 are shown',
      'the workflow has more errors; only the first 1,000 are shown',
    ]),
  );
});

test('loops in place are held to the depth of sub-workflows', async () => {
  const nested = (levels) => {
    const loops = times(levels, (level) => `{repeat: 1, steps: {s${level}: `).join('');
    return runFiles({ 'workflow.yaml': `steps: {top: ${loops}{kind: dummy, name: x}${'}}'.repeat(levels)}}` });
  };
  expect((await nested(32)).result.outputId).toBe('success');
  expect(messagesOf(await nested(33))).toEqual(['loops and sub-workflows are nested past the limit of 32 levels']);
});

test('only a loop that has the items for it is refused for its parallelism', async () => {
  const loop = (repeat) =>
    runFiles({
      'workflow.yaml': `steps: {a: {repeat: ${repeat}, parallelism: 1000000, steps: {b: {kind: dummy, name: x}}}}`,
    });
  expect((await loop(3)).result.outputId).toBe('success');
  expect(messagesOf(await loop(10_001))).toEqual([
    'parallelism would run 10,001 items at once, over the limit of 10,000',
  ]);
});
