import { PassThrough } from 'node:stream';
import { spawnPlugin } from '../../deployers/shared/child-process.ts';
import { encodeValue } from '../../protocol/cbor/encode.ts';
import { PluginConnection } from '../../protocol/client.ts';
import { fromPlain, toPlain } from '../../schema/plain.ts';
import { readPluginSchema } from '../../schema/read-type/read-type.ts';
import { MAX_INT64, MIN_INT64 } from '../../schema/value.ts';
import { describeWith, pythonPath, runtimeEnv } from '../support/runtimes.ts';
import { readAll } from './bytes.ts';

/** A connection whose plugin is played by the test, for what no real SDK does. */
function scripted(options = {}) {
  const [stdin, stdout] = [new PassThrough(), new PassThrough()];
  const logs = [];
  const log = (level, message) => logs.push(`${level}: ${message}`);
  const opening = PluginConnection.open({ stdin, stdout }, { signal: new AbortController().signal, log, ...options });
  const say = (message) => stdout.write(encodeValue(fromPlain(message)));
  const heard = () => readAll(stdin.read()).map(toPlain);
  return { opening, stdin, stdout, logs, say, heard };
}

async function greeted(version = 3) {
  const plugin = scripted();
  plugin.say({ version, schema: {} });
  return { ...plugin, connection: await plugin.opening };
}

const failure = (promise) => promise.catch((error) => `${error.kind}: ${error.message}`);
const done = (runId) => ({ id: 2, run_id: runId, data: { output_id: 'success', output_data: runId, debug_logs: '' } });

describe('the handshake', () => {
  test.each([
    [
      { version: 2, schema: {} },
      'version: the plugin speaks version 2 of the protocol; only versions 1 and 3 are supported',
    ],
    [{ schema: {} }, 'garbage: the plugin sent a handshake without a protocol version'],
    [{ version: 3 }, 'garbage: the plugin sent a handshake without a schema'],
    [{ id: 5, run_id: '', data: { error: 'no licence', server_fatal: true } }, 'reported: no licence'],
  ])('refuses %j', async (hello, expected) => {
    const { opening, say } = scripted();
    say(hello);
    expect(await failure(opening)).toBe(expected);
  });

  test('does not wait for the rest of a print', async () => {
    const { opening, stdout } = scripted();
    stdout.write('starting\n');
    expect(await failure(opening)).toBe(
      'garbage: the plugin sent bytes that are not a CBOR message of the plugin protocol: "starting\\n"',
    );
  });

  test.each([
    ['', "ended: the plugin's output ended before the handshake"],
    ['\xa2', "ended: the plugin's output ended in the middle of a message"],
  ])('tells an end after %j', async (bytes, expected) => {
    const { opening, stdout } = scripted();
    stdout.end(bytes, 'latin1');
    expect(await failure(opening)).toBe(expected);
  });

  test('has a time limit', async () => {
    expect(await failure(scripted({ handshakeMs: 5 }).opening)).toBe(
      'timeout: the plugin did not answer the handshake within the limit of 5ms',
    );
  });

  test('can be aborted', async () => {
    const controller = new AbortController();
    const { opening } = scripted({ signal: controller.signal });
    controller.abort('enough');
    await expect(opening).rejects.toBe('enough');
  });
});

test('version 1 serves one run, without signals or client done', async () => {
  const { connection, say, heard } = await greeted(1);
  const result = connection.run('a', 'greet', fromPlain({ name: 'x' }));
  connection.cancel('a');
  say({ output_id: 'success', output_data: 1, debug_logs: 'hi' });
  expect(await result).toEqual({ outputId: 'success', data: 1n, debugLogs: 'hi' });
  expect(connection.alive).toBe(false);
  connection.close();
  expect(heard()).toEqual([null, { id: 'greet', config: { name: 'x' } }]);
});

describe('version 3', () => {
  test('sends all three keys in every message, and client done once', async () => {
    const { connection, heard } = await greeted();
    void connection.run('a', 'wait', new Map());
    connection.cancel('a');
    connection.cancel('not running');
    connection.close();
    connection.close();
    expect(heard()).toEqual([
      null,
      { id: 1n, run_id: 'a', data: { id: 'wait', config: {} } },
      { id: 3n, run_id: 'a', data: { signal_id: 'cancel', data: {} } },
      { id: 4n, run_id: '', data: {} },
    ]);
  });

  test('logs what does not end the step, and tells runs apart', async () => {
    const { connection, say, logs } = await greeted();
    const results = Promise.all(['a', 'b'].map((runId) => connection.run(runId, 'step', null)));
    say({ id: 9, run_id: 'a', data: {} });
    say({ id: 3, run_id: 'a', data: { signal_id: 'progress', data: {} } });
    say({ id: 5, run_id: 'a', data: { error: 'disk nearly full', step_fatal: false, server_fatal: false } });
    ['c', 'b', 'a'].forEach((runId) => say(done(runId)));
    expect((await results).map(({ data }) => data)).toEqual(['a', 'b']);
    expect(logs).toEqual([
      'warning: ignored a message of the unknown type 9 from the plugin',
      'debug: ignored the plugin\'s signal "progress"',
      'warning: disk nearly full',
      'warning: ignored the plugin\'s result for "c", which is not running',
    ]);
  });

  test.each([
    [{ id: 5, run_id: '', data: { error: 'broken', step_fatal: true } }, 'reported: broken'],
    [{ id: 5, run_id: 'a', data: { error: 'broken', server_fatal: true } }, 'reported: broken'],
    [{ id: 2, run_id: 'a', data: {} }, 'garbage: the plugin sent a result without an output ID'],
    [{ run_id: 'a' }, 'garbage: the plugin sent a message without a type'],
  ])('is over after %j', async (message, expected) => {
    const { connection, say } = await greeted();
    const result = connection.run('a', 'step', null);
    say(message);
    expect(await failure(result)).toBe(expected);
    expect(connection.alive).toBe(false);
    expect(await failure(connection.run('b', 'step', null))).toBe(expected);
  });

  test('outlives broken streams', async () => {
    const { connection, stdin, stdout } = await greeted();
    const result = connection.run('a', 'step', null);
    stdin.destroy(new Error('EPIPE'));
    stdout.destroy(new Error('ECONNRESET'));
    expect(await failure(result)).toBe("ended: the plugin's output ended before it gave a result");
    connection.close();
  });
});

describeWith('python', 'with a plugin on the Python SDK', () => {
  let plugin, connection, logs;
  beforeEach(async () => {
    plugin = await spawnPlugin(pythonPath(), ['test/support/probe.py', '--atp'], { env: runtimeEnv() });
    plugin.stderr.resume();
    logs = [];
    const log = (_, message) => logs.push(message);
    connection = await PluginConnection.open(plugin, { signal: new AbortController().signal, log });
  });
  afterEach(() => plugin.remove());

  test('reads the schema, keeps values exact, serves again after a crash, and lets it exit', async () => {
    expect([...readPluginSchema(connection.schema).steps.keys()]).toContain('echo');
    const byNumber = new Map([[MIN_INT64, 'é']]);
    const values = fromPlain(
      { whole: MAX_INT64, reals: [2, -0, Infinity, NaN], by_number: byNumber, anything: { a: 2, b: 2n }, retries: 1n },
      'exact',
    );
    expect(await connection.run('1', 'echo', values)).toEqual({ outputId: 'success', data: values, debugLogs: '' });
    expect(await failure(connection.run('2', 'crash', fromPlain({ how: 'raise' })))).toMatch(
      /^reported: Error while calling step 2\/crash:probe raised on request/,
    );
    const rows = (await connection.run('3', 'rows', fromPlain({ count: 5000 }))).data.get('rows');
    expect(toPlain(rows.at(-2))).toEqual({ index: 4998n, label: 'row-4998', value: 2499 });
    connection.close();
    expect(await plugin.exit()).toMatchObject({ code: 0 });
    expect(logs).toEqual([]);
  });

  test('cancels a step whose start it has only just sent', async () => {
    for (let round = 0; round < 200; round++) {
      const result = connection.run(`run-${round}`, 'wait', fromPlain({ ms: 600_000 }));
      connection.cancel(`run-${round}`);
      expect((await result).outputId).toBe('cancelled');
    }
    expect(logs).toEqual([]);
  });

  test.each([
    ['exit', "ended: the plugin's output ended before it gave a result"],
    [
      'garbage',
      'garbage: the plugin sent bytes that are not a CBOR message of the plugin protocol: "\\xff\\xff not CBOR\\n"',
    ],
  ])('tells a crash by %s', async (how, expected) => {
    expect(await failure(connection.run('a', 'crash', fromPlain({ how })))).toBe(expected);
    expect(await plugin.exit()).toMatchObject({ code: 7 });
  });
});
