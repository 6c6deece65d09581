import { describeWith, runtimeEnv } from '../../support/runtimes.ts';
import { runFiles } from '../../support/workflows.ts';
import { configFor, shell } from '../containers.ts';

for (const runtime of ['podman', 'docker'] as const) {
  describeWith(runtime, `a service on ${runtime}`, () => {
    test('that its load brings down fails the run, whichever of the two ends is heard of first', async () => {
      // The connection closes only as the server exits, so it is dead before the load ends.
      const text = `
steps:
  server: ${shell('exec nc -l -p 80 -e false', 'ready: {port: 80}')}
  load: ${shell('nc server 80', 'services: [server]')}`;
      const options = { config: configFor(runtime), engine: { env: runtimeEnv() } };
      for (let round = 0; round < 2; round++) {
        const { error } = await runFiles({ 'workflow.yaml': text }, options);
        expect(error?.message).toContain('step "server" failed: the container exited with code 1');
      }
    });
  });
}
