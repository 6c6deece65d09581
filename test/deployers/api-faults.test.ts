// Faults of a runtime's API, made by a proxy on its socket, and of hands other than the engine's.
import { once } from 'node:events';
import { dockerDeployer } from '../../deployers/docker/index.ts';
import { podmanDeployer } from '../../deployers/podman/index.ts';
import { describeWith, leftoversOf, runtimeCommand } from '../support/runtimes.ts';
import { proxyApi } from './support/api-proxy.ts';
import { shell, useRun, writeFile } from './support/image-runtime.ts';
import { ALONE, eventually, readText } from './support/open-runtime.ts';

const INSPECTION = /^GET .*\/containers\/\w+\/json/;

for (const deployer of [podmanDeployer, dockerDeployer]) {
  describeWith(deployer.name, `on ${deployer.name}`, () => {
    const run = useRun(deployer);
    let proxy: Awaited<ReturnType<typeof proxyApi>>;
    beforeAll(async () => void (proxy = await proxyApi(run.name)));
    beforeEach(() => {
      Object.assign(proxy, { stalled: undefined, refused: undefined, edit: (answer) => answer });
      Object.assign(run.host.env, proxy.env);
    });
    afterAll(() => proxy.close());

    /** Prints a line, and once `release` is called runs `rest`. */
    async function startHeld(rest = 'true') {
      const source = run.host.contextFolder;
      const script = `echo up; until [ -e /w/go ]; do sleep 0.05; done; ${rest}`;
      const container = await run.start({ ...shell(script), volumes: [{ source, target: '/w' }] });
      await once(container.stdout, 'data');
      return { container, release: () => writeFile(source, 'go', '') };
    }

    test('an inspection that fails ends a start, with the cause', async () => {
      proxy.refused = INSPECTION;
      await expect(run.start(shell('sleep 1000'))).rejects.toThrow(/cannot start the container: database is locked/);
    });

    test('an inspection that keeps failing loses the container, with the cause', async () => {
      const { container, release } = await startHeld();
      proxy.refused = INSPECTION;
      release();
      expect(await container.exited).toEqual({ description: 'was lost (database is locked)' });
    });

    test('a container whose output was cut does not pass by exiting with 0', async () => {
      const { container, release } = await startHeld('sleep 2; echo unheard');
      proxy.cut(/attach/);
      release();
      expect(await container.exited).toEqual({ description: expect.stringContaining('its output may be cut') });
    });

    test('a container that is restarted from outside has ended', async () => {
      const { container } = await startHeld();
      await runtimeCommand(run.name, 'restart', '--time=0', ...(await leftoversOf(run.name, run.host.runLabel)));
      expect((await container.exited).description).toMatch(/^was (restarted from outside|killed by SIGKILL)/);
    });

    test('a start that stalls can be aborted', async () => {
      const source = writeFile(run.host.contextFolder, 'given', '');
      proxy.stalled = /^PUT/;
      const starting = new AbortController();
      const spec = { ...shell('true'), files: [{ source, target: '/given' }] };
      const start = run.start(spec, {}, { ...ALONE, signal: starting.signal });
      await eventually(() => proxy.hasSeen(/^PUT/));
      starting.abort(new Error('enough'));
      await expect(start).rejects.toThrow(new Error('enough'));
    });

    test('a limit that the runtime has dropped is refused', async () => {
      proxy.edit = (answer) => answer.replace('"CpusetCpus":"0"', '"CpusetCpus": ""');
      await expect(run.start(shell('true'), {}, { ...ALONE, resources: { cpuset: '0' } })).rejects.toThrow(
        /^\w+ would ignore resources.cpuset/,
      );
    });

    test('a copy that is refused does not pass for a missing file', async () => {
      const { container } = await run.finish(shell('true'));
      proxy.refused = /archive/;
      await expect(container.archive('/tmp')).rejects.toThrow('database is locked');
    });

    test('a copy that begins as the container exits is whole', async () => {
      const { container } = await run.finish(shell('mkdir /out; cd /out; seq 2000 | xargs touch'));
      expect((await readText(await container.archive('/out'))).match(/out\/\d+\0/g)).toHaveLength(2000);
    });

    test('a removal that is refused gives a warning', async () => {
      const container = await run.start(shell('true'));
      const [name] = await leftoversOf(run.name, run.host.runLabel);
      proxy.refused = /^DELETE/;
      await container.remove();
      await runtimeCommand(run.name, 'rm', '--force', name);
      expect(run.host.warnings).toEqual([
        `cannot remove the container ${name}: database is locked. Run "arcaflow prune" later.`,
      ]);
    });
  });
}
