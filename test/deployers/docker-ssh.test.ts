// Docker at an ssh:// address, through the real ssh and sshd.
import { once } from 'node:events';
import { join } from 'node:path';
import { dockerDeployer } from '../../deployers/docker/index.ts';
import { describeWith, PROBE_IMAGE, rigPath, runtimeEnv } from '../support/runtimes.ts';
import { startSshServer, type SshServer } from '../support/ssh-server.ts';
import { shell, useRun, writeFile } from './support/image-runtime.ts';
import { eventually, readText, signal } from './support/open-runtime.ts';

describeWith('docker', 'Docker over SSH', () => {
  const run = useRun(dockerDeployer);
  let ssh: SshServer;

  /** ssh looks for its files in the account's home, whatever HOME says, so a script in front of it names them. */
  function useSsh(knownHosts: string) {
    const options = `-F /dev/null -i ${ssh.identity} -o BatchMode=yes -o UserKnownHostsFile=${knownHosts}`;
    const { contextFolder: folder, env } = run.host;
    writeFile(folder, 'bin/ssh', `#!/bin/sh\nexec /usr/bin/ssh ${options} "$@"\n`, 0o755);
    Object.assign(env, { PATH: `${folder}/bin:${runtimeEnv().PATH}`, DOCKER_HOST: ssh.url });
  }

  beforeAll(async () => {
    const { DOCKER_HOST, PATH } = runtimeEnv();
    ssh = await startSshServer({ DOCKER_HOST, PATH });
  });
  beforeEach(() => useSsh(join(ssh.home, '.ssh/known_hosts')));
  afterAll(() => ssh.stop());

  test('runs a plugin, which hears the end of its input, and leaves no connection', async () => {
    const runtime = await run.open({ connection: { host: `${ssh.url}${rigPath('docker.sock')}` } });
    const { run: step, plugin } = await run.host.connect(runtime, PROBE_IMAGE);
    expect((await step('rows', { count: 5000 })).data.rows).toHaveLength(5000);
    plugin.stdin.end();
    expect(await plugin.exit()).toHaveProperty('code');
    await run.host.close();
    await eventually(() => ssh.connections().length === 0);
  });

  test('runs sixteen containers at once, though the server drops connections', async () => {
    const files = [{ source: writeFile(run.host.contextFolder, 'given', 'kept'), target: '/tmp/f' }];
    const copyBack = async () =>
      readText(await (await run.finish({ ...shell('true'), files })).container.archive('/tmp/f'));
    const results = await ssh.whileBusy(() => Promise.allSettled(Array.from({ length: 16 }, copyBack)));
    expect(results).toEqual(Array(16).fill({ status: 'fulfilled', value: expect.stringContaining('kept') }));
    expect(ssh.log()).toContain('past MaxStartups');
  });

  test('says that a container is lost when its connections are cut', async () => {
    const container = await run.start(shell('echo up; sleep 1000'));
    await once(container.stdout, 'data');
    ssh.cutConnections();
    expect(await container.exited).toEqual({ description: expect.stringContaining('was lost') });
  });

  test("passes on ssh's refusal", async () => {
    useSsh('/dev/null');
    await expect((await run.open()).prepare(PROBE_IMAGE, signal)).rejects.toThrow(
      `cannot reach Docker at ${ssh.url}: Host key verification failed.`,
    );
  });
});
