import { createServer } from 'node:net';
import { delimiter } from 'node:path';
import { dockerDeployer } from '../../deployers/docker/index.ts';
import { podmanDeployer } from '../../deployers/podman/index.ts';
import { describeWith, pushImage, registry, runtimeEnv, scratchFolder } from '../support/runtimes.ts';
import { manifestFetches, uniqueImage, useRun, writeFile } from './support/image-runtime.ts';
import { signal, TestHost } from './support/open-runtime.ts';

const policy = (imagePullPolicy) => ({ deployment: { imagePullPolicy } });

async function publish(tag = '1', repository?: string) {
  const { name, archive } = uniqueImage({ Cmd: ['cat', '/name'] });
  await pushImage(archive, `${repository ?? name}:${tag}`);
  return { name, image: `${registry().address}/${name}:${tag}` };
}

for (const deployer of [podmanDeployer, dockerDeployer]) {
  describeWith(deployer.name, `pulls on ${deployer.name}`, () => {
    const run = useRun(deployer);
    const states = () => run.host.pulls.map(({ state }) => state).filter((state) => state !== 'progress');

    test('fetch an absent image once, however many runtimes want it', async () => {
      const { name, image } = await publish();
      const [first, second, never] = await Promise.all([{}, policy('Always'), policy('Never')].map(run.open));
      expect(await first.identify(image, signal)).toBeUndefined();
      await expect(never.prepare(image, signal)).rejects.toThrow(
        new Error(`the image ${image} is not present, and imagePullPolicy is Never`),
      );
      expect(manifestFetches(name)).toBe(0);

      await Promise.all([first, first, second].map((runtime) => runtime.prepare(image, signal)));
      await never.prepare(image, signal);
      expect(states()).toEqual(['started', 'done']);
      expect(run.host.pulls).toContainEqual(expect.objectContaining({ image, state: 'progress' }));
      expect(manifestFetches(name)).toBe(1);
      expect(await first.identify(image, signal)).toMatch(/[\da-f]{64}$/);
      expect((await run.finish({ image })).stdout).toBe(name);
    });

    test('replace an image that is present only if the policy is Always', async () => {
      const { name, image } = await publish();
      const earlier = new TestHost();
      const runtime = await earlier.open(deployer);
      await runtime.prepare(image, signal);
      const oldId = await runtime.identify(image, signal);
      await earlier.close();
      const newer = await publish('1', name);

      expect((await run.finish({ image })).stdout).toBe(name);
      const always = await run.open(policy('Always'));
      expect(await always.identify(image, signal)).toBeUndefined();
      await always.prepare(image, signal);
      expect(await always.identify(image, signal)).not.toBe(oldId);
      expect((await run.finish({ image }, policy('Always'))).stdout).toBe(newer.name);
    });

    test('take a name without a tag for the latest', async () => {
      const { name, image } = await publish('latest');
      expect((await run.finish({ image: image.replace(':latest', '') })).stdout).toBe(name);
    });

    test("fail in the registry's own words", async () => {
      const image = `${registry().address}/absent:1`;
      await expect((await run.open()).prepare(image, signal)).rejects.toThrow(
        new RegExp(`^cannot pull ${image}: .*manifest unknown$`),
      );
      expect(states()).toEqual(['started', 'failed']);
    });

    test('end when they are aborted, although the registry hangs', async () => {
      const controller = new AbortController();
      const sockets = [];
      const server = createServer((socket) => {
        sockets.push(socket.on('error', () => undefined));
        controller.abort(new Error('enough'));
      });
      await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
      try {
        const pull = (await run.open()).prepare(`127.0.0.1:${server.address().port}/a:1`, controller.signal);
        await expect(pull).rejects.toThrow(new Error('enough'));
        expect(states()).toEqual(['started', 'failed']);
      } finally {
        server.close();
        for (const socket of sockets) socket.destroy();
      }
    });

    test.each(['--help', '-x:1', '../../version', 'a b'])('take %j for a name', async (image) => {
      await expect((await run.open(policy('Never'))).prepare(image, signal)).rejects.toThrow(
        /invalid reference format|is not a valid image name|is not present/,
      );
    });

    describe('from a registry that wants a login', () => {
      const { privateAddress, username, password } = registry();
      const auth = Buffer.from(`${username}:${password}`).toString('base64');
      const helper = `#!/bin/sh\n[ "$1 $(cat)" = "get ${privateAddress}" ] && echo '${JSON.stringify({ Username: username, Secret: password })}'`;
      let image;
      beforeAll(async () => (image = `${privateAddress}/${(await publish()).name}:1`));

      async function pullWith(config, env = {}) {
        const home = scratchFolder();
        writeFile(home, '.docker/config.json', typeof config === 'string' ? config : JSON.stringify(config));
        writeFile(home, 'docker-credential-rig', helper, 0o755);
        run.host = new TestHost({ ...runtimeEnv(home), PATH: home + delimiter + runtimeEnv().PATH, ...env });
        await (await run.open(policy('Always'))).prepare(image, signal);
      }

      test('fail without one', async () => {
        await expect(pullWith({})).rejects.toThrow(/no basic auth credentials|authentication required/);
      });

      test.each([
        { auths: { [privateAddress]: { auth } } },
        { credHelpers: { [privateAddress]: 'rig' }, credsStore: 'absent' },
        ...(deployer === dockerDeployer
          ? [{ credsStore: 'rig' }, { auths: { [`http://${privateAddress}/v2/`]: { auth } } }]
          : []),
      ])('use the login of %j', async (config) => {
        await pullWith(config);
        expect(states()).toEqual(['started', 'done']);
        // Podman reads the login itself, and the engine never sees it.
        if (deployer === dockerDeployer) expect(run.host.secrets).toEqual(expect.arrayContaining([password, auth]));
      });

      if (deployer !== dockerDeployer) return;

      test('use DOCKER_AUTH_CONFIG before config.json, for the registries that it names', async () => {
        const login = (address, text) => JSON.stringify({ auths: { [address]: { auth: text } } });
        await pullWith(login(privateAddress, btoa('old:login')), { DOCKER_AUTH_CONFIG: login(privateAddress, auth) });
        expect(run.host.secrets).toContain(password);
        await pullWith(login(privateAddress, auth), { DOCKER_AUTH_CONFIG: login('other.test', btoa('a:b')) });
        expect(states()).toEqual(['started', 'done']);
      });

      test.each([
        [`{"auths": {"auth": ${auth}`, /config\.json is not valid JSON$/],
        [{ credsStore: 'absent' }, /: cannot run docker-credential-absent: it was not found on PATH$/],
      ])('warn of a login that cannot be read, without quoting it', async (config, warning) => {
        await expect(pullWith(config)).rejects.toThrow('no basic auth credentials');
        expect(run.host.warnings).toEqual([expect.stringMatching(warning)]);
      });
    });
  });
}
