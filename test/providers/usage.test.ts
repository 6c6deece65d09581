import { existsSync } from 'node:fs';
import { proxyApi } from '../deployers/support/api-proxy.ts';
import { describeWith, PROBE_IMAGE, runtimeEnv } from '../support/runtimes.ts';
import { onEachRuntime, SERVE, shell, WHEN_UP } from './containers.ts';
import { actor, outputOf, refusalOf, run } from './support.ts';

const reading = (steps: Record<string, string>, output: string) =>
  `steps: {${Object.entries(steps).map(([id, step]) => `${id}: ${step}`)}}\noutputs: {success: {${output}}}`;
const spin = (turns: number) => `awk 'BEGIN { for (i = 0; i < ${turns}; i++) sum += i }'`;
const ON_KUBERNETES = shell('true', 'deploy: {deployer_name: kubernetes}');

test.each([
  [
    { a: ON_KUBERNETES },
    'a.cpu_seconds',
    'only the seconds of step "a" can be measured, since the deployer kubernetes',
  ],
  [{ a: actor('a', 'success') }, 'a.peak_memory_bytes', 'since the deployer builtin cannot tell what it uses'],
  [{ a: '{host: true, run: "true"}' }, 'a.throttled_seconds', 'since it runs in no container'],
  [{ b: ON_KUBERNETES, a: actor('a', 'success', 'services: [b]') }, 'a.services.b', 'the seconds of step "b"'],
  [{ a: actor('a', 'success') }, 'a.services.db', '$.usage.a.services has no "db"'],
  [{ a: '{kind: dummy, name: x}' }, 'a.seconds', 'step "a" is a dummy step, which has no usage'],
  [{ a: actor('a', 'success') }, 'a.second', 'second'],
  [{ a: actor('a', 'success') }, 'b.seconds', 'no step "b"'],
])('refuses before the run what cannot be measured (%#)', async (steps, path, message) => {
  expect(await refusalOf(reading(steps, `x: !expr $.usage.${path}`))).toEqual([expect.stringContaining(message)]);
});

test.each([
  ['$.usage.a.seconds', 'ms', ["metrics.m.value is in s, but the metric's unit is ms"]],
  ['$.usage.a.seconds', 'seconds', []],
  ['$.usage.a.seconds * 1000.0', 'ms', []],
])('a metric of %s in %s is refused only if its numbers would be in another unit', async (value, unit, errors) => {
  const text = `steps: {a: {host: true, run: "true"}}\nmetrics: {m: {value: !expr '${value}', unit: ${unit}}}`;
  expect((await run(text)).errors ?? []).toEqual(errors.map((each) => expect.stringContaining(each)));
});

describeWith('podman', 'a runtime on another machine', () => {
  test('is found out before the run', async () => {
    const proxy = await proxyApi('podman');
    proxy.edit = (answer) => answer.replace(/"kernel":"./, '"kernel":"x');
    const text = reading({ a: shell('true') }, 'x: !expr $.usage.a.cpu_seconds');
    const { errors, ofType } = await run(text, { engine: { env: { ...runtimeEnv(), ...proxy.env } } }).finally(
      proxy.close,
    );
    expect([errors, ofType('step-created')]).toEqual([[expect.stringContaining('is on another machine')], []]);
  });
});

test('the seconds of a step without a container leave its waiting out, and reach a loop', async () => {
  const steps = {
    slow: '{host: true, run: sleep 1}',
    quick: '{host: true, run: "true", needs: [slow]}',
    loop: '{items: [1], steps: {c: {kind: dummy, name: x}}, outputs: {success: {s: !expr $.usage.slow.seconds}}}',
  };
  const output = 'slow: !expr $.usage.slow, quick: !expr $.usage.quick, loop: !expr $.steps.loop.outputs.success.data';
  const { slow, quick, loop } = await outputOf(reading(steps, output));
  expect(slow.seconds).toBeGreaterThan(0.99);
  expect(quick.seconds).toBeLessThan(slow.seconds);
  expect([slow, loop]).toEqual([{ seconds: slow.seconds, services: {} }, [{ s: slow.seconds }]]);
});

onEachRuntime('usage', (run, runtime) => {
  const dataOf = async (text: string, options = {}) => (await run(text, options)).data;

  test.each([0, 1_000_000])(
    'of a step that spins %i times has the processor time that it sees itself',
    async (turns) => {
      // The kernel's own account of the shell's children, as `time` gives it, in hundredths of a second.
      const script = `${spin(turns)}; read -r stat < /proc/$$/stat; set -- $stat; shift 15; echo $(($1 + $2))`;
      const output = 'used: !expr $.usage.a, ticks: !expr toFloat($.steps.a.outputs.success.stdout)';
      const { used, ticks } = await dataOf(reading({ a: shell(script) }, output));
      // Each of the two counts is rounded down.
      expect(used.cpu_seconds).toBeGreaterThanOrEqual((ticks / 100) * 0.95);
      expect(used.cpu_seconds).toBeLessThan((ticks / 100) * 1.05 + (turns ? 0.04 : 0.02));
      expect(used.throttled_seconds).toBe(0);
    },
  );

  test('has the peak of memory that is free again, and the time of throttling', async () => {
    const script = `dd if=/dev/zero of=/dev/null bs=64M count=1; ${spin(300_000)}`;
    const { used } = await dataOf(reading({ a: shell(script, 'resources: {cpus: 0.1}') }, 'used: !expr $.usage.a'));
    expect(used.peak_memory_bytes / 2 ** 20).toBeGreaterThan(64);
    expect(used.peak_memory_bytes / 2 ** 20).toBeLessThan(80);
    expect(used.throttled_seconds).toBeGreaterThan(used.seconds / 4);
  });

  test("of a service covers each user's time alone, in a loop too", async () => {
    const wait = `until [ -e /w/go ]; do sleep 0.05; done; ${spin(1_000_000)}; touch /w/done; ${SERVE}`;
    const volumes = 'volumes: [".:/w"]';
    const steps = {
      db: shell(`${spin(1_000_000)}; echo up; ${wait}`, `${WHEN_UP}, ${volumes}`),
      load: shell('touch /w/go; until [ -e /w/done ]; do sleep 0.05; done', `services: [db], ${volumes}`),
      later: `{items: [1], services: [db], needs: [load], steps: {idle: ${shell('true')}},
        outputs: {success: {db: !expr $.usage.idle.services.db}}}`,
    };
    const output = `busy: !expr $.usage.load.services.db, whole: !expr $.usage.db,
      idle: !expr "$.steps.later.outputs.success.data[0].db"`;
    const { busy, whole, idle } = await dataOf(reading(steps, output));
    expect(busy.cpu_seconds / whole.cpu_seconds).toBeGreaterThan(0.25);
    expect(busy.cpu_seconds / whole.cpu_seconds).toBeLessThan(0.75);
    expect(idle.cpu_seconds).toBeLessThan(0.02);
    expect(idle.peak_memory_bytes).toBeGreaterThan(0);
  });

  test("of a plugin leaves the plugin's own start out", async () => {
    const plugin = `{plugin: "${PROBE_IMAGE}", step: sleep, input: {ms: 300}}`;
    const { used } = await dataOf(reading({ a: plugin }, 'used: !expr $.usage.a'));
    expect(used.seconds).toBeGreaterThan(0.29);
    expect(used.cpu_seconds).toBeLessThan(0.05);
  });

  test('is collected only if it is read, and leaves no cgroup', async () => {
    const steps = { read: shell('cat /proc/self/cgroup'), unread: shell('cat /proc/self/cgroup') };
    const texts = Object.keys(steps).map((id) => `${id}: !expr $.steps.${id}.outputs.success.stdout`);
    const host = { CgroupnsMode: 'host' };
    const config = { deployers: { image: { deployer_name: runtime, deployment: { host } } } };
    const { data, ofType } = await run(reading(steps, `${texts}, cpu: !expr $.usage.read.cpu_seconds`), { config });
    const [parent] = /\/arcaflow_\w+/.exec(data.read);
    expect(data.unread).not.toContain('arcaflow_');
    expect(ofType('step-ended').flatMap(({ step, usage }) => (usage ? step : []))).toEqual(['read']);
    expect(['', '/memory', '/cpuacct'].filter((each) => existsSync(`/sys/fs/cgroup${each}${parent}`))).toEqual([]);
  });
});
