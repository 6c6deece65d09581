import { fromPlain } from '../../schema/plain.ts';
import { readPluginSchema } from '../../schema/read-type/read-type.ts';
import { KEPT_CHARACTERS } from '../../sdk/debug-log.ts';
import { definePlugin, defineStep, t } from '../../sdk/index.ts';
import { connect, deployerOf, runOnce } from './connect.ts';
import { values } from './fixtures/values.ts';

const counted = t.object('Counted', { count: t.integer({ max: 9n }) });
const stepWith = (run, rest = {}) =>
  defineStep({ id: 'step', input: t.object('Input', {}), outputs: { success: counted }, run, ...rest });
const runStep = (step, input = {}, id = 'step') => runOnce(deployerOf(definePlugin(step)), 'own', id, input);
const succeed = () => ({ outputId: 'success', data: { count: 1n } });

test('a step gets its input converted, in the shapes that its types promise', async () => {
  let received;
  const step = stepWith((input) => ((received = input), succeed()), { input: values });
  await runStep(step, {
    size: '2kB',
    length: '1km5m',
    level: '2',
    by_colour: { red: 'yes' },
    by_number: { 7: 'seven' },
    numbered: { sides: '4', side: '1' },
    inlined: { kind: 'dog' },
    scoped: { diameter: '2' },
    tree: { label: 'a', children: [{ label: 'b' }] },
  });
  expect(received).toEqual({
    size: 2048n,
    length: 1005,
    level: 2n,
    by_colour: { red: true },
    by_number: new Map([[7n, 'seven']]),
    numbered: { sides: 4n, side: 1n },
    inlined: { kind: 'dog' },
    scoped: { diameter: 2 },
    tree: { label: 'a', children: [{ label: 'b' }] },
    retries: 3n,
  });
});

test('plain JavaScript may give a whole number for an integer', async () => {
  expect((await runStep(stepWith(() => ({ outputId: 'success', data: { count: 2 } })))).data).toEqual({ count: 2n });
});

test.each([
  [undefined, 'undefined instead of { outputId, data }'],
  [{ count: 1 }, '{ count: 1 } instead of { outputId, data }'],
  [{ outputId: 'constructor', data: {} }, 'the output "constructor", but declares "success"'],
  [{ outputId: 'success', data: { count: 10n } }, 'a bad "success" output: data.count must be at most 9, not 10'],
  [{ outputId: 'success', data: { count: new Date() } }, 'a bad "success" output: count is not plain data (Date)'],
])('returning a wrong result (%#) crashes the step', async (returned, what) => {
  await expect(runStep(stepWith(() => returned))).rejects.toThrow(new Error(`step "step" returned ${what}`));
});

test('a bad input or an unknown step crashes the step', async () => {
  await expect(runStep(stepWith(succeed, { input: values }), { whole: -6 })).rejects.toMatchObject({
    message: 'step "step" got a bad input: input.whole must be at least -5, not -6',
  });
  await expect(runStep(stepWith(succeed), {}, 'stpe')).rejects.toMatchObject({
    message: 'the plugin has no step "stpe"; did you mean "step"?',
  });
});

test('in process, `log` is captured and nothing global is touched', async () => {
  const printers = () => [console.log, process.stdout.write, process.stderr.write, process.listenerCount('exit')];
  const before = printers();
  let during;
  const step = stepWith((_, { log }) => {
    log('count', { is: 1 });
    during = printers();
    return succeed();
  });
  expect((await runStep(step)).debugLogs).toBe('count { is: 1 }\n');
  expect(during).toEqual(before);
});

test('only the end of a flood of logs is kept', async () => {
  const step = stepWith((_, { log }) => {
    for (let line = 0; line < 200; line++) log(`${'x'.repeat(100_000)}${line}`);
    return succeed();
  });
  const { debugLogs } = await runStep(step);
  const notice = '[earlier output left out]\n';
  expect(debugLogs.length).toBe(notice.length + KEPT_CHARACTERS);
  expect([debugLogs.slice(0, notice.length), debugLogs.slice(-5)]).toEqual([notice, 'x199\n']);
});

test('the schema flags error outputs, and lists the cancel handler only if the step has one', async () => {
  const outputs = { success: counted, error: counted, refused: { schema: counted, error: true } };
  const plugin = definePlugin(stepWith(succeed, { outputs }), stepWith(succeed, { id: 'other', cancellable: true }));
  const { connection, logs } = await connect(deployerOf(plugin), 'own');
  const { steps } = readPluginSchema(connection.schema);
  expect([...steps.get('step').outputs.values()].map(({ error }) => error)).toEqual([false, true, true]);
  expect([...steps.values()].map(({ signalHandlers }) => [...signalHandlers.keys()])).toEqual([[], ['cancel']]);

  const result = connection.run('a', 'step', fromPlain({}));
  connection.cancel('a');
  expect((await result).outputId).toBe('success');
  expect(logs).toEqual(['step "step" has no handler for the signal "cancel"']);
});

test('a plugin needs steps, each with an ID of its own', () => {
  expect(() => definePlugin()).toThrow('a plugin needs at least one step');
  expect(() => definePlugin(stepWith(succeed), stepWith(succeed))).toThrow('two steps have the ID "step"');
});
