// A plugin as a program of its own: under an engine, and on the command line.
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import Ajv from 'ajv/dist/2020.js';
import { parse } from 'yaml';
import { spawnPlugin } from '../../deployers/shared/child-process.ts';
import { encodeValue } from '../../protocol/cbor/encode.ts';
import { PluginConnection } from '../../protocol/client.ts';
import { fromPlain } from '../../schema/plain.ts';
import { LAYERS } from '../../scripts/layers.js';
import { describeWith, pythonPath, runtimeEnv } from '../support/runtimes.ts';
import { bundleSampler } from './bundle.ts';
import { never } from './connect.ts';

const { path, sources } = await bundleSampler();
const env = runtimeEnv();
const AT_IMPORT = 'printed at import\nwritten at import\n';
const NOISE = 'log 1\nconsole.log\nconsole.error\né\nwriteSync\nstderr.write\nchild\n';

test('the SDK holds nothing of the engine', () => {
  const folders = new Set(sources.map((source) => source.split('/')[0]).filter((name) => LAYERS.includes(name)));
  expect([...folders].sort()).toEqual(['protocol', 'schema', 'sdk', 'source', 'util']);
});

describe.each([
  ['sockets, as from Node', process.execPath, [path, '--atp']],
  ['pipes, as in a container', 'bash', ['-c', 'exec "$0" "$1" --atp < <(cat) > >(cat)', process.execPath, path]],
])('under an engine, over %s', (_, command, args) => {
  let plugin, connection, stderr;
  beforeEach(async () => {
    plugin = await spawnPlugin(command, args, { env });
    stderr = plugin.stderr.toArray().then((chunks) => chunks.join(''));
    connection = await PluginConnection.open(plugin, { signal: never, log() {} });
  });
  afterEach(() => plugin.remove());

  test('whatever a step prints is in its logs, and prints at import go to stderr', async () => {
    expect((await connection.run('a', 'noisy', new Map())).debugLogs).toBe(NOISE);
    connection.close();
    expect(await plugin.exit()).toMatchObject({ code: 0 });
    expect(await stderr).toBe(AT_IMPORT);
  });

  test('runs side by side keep their logs apart, and their timers do not keep it alive', async () => {
    const results = ['a', 'b'].map((name) => connection.run(name, 'wait', fromPlain({ name })));
    await connection.run('c', 'echo', new Map());
    connection.cancel('b');
    connection.cancel('a');
    const logs = (await Promise.all(results)).map(({ debugLogs }) => debugLogs);
    expect(logs).toEqual(['a starts\na ends\n', 'b starts\nb ends\n']);
    connection.close();
    expect(await plugin.exit()).toMatchObject({ code: 0 });
  });

  test('a large value arrives whole', async () => {
    const anything = 'x'.repeat(5_000_000);
    const { data } = await connection.run('a', 'echo', fromPlain({ anything }));
    expect(data.get('anything') === anything).toBe(true);
  });

  test('a crash loses no logs', async () => {
    await expect(connection.run('a', 'crash', fromPlain({ how: 'throw' }))).rejects.toThrow(
      /^step "crash" threw RangeError: on request\n +at [^]*\nBefore that it printed:\nlast words$/,
    );
    await expect(connection.run('b', 'crash', fromPlain({ how: 'exit' }))).rejects.toMatchObject({ kind: 'ended' });
    expect(await plugin.exit()).toMatchObject({ code: 7 });
    expect(await stderr).toBe(`${AT_IMPORT}last words\n`);
  });

  test('it exits when the engine is gone, even if a step does not end', async () => {
    const result = connection.run('a', 'wait', fromPlain({ name: 'a', stubborn: true }));
    plugin.stdin.end();
    await expect(result).rejects.toThrow('the engine went away before it was done');
    expect(await stderr).toBe(`${AT_IMPORT}a starts\n`);
    expect(await plugin.exit()).toMatchObject({ code: 1 });
  });
});

test('under an engine it ignores SIGINT, and SIGTERM aborts its steps', async () => {
  const child = spawn(process.execPath, [path, '--atp'], { env, stdio: ['pipe', 'pipe', 'ignore'] });
  const exited = once(child, 'exit');
  const connection = await PluginConnection.open(child, { signal: never, log() {} });
  const result = connection.run('a', 'wait', fromPlain({ name: 'a' }));
  child.kill('SIGINT');
  await connection.run('b', 'echo', new Map());
  child.kill('SIGTERM');
  expect((await result).outputId).toBe('cancelled');
  expect(await exited).toEqual([0, null]);
});

test('with no folder to write in, descriptor 1 still cannot reach the protocol', () => {
  const input = Buffer.concat([null, fromPlain({ id: 4, run_id: '', data: {} })].map(encodeValue));
  const { stdout, status } = spawnSync(process.execPath, [path, '--atp'], {
    input,
    env: { TMPDIR: '/no/such/folder' },
  });
  expect([status, stdout.toString('latin1', 0, 10)]).toEqual([0, '\xa2\x67version\x03']);
});

describeWith('python', "under the Python SDK's client", () => {
  test('it shakes hands, runs, is cancelled and exits', () => {
    const client = spawnSync(pythonPath(), ['test/sdk/fixtures/client.py', process.execPath, path], { env });
    expect(client.stdout.toString() || client.stderr.toString()).toBe(
      [
        "3 ['echo', 'noisy', 'wait', 'crash', 'daemon']",
        "success {'anything': 2.0, 'by_number': {1: 'a'}, 'real': 2.0, 'retries': 3, 'whole': 9223372036854775807}",
        "cancelled 'w starts\\nw ends\\n'",
        '0\n',
      ].join('\n'),
    );
  });
});

describe('the command line', () => {
  function command(args, input = '') {
    const { status, stdout, stderr } = spawnSync(process.execPath, [path, ...args.split(' ').filter(Boolean)], {
      input,
      env,
      encoding: 'utf8',
    });
    return { status, stdout: stdout.replace(AT_IMPORT, ''), stderr };
  }

  test('runs a step on stdin', () => {
    expect(command('-s echo -f -', 'size: 1kB\nreal: 2')).toEqual({
      status: 0,
      stdout: 'output_id: success\noutput_data:\n    real: 2.0\n    retries: 3\n    size: 1024\ndebug_logs: ""\n',
      stderr: '',
    });
  });

  test('runs a step on a file, and keeps its prints out of the result', () => {
    expect(parse(command('--step noisy --file /dev/null').stdout)).toEqual({
      output_id: 'success',
      output_data: {},
      debug_logs: NOISE,
    });
  });

  test('prints its schema', () => {
    const { echo } = parse(command('--schema').stdout).steps;
    expect(echo.input.objects.Values.properties.retries).toEqual({
      type: { type_id: 'integer' },
      required: false,
      default: '3',
    });
  });

  test('prints JSON Schemas that Ajv takes, and that fit what it reads and prints', () => {
    const [input, output] = ['input', 'output'].map((of) =>
      new Ajv({ strict: false }).compile(JSON.parse(command(`-s echo --json-schema ${of}`).stdout)),
    );
    const good = { word: 'abc', tree: { label: 'a', children: [{ label: 'b' }] }, scoped: { diameter: 1 } };
    const shape = { _type: 'circle', radius: 1 };
    expect([{ ...good, shape }, { word: 'ABC' }, { scoped: { radius: 1 } }].map((value) => input(value))).toEqual([
      true,
      false,
      false,
    ]);
    const result = parse(command('-s echo -f -', JSON.stringify(good)).stdout);
    expect([result, { ...result, output_id: 'error' }].map((value) => output(value))).toEqual([true, false]);
  });

  test.each([
    ['-f -', 64, 'choose a step with --step: "echo", "noisy", "wait", "crash" or "daemon"'],
    ['-s ehco -f -', 64, 'the plugin has no step "ehco"; did you mean "echo"?'],
    ['--schema --atp', 64, '--schema and --atp cannot be used together'],
    ['-s echo --json-schema both', 64, '--json-schema takes input or output, not "both"'],
    ['--shema', 64, "Unknown option '--shema'"],
    ['-s echo -f /no/input.yaml', 64, 'error: cannot read the input "/no/input.yaml": there is no such file'],
    ['-s echo -f -', 65, 'stdin:1:1: error: input has no field "how"\n   1 | how: throw\n     | ^^^'],
  ])('refuses %s', (args, status, message) => {
    expect(command(args, 'how: throw')).toEqual({ status, stdout: '', stderr: `${message}\n` });
  });

  test('exits 70 when the step throws', () => {
    expect(command('-s crash -f -', 'how: throw')).toMatchObject({
      status: 70,
      stderr: expect.stringMatching(/^step "crash" threw RangeError: on request\n/),
    });
  });

  test('explains itself', () => {
    const help = command('--help');
    expect(help).toMatchObject({ status: 0, stdout: expect.stringContaining('--json-schema input|output') });
    expect(command('')).toEqual({ status: 64, stdout: '', stderr: `there is nothing to do\n${help.stdout}` });
  });
});
