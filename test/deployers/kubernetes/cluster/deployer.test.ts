// The deployer on a real cluster.
import { setMaxListeners } from 'node:events';
import { readFileSync } from 'node:fs';
import { parse } from 'yaml';
import { kubernetesDeployer } from '../../../../deployers/kubernetes/index.ts';
import { BUSYBOX_IMAGE, describeWith, PROBE_IMAGE } from '../../../support/runtimes.ts';
import { cleanupSuite } from '../../support/cleanup.ts';
import { deployerContract } from '../../support/contract.ts';
import { silentImage } from '../../support/image-runtime.ts';
import { ALONE, eventually, NETWORKED, readText, signal, TestHost } from '../../support/open-runtime.ts';
import { controlCluster, useNamespace } from './cluster.ts';
import { filesOf, transferSuite } from './transfer-suite.ts';

setMaxListeners(0, signal);
const HOUR_MS = 3_600_000;

describeWith('cluster', 'kubernetes', () => {
  const silent = silentImage();
  afterEach(() => host.close());
  const { name: namespace, kubectl, settings, loginWith } = useNamespace();
  let host: TestHost;

  const open = (spec = {}, more = {}) => host.open(kubernetesDeployer, settings(spec, more));
  const podField = (path: string) => kubectl('get', 'pods', `--output=jsonpath={.items[0].${path}}`);

  async function startContainer(script: string, spec = {}, podSpec = {}, options = {}) {
    const whole = { image: BUSYBOX_IMAGE, command: ['sh', '-c', script], env: {}, volumes: [], ...spec };
    return host.own(await (await open(podSpec)).containers!.start(whole, { ...NETWORKED, ...options }));
  }

  async function start(script: string, spec = {}, options = {}) {
    const container = await startContainer(script, spec, {}, options);
    const output = readText(container.stdout);
    return { container, ending: async () => ({ ...(await container.exited), output: await output }) };
  }

  beforeAll(() => controlCluster('load', silent.archive));
  beforeEach(() => void (host = new TestHost()));

  deployerContract({
    deployer: kubernetesDeployer,
    settings,
    src: () => PROBE_IMAGE,
    missingSrc: () => 'localhost/absent:1',
  });

  cleanupSuite({
    deployer: kubernetesDeployer,
    settings,
    missingImage: () => 'localhost/absent:1',
    silentImage: () => silent.tag,
  });

  test('takes converted literals, sidecars and a restricted security context', async () => {
    const sidecar = { image: BUSYBOX_IMAGE, imagePullPolicy: 'Never' };
    const runtime = await open({
      securityContext: { runAsNonRoot: 'true', runAsUser: '1000', seccompProfile: {} },
      tolerations: [{ key: 'a', operator: 'Exists', effect: 'NoExecute', tolerationSeconds: '60' }],
      volumes: [{ name: 'v', downwardAPI: { defaultMode: '0440' } }],
      containers: [
        { ...sidecar, name: 'stays', command: ['sleep', '600'] },
        { ...sidecar, name: 'ends', command: ['true'] },
      ],
      pluginContainer: {
        securityContext: { allowPrivilegeEscalation: 'false', capabilities: { drop: ['ALL'] } },
        resources: { limits: { memory: '200Mi' } },
        env: [{ name: 'LIMIT', valueFrom: { resourceFieldRef: { resource: 'limits.memory', divisor: '1Mi' } } }],
      },
    });
    const { run } = await host.connect(runtime, PROBE_IMAGE);
    expect((await run('env', { name: 'LIMIT' })).data).toEqual({ message: '200' });
  });

  test.each([
    [{ pluginContainer: { command: ['/absent'] } }, /cannot start: (StartError|RunContainerError): .*\/absent/],
    [{ pluginContainer: { envFrom: [{ secretRef: { name: 'absent' } }] } }, /secret "absent" not found$/],
    [{ pluginContainer: { command: ['sh', '-c', 'echo broken >&2; exit 1'] } }, /with code 1 as it started: broken$/],
    [
      { pluginContainer: { volumeMounts: [{ name: 'v', mountPath: '/v' }] } },
      /is invalid: .*Not found: "v" \(HTTP 422\)$/,
    ],
    [{ nodeSelector: { absent: 'yes' } }, /did not start within 15s: Unschedulable: 0\/\d+ nodes are available/],
    [
      {
        volumes: [{ name: 'v', secret: { secretName: 'absent' } }],
        pluginContainer: { volumeMounts: [{ name: 'v', mountPath: '/v' }] },
      },
      /did not start within 15s: FailedMount: .*secret "absent" not found$/,
    ],
  ])("gives the cluster's reason why %j cannot start", async (spec, reason) => {
    const runtime = await open(spec, { timeouts: { start: '15s' } });
    await expect(runtime.launch(BUSYBOX_IMAGE, ALONE).then((plugin) => host.own(plugin))).rejects.toThrow(reason);
  });

  test.each([0, 2])('tells that a pod was deleted from outside with %i s of grace', async (seconds) => {
    const { plugin, run } = await host.connect(await open(), PROBE_IMAGE);
    const sleeping = run('sleep', { ms: HOUR_MS }).catch((error) => error.kind);
    const name = await podField('metadata.name');
    await kubectl('delete', 'pod', name, `--grace-period=${seconds}`, `--force=${seconds === 0}`, '--wait=false');
    expect(await sleeping).toBe('ended');
    expect((await plugin.exit()).description).toBe(`was killed: pod ${namespace}/${name} was deleted`);
  });

  test('keeps a quiet plugin through many heartbeats', async () => {
    const { run } = await host.connect(await open({}, { timeouts: { http: '2s' } }), PROBE_IMAGE);
    expect((await run('sleep', { ms: 10_000 })).outputId).toBe('success');
  });

  test("runs a plugin and lists leftovers with only the documentation's role", async () => {
    const role = parse(/```yaml file=role.yaml\n([^`]*)/.exec(readFileSync('docs/guides/kubernetes.md', 'utf8'))![1]);
    const permissions = Object.fromEntries(role.rules.map(({ resources, verbs }) => [resources.join(), verbs.join()]));
    const runtime = await open({}, { connection: await loginWith(permissions) });
    await eventually(() => runtime.leftovers!(signal).catch(() => false));
    const { run } = await host.connect(runtime, PROBE_IMAGE);
    expect((await run('greet', { name: 'Ada' })).outputId).toBe('success');
    expect(await runtime.leftovers!(signal)).toHaveLength(1);
    await host.close();
    expect(host.warnings).toEqual([]);
  });

  test('lets twelve steps take turns under a quota of three pods', async () => {
    await kubectl('create', 'quota', 'small', '--hard=pods=3');
    const runOne = async (_, index: number) => {
      const { container, ending } = await start(`echo ${index}; sleep 2`);
      const { output } = await ending();
      await container.remove();
      return Number(output);
    };
    try {
      expect(await Promise.all(Array.from({ length: 12 }, runOne))).toEqual([...Array(12).keys()]);
      expect(host.warnings).toEqual([expect.stringContaining('pods are waiting for room')]);
    } finally {
      await kubectl('delete', 'quota', 'small');
    }
  });

  describe('a container', () => {
    test('that ends at once still gives its output and its exit code', async () => {
      const { ending } = await start('echo "$A" >&2; exit 3', { env: { A: '$(A) $$' } });
      expect(await ending()).toEqual({ code: 3, description: 'exited with code 3', output: '$(A) $$\n' });
    });

    test('is reached at its address and by its name once it listens', async () => {
      const script = 'sleep 6; mkdir -p /tmp/www; echo served >/tmp/www/index.html; exec httpd -f -p 8080 -h /tmp/www';
      const { container } = await start(script, { readyPort: 8080 });
      expect(await container.isListening(signal)).toBe(false);
      await eventually(() => container.isListening(signal));
      const services = [{ hostName: 'web', address: container.address }];
      const client = await start(`wget -qO- http://${container.address}:8080/ http://web:8080/`, {}, { services });
      expect(await client.ending()).toMatchObject({ code: 0, output: 'served\nserved\n' });
    });

    test('keeps long and unfinished lines as they are', async () => {
      const { ending } = await start('printf "%040000d\\n%s" 1 2');
      expect((await ending()).output).toBe(`${'1'.padStart(40000, '0')}\n2`);
    });

    test('that runs out of memory says so, and keeps its artifacts', async () => {
      const script = 'echo 1 >/tmp/a; exec dd if=/dev/zero of=/dev/null bs=200M count=1';
      const resources = { cpus: 0.5, memory: 2 ** 25, shm: 2 ** 20 };
      const { container, ending } = await start(script, { artifacts: ['/tmp/a'] }, { resources });
      expect(await ending()).toMatchObject({ description: 'was killed for lack of memory' });
      expect(await filesOf(container, '/tmp/a')).toEqual({ a: '1\n' });
      expect(await podField('status.qosClass')).toBe('Guaranteed');
    });

    transferSuite(startContainer);

    test('loses neither its exit code nor its last output when many are stopped at once', async () => {
      const script = 'trap "echo bye; exit 4" TERM; touch /tmp/up; while :; do sleep 0.2; done';
      const stopOne = async () => {
        const { container, ending } = await start(script, { readyCommand: ['test', '-e', '/tmp/up'], graceMs: 30_000 });
        await eventually(() => container.succeeds(signal));
        await container.stop(30_000);
        const { code, output } = await ending();
        return [code, output];
      };
      expect(await Promise.all(Array.from({ length: 12 }, stopOne))).toEqual(Array(12).fill([4, 'bye\n']));
    });

    test.each([
      ['trap "echo bye; exit 5" TERM', 30_000, { code: 5, output: 'up\nbye\n' }],
      ['trap "" TERM', 0, { code: 137, output: 'up\n' }],
    ])('that runs %s is stopped, and gives its exit code', async (trap, graceMs, expected) => {
      const script = `${trap}; echo up; touch /tmp/up; while :; do sleep 0.1; done`;
      const { container, ending } = await start(script, { readyCommand: ['test', '-e', '/tmp/up'], graceMs });
      await eventually(() => container.succeeds(signal));
      await container.stop(graceMs);
      expect(await ending()).toMatchObject(expected);
    });
  });
});
