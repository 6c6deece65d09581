import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { createServer as createHttpServer } from 'node:http';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { PassThrough } from 'node:stream';
import fc from 'fast-check';
import { negotiateVersion } from '../../deployers/shared/api/daemon.ts';
import { resolveEndpoint } from '../../deployers/docker/connection/endpoint.ts';
import { splitFrames } from '../../deployers/shared/api/frames.ts';
import { parseImageName } from '../../deployers/docker/image-name.ts';
import { dockerDeployer } from '../../deployers/docker/index.ts';
import {
  describeWith,
  leftoversOf,
  PROBE_IMAGE,
  registry,
  rigPath,
  runtimeCommand,
  scratchFolder,
} from '../support/runtimes.ts';
import { folderWith } from '../support/cli.ts';
import { proxyApi } from './support/api-proxy.ts';
import { deployerContract } from './support/contract.ts';
import { shell, useRun } from './support/image-runtime.ts';
import { ALONE, eventually, readText, signal, TestHost } from './support/open-runtime.ts';

const KEYS = { cacert: 'A', cert: 'C', key: 'K' };
const tls = { ca: 'A', cert: 'C', key: 'K' };

test.each([
  [{}, {}, { socketPath: '/var/run/docker.sock', isTimed: false }],
  [{}, { DOCKER_HOST: 'unix:///a.sock' }, { socketPath: '/a.sock' }],
  [{ host: 'npipe:////./pipe/x' }, { DOCKER_HOST: 'unix:///a.sock' }, { socketPath: '//./pipe/x' }],
  [{}, { DOCKER_HOST: 'lab.test:1234' }, { host: 'lab.test', port: 1234, tls: undefined, isTimed: false }],
  [{ host: 'tcp://[::1]' }, { DOCKER_TLS_VERIFY: '1' }, { host: '::1', port: 2375, tls: undefined }],
  [{}, { DOCKER_HOST: 'unix:///a.sock', DOCKER_CONTEXT: 'absent' }, { socketPath: '/a.sock' }],
  [{}, { DOCKER_CONTEXT: 'default' }, { socketPath: '/var/run/docker.sock' }],
  [
    { host: 'ssh://me@lab:22/run/d.sock' },
    {},
    { ssh: { user: 'me', host: 'lab', port: 22, socketPath: '/run/d.sock' } },
  ],
  [{ host: 'http://lab.test' }, {}, { port: 80, tls: undefined, isTimed: true }],
  [{ host: 'tcp://lab.test', ...KEYS }, {}, { port: 2376, tls, isTimed: true }],
  [{ host: 'https://lab.test', cacert: 'A' }, {}, { port: 443, tls: { ca: 'A' } }],
])('the settings %j and the variables %j lead to %j', (settings, env, endpoint) => {
  expect(resolveEndpoint(settings, { HOME: scratchFolder(), ...env })).toMatchObject(endpoint);
});

test('a DOCKER_HOST of another kind is refused, and not quoted', () => {
  expect(() => resolveEndpoint({}, { DOCKER_HOST: 'ssh://me:secret@lab.test' })).toThrow(
    new Error(
      'DOCKER_HOST must be unix://PATH, npipe://PATH, tcp://HOST:PORT, http://HOST:PORT, https://HOST:PORT or ssh://[USER@]HOST[:PORT]',
    ),
  );
});

test('a context that is missing is refused, and the default daemon does not take its place', () => {
  const DOCKER_CONFIG = folderWith({ 'config.json': '{"currentContext": "gone"}' });
  expect(() => resolveEndpoint({}, { DOCKER_CONFIG })).toThrow(
    'cannot use the Docker context "gone", which currentContext in config.json names: there is no such context in ',
  );
});

test.each([
  ['1.9', undefined, '1.9'],
  ['1.41', '1.12', '1.41'],
  ['1.52', '1.44', '1.44'],
  ['1.100', '1.60', '1.60'],
])('a daemon with the API %s, back to %s, is spoken to in %s', (newest, oldest, chosen) => {
  expect(negotiateVersion(newest, oldest)).toBe(chosen);
});

test.each([
  ['busybox', 'docker.io', 'busybox', undefined],
  ['team/tool:1.0', 'docker.io', 'team/tool', '1.0'],
  ['localhost/a', 'localhost', 'localhost/a', undefined],
  ['lab:5000/a/b', 'lab:5000', 'lab:5000/a/b', undefined],
  ['lab.test/a:1@sha256:00ff', 'lab.test', 'lab.test/a', 'sha256:00ff'],
])('reads the image name %s', (image, registry, repository, version) => {
  expect(parseImageName(image)).toEqual({ registry, repository, version });
});

test('frames are read alike however the connection cuts them', async () => {
  const frames = fc.array(fc.tuple(fc.constantFrom(1, 2), fc.string({ unit: 'binary' })));
  const property = fc.asyncProperty(frames, fc.integer({ min: 1, max: 30 }), async (written, size) => {
    const bytes = Buffer.concat(
      written.flatMap(([stream, text]) => [
        Buffer.of(stream, 0, 0, 0, 0, 0, 0, Buffer.byteLength(text)),
        Buffer.from(text),
      ]),
    );
    const connection = new PassThrough();
    const { stdout, stderr } = splitFrames(connection);
    for (let start = 0; start < bytes.length; start += size) connection.write(bytes.subarray(start, start + size));
    connection.end();
    const expected = [1, 2].map((wanted) => written.map(([stream, text]) => (stream === wanted ? text : '')).join(''));
    expect(await Promise.all([stdout, stderr].map(readText))).toEqual(expected);
  });
  await fc.assert(property, { seed: 1 });
});

test('says that no daemon is there', async () => {
  const host = `unix://${scratchFolder()}/absent.sock`;
  const runtime = await new TestHost().open(dockerDeployer, { connection: { host } });
  await expect(runtime.prepare('x:1', signal)).rejects.toThrow(
    `cannot reach Docker at ${host}: there is no such socket`,
  );
});

test('gives up on a daemon that does not answer', async () => {
  const server = createServer((socket) => socket.resume());
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  const host = `http://127.0.0.1:${server.address().port}`;
  const runtime = await new TestHost().open(dockerDeployer, { connection: { host }, timeouts: { http: '100ms' } });
  await expect(runtime.prepare('x:1', signal)).rejects.toThrow(`cannot reach Docker at ${host}: no answer in 100ms`);
  await new Promise((resolve) => server.close(resolve));
});

describeWith('docker', 'docker', () => {
  deployerContract({
    deployer: dockerDeployer,
    src: () => PROBE_IMAGE,
    missingSrc: () => `${registry().address}/absent:1`,
  });
});

async function proxyDaemon(edit = (answer: string) => answer) {
  const proxy = Object.assign(await proxyApi('docker'), { edit });
  return { connection: { host: proxy.url }, cut: proxy.close };
}

describeWith('docker', 'the docker deployer', () => {
  const run = useRun(dockerDeployer);
  const pem = (name) => readFileSync(rigPath(`tls/${name}.pem`), 'utf8');
  const tlsHost = `tcp://${readFileSync(rigPath('docker-tls.address'), 'utf8').trim()}`;
  const overTls = { host: tlsHost, cacert: pem('ca'), cert: pem('cert'), key: pem('key') };

  async function greet(settings) {
    const { run: step, plugin, connection } = await run.host.connect(await run.open(settings), PROBE_IMAGE);
    const { data } = await step('greet', { name: 'TLS' });
    connection.close();
    expect(await plugin.exit()).toMatchObject({ code: 0 });
    return data.message;
  }

  test('speaks TLS with the keys in its settings', async () => {
    expect(await greet({ connection: overTls })).toBe('Hello, TLS!');
  });

  test("speaks TLS with the keys that Docker's variables name", async () => {
    Object.assign(run.host.env, { DOCKER_HOST: tlsHost, DOCKER_TLS_VERIFY: '1', DOCKER_CERT_PATH: rigPath('tls') });
    expect(await greet({})).toBe('Hello, TLS!');
    expect(run.host.secrets).toEqual([pem('key')]);
  });

  test('follows the contexts that the docker command has made', async () => {
    const { env } = run.host;
    const socket = env.DOCKER_HOST;
    Object.assign(env, { DOCKER_HOST: undefined, DOCKER_CONFIG: scratchFolder() });
    const context = (...args: string[]) => execFileSync('docker', ['context', ...args], { env, stdio: 'pipe' });
    const keys = ['ca', 'cert', 'key'].map((name) => `${name}=${rigPath(`tls/${name}.pem`)}`);
    context('create', 'near', `--docker=host=${socket}`);
    context('create', 'far', `--docker=host=${tlsHost},${keys.join()}`);
    context('use', 'near');
    expect(resolveEndpoint({}, env).url).toBe(socket);
    env.DOCKER_CONTEXT = 'far';
    expect(resolveEndpoint({}, env).url).toBe(tlsHost);
    expect(await greet({})).toBe('Hello, TLS!');
  });

  test("reads a pull's failure from errorDetail alone", async () => {
    const server = createHttpServer(({ url }, response) => {
      const failure = { errorDetail: { message: 'no space left on device' } };
      response.end(JSON.stringify(url.endsWith('/version') ? { ApiVersion: '1.52' } : failure));
    });
    const path = join(scratchFolder(), 'docker.sock');
    await new Promise((resolve) => server.listen(path, resolve));
    const runtime = await run.open({
      connection: { host: `unix://${path}` },
      deployment: { imagePullPolicy: 'Always' },
    });
    await expect(runtime.prepare('x:1', signal).finally(() => server.close())).rejects.toThrow(
      new Error('cannot pull x:1: no space left on device'),
    );
  });

  test.each([
    [{ ...overTls, cacert: pem('cert') }, /^cannot reach Docker at .*: (unable to verify|self-signed certificate)/],
    [{ host: tlsHost }, /Client sent an HTTP request to an HTTPS server/],
    [{ ...overTls, key: pem('daemon-key') }, /^cannot reach Docker at .*key values mismatch$/],
  ])('explains a connection that TLS refuses (%#)', async (connection, message) => {
    await expect((await run.open({ connection })).prepare(PROBE_IMAGE, signal)).rejects.toThrow(message);
  });

  test('lets a step outlast the time limit of a request', async () => {
    const { stdout } = await run.finish(shell('sleep 4; echo late'), { connection: overTls, timeouts: { http: '3s' } });
    expect(stdout).toBe('late\n');
  });

  test('creates the container as the settings say, and removes it if aborted during the start delay', async () => {
    const deployment = {
      startDelayMS: 3_600_000,
      container: { Env: { SITE: 'a=b' } },
      host: { Privileged: true, CgroupnsMode: 'private' },
      network: {},
      platform: {},
    };
    const launch = new AbortController();
    const launching = (await run.open({ deployment })).launch(PROBE_IMAGE, { signal: launch.signal, networked: false });
    const names = () => leftoversOf('docker', run.host.runLabel);
    await eventually(async () => (await names()).length > 0);
    const [created] = await runtimeCommand('docker', 'inspect', '--format={{json .}}', ...(await names()));
    launch.abort(new Error('enough'));
    await expect(launching).rejects.toThrow(new Error('enough'));
    expect(JSON.parse(created)).toMatchObject({
      State: { Status: 'created' },
      Config: { Cmd: ['--atp'], Tty: false, Env: expect.arrayContaining(['SITE=a=b', 'PYTHON_UNBUFFERED=1']) },
      HostConfig: { ...deployment.host, LogConfig: { Type: 'none' } },
    });
  });

  test('says that a plugin was killed for lack of memory', async () => {
    const { plugin, run: step } = await run.host.connect(await run.open(), PROBE_IMAGE);
    await runtimeCommand(
      'docker',
      'update',
      '--memory=64m',
      '--memory-swap=64m',
      ...(await leftoversOf('docker', run.host.runLabel)),
    );
    await expect(step('rows', { count: 10 ** 8 })).rejects.toMatchObject({ kind: 'ended' });
    expect((await plugin.exit()).description).toBe('was killed for lack of memory');
  });

  test('ends its streams and says why when the daemon goes away', async () => {
    const { connection, cut } = await proxyDaemon();
    const { plugin, run: step } = await run.host.connect(await run.open({ connection }), PROBE_IMAGE, ALONE);
    const container = await run.start(shell('sleep 1000'), { connection });
    const sleeping = step('sleep', { ms: 3_600_000 });
    cut();
    await expect(sleeping).rejects.toMatchObject({ kind: 'ended' });
    await Promise.all([container.stdout, container.stderr].map(readText));
    const lost = { description: expect.stringContaining(`was lost (cannot reach Docker at ${connection.host}: `) };
    expect([await plugin.exit(), await container.exited]).toEqual([lost, lost]);
    await run.host.close();
    expect(run.host.warnings).toEqual(
      Array(2).fill(expect.stringMatching(/^cannot remove the container .*"arcaflow prune"/)),
    );
    await runtimeCommand('docker', 'rm', '--force', ...(await leftoversOf('docker', run.host.runLabel)));
  });

  test('checks a port from inside if the daemon is on another machine', async () => {
    // Process 1 is not the container's. The answer keeps its length.
    const { connection, cut } = await proxyDaemon((answer) =>
      answer.replace(/"Pid":\d+/, (pid) => '"Pid":1'.padEnd(pid.length)),
    );
    try {
      const server = await run.start({ ...shell('httpd -f -p 8080'), readyPort: 8080 }, { connection });
      await eventually(() => server.isListening(signal));
      const idle = await run.start({ ...shell('sleep 1000'), readyPort: 8080 }, { connection });
      expect(await idle.isListening(signal)).toBe(false);
      const bare = await run.start(
        { command: ['/bin/sleep', '1000'], env: { PATH: '/none' }, readyPort: 80 },
        { connection },
      );
      await expect(bare.isListening(signal)).rejects.toThrow(
        new Error(
          "cannot check port 80: the container's processes cannot be seen from this machine, and its image has no cat. Use ready.log or ready.command.",
        ),
      );
      await run.host.close();
    } finally {
      cut();
    }
  });
});
