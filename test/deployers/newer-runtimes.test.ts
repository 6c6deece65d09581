// What releases of Podman and Docker do that the rig does not have.
import { createOptions } from '../../deployers/docker/create-options.ts';
import { readExit } from '../../deployers/shared/api/exit.ts';
import { deliveriesOf } from '../../deployers/shared/pack-files.ts';
import { RunNetwork } from '../../deployers/shared/run-network.ts';
import { signal, TestHost } from './support/open-runtime.ts';

test('an archive is unpacked at the deepest link, so that its paths cross none', async () => {
  const files = ['/var/run/a', '/var/run/new/b', '/new/c'].map((target) => ({ source: 'package.json', target }));
  const deliveries = await deliveriesOf(
    files,
    async (path) => ({ '/var': 'other', '/var/run': 'link' })[path] ?? 'absent',
  );
  expect(deliveries.map(({ folder, files }) => [folder, ...files.map(({ target }) => target)])).toEqual([
    ['/var/run', 'a', 'new/b'],
    ['/', 'new/c'],
  ]);
});

test("a MAC address is given for the network's endpoint too", () => {
  const container = { MacAddress: '02:42:ac:11:00:07' };
  const creation = { image: 'x', network: 'lab', env: [], extraHosts: [], binds: [], resources: {} };
  const options = createOptions({ container, host: {} } as never, creation as never, new TestHost());
  expect(options).toMatchObject({ ...container, NetworkingConfig: { EndpointsConfig: { lab: container } } });
});

test('a lack of memory that is noted just after the exit is told', async () => {
  const State = { Status: 'exited', StartedAt: '', FinishedAt: '', ExitCode: 137, OOMKilled: false };
  const exit = await readExit({
    started: { State },
    attachedMs: 0,
    removing: signal,
    wasCut: () => false,
    ranOutOfMemory: () => false,
    inspect: async () => ({ State: { ...State, OOMKilled: true } }),
  });
  expect(exit.description).toBe('was killed for lack of memory');
});

test.each([
  'all predefined address pools have been fully subnetted',
  'could not find an available, non-overlapping IPv4 address pool among the defaults to assign to the network',
])('a daemon that says "%s" gets advice', async (message) => {
  const refuse = () => Promise.reject(new Error(message));
  const source = { key: '', createNetwork: refuse, createAddressable: refuse, removeNetwork: refuse };
  await expect(new RunNetwork(source, new TestHost()).join(signal)).rejects.toThrow('default-address-pools');
});
