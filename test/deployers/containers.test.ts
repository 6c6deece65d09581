import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { extract } from 'tar-stream';
import { dockerDeployer } from '../../deployers/docker/index.ts';
import { podmanDeployer } from '../../deployers/podman/index.ts';
import { describeWith, leftoversOf, loadImage, PROBE_IMAGE, runtimeCommand } from '../support/runtimes.ts';
import { freePort, shell, uniqueImage, useRun, writeFile } from './support/image-runtime.ts';
import { ALONE, eventually, NETWORKED, readText, signal } from './support/open-runtime.ts';

async function listArchive(archive) {
  const entries = {};
  for await (const entry of archive.pipe(extract())) {
    const { name, type, linkname } = entry.header;
    let content = '';
    for await (const chunk of entry) content += chunk;
    entries[name.replace(/\/$/, '')] = type === 'file' ? content : `${type} ${linkname ?? ''}`.trim();
  }
  return entries;
}

const server = (address) => shell(`echo served > /tmp/index.html; echo up; exec httpd -f -h /tmp -p ${address}`);

for (const deployer of [podmanDeployer, dockerDeployer]) {
  describeWith(deployer.name, `containers on ${deployer.name}`, () => {
    const run = useRun(deployer);
    const containerName = async () => (await leftoversOf(run.name, run.host.runLabel))[0];

    test('gives the output and exit code of one that is over at once', async () => {
      const { stdout, stderr, exit, container } = await run.finish(shell('printf out; printf err >&2; exit 3'));
      expect({ stdout, stderr, exit }).toEqual({
        stdout: 'out',
        stderr: 'err',
        exit: { code: 3, description: 'exited with code 3' },
      });
      expect(container.address).toBe('127.0.0.1');
    });

    test('loses none of a large output that is read late', async () => {
      const container = await run.start(shell('head -c 5000000 /dev/zero; exit 125'));
      container.stderr.resume();
      expect((await readText(container.stdout)).length).toBe(5_000_000);
      expect((await container.exited).code).toBe(125);
    });

    test('passes words and variables as they are', async () => {
      const env = { A: '-x "$(id)" #=é ', B: 'two\nlines', C: '', D: 'step', HOME: '/elsewhere' };
      const script = 'printf "[%s]" "$0" "$@" "$A" "$B" "${C-unset}" "$D" "$E" "$HOME"';
      const settings = { deployment: { container: { Env: ['D=settings', 'E=a=b'] } } };
      const { stdout } = await run.finish(
        { entrypoint: ['sh', '-c', script], command: ['--rm', '', 'a b'], env },
        settings,
      );
      expect(stdout).toBe('[--rm][][a b][-x "$(id)" #=é ][two\nlines][][step][a=b][/elsewhere]');
    });

    test("replaces the image's command and entrypoint, and removes its anonymous volumes", async () => {
      const { tag: image, archive } = uniqueImage({ Entrypoint: ['echo', 'E'], Cmd: ['C'], Volumes: { '/data': {} } });
      await loadImage(run.name, archive);
      const specs = [
        {},
        { command: ['c'] },
        { command: [] },
        { entrypoint: ['echo', 'e'] },
        { entrypoint: [], command: ['echo', 'c'] },
      ];
      const results = await Promise.all(specs.map((spec) => run.finish({ image, ...spec })));
      expect(results.map(({ stdout }) => stdout)).toEqual(['E C\n', 'E c\n', 'E\n', 'e\n', 'c\n']);

      const format = '--format={{range .Mounts}}{{.Name}}{{end}}';
      const [volume] = await runtimeCommand(run.name, 'inspect', format, await containerName());
      const volumes = () => runtimeCommand(run.name, 'volume', 'ls', '--quiet');
      expect(await volumes()).toContain(volume);
      await run.host.close();
      expect(await volumes()).not.toContain(volume);
    });

    test('mounts volumes and binds', async () => {
      const { contextFolder } = run.host;
      writeFile(contextFolder, 'in put,1/file', 'given');
      const volumes = [{ source: join(contextFolder, 'in put,1'), target: '/in', options: 'ro' }];
      const script = 'cat /in/file > /out/copy; touch /in/new';
      const { stderr } = await run.finish(
        { ...shell(script), volumes },
        { deployment: { host: { Binds: ['.:/out'] } } },
      );
      expect(readFileSync(join(contextFolder, 'copy'), 'utf8')).toBe('given');
      expect(stderr).toBe('touch: /in/new: Read-only file system\n');
    });

    test.each([
      [
        { command: ['no-such-program'] },
        {},
        /^\w+ cannot start the container: .*"no-such-program": executable file not found/,
      ],
      [
        {},
        { deployment: { host: { NetworkMode: 'absent' } } },
        /^\w+ cannot start the container: .*absent.* not found/,
      ],
    ])('explains a failure to start %j %j', async (spec, settings, message) => {
      await expect(run.start(spec, settings)).rejects.toThrow(message);
    });

    test.each([0, 60, 200])('leaves nothing of a start that is aborted after %i ms', async (delay) => {
      const options = { signal: AbortSignal.timeout(delay), networked: true };
      const container = await run.start(shell('sleep 1000'), {}, options).catch((error) => {
        expect(error).toBe(options.signal.reason);
      });
      await container?.remove();
    });

    test('stops with SIGTERM, and kills what ignores it', async () => {
      const stop = async (trap, graceMs) => {
        const container = await run.start(shell(`trap '${trap}' TERM; echo up; sleep 1000 & wait`));
        await once(container.stdout, 'data');
        await container.stop(graceMs);
        return container.exited;
      };
      expect(await Promise.all([stop('exit 9', 60_000), stop('', 100)])).toEqual([
        { code: 9, description: 'exited with code 9' },
        { code: 137, description: 'was killed by SIGKILL (exit code 137)' },
      ]);
    });

    test('ends its streams if it is removed from outside', async () => {
      const container = await run.start(shell('sleep 1000'));
      await runtimeCommand(run.name, 'rm', '--force', await containerName());
      await Promise.all([container.stdout, container.stderr].map(readText));
      expect((await container.exited).description).toMatch(/was killed by SIGKILL|was removed/);
    });

    test("shares one network among a run's runtimes, with plugins too", async () => {
      const service = await run.start({ ...server('8080'), readyPort: 8080 }, {}, NETWORKED);
      await eventually(() => service.isListening(signal));
      const fetch = { command: ['wget', '-qO-', `http://${service.address}:8080`] };
      const [client] = await Promise.all([
        run.finish(fetch, { deployment: { imagePullPolicy: 'Never' } }, NETWORKED),
        run.host.connect(await run.open(), PROBE_IMAGE, NETWORKED),
      ]);
      expect(client.stdout).toBe('served\n');
      const label = `--filter=label=${run.host.runLabel}`;
      const networks = await runtimeCommand(run.name, 'network', 'ls', label, '--format={{.Name}}');
      expect(networks).toHaveLength(1);
      expect(await runtimeCommand(run.name, 'ps', '--all', label, '--format={{.Networks}}')).toEqual(
        Array(3).fill(networks[0]),
      );
    });

    test("can be reached on the host's network", async () => {
      const onHost = { deployment: { host: { NetworkMode: 'host' } } };
      const readyPort = await freePort();
      const service = await run.start({ ...server(`127.0.0.1:${readyPort}`), readyPort }, onHost, NETWORKED);
      await eventually(() => service.isListening(signal));
      const fetch = { command: ['wget', '-qO-', `http://${service.address}:${readyPort}`] };
      expect((await run.finish(fetch, onHost, NETWORKED)).stdout).toBe('served\n');
    });

    test("can be reached from the run's network while on the host's", async () => {
      const readyPort = await freePort();
      const onHost = { deployment: { host: { NetworkMode: 'host' } } };
      const service = await run.start({ ...server(readyPort), readyPort }, onHost, NETWORKED);
      await eventually(() => service.isListening(signal));
      const fetch = { command: ['wget', '-qO-', `http://${service.address}:${readyPort}`] };
      expect((await run.finish(fetch, {}, NETWORKED)).stdout).toBe('served\n');
    });

    test('is not listening just because its port is published, or open on its own loopback', async () => {
      const PortBindings = { '80/tcp': [{ HostIP: '127.0.0.1', HostPort: String(await freePort()) }] };
      const spec = { ...shell('httpd -p 81; httpd -p 127.0.0.1:80; echo up; sleep 1000'), readyPort: 80 };
      const container = await run.start(spec, { deployment: { host: { PortBindings } } }, NETWORKED);
      await once(container.stdout, 'data');
      expect([await container.isListening(signal), await container.isListening(signal)]).toEqual([false, false]);
      expect(run.host.warnings).toEqual([
        "localhost/busybox:1 listens on port 80 of loopback only, out of others' reach",
      ]);
    });

    test('sees a port in an image that has no tools', async () => {
      const listen = 'import socket, time; s = socket.create_server(("", 9090)); time.sleep(1000)';
      const [python] = await runtimeCommand(
        run.name,
        'inspect',
        '--format={{index .Config.Entrypoint 0}}',
        PROBE_IMAGE,
      );
      const container = await run.start({ image: PROBE_IMAGE, entrypoint: [python, '-Sc', listen], readyPort: 9090 });
      await eventually(() => container.isListening(signal));
      await container.stop(0);
      expect(await container.isListening(signal)).toBe(false);
    });

    test('runs a readiness command', async () => {
      const secondTime = ['sh', '-c', 'test -e /tmp/asked || { touch /tmp/asked; false; }'];
      const [container, lacking, slow] = await Promise.all(
        [secondTime, ['absent'], ['sleep', '1000']].map((readyCommand) =>
          run.start({ ...shell('sleep 1000'), readyCommand }, {}, ALONE),
        ),
      );
      expect([await container.succeeds(signal), await container.succeeds(signal)]).toEqual([false, true]);
      expect(await lacking.succeeds(signal)).toBe(false);
      await expect(slow.succeeds(AbortSignal.timeout(300))).rejects.toMatchObject({ name: 'TimeoutError' });
      await container.stop(0);
      expect(await container.succeeds(signal)).toBe(false);
    });

    test('copies files and folders out after its exit', async () => {
      const long = 'é'.repeat(100);
      const { container } = await run.finish(
        shell(
          `mkdir -p /out/d; cd /out; echo 1 > d/f; ln d/f d/g; : > d/${long}; ln -s /etc d/l; ln -s d/f latest; ln -s no lost`,
        ),
      );
      expect(await listArchive(await container.archive('/out/d/f'))).toEqual({ f: '1\n' });
      expect(await listArchive(await container.archive('/out/latest'))).toEqual({ latest: '1\n' });
      expect(await listArchive(await container.archive('/out/d/.'))).toEqual({
        d: 'directory',
        'd/f': '1\n',
        'd/g': 'link d/f',
        'd/l': 'symlink /etc',
        [`d/${long}`]: '',
      });
      for (const path of ['/out/absent', '/out/lost', '/out/d/f/x'])
        expect(await container.archive(path)).toBeUndefined();
    });

    test('can be removed after a copy that was given up', async () => {
      const { container } = await run.finish(shell('head -c 20000000 /dev/zero > /tmp/big'));
      const archive = await container.archive('/tmp/big');
      await once(archive, 'readable');
      archive.destroy();
      await container.remove();
      expect(run.host.warnings).toEqual([]);
    });
  });
}
