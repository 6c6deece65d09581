import { runFiles, workflow } from '../support/workflows.ts';

const WAIT = 'plugin: {deployment_type: builtin, src: utilities}, step: wait';
const FOREVER = `${WAIT}, input: {wait_time_ms: 600000}`;
const run = (body, options) => runFiles({ 'workflow.yaml': workflow(body) }, options);

test('of outputs that are ready together, the first in the file wins', async () => {
  const { result } = await run(`
steps: {a: {kind: dummy, name: x}}
outputs:
  deep: {v: !oneof {discriminator: d, one_of: {only: !expr $.steps.a.greet.success}}}
  shallow: !expr $.steps.a.greet`);
  expect(result.outputId).toBe('deep');
});

test('a oneof keeps the option that resolved first, though a former one has by the time it is read', async () => {
  const { result } = await run(`
steps:
  early: {kind: dummy, name: x}
  late: {kind: dummy, name: !expr $.steps.early.greet.success.message}
outputs:
  success:
    last: !expr $.steps.late.greet.success
    first: !oneof {discriminator: d, one_of: {late: !expr $.steps.late.greet.success, early: !expr $.steps.early.greet.success}}`);
  expect(result.data.first).toEqual({ d: 'early', message: 'Hello x!' });
});

test.each(['deploy_failed.error', 'disabled.output', 'closed.result'])(
  '%s is ruled out while the step still runs',
  async (node) => {
    const { result } = await run(`
steps: {slow: {${FOREVER}}}
outputs: {success: {v: !wait-optional $.steps.slow.${node}, started: !expr $.steps.slow.starting.started}}`);
    expect(result.data).toEqual({ started: {} });
  },
);

test('a step that can never start stays open for its stop_if', async () => {
  const { result } = await run(`
steps:
  a: {kind: dummy, name: x}
  trigger: {${WAIT}, input: {wait_time_ms: 1}, wait_for: !expr $.steps.stuck.enabling}
  stuck: {${FOREVER}, wait_for: !expr $.steps.a.greet.error, stop_if: !expr $.steps.trigger.outputs}
outputs: {success: !expr $.steps.stuck.closed.result}`);
  expect(result.data).toEqual({ cancelled: true, close_requested: false });
});

test('an output that waits for the end of the run fails it at once', async () => {
  const { error } = await run(`
steps:
  a: {kind: dummy, name: x}
  slow: {${FOREVER}}
  stuck: {${FOREVER}, wait_for: !expr $.steps.a.greet.error}
outputs: {success: !expr $.steps.stuck.closed.result}`);
  expect(error.diagnostics.map(({ message }) => message)).toEqual([
    'step "a" ended in greet.success',
    'the workflow can no longer give any output',
  ]);
});

test('an interrupt closes a step that waits, and an output may follow from that', async () => {
  const controller = new AbortController();
  const { error } = await run(
    `
steps:
  slow: {${FOREVER}}
  queued: {${FOREVER}, wait_for: !expr $.steps.slow.outputs}
outputs: {success: !expr $.steps.queued.closed.result}`,
    { signal: controller.signal, onEvent: (event) => event.activity === 'waiting' && controller.abort() },
  );
  expect(error.result.data).toEqual({ cancelled: false, close_requested: true });
});

test('a chain of 10,000 steps needs no deep stack, to run or to fail', async () => {
  const chain = (first) =>
    Array.from(
      { length: 10_000 },
      (_, at) =>
        `  s${at + 1}: {kind: dummy, name: x, nickname: !expr $.steps.s${at}.greet.${at ? 'success.message' : first}}`,
    );
  const body = (first) =>
    `steps:\n  s0: {kind: dummy, name: x}\n${chain(first).join('\n')}\noutputs: {success: !expr $.steps.s10000.greet.success}`;
  expect((await run(body('success.message'))).result.data).toEqual({ message: 'Hello x!' });
  expect((await run(body('error.reason'))).error.diagnostics[0].message).toBe('step "s0" ended in greet.success');
});

test('__proto__ and constructor are ordinary IDs and keys', async () => {
  const { result } = await run(`
steps:
  __proto__: {kind: dummy, name: a}
  constructor: {kind: dummy, name: !expr $.steps.__proto__.greet.success.message}
outputs: {__proto__: {__proto__: !expr $.steps.constructor.greet.success.message}}`);
  expect(result.outputId).toBe('__proto__');
  expect(Object.entries(result.data)).toEqual([['__proto__', 'Hello Hello a!!']]);
});

describe('sub-workflows', () => {
  const including = (...names) =>
    workflow(
      `steps: {${names.map((name) => `${name}: {kind: foreach, workflow: ${name}.yaml, items: [{}]}`).join(', ')}}\noutputs: {success: {}}`,
    );

  test('two that include each other are refused, whichever is reached first', async () => {
    const { error } = await runFiles({
      'workflow.yaml': including('a', 'b'),
      'a.yaml': including('b'),
      'b.yaml': including('a'),
    });
    expect(error.diagnostics.map(({ message }) => message)).toEqual([
      'a workflow includes itself: a.yaml -> b.yaml -> a.yaml',
    ]);
  });

  test.each([
    [32, undefined],
    [33, ['loops and sub-workflows are nested past the limit of 32 levels']],
  ])('a route of %i levels counts although each file also has a short one', async (depth, messages) => {
    const names = Array.from({ length: depth }, (_, at) => `w${at}`);
    const last = workflow('steps: {a: {kind: dummy, name: a}}\noutputs: {success: {}}');
    const files = Object.fromEntries(
      names.map((name, at) => [`${name}.yaml`, at + 1 < depth ? including(`w${at + 1}`) : last]),
    );
    const { error } = await runFiles({ 'workflow.yaml': including(...names), ...files });
    expect(error?.diagnostics.map(({ message }) => message)).toEqual(messages);
  });

  test('their depth has a limit', async () => {
    const files = Object.fromEntries(Array.from({ length: 40 }, (_, at) => [`w${at}.yaml`, including(`w${at + 1}`)]));
    const { error } = await runFiles({ 'workflow.yaml': including('w0'), ...files });
    expect(error.diagnostics.map(({ message }) => message)).toEqual([
      'loops and sub-workflows are nested past the limit of 32 levels',
    ]);
  });
});
