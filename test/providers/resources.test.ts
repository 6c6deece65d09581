import { existsSync, readdirSync } from 'node:fs';
import { dockerDeployer } from '../../deployers/docker/index.ts';
import { resourcesOf } from '../../providers/shared/resources.ts';
import { fromPlain } from '../../schema/plain.ts';
import type { ValueMap } from '../../schema/value.ts';
import { PROBE_IMAGE, runtimeCommand, runtimeEnv, scratchFolder } from '../support/runtimes.ts';
import { onEachRuntime, shell } from './containers.ts';
import { actor, endings, outputOf, refusalOf, workflow } from './support.ts';

const KUBERNETES = 'deploy: {deployer_name: kubernetes}';
const probe = (step: string, input: string, keys: string) =>
  `{plugin: "${PROBE_IMAGE}", step: ${step}, input: ${input}, ${keys}}`;

test.each([
  ['512Mi', 512 * 2 ** 20],
  ['2G', 2e9],
  ['1.5Ki', 1536],
  ['64k', 64_000],
  ['8000000', 8e6],
])('the size %s is %i bytes', (memory, bytes) => {
  expect(resourcesOf(fromPlain({ resources: { memory } }) as ValueMap, dockerDeployer)).toEqual({ memory: bytes });
});

test.each([
  ['memory: 512m', 'must be a size above 0, such as 512Mi or 2G'],
  ['shm: 0', 'must be a size above 0'],
  ['cpus: 0', 'at least 0.01'],
  ['cpuset: 3-1', 'must be a list of cores, such as 0-3,8'],
  ['devices: [dri]', 'must be /DEVICE[:/TARGET][:PERMISSIONS]'],
])('refuses %s', async (key, message) => {
  const errors = await refusalOf(workflow({ a: shell('true', `resources: {${key}}`) }, endings('a')));
  expect(errors).toEqual([expect.stringContaining(message)]);
});

test('refuses before the run what the deployer cannot honour', async () => {
  const steps = {
    a: actor('a', 'success', 'resources: {memory: 1G}'),
    b: shell('true', `${KUBERNETES}, resources: {cpuset: 0}`),
  };
  expect(await refusalOf(workflow(steps, endings('a', 'b')))).toEqual([
    'the deployer builtin does not support resources.memory',
    'the deployer kubernetes does not support resources.cpuset',
  ]);
});

test('fails the step if an expression hid that', async () => {
  const input = '{r: {type: {type_id: object, id: R, properties: {cpus: {type: {type_id: integer}}}}}}';
  const text = workflow({ a: actor('a', 'success', 'resources: !expr $.input.r') }, endings('a'), input);
  expect((await outputOf(text, { input: { r: { cpus: 1 } } })).a.deploy_failed.error.error).toBe(
    'the deployer builtin does not support resources.cpus',
  );
});

onEachRuntime('resources', (run, runtime) => {
  test('limit a container', async () => {
    // The files of cgroups v1, or else of v2.
    const script = `cd /sys/fs/cgroup; cat cpu/cpu.cfs_quota_us 2>/dev/null || cut -d' ' -f1 cpu.max
      cat memory/memory.limit_in_bytes 2>/dev/null || cat memory.max
      grep Cpus_allowed_list /proc/self/status; grep -o 'size=8192k' /proc/mounts; head -c 3 /dev/nothing | wc -c`;
    const resources = '{cpus: 0.5, memory: 64Mi, shm: 8Mi, cpuset: !expr 1 - 1, devices: ["/dev/zero:/dev/nothing:r"]}';
    const { data } = await run(workflow({ a: shell(script, `resources: ${resources}`) }, endings('a')));
    expect(data.a.outputs.success.stdout).toBe(`50000\n${64 * 2 ** 20}\nCpus_allowed_list:\t0\nsize=8192k\n3\n`);
  });

  test('limit a plugin, so the one that gave its schema cannot serve', async () => {
    const text = workflow(
      { a: probe('sleep', '{ms: 3600000}', 'resources: {cpuset: 0, cpus: !expr 0 + 1}') },
      endings('a'),
    );
    let cpusets: Promise<string[]>;
    let label: string;
    await run(text, {
      onEvent(event, interrupt) {
        if (event.type === 'run-started') label = `--filter=label=arcaflow.run=${event.runId}`;
        if (event.type !== 'step-output' || event.output !== 'started') return;
        cpusets = runtimeCommand(runtime, 'ps', '--quiet', label)
          .then((ids) => runtimeCommand(runtime, 'inspect', '--format={{.HostConfig.CpusetCpus}}', ...ids))
          .finally(interrupt);
      },
    });
    expect(await cpusets).toEqual(['0']);
  });

  test('a step that is killed for lack of memory says so, and leaves no file', async () => {
    const TMPDIR = scratchFolder();
    const steps = {
      hog: shell('exec tail /dev/zero', 'resources: {memory: 16Mi}'),
      plugin: probe('rows', '{count: 5000000}', 'resources: {memory: 64Mi}'),
      other: shell('exit 137', 'resources: {memory: 16Mi}'),
    };
    const { ofType } = await run(workflow(steps, endings(...Object.keys(steps))), {
      engine: { env: { ...runtimeEnv(), TMPDIR } },
    });
    expect(Object.fromEntries(ofType('step-ended').map(({ step, message }) => [step, message]))).toEqual({
      hog: 'failed: the container was killed for lack of memory',
      plugin: expect.stringContaining('the plugin was killed for lack of memory'),
      other: 'failed: the container was killed by SIGKILL (exit code 137)',
    });
    expect([existsSync('oom'), readdirSync(TMPDIR)]).toEqual([false, []]);
  });
});
