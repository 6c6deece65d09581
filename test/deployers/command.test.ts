// The built command on real Podman and Docker.
import { readFileSync } from 'node:fs';
import { dockerDeployer } from '../../deployers/docker/index.ts';
import { podmanDeployer } from '../../deployers/podman/index.ts';
import { eventsOf, folderWith, runCli } from '../support/cli.ts';
import { describeWith, loadImage, pushImage, registry, rigPath, scratchFolder } from '../support/runtimes.ts';
import { cleanupSuite, pluginStep, workflowOf } from './support/cleanup.ts';
import { manifestFetches, silentImage, uniqueImage } from './support/image-runtime.ts';

function run(steps, config, env = {}) {
  const cwd = folderWith({ 'workflow.yaml': workflowOf(steps), 'config.json': JSON.stringify(config) });
  return runCli(['--config=config.json', '--log-format=json', '--format=json', '--debug'], { cwd, env });
}

for (const deployer of [podmanDeployer, dockerDeployer]) {
  describeWith(deployer.name, `the command on ${deployer.name}`, () => {
    const deployers = { image: { deployer_name: deployer.name } };
    const silent = silentImage();
    beforeAll(() => loadImage(deployer.name, silent.archive));

    cleanupSuite({ deployer, missingImage: () => `${registry().address}/absent:1`, silentImage: () => silent.tag });

    test('pulls from a mirror, once for all steps', async () => {
      const { name, archive } = uniqueImage({ Cmd: ['cat', '/name'] });
      await pushImage(archive, `mirror/${name}:1`);
      const step = { kind: 'container', image: `origin.invalid/team/${name}:1` };
      const rewrite = {
        'origin.invalid/': `${registry().address}/`,
        'origin.invalid/team/': `${registry().address}/mirror/`,
      };
      const { stdout, stderr } = await run({ a: step, b: step, c: step }, { deployers, images: { rewrite } });
      expect(JSON.parse(stdout).output_data.stdout).toBe(name);
      const pulls = eventsOf(stderr).filter(({ type, state }) => type === 'pull' && state !== 'progress');
      const image = `${registry().address}/mirror/${name}:1`;
      expect(pulls).toMatchObject([
        { image, state: 'started' },
        { image, state: 'done' },
      ]);
      expect(manifestFetches(`mirror/${name}`)).toBe(1);
    });

    test.each([
      [registry().password, 0],
      ['a-wrong-password', 3],
    ])('never shows the password %s', async (password, exitCode) => {
      const { privateAddress, username } = registry();
      const { name, archive } = uniqueImage({ Cmd: ['true'] });
      await pushImage(archive, `${name}:1`);
      const auth = Buffer.from(`${username}:${password}`).toString('base64');
      const HOME = folderWith({ '.docker/config.json': JSON.stringify({ auths: { [privateAddress]: { auth } } }) });
      const step = { kind: 'container', image: `${privateAddress}/${name}:1` };
      const { code, stderr } = await run({ a: step }, { deployers }, { HOME, DEBUG: '*' });
      expect({ code, stderr }).toMatchObject({ code: exitCode });
      const header = Buffer.from(`{"username":"${username}"`).toString('base64').slice(0, 20);
      for (const secret of [password, auth, header]) expect(stderr).not.toContain(secret);
    });
  });
}

describeWith('docker', 'the command', () => {
  const greet = { a: pluginStep('greet', { name: 'Docker' }) };
  const greeting = { output_id: 'success', output_data: { message: 'Hello, Docker!' } };

  test('uses Docker where there is no Podman', async () => {
    expect(JSON.parse((await run(greet, {}, { PATH: scratchFolder() })).stdout)).toEqual(greeting);
  });

  test('reaches Docker over TLS, and never shows the key', async () => {
    const [cacert, cert, key] = ['ca', 'cert', 'key'].map((name) => readFileSync(rigPath(`tls/${name}.pem`), 'utf8'));
    const host = `tcp://${readFileSync(rigPath('docker-tls.address'), 'utf8').trim()}`;
    const image = { deployer_name: 'docker', connection: { host, cacert, cert, key } };
    const { stdout, stderr } = await run(greet, { deployers: { image } }, { DEBUG: '*' });
    expect(JSON.parse(stdout)).toEqual(greeting);
    expect(stderr).not.toContain(key.split('\n')[2]);
  });
});
