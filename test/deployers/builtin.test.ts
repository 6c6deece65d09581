import { jest } from '@jest/globals';
import { builtinDeployer } from '../../deployers/builtin/index.ts';
import { fromPlain, toPlain } from '../../schema/plain.ts';
import { readPluginSchema } from '../../schema/read-type/read-type.ts';
import { BUILTIN_PLUGINS } from '../../plugins/index.ts';
import { connect, launch, runOnce } from '../sdk/connect.ts';

const builtin = builtinDeployer(BUILTIN_PLUGINS);
const run = (src, step, input = {}) => runOnce(builtin, src, step, input);

afterEach(() => jest.restoreAllMocks());

test.each([...BUILTIN_PLUGINS.keys()])('%s has a valid schema, and ends when the engine is done', async (src) => {
  const { plugin, connection } = await connect(builtin, src);
  expect(readPluginSchema(connection.schema).steps.size).toBeGreaterThan(0);
  connection.close();
  await new Promise((resolve) => plugin.stdout.on('end', resolve));
  expect(await plugin.exit()).toEqual({ code: 0, description: 'ended' });
});

test('suggests a name', async () => {
  await expect(launch(builtin, 'utilites')).rejects.toThrow(
    new Error('there is no built-in plugin "utilites"; did you mean "utilities"?'),
  );
});

test('tells why a plugin could not serve', async () => {
  const serve = () => Promise.reject(new Error('no licence'));
  const plugin = await launch(builtinDeployer(new Map([['broken', async () => ({ serve })]])), 'broken');
  expect(await plugin.stdout.toArray()).toEqual([]);
  expect(await plugin.exit()).toEqual({ code: 1, description: 'failed: no licence' });
});

test.each([
  [{ _type: 'nickname', nick: 'Arcalot' }, 'Hello, Arcalot!'],
  [{ _type: 'fullname', first_name: 'Arca', last_name: 'Lot' }, 'Hello, Arca Lot!'],
])('example greets %j', async (name, message) => {
  expect(await run('example', 'hello-world', { name })).toMatchObject({ outputId: 'success', data: { message } });
});

describe('utilities', () => {
  test('makes UUIDs', async () => {
    expect((await run('utilities', 'uuid')).data.uuid).toMatch(/^[\da-f]{8}-[\da-f]{4}-4[\da-f]{3}-[\da-f-]{17}$/);
  });

  test.each([
    [0, '+00:00'],
    [-345, '+05:45'],
    [210, '-03:30'],
  ])('tells the time %i minutes west of UTC', async (minutes, offset) => {
    jest.spyOn(Date.prototype, 'getTimezoneOffset').mockReturnValue(minutes);
    const before = Date.now();
    const { timestamp } = (await run('utilities', 'timestamp')).data;
    expect(timestamp.slice(-6)).toBe(offset);
    expect(Date.parse(timestamp)).toBeGreaterThanOrEqual(before);
    expect(Date.parse(timestamp)).toBeLessThanOrEqual(Date.now());
  });

  test('waits at least as long as asked', async () => {
    expect((await run('utilities', 'wait', { wait_time_ms: 20 })).data.waited_ms).toBeGreaterThanOrEqual(20);
  });

  test('does not wait for a negative time', async () => {
    expect(await run('utilities', 'wait', { wait_time_ms: -1 })).toMatchObject({
      outputId: 'error',
      data: { error: 'wait_time_ms is -1, but must not be negative' },
    });
  });

  test('answers a cancel with the time really waited', async () => {
    const { connection } = await connect(builtin, 'utilities');
    const result = connection.run('a', 'wait', fromPlain({ wait_time_ms: 10 ** 9 }));
    connection.cancel('a');
    const { outputId, data } = await result;
    expect(outputId).toBe('success');
    expect(toPlain(data).waited_ms).toBeLessThan(10 ** 6);
  });

  test('keeps a wait of years within one timer, which removal clears', async () => {
    const { plugin, connection } = await connect(builtin, 'utilities');
    const [set, clear] = [jest.spyOn(globalThis, 'setTimeout'), jest.spyOn(globalThis, 'clearTimeout')];
    const result = connection.run('a', 'wait', fromPlain({ wait_time_ms: 10 ** 12 }));
    await connection.run('b', 'uuid', new Map());
    expect(set.mock.calls.map(([, delay]) => delay)).toEqual([2 ** 31 - 1]);
    await plugin.remove();
    expect(clear).toHaveBeenCalledWith(set.mock.results[0].value);
    await expect(result).rejects.toMatchObject({ kind: 'ended' });
    expect(await plugin.exit()).toEqual({ description: 'was stopped' });
  });
});
