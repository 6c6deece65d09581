// Podman over real SSH, as on macOS.
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { podmanDeployer } from '../../deployers/podman/index.ts';
import { describeWith, PROBE_IMAGE, rigPath, runtimeEnv } from '../support/runtimes.ts';
import { startSshServer, type SshServer } from '../support/ssh-server.ts';
import { startPodmanService } from './support/api-proxy.ts';
import { shell, useRun, writeFile } from './support/image-runtime.ts';
import { readText } from './support/open-runtime.ts';

const FAR = { podman: { connectionName: 'far' } };

describeWith('podman', 'Podman over SSH', () => {
  const run = useRun(podmanDeployer);
  let ssh: SshServer;
  let service: Awaited<ReturnType<typeof startPodmanService>>;
  let env: Record<string, string>;

  beforeAll(async () => {
    ssh = await startSshServer();
    service = await startPodmanService();
    const destination = `[engine.service_destinations.far]\nuri = "${ssh.url}${service.socket}"\nidentity = "${ssh.identity}"`;
    const config = `${readFileSync(rigPath('containers.conf'))}\n${destination}\n`;
    env = { ...runtimeEnv(ssh.home), CONTAINERS_CONF: writeFile(ssh.home, 'containers.conf', config) };
  });
  beforeEach(() => void Object.assign(run.host.env, env));
  afterAll(() => Promise.all([service.stop(), ssh.stop()]));

  test('runs sixteen steps at once over one login', async () => {
    const files = [{ source: writeFile(run.host.contextFolder, 'given', 'ok'), target: '/in/given' }];
    const kinds = [
      async () => {
        const { run: step } = await run.host.connect(await run.open(FAR), PROBE_IMAGE);
        return (await step('greet', { name: 'ok' })).data.message;
      },
      async () => (await run.finish(shell('echo ok'), FAR)).stdout,
      async () => (await run.finish({ ...shell('cat given'), files, workdir: '/in' }, FAR)).stdout,
      async () => readText(await (await run.finish(shell('echo ok > /tmp/f'), FAR)).container.archive('/tmp/f')),
    ];
    const results = await ssh.whileBusy(async () => {
      const all = await Promise.allSettled(Array.from({ length: 16 }, (_, index) => kinds[index % kinds.length]()));
      await run.host.close();
      return all;
    });
    expect(results).toEqual(Array(16).fill({ status: 'fulfilled', value: expect.stringContaining('ok') }));
    expect(run.host.warnings).toEqual([]);
    expect(ssh.log().match(/Accepted publickey/g)).toHaveLength(1);
  });

  test('loses a container when the connection is cut', async () => {
    const container = await run.start(shell('echo up; sleep 1000'), FAR);
    await once(container.stdout, 'data');
    container.stderr.resume();
    ssh.cutConnections();
    expect(await container.exited).toEqual({ description: expect.stringMatching(/^was lost/) });
  });

  test("gives a container's own 125, and tells that a file is missing", async () => {
    const { exit, container } = await run.finish(shell('echo kept > /tmp/f; exit 125'), FAR);
    expect(exit.code).toBe(125);
    expect(await readText(await container.archive('/tmp/f'))).toContain('kept\n');
    expect(await container.archive('/tmp/absent')).toBeUndefined();
  });
});
