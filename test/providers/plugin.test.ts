// How many containers a run starts, and for what.
import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { podmanDeployer } from '../../deployers/podman/index.ts';
import { createEngine } from '../../index.ts';
import {
  BUSYBOX_IMAGE,
  describeWith,
  leftoversOf,
  PROBE_IMAGE,
  runtimeCommand,
  runtimeEnv,
  scratchFolder,
} from '../support/runtimes.ts';
import { workflow } from '../support/workflows.ts';

const probe = (rest, image = PROBE_IMAGE) => `{plugin: {deployment_type: image, src: "${image}"}, ${rest}}`;
const GREET = 'step: greet, input: {name: Ada}';
const hello = (image) => ({
  'workflow.yaml': workflow(`steps: {a: ${probe(GREET, image)}}\noutputs: {success: !expr $.steps.a.outputs.success}`),
});

/** An engine on the real Podman that counts its launches. */
async function countingEngine(config = {}, options = {}) {
  const seen = { launches: 0, inFlight: 0, mostInFlight: 0, runs: new Set() };
  const deployer = {
    ...podmanDeployer,
    async open(settings, host) {
      const runtime = await podmanDeployer.open(settings, host);
      seen.runs.add(host.labels['arcaflow.run']);
      return {
        ...runtime,
        async launch(...args) {
          seen.launches++;
          seen.mostInFlight = Math.max(seen.mostInFlight, ++seen.inFlight);
          const plugin = await runtime.launch(...args);
          plugin.stdout.prependOnceListener('data', () => seen.inFlight--);
          return plugin;
        },
      };
    },
  };
  const engine = await createEngine(config, { env: runtimeEnv(), deployers: [deployer], ...options });
  const left = async () =>
    (await Promise.all([...seen.runs].map((run) => leftoversOf('podman', `arcaflow.run=${run}`)))).flat();
  return { engine, seen, left };
}

describeWith('podman', 'plugin steps on Podman', () => {
  test('the container that gives the schema does the first step, and a disabled step gets none', async () => {
    const { engine, seen } = await countingEngine();
    const text = workflow(`
steps: {a: ${probe(GREET)}, b: ${probe(GREET)}, off: ${probe(`${GREET}, enabled: false`)}}
outputs: {success: {a: !expr $.steps.a.outputs, b: !expr $.steps.b.outputs, off: !expr $.steps.off.disabled}}`);
    await engine.run('workflow.yaml', {}, { files: { 'workflow.yaml': text } });
    expect(seen.launches).toBe(2);
  });

  test('a mistake that needs no schema starts nothing, in the workflow or in the input', async () => {
    const { engine, seen } = await countingEngine();
    const files = { 'workflow.yaml': `${hello()['workflow.yaml']}\nextra: key` };
    await expect(engine.load('workflow.yaml', { files })).rejects.toThrow('has no key "extra"');
    await expect(engine.run('workflow.yaml', { extra: 1 }, { files: hello() })).rejects.toThrow('has no field "extra"');
    expect(seen.launches).toBe(0);
  });

  test('a bare load leaves no container; a cached schema needs none; a damaged or unwritable cache costs one', async () => {
    const cacheFolder = scratchFolder();
    const { engine, seen, left } = await countingEngine({}, { cacheFolder });
    const load = () => engine.load('workflow.yaml', { files: hello() });
    await load();
    expect(await left()).toEqual([]);
    await load();
    expect(seen.launches).toBe(1);
    const [entry] = readdirSync(join(cacheFolder, 'schemas'));
    writeFileSync(join(cacheFolder, 'schemas', entry), 'damaged');
    await load();
    await load();
    expect(seen.launches).toBe(2);
    const blocked = await countingEngine({}, { cacheFolder: join(cacheFolder, 'schemas', entry) });
    expect((await blocked.engine.load('workflow.yaml', { files: hello() })).warnings).toEqual([]);
  });

  test('a tag that has moved to another image is read afresh', async () => {
    const { engine } = await countingEngine({}, { cacheFolder: scratchFolder() });
    const tag = `localhost/moving:${process.pid}`;
    try {
      await runtimeCommand('podman', 'tag', PROBE_IMAGE, tag);
      await engine.load('workflow.yaml', { files: hello(tag) });
      await runtimeCommand('podman', 'tag', BUSYBOX_IMAGE, tag);
      await expect(engine.load('workflow.yaml', { files: hello(tag) })).rejects.toThrow(
        `cannot load the plugin ${tag}`,
      );
    } finally {
      await runtimeCommand('podman', 'untag', tag, tag);
    }
  });

  test('launches are bounded, and steps that must overlap still do', async () => {
    const { engine, seen } = await countingEngine({ launches: { max_in_flight: 1 } });
    const monitor = probe('step: wait, input: {ms: 600000}');
    const text = workflow(`
steps: {m1: ${monitor}, m2: ${monitor}, work: ${probe(`${GREET}, services: [m1, m2]`)}}
outputs: {success: {m1: !expr $.steps.m1.outputs.cancelled, m2: !expr $.steps.m2.outputs.cancelled}}`);
    expect((await engine.run('workflow.yaml', {}, { files: { 'workflow.yaml': text } })).outputId).toBe('success');
    expect(seen).toMatchObject({ launches: 3, mostInFlight: 1 });
  });

  describe('reuse', () => {
    const loop = (step, items, properties) => ({
      'workflow.yaml': workflow(`
steps: {loop: {kind: foreach, workflow: item.yaml, items: ${JSON.stringify(items)}}}
outputs: {success: !expr $.steps.loop.outputs.success, error: !expr $.steps.loop.failed.error}`),
      'item.yaml': workflow(
        `steps: {a: ${probe(`${step}, reuse: true`)}}\noutputs: {success: !expr $.steps.a.outputs}`,
        properties,
      ),
    });

    test('one container serves every item, until it is cancelled', async () => {
      const { engine, seen, left } = await countingEngine();
      const items = [0, 0, 600000, 0, 0].map((ms) => ({ ms, limit: ms ? '1ms' : '1h' }));
      const properties = '{ms: {type: {type_id: integer}}, limit: {type: {type_id: string}}}';
      const files = loop('step: wait, input: {ms: !expr $.input.ms}, timeout: !expr $.input.limit', items, properties);
      const { data } = await engine.run('workflow.yaml', {}, { files });
      expect(data.data).toEqual(Object.fromEntries([0, 1, 3, 4].map((index) => [index, { success: { ms: 0n } }])));
      expect(seen.launches).toBe(2);
      expect(await left()).toEqual([]);
    });

    test('one that has crashed is replaced', async () => {
      const { engine, seen } = await countingEngine();
      const { data } = await engine.run(
        'workflow.yaml',
        {},
        { files: loop('step: crash, input: {how: raise}', [{}, {}]) },
      );
      expect(Object.values(data.errors)).toEqual([0, 1].map(() => expect.stringContaining('probe raised on request')));
      expect(seen.launches).toBe(2);
    });
  });
});
