// Whole workflows on the replayed cluster.
import { resolve } from 'node:path';
import { outputOf, refusalOf, run, workflow } from '../../providers/support.ts';
import { describeWith, PROBE_IMAGE, pythonPath } from '../../support/runtimes.ts';
import { TOOLS, useReplay } from './replay.ts';

const replay = useReplay();
const HELPER = { helper: { image: TOOLS } };

function onCluster(settings = {}) {
  const connection = { host: replay.server.url, qps: 1000 };
  return { deployers: { image: { deployer_name: 'kubernetes', connection, ...settings } } };
}

const containerWith = (keys: string) =>
  workflow({ a: `{kind: container, image: '${TOOLS}', ${keys}}` }, '!expr $.steps.a.outputs.success');

test.each([
  ['artifacts: [/tmp/a]', {}, 'needs helper.image for artifacts'],
  ['files: {/a: workflow.yaml}', {}, 'needs helper.image for files'],
  ['artifacts: [/dev/shm/a, /proc/stat]', HELPER, 'from /proc/stat: /proc exists only while its container runs'],
  ['files: {/tmp/../dev/a: workflow.yaml}', HELPER, '/dev exists only while its container runs'],
  ['artifacts: [/.arcaflow/a]', HELPER, 'the engine keeps its tools in /.arcaflow'],
  ['artifacts: [/n]', HELPER, 'Write /n/ for a folder, and /tmp/n or a name with an extension for a file'],
  ['volumes: ["/a:/a"]', HELPER, 'does not support volumes'],
  ['resources: {cpus: 1, cpuset: 0}', {}, 'does not support resources.cpuset'],
  ['resources: {devices: [/dev/dri]}', {}, 'does not support resources.devices'],
])('a step with %s is refused before the run', async (keys, settings, message) => {
  const errors = await refusalOf(containerWith(keys), { config: onCluster(settings) });
  expect(errors).toEqual([expect.stringContaining(message)]);
});

test.each([
  ['workdir: !expr $.input.token', 'workingDir holds a secret'],
  ['artifacts: [!expr $.input.token]', 'artifacts.0 holds a secret'],
])('a secret in %s is sent nowhere', async (keys, message) => {
  const text = `input: {token: {type: string, secret: true}}\nsteps: {a: {image: '${TOOLS}', ${keys}}}`;
  const { errors } = await run(text, { config: onCluster(HELPER), input: { token: '/tmp/hidden' } });
  expect(String(errors)).toContain(message);
  expect(replay.server.seen('create')).toEqual([]);
});

test('a path that an expression hides is refused before its pod is created', async () => {
  const { errors } = await run(containerWith(`artifacts: [!expr '"/sys/a"']`), { config: onCluster(HELPER) });
  expect(String(errors)).toContain('/sys exists only while its container runs');
  expect(replay.server.seen('create')).toEqual([]);
});

test("a service's name reaches the steps that list it, and those in a loop that does", async () => {
  const shell = (name: string, script: string, more = '') =>
    `{image: '${TOOLS}', env: {NAME: ${name}}, command: [sh, -c, '${script}'], ${more}}`;
  const steps = {
    web: shell('web', 'exec sleep 600'),
    user: shell('user', 'true', 'services: [web]'),
    other: shell('other', 'true'),
    loop: '{kind: foreach, workflow: item.yaml, items: [{}], services: [web]}',
  };
  const output = ['user', 'other', 'loop'].map((id) => `${id}: !expr $.steps.${id}.outputs.success`).join(', ');
  const files = { 'item.yaml': workflow({ a: shell('item', 'true') }, '!expr $.steps.a.outputs.success') };
  await outputOf(workflow(steps, `{${output}}`), { files, config: onCluster() });
  const specs = replay.server.seen('create').map(({ body }) => JSON.parse(body).spec);
  const aliases = Object.fromEntries(specs.map((spec) => [spec.containers[0].env[0].value, spec.hostAliases]));
  const web = [{ ip: '127.0.0.1', hostnames: ['web'] }];
  expect(aliases).toStrictEqual({ web: undefined, user: web, other: undefined, item: web });
});

test.each([
  ['{}', 4],
  ['{nodeSelector: {pool: !expr $.item.version}}', 8],
])('in a comparison, each step of a cell stays on its first node, with the spec %s', async (spec, nodeCount) => {
  const nodes = new Map<string, Set<string>>();
  replay.server.onPod = (pod) => {
    const required = pod.object.spec.affinity?.nodeAffinity.requiredDuringSchedulingIgnoredDuringExecution;
    const node = (pod.object.spec.nodeName = required?.nodeSelectorTerms[0].matchFields[0].values[0] ?? pod.key);
    const step = pod.main.args.join() + pod.object.spec.nodeSelector?.pool;
    nodes.set(step, (nodes.get(step) ?? new Set()).add(node));
    pod.run();
  };
  const deploy = `{deployer_name: kubernetes, connection: {host: '${replay.server.url}', qps: 1000}, pod: {spec: ${spec}}}`;
  const step = (id: string) => `{image: '${TOOLS}', command: [echo, ${id}, !expr $.item.size], deploy: ${deploy}}`;
  const { errors } = await run(`
steps:
  bench:
    matrix: {version: [old, new], size: [small, large]}
    compare: version
    repeat: 2
    steps: {a: ${step('a')}, b: ${step('b')}}
    metrics: {code: {value: !expr $.steps.a.outputs.success.exit_code + 1, better: lower}}`);
  expect([errors, replay.server.seen('create').length]).toEqual([undefined, 16]);
  expect([...nodes.values()].map(({ size }) => size)).toEqual(Array(nodeCount).fill(1));
  expect(new Set([...nodes.values()].flatMap((each) => [...each])).size).toBe(nodeCount);
});

test.each([
  ['steps: {a: {image: x, ready: {port: 1}}, b: {fault: kill, target: a}}', /fault/],
  ['steps: {a: {image: x}}\nmetrics: {m: {value: !expr $.usage.a.cpu_seconds}}', /kubernetes/],
])('%j is refused before the run', async (text, message) => {
  expect(await refusalOf(text, { config: onCluster() })).toEqual([expect.stringMatching(message)]);
});

describeWith('python', 'a quota of one pod', () => {
  const greet = (name: string, more = '') =>
    `{plugin: {deployment_type: image, src: '${PROBE_IMAGE}'}, step: greet, input: {name: ${name}}, ${more}}`;
  const greetingOf = (id: string) => `!expr $.steps.${id}.outputs.success.message`;
  // Whichever of a and b gets the pod first has to wait with it.
  const pause = '{plugin: {builtin: utilities}, step: wait, input: {wait_time_ms: 500}}';
  const AFTER_PAUSE = 'wait_for: !expr $.steps.pause.outputs.success';

  test.each([
    ['wait for their input', { b: greet(greetingOf('a')), a: greet('Ada', AFTER_PAUSE), pause }, 'Hello, Hello, Ada!!'],
    ['are kept for reuse', { b: greet('Ada', 'reuse: true') }, 'Hello, Ada!'],
  ])('is not held by plugins that %s', async (_, steps, said) => {
    replay.server.images.set(PROBE_IMAGE, [pythonPath(), resolve('test/support/probe.py')]);
    replay.server.quota = 1;
    const loop = '{kind: foreach, workflow: item.yaml, items: [{}, {}], parallelism: 2}';
    const { data, errors } = await run(workflow({ loop }, '!expr $.steps.loop.outputs.success'), {
      files: { 'item.yaml': workflow(steps, `{said: ${greetingOf('b')}}`) },
      config: onCluster({ timeouts: { start: '30s' } }),
    });
    expect(errors ?? data.data).toEqual([{ said }, { said }]);
    expect(replay.server.pods.size).toBe(0);
  });
});
