import { once } from 'node:events';
import { RUN_LABEL } from '../../../deployers/shared/cleanup/owner.ts';
import { ALONE, eventually, readText, signal } from '../support/open-runtime.ts';
import { forbidden, sendStatus, tooManyRequests } from './replay-server.ts';
import { CAT, expectEcho, useReplay } from './replay.ts';

const replay = useReplay();
const NAMED = { pod: { metadata: { name: 'p' } } };
const IMPATIENT = { ...NAMED, timeouts: { http: '500ms' } };
const MAIN = 'arcaflow-plugin-container';
const NO_NODE = "0/1 nodes are available: 1 node(s) didn't match Pod's node affinity.";
const UNSCHEDULABLE = {
  phase: 'Pending',
  conditions: [{ type: 'PodScheduled', status: 'False', reason: 'Unschedulable', message: NO_NODE }],
};

async function expectFailure(launch: Promise<unknown>, message: string) {
  await expect(launch).rejects.toHaveProperty('message', message);
  expect([...replay.server.pods.keys()]).toEqual([]);
}

/** Launches a pod that stays pending until the test moves it on. */
async function launchPending(settings: object = NAMED, options = ALONE) {
  replay.server.onPod = () => undefined;
  const launch = replay.launch(settings, options);
  await replay.server.until('watch');
  return { launch, pod: replay.server.onlyPod };
}

describe('a pod that cannot start', () => {
  const crashed = (name) => [{ name, state: { terminated: { exitCode: 3, reason: 'Error' } } }];
  test.each([
    ['ErrImageNeverPull: not present', (pod) => pod.wait('ErrImageNeverPull', 'not present')],
    ['ImagePullBackOff: Back-off pulling image', (pod) => pod.wait('ImagePullBackOff', 'Back-off pulling image')],
    ['CreateContainerConfigError: no secret', (pod) => pod.wait('CreateContainerConfigError', 'no secret')],
    [
      'StartError: stat /nope: no such file',
      (pod) =>
        pod.setState('Failed', {
          terminated: { exitCode: 128, reason: 'StartError', message: 'stat /nope: no such file' },
        }),
    ],
    ['OutOfcpu: no room', (pod) => pod.setStatus({ phase: 'Failed', reason: 'OutOfcpu', message: 'no room' })],
    [
      'container init: exited with code 3',
      (pod) => pod.setStatus({ phase: 'Failed', initContainerStatuses: crashed('init') }),
    ],
    [
      'container side: exited with code 3',
      (pod) => pod.setStatus({ phase: 'Running', containerStatuses: crashed('side') }),
    ],
    ['it was deleted', (pod) => pod.delete(0)],
  ])('fails with %s', async (reason, act) => {
    replay.server.onPod = act;
    await expectFailure(replay.launch(NAMED), `pod default/p cannot start: ${reason}`);
  });

  test('shows what a plugin wrote if it ended before the attach', async () => {
    replay.server.images.set(CAT, ['sh', '-c', 'echo "No module named x" >&2; exit 1']);
    replay.server.fail('attach', (_, proceed) => void eventually(() => !replay.server.onlyPod.isRunning).then(proceed));
    const message = 'the plugin in pod default/p exited with code 1 as it started: No module named x';
    await expectFailure(replay.launch(NAMED), message);
  });

  test('is waited for while it cannot be scheduled, with one warning', async () => {
    const { launch, pod } = await launchPending();
    pod.setStatus(UNSCHEDULABLE);
    pod.setStatus(UNSCHEDULABLE);
    await eventually(() => replay.host.warnings.length > 0);
    pod.run();
    await expectEcho(await launch);
    expect(replay.host.warnings).toEqual([`pod default/p is waiting: Unschedulable: ${NO_NODE}`]);
  });

  test('is given up after timeouts.start, with the reason', async () => {
    replay.server.onPod = (pod) => pod.setStatus(UNSCHEDULABLE);
    const launch = replay.launch({ ...NAMED, timeouts: { start: '1s' } });
    await expectFailure(launch, `pod default/p did not start within 1s: Unschedulable: ${NO_NODE}`);
  });

  test("is waited for while the kubelet's own pull limit holds it up", async () => {
    const { launch, pod } = await launchPending();
    pod.wait('ErrImagePull', 'pull QPS exceeded');
    await replay.server.until('events');
    pod.wait('ImagePullBackOff', 'Back-off pulling image');
    replay.server.endWatches();
    await replay.server.until('watch', 2);
    pod.run();
    await expectEcho(await launch);
  });

  test('has its pull and its missing volume told from events', async () => {
    replay.server.events = [
      { type: 'Warning', reason: 'MissingClusterDNS', message: 'kubelet does not have ClusterDNS IP configured' },
      { type: 'Warning', reason: 'FailedMount', message: 'secret "nope" not found' },
      { type: 'Normal', reason: 'Pulling', message: `Pulling image "${CAT}"` },
    ];
    const { launch, pod } = await launchPending();
    await eventually(() => replay.host.pulls.length > 0);
    pod.run();
    await launch;
    expect(replay.host.pulls).toEqual(['started', 'done'].map((state) => ({ image: CAT, state })));
    expect(replay.host.warnings).toEqual(['pod default/p is waiting: FailedMount: secret "nope" not found']);
  });

  test('is not mistaken for one whose sidecar has done its work', async () => {
    replay.server.onPod = (pod) => {
      pod.main.startupProbe = {};
      pod.run();
      const done = { name: 'side', ready: false, state: { terminated: { exitCode: 0 } } };
      pod.setStatus({
        phase: 'Running',
        containerStatuses: [done, { name: MAIN, ready: true, state: { running: {} } }],
      });
    };
    await expectEcho(await replay.launch());
  });
});

describe('the watch', () => {
  test('goes on from its last version when it ends', async () => {
    const { launch, pod } = await launchPending();
    pod.wait('ContainerCreating');
    const { resourceVersion } = pod.object.metadata;
    replay.server.endWatches();
    pod.run();
    await expectEcho(await launch);
    expect(replay.server.seen('watch')[1].url.searchParams.get('resourceVersion')).toBe(resourceVersion);
    expect(replay.server.seen('list')).toEqual([]);
  });

  test('catches up when its version has expired', async () => {
    const { launch, pod } = await launchPending();
    replay.server.endWatches();
    pod.run();
    replay.server.compact();
    const plugin = await launch;
    pod.child!.kill('SIGKILL');
    await readText(plugin.stdout);
    expect(await plugin.exit()).toEqual({ code: 137, description: 'was killed by SIGKILL (exit code 137)' });
    expect(replay.server.seen('list')).toHaveLength(1);
  });

  test('notices a deletion that it has missed', async () => {
    const { launch, pod } = await launchPending();
    replay.server.endWatches();
    void pod.delete(0);
    replay.server.compact();
    await expectFailure(launch, 'pod default/p cannot start: it was deleted');
  });

  test('outlasts a restart of the server', async () => {
    const { launch, pod } = await launchPending();
    replay.server.goAway();
    pod.run();
    replay.server.fail('watch', (response) => sendStatus(response, 503, 'starting'));
    await replay.server.start();
    await expectEcho(await launch);
  });

  test('fails the launch if it is forbidden', async () => {
    replay.server.onPod = () => undefined;
    replay.server.fail('watch', forbidden('watch pods'));
    const message = 'pod default/p cannot start: pods is forbidden: User "tester" cannot watch pods (HTTP 403)';
    await expectFailure(replay.launch(NAMED), message);
  });
});

describe('requests', () => {
  test.each(['create', 'watch', 'attach', 'delete'] as const)('honour Retry-After on %s', async (verb) => {
    replay.server.fail(verb, tooManyRequests);
    await (await replay.launch()).remove();
    const [first, second] = replay.server.seen(verb);
    expect(second.at - first.at).toBeGreaterThan(990);
    expect(replay.server.pods.size).toBe(0);
  });

  test('give up on a server that stays busy', async () => {
    replay.server.fail('create', (response) => sendStatus(response, 429, 'busy', { 'Retry-After': '0' }), 11);
    await expectFailure(replay.launch(), 'cannot create a pod in namespace default: busy (HTTP 429)');
  });

  test('share one rate among steps whose pods differ', async () => {
    const began = performance.now();
    const connection = { qps: 10, burst: 2 };
    await Promise.all([...'abcdef'].map((name) => replay.launch({ connection, pod: { metadata: { name } } })));
    expect(replay.server.seen('create')[5].at - began).toBeGreaterThan(399);
  });

  test('take only two turns for each plugin', async () => {
    await (await replay.launch()).remove(true);
    const verbs = replay.server.requests.map(({ verb }) => verb).filter((verb) => verb !== 'events');
    expect(verbs).toEqual(['create', 'watch', 'attach', 'delete']);
  });

  test('tell of a refused attach in the words of the server', async () => {
    replay.server.fail('attach', forbidden('get pods/attach'));
    const message =
      'cannot attach to pod default/p: pods is forbidden: User "tester" cannot get pods/attach (HTTP 403)';
    await expectFailure(replay.launch(NAMED), message);
  });

  test('name a server that is not there', async () => {
    replay.server.goAway();
    const { url } = replay.server;
    const cause = `cannot reach the Kubernetes API at ${url}: connect ECONNREFUSED ${new URL(url).host}`;
    await expectFailure(replay.launch(IMPATIENT), `cannot create a pod in namespace default: ${cause}`);
    expect(replay.host.warnings).toEqual([]);
  });

  test('outlast a server that restarts, and at first knows no roles', async () => {
    replay.server.fail('create', (response) => response.destroy());
    replay.server.fail('list', forbidden('list pods'));
    replay.server.fail('create', forbidden('create pods'));
    await expectEcho(await replay.launch());
  });

  test('go below the paths of the host and the settings', async () => {
    await replay.launch({ connection: { host: `${replay.server.url}/clusters/a/`, path: 'core/' } });
    expect(replay.server.requests.every(({ url }) => url.pathname.startsWith('/clusters/a/core/v1/'))).toBe(true);
  });
});

describe('no pod is left', () => {
  test('by a launch that is aborted while the pod is being created', async () => {
    const launch = new AbortController();
    replay.server.fail('create', (_, proceed) => {
      launch.abort(new Error('cancelled'));
      setImmediate(proceed);
    });
    await expectFailure(replay.launch({}, { ...ALONE, signal: launch.signal }), 'cancelled');
    expect(replay.server.seen('delete')).toHaveLength(1);
  });

  test.each(['watch', 'attach'] as const)('by a launch that is aborted during its %s', async (verb) => {
    const launch = new AbortController();
    replay.server.fail(verb, () => launch.abort(new Error('cancelled')));
    await expectFailure(replay.launch({}, { ...ALONE, signal: launch.signal }), 'cancelled');
  });

  test.each([true, false])('if the answer to its creation is lost, whether or not it was made (%s)', async (isMade) => {
    replay.server.fail('create', (response, proceed) => {
      response.destroy();
      if (isMade) proceed();
    });
    await expectEcho(await replay.launch());
    expect(replay.server.pods.size).toBe(1);
  });

  test('if its creation is never answered', async () => {
    replay.server.fail('create', (response, proceed) => {
      response.end = () => response;
      proceed();
    });
    const cause = `the Kubernetes API at ${replay.server.url} did not answer within 500ms`;
    await expectFailure(replay.launch(IMPATIENT), `cannot create a pod in namespace default: ${cause}`);
  });

  test('if the first deletions fail', async () => {
    replay.server.fail('delete', (response) => response.destroy());
    replay.server.fail('delete', (response) => sendStatus(response, 500, 'etcdserver: leader changed'));
    await (await replay.launch()).remove();
    expect(replay.server.pods.size).toBe(0);
  });

  test('without a warning', async () => {
    replay.server.fail('delete', forbidden('delete pods'));
    await (await replay.launch(NAMED)).remove();
    expect(replay.host.warnings).toEqual([
      'cannot remove pod default/p: pods is forbidden: User "tester" cannot delete pods (HTTP 403). Run "arcaflow prune" later.',
    ]);
  });
});

describe("someone else's pod", () => {
  const foreign = { metadata: { name: 'p' }, spec: { containers: [{ name: 'c' }] } };

  test('stays if it has the wanted name', async () => {
    replay.server.create('default', foreign);
    const message = 'cannot create a pod in namespace default: pods "p" already exists (HTTP 409)';
    await expect(replay.launch(NAMED)).rejects.toHaveProperty('message', message);
    expect(replay.server.pods.size).toBe(1);
  });

  test('stays if it has taken the name since', async () => {
    const plugin = await replay.launch(NAMED);
    await replay.server.onlyPod.delete(0);
    replay.server.create('default', foreign);
    await plugin.remove();
    expect([replay.server.pods.size, replay.host.warnings]).toEqual([1, []]);
  });

  test('is no leftover, while ours are, in every namespace that may be listed', async () => {
    replay.server.create('default', foreign);
    for (const namespace of ['default', 'lab']) {
      replay.server.create(namespace, { ...foreign, metadata: { name: 'ours', labels: { [RUN_LABEL]: 'r' } } });
    }
    const runtime = await replay.open();
    const names = async () => (await runtime.leftovers!(signal)).map(({ name }) => name);
    expect(await names()).toEqual(['default/ours', 'lab/ours']);
    replay.server.fail('list', forbidden('list pods at the cluster scope'));
    expect(await names()).toEqual(['default/ours']);
    for (const leftover of await runtime.leftovers!(signal)) await leftover.remove();
    expect([...replay.server.pods.keys()]).toEqual(['default/p']);
  });
});

describe('a running plugin ends with the reason', () => {
  const killed = { terminated: { exitCode: 137, reason: 'OOMKilled' } };
  test.each([
    ['was killed: pod default/p was deleted', (pod) => pod.delete(0)],
    ['was killed: pod default/p was deleted', (pod) => pod.delete(30)],
    ['was killed for lack of memory', (pod) => pod.setState('Failed', killed)],
    [
      'was ended by the cluster (Evicted: The node was low on memory.)',
      (pod) => pod.setStatus({ phase: 'Failed', reason: 'Evicted', message: 'The node was low on memory.' }),
    ],
    ['lost its connection to the cluster: the server closed it', () => replay.server.goAway()],
  ])('that it %s', async (description, act) => {
    const plugin = await replay.launch(IMPATIENT);
    act(replay.server.onlyPod);
    await Promise.all([readText(plugin.stdout), readText(plugin.stderr)]);
    expect((await plugin.exit()).description).toBe(description);
  });

  test('that the server has fallen silent', async () => {
    const plugin = await replay.launch(IMPATIENT);
    replay.server.freeze();
    await readText(plugin.stdout);
    const cause = `the Kubernetes API at ${replay.server.url} did not answer within 500ms`;
    expect(await plugin.exit()).toEqual({ description: `lost its connection to the cluster: ${cause}` });
  });
});

describe('the attached streams', () => {
  test('hold back a plugin whose output is not read, and lose nothing', async () => {
    replay.server.images.set(CAT, ['sh', '-c', 'read go; head -c 20000000 /dev/zero']);
    const plugin = await replay.launch();
    plugin.stdin.write('\n');
    await once(replay.server.onlyPod.child!, 'close');
    expect(plugin.stdout.readableLength + plugin.stdout.writableLength).toBeLessThan(2_000_000);
    expect(Buffer.concat(await plugin.stdout.toArray())).toHaveLength(20_000_000);
  });

  test('stay open after the end of the input where the protocol cannot half-close', async () => {
    const plugin = await replay.launch();
    await once(plugin.stdin.end('last'), 'finish');
    expect(String(await once(plugin.stdout, 'data'))).toBe('last');
  });

  test('pass the end of the input on where it can', async () => {
    replay.server.release = '1.33.0';
    const plugin = await replay.launch();
    plugin.stdin.end('last');
    expect(await readText(plugin.stdout)).toBe('last');
    expect(await plugin.exit()).toEqual({ code: 0, description: 'exited with code 0' });
  });
});
