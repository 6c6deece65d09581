// What busy clusters, and releases after 1.20, do.
import { isQueueing } from '../../../deployers/kubernetes/pod-status.ts';
import { ALONE, eventually, NETWORKED, readText, signal } from '../support/open-runtime.ts';
import { sendStatus } from './replay-server.ts';
import { CAT, expectEcho, TOOLS, useReplay } from './replay.ts';
import { endStream } from './replayed-pod.ts';

const replay = useReplay();
const NAMED = { pod: { metadata: { name: 'p' } } };
const QUICK = { connection: { qps: 1000 } };

function refuseCreation(code: number, message: string, times = 1) {
  replay.server.fail('create', (response) => sendStatus(response, code, message), times);
}

describe('a quota', () => {
  test.each([
    [409, 'Operation cannot be fulfilled on resourcequotas "q": the object has been modified'],
    [
      409,
      'Operation cannot be fulfilled on clusterresourcequotas.quota.openshift.io "q": the object has been modified',
    ],
    [403, 'pods "p" is forbidden: status unknown for quota: q, resources: pods'],
    [403, 'exceeded quota: q, requested: cpu=900m,memory=1Gi, used: cpu=1,memory=1Gi, limited: cpu=1,memory=1500M'],
  ])('is tried again after %i %s', async (code, message) => {
    refuseCreation(code, message, 2);
    await expectEcho(await replay.launch());
  });

  test.each([
    'exceeded quota: q, requested: pods=1, used: pods=0, limited: pods=0',
    'exceeded quota: q, requested: cpu=1,memory=1Gi, used: cpu=1,memory=0, limited: cpu=1,memory=1G',
    'failed quota: q: must specify limits.cpu',
  ])('fails the launch at once with %s', async (message) => {
    refuseCreation(403, message);
    await expect(replay.launch()).rejects.toThrow(`cannot create a pod in namespace default: ${message} (HTTP 403)`);
  });

  test('lets more steps than fit take turns, with one warning', async () => {
    replay.server.quota = 2;
    const runtime = await replay.open(QUICK);
    const useOne = async () => {
      const plugin = replay.host.own(await runtime.launch(CAT, ALONE));
      await expectEcho(plugin);
      await plugin.remove(true);
    };
    await Promise.all(Array.from({ length: 6 }, useOne));
    const usage = 'requested: pods=1, used: pods=2, limited: pods=2 (HTTP 403)';
    expect(replay.host.warnings).toEqual([
      expect.stringContaining(`pods are waiting for room in namespace default: exceeded quota: small, ${usage}. If`),
    ]);
  });

  test('is waited for until timeouts.start, or until the step is stopped', async () => {
    replay.server.quota = 1;
    await replay.launch();
    await expect(replay.launch({ timeouts: { start: '200ms' } })).rejects.toThrow('its quota had no room within 200ms');
    const stop = new AbortController();
    const launch = replay.launch({}, { ...ALONE, signal: stop.signal });
    await replay.server.until('create', replay.server.seen('create').length + 2);
    stop.abort(new Error('cancelled'));
    await expect(launch).rejects.toThrow('cancelled');
  });
});

describe('a start', () => {
  test.each([
    ['CreateContainerError', 'context deadline exceeded'],
    ['CreateContainerError', 'Kubelet may be retrying requests that are timing out in CRI-O due to system load'],
    ['CreateContainerError', 'failed to reserve container name "c_p": name "c_p" is reserved for "fc1b24"'],
    ['ErrImagePull', 'failed to pull "r.test/denied:1": unexpected status: 503 Service Unavailable'],
    ['ErrImagePull', 'toomanyrequests: You have reached your pull rate limit'],
    ['ImagePullBackOff', 'Back-off pulling image "r.test/a": ErrImagePull: net/http: TLS handshake timeout'],
    ['RegistryUnavailable', 'image pull failed for r.test/a because the registry is unavailable'],
  ])('outlasts %s: %s', async (reason, message) => {
    replay.server.onPod = (pod) => pod.wait(reason, message);
    const launch = replay.launch(NAMED);
    await Promise.race([launch, eventually(() => replay.host.warnings.length > 0)]);
    replay.server.onlyPod.run();
    await expectEcho(await launch);
    expect(replay.host.warnings).toEqual([`pod default/p is waiting: ${reason}: ${message}`]);
  });

  test.each([
    ['ErrImagePull', 'reading manifest 1 in r.test/a: manifest unknown'],
    ['ErrImagePull', 'pull access denied, repository does not exist or may require authorization'],
    ['ErrImagePull', 'dial tcp: lookup r.tset on 10.0.0.2:53: no such host'],
    ['ErrImagePull', 'Head "https://localhost/v2/a/manifests/1": dial tcp [::1]:443: connect: connection refused'],
    ['ImagePullBackOff', 'Back-off pulling image "r.test/a": ErrImagePull: r.test/a:latest: not found'],
    ['InvalidImageName', 'repository name must be lowercase'],
    ['CreateContainerError', 'executable file `x` not found in $PATH'],
  ])('fails at once with %s: %s', async (reason, message) => {
    replay.server.onPod = (pod) => pod.wait(reason, message);
    await expect(replay.launch(NAMED)).rejects.toThrow(`pod default/p cannot start: ${reason}: ${message}`);
  });

  test('that is given up names the cause of the failed pull, not the pause after it', async () => {
    replay.server.onPod = (pod) => {
      pod.wait('ErrImagePull', '502 Bad Gateway');
      setTimeout(() => pod.wait('ImagePullBackOff', 'Back-off pulling image "r.test/a:1"'), 500);
    };
    const launch = replay.launch({ ...NAMED, timeouts: { start: '1500ms' } });
    await expect(launch).rejects.toThrow(/did not start within .*: ErrImagePull: 502 Bad Gateway$/);
  });

  test.each([
    ["0/3 nodes are available: 3 node(s) didn't match pod anti-affinity rules.", true],
    ["0/3 nodes are available: 3 node(s) didn't satisfy existing pods anti-affinity rules.", true],
    ["0/1 nodes are available: 1 node(s) didn't have free ports for the requested pod ports.", true],
    ['SchedulingGated: Scheduling is blocked due to non-empty scheduling gates', true],
    ["0/1 nodes are available: 1 node(s) didn't match Pod's node affinity/selector.", false],
  ])('has no time limit after "%s": %s', (obstacle, isUnlimited) => {
    expect(isQueueing(obstacle)).toBe(isUnlimited);
  });
});

describe('a native sidecar', () => {
  const settings = { pod: { ...NAMED.pod, spec: { initContainers: [{ name: 'mesh', restartPolicy: 'Always' }] } } };
  const sidecar = (state) => ({ initContainerStatuses: [{ name: 'mesh', state }] });

  test.each([{ terminated: { exitCode: 1 } }, { waiting: { reason: 'CrashLoopBackOff' } }])(
    'in the state %j is left to the kubelet',
    async (state) => {
      replay.server.onPod = (pod) => pod.setStatus({ phase: 'Pending', ...sidecar(state) });
      const launch = replay.launch(settings);
      await Promise.race([launch, eventually(() => replay.host.warnings.length > 0)]);
      replay.server.onlyPod.run();
      await expectEcho(await launch);
    },
  );

  test('that was ended after a quick step does not fail it', async () => {
    replay.server.onPod = (pod) =>
      pod.setState('Succeeded', { terminated: { exitCode: 0 } }, false, sidecar({ terminated: { exitCode: 143 } }));
    const { containers } = await replay.open(settings);
    const container = replay.host.own(await containers!.start({ image: TOOLS, env: {}, volumes: [] }, NETWORKED));
    expect(await container.exited).toMatchObject({ code: 0 });
  });
});

describe.each(['1.20.2', '1.33.0'])('an attach on Kubernetes %s', (release) => {
  beforeEach(() => void (replay.server.release = release));

  /** Whether the refusal fails the launch or ends the plugin, this is what the user gets to see. */
  const explanation = () =>
    replay.launch(NAMED).then(
      async (plugin) => `${await readText(plugin.stderr)} ${(await plugin.exit()).description}`,
      (error) => error.message,
    );

  test('that the kubelet refuses is tried again, and no input is lost', async () => {
    replay.server.refusals.push('error dialing backend: EOF', 'error dialing backend: EOF');
    await expectEcho(await replay.launch());
    expect(replay.server.seen('attach')).toHaveLength(3);
  });

  test("that is always refused gives the kubelet's reason", async () => {
    replay.server.refusals.push(...Array(9).fill('error dialing backend: EOF'));
    expect(await explanation()).toContain('error dialing backend: EOF');
  });

  test('to a plugin that died at its import gives the traceback', async () => {
    replay.server.images.set(CAT, ['sh', '-c', 'read go; echo "No module named x" >&2; exit 1']);
    replay.server.fail('attach', (_, proceed) => {
      replay.server.onlyPod.child!.once('close', () => setImmediate(proceed)).stdin.end();
    });
    const text = await explanation();
    expect(text).toContain('No module named x');
    expect(text).toContain('exited with code 1');
  });
});

test('a plugin whose end a busy kubelet reports late still gives its exit code', async () => {
  replay.server.images.set(CAT, ['sh', '-c', 'read go; echo bye; exit 7']);
  const plugin = await replay.launch();
  replay.server.onlyPod.statusLagMs = 6000;
  plugin.stdin.write('\n');
  await readText(plugin.stdout);
  expect(await plugin.exit()).toEqual({ code: 7, description: 'exited with code 7' });
});

describe('an idle stream', () => {
  test.each([
    ['1.30.0', 'v4'],
    ['1.31.6-eks-bc803b4', 'v4'],
    ['1.32.2+k3s1', 'v4'],
    ['1.30.11', 'v5'],
    ['1.32.3', 'v5'],
    ['1.34.0', 'v5'],
  ])('on %s uses %s, whose heartbeat reaches the node', async (release, version) => {
    replay.server.release = release;
    await expectEcho(await replay.launch());
    expect(replay.server.onlyPod.socket!.protocol).toBe(`${version}.channel.k8s.io`);
  });

  test('that is closed all the same is not blamed on the plugin', async () => {
    const plugin = await replay.launch({ timeouts: { http: '1s' } });
    await expectEcho(plugin);
    const { socket, main } = replay.server.onlyPod;
    let pings = 0;
    socket!.on('ping', () => pings++);
    await eventually(() => pings > 2);
    main.stdinOnce = false;
    endStream(socket);
    await readText(plugin.stdout);
    expect((await plugin.exit()).description).toMatch(
      /^lost its connection to the cluster: it was closed after \d+s without/,
    );
  });
});

test.each([
  ['its owner', (plugin) => plugin.remove()],
  ['prune', async () => (await (await replay.open()).leftovers!(signal))[0].remove()],
])('a load that ignores SIGTERM has ended once %s has removed its pod', async (_, remove) => {
  replay.server.release = '1.33.0';
  replay.server.images.set(CAT, ['sh', '-c', 'trap "" TERM; exec cat']);
  const plugin = await replay.launch();
  await expectEcho(plugin);
  const pod = replay.server.onlyPod;
  pod.main.stdinOnce = false;
  await remove(plugin);
  expect([pod.isRunning, replay.server.pods.size]).toEqual([false, 0]);
});

test.each([
  ['0/1 nodes are available: 1 Insufficient cpu.', true],
  ["0/1 nodes are available: 1 node(s) didn't match node selector.", false],
])('whether idle plugins must make room when the scheduler says %j is %s', async (message, expected) => {
  let isFull = false;
  Object.assign(replay.host, { reportFull: () => (isFull = true) });
  const conditions = [{ type: 'PodScheduled', status: 'False', reason: 'Unschedulable', message }];
  replay.server.onPod = (pod) => pod.setStatus({ phase: 'Pending', conditions });
  const launch = replay.launch({});
  await eventually(() => replay.host.warnings.length > 0);
  expect(isFull).toBe(expected);
  replay.server.pods.forEach((pod) => pod.run());
  await launch;
});
