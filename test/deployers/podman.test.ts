import { randomInt } from 'node:crypto';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { spawnChild, terminate } from '../../deployers/shared/child-process.ts';
import { hostAddress } from '../../deployers/shared/started-container.ts';
import { podmanDeployer } from '../../deployers/podman/index.ts';
import {
  BUSYBOX_IMAGE,
  describeWith,
  leftoversOf,
  PROBE_IMAGE,
  registry,
  rigPath,
  runtimeEnv,
  scratchFolder,
} from '../support/runtimes.ts';
import { deployerContract } from './support/contract.ts';
import { shell, useRun, writeFile } from './support/image-runtime.ts';
import { ALONE, eventually, NETWORKED, readText, signal, TestHost } from './support/open-runtime.ts';

/** The real Podman, behind a script that notes each call and first runs `before`. */
function wrapPodman(before = '') {
  const folder = scratchFolder();
  const path = writeFile(folder, 'podman', `#!/bin/sh\necho "$*" >> "$0.calls"\n${before}\nexec podman "$@"\n`, 0o755);
  return { path, calls: () => readFileSync(`${path}.calls`, 'utf8').trim().split('\n') };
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

describeWith('podman', 'the podman deployer', () => {
  const run = useRun(podmanDeployer);
  const names = () => leftoversOf('podman', run.host.runLabel);

  test('starts Podman once for an image and once for each plugin, and shows no variable to other users', async () => {
    const { path, calls } = wrapPodman();
    run.host.env.TMPDIR = scratchFolder();
    const runtime = await run.open({ podman: { path }, deployment: { container: { Env: ['TOKEN=s3cret'] } } });
    await runtime.identify(PROBE_IMAGE, signal);
    for (let count = 0; count < 2; count++) {
      const { plugin, connection, run: step } = await run.host.connect(runtime, PROBE_IMAGE);
      expect((await step('env', { name: 'TOKEN' })).data).toEqual({ message: 's3cret' });
      await eventually(() => readdirSync(run.host.env.TMPDIR).length === 0);
      connection.close();
      await plugin.remove(true);
    }
    // On a very slow machine it also asks whether a container has been created yet.
    const verbs = calls().map((call) => call.split(' ')[0]);
    expect(verbs.filter((verb) => verb !== 'container')).toEqual(['image', 'run', 'run']);
    expect(calls().join()).not.toContain('s3cret');
  });

  test('removes a container that appears only after its removal has begun', async () => {
    const { path, calls } = wrapPodman(
      '[ "$1" = run ] && until grep -q ^rm "$0.calls"; do sleep 0.05; done && sleep 0.3',
    );
    const launch = new AbortController();
    const plugin = (await run.open({ podman: { path } })).launch(PROBE_IMAGE, { ...ALONE, signal: launch.signal });
    await eventually(() => existsSync(`${path}.calls`));
    launch.abort();
    await expect(plugin).rejects.toBe(launch.signal.reason);
    expect(await names()).toEqual([]);
    expect(calls().length).toBeGreaterThan(2);
  });

  test('does not ask about a container before it has been created', async () => {
    const { path, calls } = wrapPodman('[ "$1" = run ] && sleep 0.6 && echo creating >> "$0.calls"');
    await run.finish(shell('true'), { podman: { path } });
    expect(
      calls()
        .slice(0, 4)
        .map((call) => call.split(' ')[0]),
    ).toEqual(['image', 'run', 'creating', 'container']);
  });

  describe('a container whose address is unused, after the first', () => {
    async function startSecond(spec: object) {
      const { path, calls } = wrapPodman();
      const { containers } = await run.open({ podman: { path } });
      const start = async (own: object) =>
        run.host.own(
          await containers.start({ image: BUSYBOX_IMAGE, env: {}, volumes: [], ...own, isAddressUnused: true }, ALONE),
        );
      await (
        await start(shell('true'))
      ).exited;
      const before = calls().length;
      return {
        container: await start(spec),
        verbs: () =>
          calls()
            .slice(before)
            .map((call) => call.split(' ')[0]),
      };
    }

    test('is not inspected, and can be stopped at once', async () => {
      const started = performance.now();
      const { container, verbs } = await startSecond(shell('sleep 1000'));
      // After three seconds it does ask, as it may on a very slow machine.
      const wasSlow = performance.now() - started > 3000;
      await container.stop(0);
      expect((await container.exited).code).toBe(137);
      expect(
        verbs()
          .filter((verb) => !wasSlow || verb !== 'container')
          .slice(0, 2),
      ).toEqual(['run', 'kill']);
    });

    test('does not pass for started if its program is missing', async () => {
      await expect(startSecond({ command: ['absent'] })).rejects.toThrow(/cannot start.*absent/);
    });
  });

  test('works through a script that keeps the file with the ID out of sight', async () => {
    const { path } = wrapPodman(
      'for word; do shift; case $word in --cidfile=*) ;; *) set -- "$@" "$word";; esac; done',
    );
    const { run: step } = await run.host.connect(await run.open({ podman: { path } }), PROBE_IMAGE);
    expect((await step('greet', { name: 'far' })).data).toEqual({ message: 'Hello, far!' });
  });

  test('does not take a copy that failed for a missing file', async () => {
    const said = 'Error: \\"/tmp\\" could not be found on container c: dial unix s: connect: no such file or directory';
    const { path } = wrapPodman(`[ "$1" = cp ] && echo "${said}" >&2 && exit 125`);
    const { container } = await run.finish(shell('true'), { podman: { path } });
    await expect(container.archive('/tmp')).rejects.toThrow('dial unix');
  });

  /** Podman, except that it describes itself as rootless. */
  const rootless = (Version: string, host = {}) => {
    const info = JSON.stringify({ host: { security: { rootless: true }, ...host }, version: { Version } });
    // The rig's Podman is too old to know `host-gateway`.
    const rename = 'for word; do shift; set -- "$@" "$(printf %s "$word" | sed s/:host-gateway/:169.254.1.2/)"; done';
    return { podman: { path: wrapPodman(`[ "$1" = info ] && echo '${info}' && exit\n${rename}`).path } };
  };

  test('refuses a limit that Podman would ignore', async () => {
    const options = { ...ALONE, resources: { cpuset: '0' } };
    await expect(run.start(shell('true'), rootless('4.9.4', { cgroupVersion: 'v1' }), options)).rejects.toThrow(
      'Podman would ignore resources.cpuset, since it is rootless under cgroups v1',
    );
  });

  test.each([
    ['4.9.4', {}, undefined, undefined],
    ['5.4.0', { rootlessNetworkCmd: 'slirp4netns' }, undefined, undefined],
    ['5.0.3', {}, undefined, "put its users on the host's network too"],
    ['5.10.0', { rootlessNetworkCmd: 'pasta' }, '169.254.1.2', "use the service's step ID as its host name"],
  ])("leads to a service on the host's network under rootless %s %j", async (version, host, gateway, remedy) => {
    const address = hostAddress();
    const options = { ...NETWORKED, services: [{ hostName: 'db', address }] };
    const { stdout } = await run.finish(
      { command: ['grep', '-w', 'db', '/etc/hosts'] },
      rootless(version, host),
      options,
    );
    expect(stdout).toBe(`${gateway ?? address}\tdb\n`);
    expect(run.host.warnings).toEqual(remedy ? [expect.stringContaining(remedy)] : []);
  });

  test('warns of a container that it cannot remove', async () => {
    const { path } = wrapPodman('[ "$1" = rm ] && podman "$@" && echo "Error: device is busy" >&2 && exit 2');
    const container = await run.start(shell('true'), { podman: { path } });
    const [name] = await names();
    await container.remove();
    expect(run.host.warnings).toEqual([
      `cannot remove the container ${name}: device is busy. Run "arcaflow prune" later.`,
    ]);
  });

  test("passes on Podman's refusal to run a plugin", async () => {
    const runtime = await run.open({ deployment: { host: { Binds: ['/absent/folder:/x'] } } });
    await expect(run.host.connect(runtime, PROBE_IMAGE)).rejects.toThrow(
      /could not be run by Podman \(exit code 125\)\nError: statfs \/absent\/folder: no such file or directory/,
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

  test('works through a named connection', async () => {
    const folder = scratchFolder();
    const socket = join(folder, 'api.sock');
    const service = await spawnChild('podman', ['system', 'service', '--time=0', `unix://${socket}`], {
      env: runtimeEnv(),
    });
    try {
      await eventually(() => existsSync(socket));
      const config = `${readFileSync(rigPath('containers.conf'))}\n[engine.service_destinations.far]\nuri = "unix://${socket}"\n`;
      run.host.env.CONTAINERS_CONF = writeFile(folder, 'containers.conf', config);
      const { path, calls } = wrapPodman();
      const settings = { podman: { path, connectionName: 'far' } };
      const { run: step } = await run.host.connect(await run.open(settings), PROBE_IMAGE, NETWORKED);
      expect((await step('greet', { name: 'far' })).data).toEqual({ message: 'Hello, far!' });
      const { stdout, container } = await run.finish(shell('echo kept | tee /tmp/f'), settings, NETWORKED);
      expect(stdout).toBe('kept\n');
      expect(await readText(await container.archive('/tmp/f'))).toContain('kept\n');
      await run.host.close();
      expect(calls().filter((call) => !call.startsWith('--connection=far '))).toEqual([]);
    } finally {
      await terminate(service);
    }
  });
});
