import { onEachRuntime, shell } from '../containers.ts';

onEachRuntime('a service', (run) => {
  test('that its load brings down fails the run, whichever of the two ends is heard of first', async () => {
    // The connection closes only as the server exits, so it is dead before the load ends.
    const text = `
steps:
  server: ${shell('exec nc -l -p 80 -e false', 'ready: {port: 80}')}
  load: ${shell('nc server 80', 'services: [server]')}`;
    for (let round = 0; round < 2; round++) {
      const { errors } = await run(text);
      expect(errors?.join('\n')).toContain('step "server" failed: the container exited with code 1');
    }
  });
});
