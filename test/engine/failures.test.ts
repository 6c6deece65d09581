// Which failures fail a run that has an output, and what such a run waits for.
import { act, World } from '../support/world.ts';

const MAIN = act('name: main');
const SUCCESS = 'success: !expr $.steps.main.outputs.success';
const FAILING = 'name: gate, does: error, turns: 20';

async function run(steps, { outputs = SUCCESS, head = '', ...options } = {}) {
  const { result, error, ...rest } = await new World().run(
    `${head}\nsteps: {${steps}}\n${outputs && `outputs: {${outputs}}`}`,
    options,
  );
  return { ...rest, error, code: (result ?? error).verdict.exitCode, outputId: (result ?? error.result)?.outputId };
}

describe('a failure', () => {
  const withReader = (more, input = '') =>
    run(`main: ${MAIN}, gate: ${act(FAILING)}, reader: ${act(`name: reader, ${input}`, more)}`);

  test('that nothing handles fails the run, which keeps its output and its other steps', async () => {
    const { code, outputId, error, ran } = await run(
      `gate: ${act('name: gate, does: error')}, first: ${act('name: first, turns: 20')}, main: ${act('name: main', 'needs: [first]')}`,
    );
    expect([code, outputId, error.verdict.reasons, ran.at(-1)]).toEqual([3, 'success', ['step-failed'], 'main']);
    expect(error.diagnostics).toMatchObject([{ hint: expect.stringContaining('allow_failure') }]);
  });

  test.each([
    ['wait_for: !expr $.steps.gate.outputs.error', '', 0],
    ['', 'given: !expr $.steps.gate.outputs', 0],
    ['', 'given: {x: !wait-optional $.steps.gate.outputs.success}', 0],
    ['', 'given: !ordisabled $.steps.gate.outputs.success', 0],
    ['wait_for: !expr $.steps.gate.outputs', '', 3],
    ['wait_for: !wait-optional $.steps.gate.outputs', '', 3],
    ['stop_if: !expr $.steps.gate.outputs', 'does: linger', 3],
    ['needs: [gate]', '', 3],
    ['', 'given: !expr $.steps.gate.outputs.success', 3],
    ['wait_for: !expr $.steps.gate.crashed.error', '', 3],
  ])('beside a step with "%s" and the input "%s" gives exit %i', async (more, input, code) => {
    expect((await withReader(more, input)).code).toBe(code);
  });

  test('is handled by an expression in the body of a loop', async () => {
    const loop = `loop: {repeat: 1, steps: {a: ${act('name: a, given: !expr $.steps.gate.outputs.error')}}}`;
    expect((await run(`main: ${MAIN}, gate: ${act(FAILING)}, ${loop}`)).code).toBe(0);
  });

  test.each([SUCCESS, ''])('is tolerated by allow_failure, with the outputs "%s"', async (outputs) => {
    expect((await run(`main: ${MAIN}, gate: ${act(FAILING, 'allow_failure: true')}`, { outputs })).code).toBe(0);
  });

  test('by a timeout counts', async () => {
    expect((await run(`main: ${MAIN}, gate: ${act('name: gate, does: linger', 'timeout: 1ms')}`)).code).toBe(3);
  });

  test('in the body of a loop fails the item', async () => {
    const loop = `loop: {repeat: 1, steps: {main: ${MAIN}, gate: ${act(FAILING)}}, outputs: {${SUCCESS}}}`;
    const { data } = await run(loop, { outputs: 'success: !expr $.steps.loop.failed.error' });
    expect(data.errors).toEqual({ 0: expect.stringContaining('step "loop[0].gate" failed') });
  });

  test('is the outcome that finally sees', async () => {
    const head = `finally: {tell: ${act('name: !expr $.run.outcome')}}`;
    expect((await run(`main: ${MAIN}, gate: ${act(FAILING)}`, { head })).ran.at(-1)).toBe('failed');
  });
});

describe('a service', () => {
  const served = (does, own, user, outputs = SUCCESS) =>
    run(
      `main: ${MAIN}, db: ${act(`name: db, does: ${does}, turns: 20`, own)}, user: ${act('name: user, turns: 200', `services: [db]${user}`)}`,
      { outputs },
    );

  test.each([SUCCESS, ''])('that fails is handled if its user is, with the outputs "%s"', async (outputs) => {
    expect((await served('error', '', '', outputs)).code).toBe(3);
    expect((await served('error', '', ', allow_failure: true', outputs)).code).toBe(0);
  });

  test('that exits too early fails its user', async () => {
    const { code, error } = await served('success', '', '');
    expect([code, error.message]).toEqual([3, expect.stringContaining('"db" exited while it was still needed')]);
  });

  test.each([
    ['success', 'allow_failure: true', ''],
    ['error', 'allow_failure: true', ''],
    ['success', '', ', stop_if: !expr $.steps.db.outputs'],
  ])('may end in %s with "%s" and a user with "%s"', async (does, own, user) => {
    expect((await served(does, own, user)).code).toBe(0);
  });
});

describe('an output that is ready', () => {
  const VERSION = 'version: v0.2.0';
  const late = (does) =>
    `main: ${MAIN}, first: ${act('name: first, turns: 20')}, gate: ${act(`name: gate, does: ${does}`, 'needs: [first]')}`;
  const endless = (more = '') => `monitor: ${act('name: monitor, does: linger', more)}`;

  test.each([
    ['error', '!expr $.steps.gate.outputs.error', 'error'],
    ['success', '!expr $.steps.gate.outputs.error', 'success'],
    ['success', '{e: !wait-optional $.steps.gate.outputs.error}', 'success'],
  ])('waits for a check that ends in %s, under the error output %s', async (does, error, winner) => {
    const { outputId, ran } = await run(late(does), { head: VERSION, outputs: `${SUCCESS}, error: ${error}` });
    expect([outputId, ran.at(-1)]).toEqual([winner, 'gate']);
  });

  test('waits for a step that nothing refers to, and says so, but only in a file without version', async () => {
    const { code, events } = await run(late('error'));
    expect([code, events.find(({ message }) => message?.includes('waits for'))?.message]).toEqual([
      3,
      expect.stringContaining('"gate"'),
    ]);
    expect((await run(late('error'), { head: VERSION })).code).toBe(0);
  });

  test.each([
    ['a service', `main: ${act('name: main', 'services: [monitor]')}, ${endless()}`],
    [
      'a step used by its start',
      `main: ${act('name: main', 'wait_for: !expr $.steps.monitor.starting.started')}, ${endless()}`,
    ],
    [
      'a step read softly',
      `main: ${act('name: main, given: {x: !soft-optional $.steps.monitor.outputs.success}')}, ${endless()}`,
    ],
    ['a step whose stop_if is ruled out', `main: ${MAIN}, ${endless('stop_if: !expr $.steps.main.outputs.other')}`],
  ])('does not wait for %s, nor for its failure', async (_, steps) => {
    const handler = `handler: ${act('name: handler', 'wait_for: !expr $.steps.monitor.crashed.error')}`;
    const outputs = `${SUCCESS}, error: !expr $.steps.monitor.outputs.error`;
    expect((await run(`${steps}, ${handler}`, { outputs })).code).toBe(0);
  });

  test('waits for a step that runs beside another if a check needs its result', async () => {
    const main = act('name: main', 'wait_for: !expr $.steps.load.starting.started');
    const { code, events } = await run(
      `main: ${main}, load: ${act('name: load, turns: 50')}, gate: ${act(FAILING, 'needs: [load]')}`,
    );
    expect([code, events.find(({ type, step }) => type === 'step-ended' && step === 'load').cause]).toEqual([
      3,
      'finished',
    ]);
  });

  test('stops a step that nothing else will stop if a check needs its result', async () => {
    const monitor = endless('stop_if: !expr $.steps.main.outputs.other');
    const main = act('name: main', 'wait_for: !expr $.steps.monitor.starting.started');
    const { code, ran } = await run(`main: ${main}, ${monitor}, gate: ${act(FAILING, 'needs: [monitor]')}`);
    expect([code, ran.at(-1)]).toEqual([3, 'gate']);
  });
});

test('an interrupt fails the run, whatever its plugins answer', async () => {
  const cut = { by: 'signal', at: ({ activity }) => activity === 'running' };
  const { code, outputId, error } = await run(`main: ${act('name: main, does: linger')}`, { cut });
  expect([code, outputId, error.outcome]).toEqual([3, 'success', 'interrupted']);
});

test('an undo that fails fails the run, though the failure of its loop is tolerated', async () => {
  const loop = `loop: {repeat: 1, allow_failure: true, steps: {inject: ${act('name: inject')}}, finally: {heal: ${act('name: heal, does: error', 'undoes: inject')}}}`;
  const { error } = await run(`main: ${MAIN}, ${loop}`);
  expect([error.verdict.reasons, error.message]).toEqual([['undo-owed'], expect.stringContaining('"loop[0].inject"')]);
});

test("a user's text that looks like a note of ours stays whole", async () => {
  const text = '[arcaflow: this text is not whole: a quoted line]\nrest';
  const { data } = await run(`main: ${MAIN}`, {
    head: 'input: {text: string}',
    outputs: 'success: {text: !expr $.input.text}',
    input: { text },
  });
  expect(data).toEqual({ text });
});
