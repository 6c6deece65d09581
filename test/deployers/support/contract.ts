// What every deployer must do. Call `deployerContract` inside a `describe`.
import { createHash, randomBytes } from 'node:crypto';
import type { Deployer, Runtime } from '../../../deployers/deployer.ts';
import { RUN_LABEL } from '../../../deployers/shared/cleanup/owner.ts';
import { ProtocolError } from '../../../protocol/client.ts';
import { fromPlain } from '../../../schema/plain.ts';
import { readPluginSchema } from '../../../schema/read-type/read-type.ts';
import { runtimeEnv } from '../../support/runtimes.ts';
import { signal, TestHost } from './open-runtime.ts';

export interface Subject {
  readonly deployer: Deployer;
  /** These are asked for as each test begins, so they may use what `beforeAll` has set up. */
  settings?(): object;
  env?(): Record<string, string | undefined>;
  /** test/support/probe.py, or a plugin with its steps greet, echo, wait, sleep and crash. */
  src(): string;
  /** One that is well-formed and does not exist. */
  missingSrc(): string;
  /** It has no process, and so no exit code and no stderr. */
  readonly inProcess?: boolean;
}

const HOUR_MS = 3_600_000;
const digest = (text: string) => createHash('sha256').update(text).digest('hex');

export function deployerContract(subject: Subject): void {
  let host: TestHost;
  let runtime: Runtime;
  const connect = () => host.connect(runtime, subject.src());
  const leftovers = async () =>
    ((await runtime.leftovers?.(signal)) ?? []).filter(({ labels }) => labels[RUN_LABEL] === host.labels[RUN_LABEL]);

  describe('the deployer contract', () => {
    beforeEach(async () => {
      host = new TestHost(subject.env?.() ?? runtimeEnv());
      runtime = await host.open(subject.deployer, subject.settings?.());
    });
    afterEach(() => host.close());

    test('runs a step, and leaves nothing once the plugin has finished', async () => {
      const { plugin, connection, run, stderr } = await connect();
      expect([...readPluginSchema(connection.schema).steps.keys()]).toContain('greet');
      expect(await run('greet', { name: 'Arca' })).toEqual({ outputId: 'success', data: { message: 'Hello, Arca!' } });
      connection.close();
      await plugin.remove(true);
      expect(await leftovers()).toEqual([]);
      expect(await stderr).toBe('');
    });

    test('keeps plugins that run side by side apart, and labels them', async () => {
      const names = ['a', 'b', 'c'];
      const plugins = await Promise.all(names.map(connect));
      const results = await Promise.all(plugins.map(({ run }, index) => run('greet', { name: names[index] })));
      expect(results.map(({ data }) => data.message)).toEqual(['Hello, a!', 'Hello, b!', 'Hello, c!']);
      const labels = (await leftovers()).map((leftover) => leftover.labels);
      expect(labels).toEqual(runtime.leftovers ? names.map(() => expect.objectContaining(host.labels)) : []);
    });

    test('carries 50 MB each way', async () => {
      // Ctrl-P Ctrl-Q, which detach a terminal, and the other control characters are data too.
      const controls = '\x10\x11\0\x03\x04\r\n';
      // In pieces, since the Python SDK's CBOR reader takes quadratic time over one long text.
      const texts = Array.from({ length: 1000 }, () => `${controls}${randomBytes(37_500).toString('base64')}é`);
      const { data } = await (await connect()).run('echo', { texts });
      expect(digest(data.texts.join())).toBe(digest(texts.join()));
    });

    test('carries a signal to a step that is running', async () => {
      const { connection, run } = await connect();
      const waiting = connection.run('long', 'wait', fromPlain({ ms: HOUR_MS }));
      await run('greet', { name: 'meanwhile' });
      connection.cancel('long');
      expect((await waiting).outputId).toBe('cancelled');
    });

    test('kills a plugin that is busy, ends its streams, and takes a second removal and late writes', async () => {
      const { plugin, run, stderr } = await connect();
      const sleeping = run('sleep', { ms: HOUR_MS }).catch((error) => error);
      await run('greet', { name: 'meanwhile' });
      await Promise.all([plugin.remove(), plugin.remove()]);
      expect(await sleeping).toBeInstanceOf(ProtocolError);
      await stderr;
      plugin.stdin.write(Buffer.alloc(100_000));
      await plugin.remove();
      expect((await plugin.exit()).description).toMatch(/\w/);
      expect(await leftovers()).toEqual([]);
    });

    test('removes a plugin that has only just been launched', async () => {
      await runtime.prepare?.(subject.src(), signal);
      const plugin = await runtime.launch(subject.src(), { signal, networked: false });
      const ended = Promise.all([plugin.stdout.toArray(), plugin.stderr.toArray()]);
      await plugin.remove();
      await ended;
      expect(await leftovers()).toEqual([]);
    });

    test('refuses a launch that is already aborted', async () => {
      await runtime.prepare?.(subject.src(), signal);
      const launch = runtime.launch(subject.src(), { signal: AbortSignal.abort(), networked: false });
      await expect(launch.then((plugin) => host.own(plugin))).rejects.toBeDefined();
      expect(await leftovers()).toEqual([]);
    });

    test.each([0, 30, 150])('leaves nothing if a launch is aborted after %i ms', async (delay) => {
      await runtime.prepare?.(subject.src(), signal);
      const launch = runtime.launch(subject.src(), { signal: AbortSignal.timeout(delay), networked: true });
      const plugin = await launch.catch(() => undefined);
      await plugin?.remove();
      await runtime.close?.();
      runtime = await host.open(subject.deployer, subject.settings?.());
      expect(await leftovers()).toEqual([]);
    });

    test('ignores the signal of a launch that has returned', async () => {
      const launch = new AbortController();
      const { run } = await host.connect(runtime, subject.src(), { signal: launch.signal, networked: false });
      launch.abort();
      expect((await run('greet', { name: 'still' })).outputId).toBe('success');
    });

    test('says that a plugin does not exist before any handshake, and leaves nothing', async () => {
      const src = subject.missingSrc();
      const launch = async () => {
        await runtime.prepare?.(src, signal);
        return host.own(await runtime.launch(src, { signal, networked: false }));
      };
      expect(await runtime.identify?.(src, signal)).toBeUndefined();
      await expect(launch()).rejects.toThrow(/^(?![^]*\n\s+at )./);
      expect(await leftovers()).toEqual([]);
    });

    if (subject.inProcess) return;

    test('tells how a plugin ended, and keeps its stderr apart', async () => {
      const { plugin, run, stderr } = await connect();
      await expect(run('crash', { how: 'exit' })).rejects.toMatchObject({ kind: 'ended' });
      expect(await plugin.exit()).toEqual({ code: 7, description: 'exited with code 7' });
      expect(await stderr).toBe('probe exited on request\n');
      await plugin.remove();
      expect(await leftovers()).toEqual([]);
    });
  });
}
