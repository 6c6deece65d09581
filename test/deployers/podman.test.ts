import { execFileSync } from 'node:child_process';
import { randomInt } from 'node:crypto';
import { existsSync, readFileSync, statSync } from 'node:fs';
import { writeFile as writeFileAsync } from 'node:fs/promises';
import { dirname } from 'node:path';
import { pathToFileURL } from 'node:url';
import { spawnChild } from '../../deployers/shared/child-process.ts';
import { hostAddress } from '../../deployers/shared/started-container.ts';
import { podmanDeployer } from '../../deployers/podman/index.ts';
import { routesUnderPasta } from '../../deployers/podman/pasta.ts';
import {
  BUSYBOX_IMAGE,
  describeWith,
  leftoversOf,
  PROBE_IMAGE,
  registry,
  rigPath,
  runtimeCommand,
  runtimeEnv,
  scratchFolder,
} from '../support/runtimes.ts';
import { folderWith } from '../support/cli.ts';
import { packImage } from '../support/image-archive.ts';
import { isRunning } from '../support/pid.ts';
import { startPodmanService } from './support/api-proxy.ts';
import { deployerContract } from './support/contract.ts';
import { shell, useRun, writeFile } from './support/image-runtime.ts';
import { ALONE, eventually, NETWORKED, readText, signal, TestHost } from './support/open-runtime.ts';

/** The real Podman, behind a script that notes each call and first runs `before`. */
function wrapPodman(before = '') {
  const folder = scratchFolder();
  const script = `#!/bin/sh\necho "$*" >> "$0.calls"\n[ "$2" = service ] && echo $$ > "$0.pid"\n${before}\nexec podman "$@"\n`;
  const path = writeFile(folder, 'podman', script, 0o755);
  const calls = () => readFileSync(`${path}.calls`, 'utf8').trim().split('\n');
  const service = () => ({
    pid: Number(readFileSync(`${path}.pid`, 'utf8')),
    folder: dirname(
      calls()
        .findLast((call) => call.includes('unix://'))
        .split('unix://')[1],
    ),
  });
  return { path, calls, service };
}

test.each([
  ['podman', 'it was not found on PATH'],
  ['/absent/podman', 'there is no such file'],
])('says what to do if %s is missing', async (path, why) => {
  const runtime = await new TestHost({ PATH: scratchFolder() }).open(podmanDeployer, { podman: { path } });
  await expect(runtime.prepare('x:1', signal)).rejects.toThrow(
    new Error(`cannot run ${path}: ${why}. Install Podman, or set podman.path in the deployer's settings.`),
  );
});

describeWith('podman', 'podman', () => {
  deployerContract({
    deployer: podmanDeployer,
    src: () => PROBE_IMAGE,
    missingSrc: () => `${registry().address}/absent:1`,
  });
});

describeWith('podman5', 'podman 5', () => {
  const settings = () => ({ podman: { path: rigPath('podman5/bin/podman') } });
  deployerContract({
    deployer: podmanDeployer,
    settings,
    src: () => PROBE_IMAGE,
    missingSrc: () => `${registry().address}/absent:1`,
  });
});

describeWith('podman5', 'a container on Podman 5', () => {
  const run = useRun(podmanDeployer);

  test("gets a file in a volume of its image beside the image's own, and gives up an artifact in /tmp", async () => {
    const podman = { path: rigPath('podman5/bin/podman') };
    const image = `localhost/volume-${randomInt(2 ** 40)}:1`;
    const layers = [rigPath('busybox'), folderWith({ 'data/a': 'own' })];
    const command = (...args: string[]) => execFileSync(podman.path, args, { env: runtimeEnv(), stdio: 'pipe' });
    command('load', '--input', packImage(layers, image, { Env: ['PATH=/bin'], Volumes: { '/data': {} } }));
    const files = [{ source: writeFile(run.host.contextFolder, 'b', 'given'), target: '/data/b' }];
    const { container } = await run.finish({ ...shell('cat /data/* > /tmp/both'), image, files }, { podman });
    expect(await readText(await container.archive('/tmp/both'))).toContain('owngiven');
    await run.host.close();
    command('rmi', image);
  });
});

describeWith('podman', 'the podman deployer', () => {
  const run = useRun(podmanDeployer);
  const names = () => leftoversOf('podman', run.host.runLabel);

  /** Has Podman read `text` after the rig's own settings of the same section. */
  function configure(section: string, text: string) {
    const rig = readFileSync(rigPath('containers.conf'), 'utf8');
    const config = rig.includes(section) ? rig.replace(section, `${section}\n${text}`) : `${rig}\n${section}\n${text}`;
    run.host.env.CONTAINERS_CONF = writeFile(scratchFolder(), 'containers.conf', config);
  }

  test('starts one service for all of a run, in a private folder, and leaves neither', async () => {
    const { path, calls, service } = wrapPodman();
    const env = { KEY: 'two\nlines' };
    await run.finish({ ...shell('true'), env }, { podman: { path } }, NETWORKED);
    await run.finish(shell('true'), { podman: { path }, deployment: { imagePullPolicy: 'Never' } }, NETWORKED);
    const { pid, folder } = service();
    expect(statSync(folder).mode & 0o777).toBe(0o700);
    await run.host.close();
    expect(calls()).toEqual([`system service --time=0 unix://${folder}/api.sock`]);
    expect([isRunning(pid), existsSync(folder), run.host.warnings]).toEqual([false, false, []]);
  });

  test('the service ends if a program that uses the library is killed', async () => {
    const { path, service } = wrapPodman();
    const config = { deployers: { image: { deployer_name: 'podman', podman: { path } } } };
    const program = `import { createEngine } from '${pathToFileURL('dist/index.js')}';
      const engine = await createEngine(${JSON.stringify(config)});
      await engine.run('workflow.yaml').on('step-deployed', () => process.kill(process.pid, 'SIGKILL'));`;
    const cwd = folderWith({ 'main.mjs': program, 'workflow.yaml': `steps: {a: {image: "${BUSYBOX_IMAGE}"}}` });
    const child = await spawnChild(process.execPath, ['main.mjs'], { cwd, env: runtimeEnv() });
    expect(await child.exited).toEqual({ description: 'was killed by SIGKILL' });
    const { pid, folder } = service();
    await eventually(() => !isRunning(pid) && !existsSync(folder));
  });

  test('loses a container if the service is killed, and removes it through a new one', async () => {
    const { path, service } = wrapPodman();
    const container = await run.start(shell('sleep 1000'), { podman: { path } });
    process.kill(service().pid, 'SIGKILL');
    expect(await container.exited).toEqual({ description: expect.stringMatching(/^was lost/) });
  });

  test('fails a copy that the service ends as though it were whole, and tells only its log of', async () => {
    // The rig's Podman can read every file. A rootless one logs this for a file that it cannot.
    const { path } = wrapPodman('[ "$2" = service ] && mkfifo "$0.log" && { cat "$0.log" >&2 & }');
    const { container } = await run.finish(shell('head -c 20000000 /dev/zero > /big'), { podman: { path } });
    const archive = await container.archive('/big');
    await writeFileAsync(`${path}.log`, 'level=error msg="copier: get: \\"/big\\": open /big: permission denied"\n');
    await expect(readText(archive)).rejects.toThrow('"/big": open /big: permission denied');
  });

  test('says why the service did not start', async () => {
    const { path } = wrapPodman('[ "$2" = service ] && echo "Error: too many open files" >&2 && exit 125');
    await expect(run.start(shell('true'), { podman: { path } })).rejects.toThrow(
      new Error("cannot start Podman's service: too many open files"),
    );
  });

  test('works where the temporary folder is too deep for a socket', async () => {
    run.host.env.TMPDIR = dirname(writeFile(scratchFolder(), `${'d'.repeat(100)}/file`, ''));
    delete run.host.env.XDG_RUNTIME_DIR;
    expect((await run.finish(shell('echo ok'))).stdout).toBe('ok\n');
  });

  test('follows containers.conf, in the keys that its service leaves to the client too', async () => {
    const source = dirname(writeFile(scratchFolder(), 'f', 'mounted'));
    const script = 'echo "$SITE [$ftp_proxy]"; ulimit -n; ls /sys/class/net; cat /m/f; touch /f /m/f';
    run.host.env.ftp_proxy = 'ftp://proxy.invalid';
    expect((await run.finish(shell('echo $ftp_proxy'), { podman: { path: wrapPodman().path } })).stdout).toBe(
      'ftp://proxy.invalid\n',
    );
    configure(
      '[containers]',
      `env = ["SITE=north"]\nhttp_proxy = false\nread_only = true\nmounts = ["type=bind,src=${source},dst=/m,ro=true"]`,
    );
    const { stdout, stderr } = await run.finish(shell(script));
    expect(stdout).toBe('north []\n4096\nlo\nmounted');
    expect(stderr.match(/Read-only/g)).toHaveLength(2);
  });

  test('finds an image by a short name', async () => {
    expect((await run.finish({ image: 'busybox:1', command: ['echo', 'ok'] })).stdout).toBe('ok\n');
  });

  test('takes the options of a bridge, an overlay, a named volume and no limit', async () => {
    const volume = `v${randomInt(2 ** 40)}`;
    writeFile(run.host.contextFolder, 'f', 'lower');
    const host = {
      NetworkMode: 'bridge:interface_name=lan,mac=02:42:ac:11:00:09',
      Binds: ['.:/o:O', `${volume}:/v`],
      Ulimits: Object.entries({ fsize: -1, nofile: 1024, nproc: 4000 }).map(([Name, n]) => ({
        Name,
        Soft: n,
        Hard: n,
      })),
    };
    const script = 'cat /sys/class/net/lan/address; ulimit -f; cat /o/f; rm /o/f; touch /v/f';
    const { stdout, exit } = await run.finish(shell(script), { deployment: { host } });
    await run.host.close();
    await runtimeCommand('podman', 'volume', 'rm', volume);
    expect([stdout, exit.code]).toEqual(['02:42:ac:11:00:09\nunlimited\nlower', 0]);
    expect(existsSync(`${run.host.contextFolder}/f`)).toBe(true);
  });

  test.each([
    ['4.9.4', {}, undefined, undefined],
    ['5.4.0', { rootlessNetworkCmd: 'slirp4netns' }, undefined, undefined],
    ['5.0.3', {}, undefined, "put its users on the host's network too"],
    ['5.10.0', { rootlessNetworkCmd: 'pasta' }, 'host-gateway', "use the service's step ID as its host name"],
  ])("leads to a service on the host's network under rootless %s %j", async (version, host, gateway, remedy) => {
    const address = hostAddress();
    const info = { host: { security: { rootless: true }, ...host }, version: { Version: version } };
    const daemon = { key: 'podman', call: async () => info };
    const routes = await routesUnderPasta([{ hostName: 'db', address }], daemon, run.host, signal);
    expect(routes).toEqual([{ hostName: 'db', address: gateway ?? address }]);
    expect(run.host.warnings).toEqual(remedy ? [expect.stringContaining(remedy)] : []);
  });

  test("passes on Podman's refusal to run a plugin", async () => {
    const runtime = await run.open({ deployment: { host: { Binds: ['/absent/folder:/x'] } } });
    await expect(run.host.connect(runtime, PROBE_IMAGE)).rejects.toThrow(
      'Podman cannot start the container: statfs /absent/folder: no such file or directory',
    );
  });

  test('repeats the names of a seed, and leaves alone the run that has one of them', async () => {
    const podman = { containerNamePrefix: 'seeded', rngSeed: randomInt(1, 2 ** 40) };
    await run.start(shell('sleep 1000'), { podman });
    const [first] = await names();
    await run.start(shell('sleep 1000'), { podman });
    expect(first).toMatch(/^seeded_[a-z\d]{10}$/);

    const other = new TestHost();
    const { containers } = await other.open(podmanDeployer, { podman });
    await expect(containers.start({ image: PROBE_IMAGE, env: {}, volumes: [] }, ALONE)).rejects.toThrow(
      `the container name "${first}" is already in use`,
    );
    await other.close();
    expect(await names()).toHaveLength(2);
  });

  test('asks for a platform when it pulls', async () => {
    const { path, calls } = wrapPodman();
    const image = `${registry().address}/absent:1`;
    const runtime = await run.open({ podman: { path }, deployment: { imagePlatform: 'linux/arm64' } });
    await expect(runtime.prepare(image, signal)).rejects.toThrow('manifest unknown');
    expect(calls().at(-1)).toBe(`pull --platform=linux/arm64 -- ${image}`);
  });

  test('gives privileges and a cgroup namespace', async () => {
    const settings = { deployment: { host: { Privileged: true, CgroupnsMode: 'private' } } };
    const script = 'mount -t tmpfs none /tmp && cut -d: -f3 /proc/self/cgroup | sort -u';
    expect((await run.finish(shell(script), settings)).stdout).toBe('/\n');
  });

  test.each([
    ['a named connection', { connectionName: 'far' }, ''],
    ['the default connection of a Podman that is only a client', {}, 'remote = true\nactive_service = "far"'],
  ])('works through %s', async (_, own, more) => {
    const service = await startPodmanService();
    try {
      configure('[engine]', `${more}\nservice_destinations = {far = {uri = "unix://${service.socket}"}}`);
      const { path, calls } = wrapPodman();
      const podman = { ...own, path };
      const { run: step } = await run.host.connect(await run.open({ podman }), PROBE_IMAGE, NETWORKED);
      expect((await step('greet', { name: 'far' })).data).toEqual({ message: 'Hello, far!' });
      const { stdout, container } = await run.finish(shell('echo kept | tee /tmp/f'), { podman }, NETWORKED);
      expect(stdout).toBe('kept\n');
      expect(await readText(await container.archive('/tmp/f'))).toContain('kept\n');
      await run.host.close();
      expect([calls().at(-1), run.host.warnings]).toEqual(['system connection list --format=json', []]);
    } finally {
      await service.stop();
    }
  });

  test('says that a connection is unknown', async () => {
    await expect(run.start(shell('true'), { podman: { connectionName: 'absent' } })).rejects.toThrow(
      /connection "absent"|"absent" .*not found/,
    );
  });
});
