// The built command, with a runtime that sends the beginning of an artifact and no more.
import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { proxyApi } from '../../deployers/support/api-proxy.ts';
import { eventually } from '../../deployers/support/open-runtime.ts';
import { folderWith, startCli } from '../../support/cli.ts';
import { isRunning } from '../../support/pid.ts';
import { BUSYBOX_IMAGE, describeWith } from '../../support/runtimes.ts';
import { watcherOf } from '../../support/watcher.ts';

for (const runtime of ['podman', 'docker'] as const) {
  describeWith(runtime, `a copy of artifacts that stalls on ${runtime}`, () => {
    async function startStalled(keys = '') {
      const proxy = Object.assign(await proxyApi(runtime), { stalled: /^GET .*archive/ });
      const cwd = folderWith({
        'config.yaml': `deployers: {image: {deployer_name: ${runtime}}}`,
        'workflow.yaml': `steps: {a: {image: "${BUSYBOX_IMAGE}", run: seq 99999 > /out, artifacts: [/out], ${keys}}}
finally: {undo: {host: true, run: touch undone}}`,
      });
      const command = startCli(['--config=config.yaml'], { cwd, env: proxy.env });
      await eventually(() => proxy.hasSeen(proxy.stalled));
      const kept = () => readdirSync(join(cwd, 'artifacts/latest/a'));
      return { ...command, proxy, kept, isUndone: () => existsSync(join(cwd, 'undone')) };
    }

    test.concurrent.each([
      ["the step's timeout", 'timeout: 5s', undefined, 'the copy made no progress for 5s'],
      ['SIGTERM', '', 'SIGTERM', 'the run was stopped during the copy'],
    ])('ends with %s, and finally runs', async (_, keys, signal, cause) => {
      const { child, done, proxy, kept, isUndone } = await startStalled(keys);
      if (signal) child.kill(signal);
      const { code, stderr } = await done.finally(proxy.close);
      expect(stderr).toContain(`the artifact /out could not be saved: ${cause}`);
      expect([code, kept(), isUndone()]).toEqual([3, [], true]);
    });

    test.concurrent('leaves no part of the artifact if the engine is killed', async () => {
      const { child, proxy, kept } = await startStalled();
      expect(kept()).toEqual([expect.stringMatching(/^\.partial-/)]);
      const watcher = watcherOf(child.pid);
      child.kill('SIGKILL');
      await eventually(() => !isRunning(watcher)).finally(proxy.close);
      expect(kept()).toEqual([]);
    });
  });
}
