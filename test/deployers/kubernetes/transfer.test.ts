import { sharedPaths } from '../../../deployers/kubernetes/transfer/layout.ts';
import { BUSYBOX_IMAGE } from '../../support/runtimes.ts';
import { NETWORKED } from '../support/open-runtime.ts';
import { forbidden } from './replay-server.ts';
import { useReplay } from './replay.ts';
import { endStream } from './replayed-pod.ts';

const replay = useReplay();
const HELPER = { image: BUSYBOX_IMAGE };
const COPYING = { artifacts: ['/tmp/a'], files: [{ source: 'package.json', target: '/a' }] };

async function start(script: string, spec: object, podSpec = {}, more: object = { helper: HELPER }) {
  const { containers } = await replay.open({ pod: { metadata: { name: 'p' }, spec: podSpec }, ...more });
  const whole = { image: BUSYBOX_IMAGE, command: ['sh', '-c', script], env: {}, volumes: [], ...spec };
  return replay.host.own(await containers!.start(whole, NETWORKED));
}

test.each([
  [['/tmp/a/b', '/tmp/c'], [], [], ['folder /tmp']],
  [['/opt/app/out', '/opt/app/logs/a'], ['/opt/app/run.sh'], [], ['folder /opt/app']],
  [['/opt/app/out/'], ['/opt/app/run.sh'], [], ['folder /opt/app/out', 'target /opt/app/run.sh']],
  [['/out/', '/a.csv', '/b.d/'], [], [], ['folder /out', 'folder /b.d', 'file /a.csv']],
  [['/a.d', '/a.d/b'], [], [], ['folder /a.d']],
  [['/config'], ['/config'], [], ['target /config']],
  [['/data/a', '/data', '/dev/shm/b'], [], ['/data/'], []],
  [['/tmp/a'], ['/tmp/v/b', '/tmp/c'], ['/tmp/v'], ['folder /tmp', 'target /tmp/v/b']],
])('the artifacts %j and the files %j, with volumes at %j, share %j', (artifacts, targets, mounted, expected) => {
  expect(sharedPaths(artifacts, targets, mounted).map(({ kind, path }) => `${kind} ${path}`)).toEqual(expected);
});

describe('a step fails before it runs', () => {
  test('without a helper image', async () => {
    await expect(start('', { artifacts: ['/tmp/a'] }, {}, {})).rejects.toThrow('needs helper.image for artifacts');
    expect(replay.server.requests).toEqual([]);
  });

  test.each([
    ['patch', 'patch pods', 'pod default/p cannot be stopped without losing its artifacts: '],
    ['exec', 'get pods/exec', 'cannot prepare the folders of pod default/p: '],
  ])('if the login may not %s', async (verb, action, message) => {
    const initContainerStatuses = [{ name: 'arcaflow-setup', state: { running: {} } }];
    replay.server.onPod = (pod) => pod.setStatus({ phase: 'Pending', initContainerStatuses });
    replay.server.fail(verb, forbidden(action));
    await expect(start('', COPYING)).rejects.toThrow(`${message}pods is forbidden`);
    expect(replay.server.pods.size).toBe(0);
  });

  test("if a helper's output is cut off, although the server reports success", async () => {
    const initContainerStatuses = [{ name: 'arcaflow-setup', state: { running: {} } }];
    replay.server.onPod = (pod) => {
      pod.exec = (socket) => endStream(socket);
      pod.setStatus({ phase: 'Pending', initContainerStatuses });
    };
    await expect(start('', COPYING)).rejects.toThrow('the connection broke off');
  });

  test("if the helper's BusyBox needs a library", async () => {
    const terminated = { exitCode: 1, message: 'exec /.arcaflow/bin/busybox: no such file or directory' };
    const initContainerStatuses = [{ name: 'arcaflow-setup', state: { terminated } }];
    replay.server.onPod = (pod) => pod.setStatus({ phase: 'Failed', initContainerStatuses });
    await expect(start('', { artifacts: ['/tmp/a'] })).rejects.toThrow('helper.image must be statically linked');
  });
});
