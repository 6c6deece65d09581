import { readlinkSync } from 'node:fs';
import { dockerDeployer } from '../../deployers/docker/index.ts';
import { podmanDeployer } from '../../deployers/podman/index.ts';
import { namePrefixOf, podmanSettings } from '../../deployers/podman/settings.ts';
import { toNative } from '../../schema/plain.ts';
import { tryRead } from '../../schema/read-value/read-value.ts';
import { describeWith } from '../support/runtimes.ts';
import { freePort, shell, useRun, writeFile } from './support/image-runtime.ts';
import { eventually, NETWORKED, signal, TestHost } from './support/open-runtime.ts';

const container = (settings) => ({ deployment: { container: settings } });
const host = (settings) => ({ deployment: { host: settings } });
const CERTIFICATE = '-----BEGIN CERTIFICATE-----';

test.each([
  ['podman', container({ Env: ['A='] }), 'settings.deployment.container.Env[0] must be NAME=value, not "A="'],
  [
    'podman',
    container({ User: 'a:b:c' }),
    'settings.deployment.container.User must be user or user:group, not "a:b:c"',
  ],
  [
    'podman',
    host({ Binds: ['/data'] }),
    'settings.deployment.host.Binds[0] must be source:target or source:target:options, not "/data"',
  ],
  [
    'podman',
    host({ NetworkMode: '--privileged' }),
    'settings.deployment.host.NetworkMode must be none, private, host, bridge[:…], container:…, pasta:…, slirp4netns:…, ns:… or the name of a network, not "--privileged"',
  ],
  [
    'podman',
    host({ PortBindings: { http: [] } }),
    'a key of settings.deployment.host.PortBindings must be a port, such as 80/tcp, not "http"',
  ],
  [
    'podman',
    { podman: { containerNamePrefix: '-x' } },
    'settings.podman.containerNamePrefix must be letters, digits, "_", "." and "-", starting with a letter or digit, not "-x"',
  ],
  [
    'podman',
    { deployment: { imagePlatform: 'arm64' } },
    'settings.deployment.imagePlatform must be os/arch, such as linux/arm64, not "arm64"',
  ],
  ['podman', { timeouts: {} }, 'settings has no field "timeouts" (expected "podman" or "deployment")'],
  [
    'docker',
    container({ Env: { 'A B': '1' } }),
    'a key of settings.deployment.container.Env must be letters, digits and "_", not "A B"',
  ],
  ['docker', container({ Env: ['A'] }), 'settings.deployment.container.Env[0] must be NAME=value, not "A"'],
  [
    'docker',
    container({ MacAddress: '02:42' }),
    'settings.deployment.container.MacAddress must be a MAC address, such as 02:42:ac:11:00:02, not "02:42"',
  ],
  [
    'docker',
    host({ PortBindings: { '80/tcp': [{ HostPort: '65536' }] } }),
    'settings.deployment.host.PortBindings["80/tcp"][0].HostPort must be a port number, not "65536"',
  ],
  [
    'docker',
    host({ CgroupnsMode: 'ns:/x' }),
    'settings.deployment.host.CgroupnsMode must be host or private, not "ns:/x"',
  ],
  [
    'docker',
    { connection: { host: 'ssh://-oProxyCommand=x' } },
    'settings.connection.host must be unix://PATH, npipe://PATH, tcp://HOST:PORT, http://HOST:PORT, https://HOST:PORT or ssh://[USER@]HOST[:PORT], not "ssh://-oProxyCommand=x"',
  ],
  [
    'docker',
    { connection: { cert: CERTIFICATE } },
    'settings.connection needs "cacert" when "cert" is set; settings.connection needs "key" when "cert" is set',
  ],
  [
    'docker',
    { connection: { cacert: CERTIFICATE, cert: CERTIFICATE, key: 'not-a-key' } },
    'settings.connection.key must be a private key as PEM text',
  ],
  ['docker', { deployment: { network: { name: 'x' } } }, 'settings.deployment.network has no field "name"'],
])('%s refuses %j', async (name, settings, message) => {
  const opening = new TestHost().open(name === 'podman' ? podmanDeployer : dockerDeployer, settings);
  await expect(opening).rejects.toThrow(new Error(message));
});

for (const deployer of [podmanDeployer, dockerDeployer]) {
  describeWith(deployer.name, `the settings of ${deployer.name}`, () => {
    const run = useRun(deployer);
    const lines = async (script, settings) => {
      const { stdout, stderr } = await run.finish(shell(script), settings, NETWORKED);
      return (stdout + stderr).trim().split('\n');
    };

    test('give the container its names and its user', async () => {
      const settings = container({
        Hostname: 'sim',
        Domainname: 'lab.test',
        User: '12:34',
        MacAddress: '02:42:ac:11:00:07',
      });
      const script = 'hostname; hostname -f; id -u; id -g; cat /sys/class/net/eth0/address';
      expect(await lines(script, settings)).toEqual(['sim', 'sim.lab.test', '12', '34', '02:42:ac:11:00:07']);
    });

    test('set how names are resolved', async () => {
      const network = `dns-${run.host.labels['arcaflow.run']}`;
      const settings = host({
        Dns: ['127.0.0.77'],
        DnsOptions: ['ndots:3'],
        DnsSearch: ['lab.test'],
        ExtraHosts: [`${network}:127.0.0.78`],
        NetworkMode: 'host',
      });
      expect(await lines('cat /etc/resolv.conf /etc/hosts', settings)).toEqual(
        expect.arrayContaining([
          'nameserver 127.0.0.77',
          'options ndots:3',
          'search lab.test',
          `127.0.0.78\t${network}`,
        ]),
      );
    });

    test('set limits, kernel parameters and folders in memory', async () => {
      const settings = host({
        Ulimits: [
          { Name: 'nofile', Soft: 100, Hard: 200 },
          { Name: 'nproc', Soft: 4000, Hard: 4000 },
        ],
        Sysctls: { 'net.core.somaxconn': 777 },
        Tmpfs: { '/small': 'size=1m', '/plain': '' },
      });
      const script = `ulimit -Sn; ulimit -Hn; cat /proc/sys/net/core/somaxconn
        grep -c 'tmpfs /small .*size=1024k' /proc/mounts; stat -fc %T /plain`;
      expect(await lines(script, settings)).toEqual(['100', '200', '777', '1', 'tmpfs']);
    });

    test("take security options, and a seccomp profile's file from the context folder", async () => {
      const syscalls = [{ names: ['mkdir', 'mkdirat'], action: 'SCMP_ACT_ERRNO' }];
      writeFile(run.host.contextFolder, 'p.json', JSON.stringify({ defaultAction: 'SCMP_ACT_ALLOW', syscalls }));
      const settings = host({ SecurityOpt: ['no-new-privileges', 'seccomp=p.json'] });
      expect(await lines('grep NoNewPrivs /proc/self/status; mkdir /tmp/d', settings)).toEqual([
        'NoNewPrivs:\t1',
        expect.stringContaining('Operation not permitted'),
      ]);
    });

    test("share the host's processes and IPC", async () => {
      const links = ['pid', 'ipc'].map((kind) => `/proc/self/ns/${kind}`);
      const script = links.map((link) => `readlink ${link}`).join('; ');
      expect(await lines(script, host({ PidMode: 'host', IpcMode: 'host' }))).toEqual(
        links.map((link) => readlinkSync(link)),
      );
    });

    test('add an init process', async () => {
      const settings = host({ Init: true, PidMode: 'private', IpcMode: 'private' });
      expect(await lines('echo $PPID', settings)).toEqual(['1']);
    });

    test('add and drop capabilities', async () => {
      const settings = host({ CapDrop: ['ALL'], CapAdd: ['SYS_NICE'] });
      expect(await lines('grep CapEff /proc/self/status', settings)).toEqual(['CapEff:\t0000000000800000']);
    });

    test.each([container({ NetworkDisabled: true }), host({ NetworkMode: 'none' })])(
      "%j wins over the run's network",
      async (settings) => expect(await lines('ls /sys/class/net', settings)).toEqual(['lo']),
    );

    test('publish a port', async () => {
      const port = await freePort();
      const settings = host({ PortBindings: { 80: [{ HostIP: '127.0.0.1', HostPort: String(port) }] } });
      const server = await run.start(
        { ...shell('echo served > /tmp/index.html; httpd -f -h /tmp'), readyPort: 80 },
        settings,
        NETWORKED,
      );
      await eventually(() => server.isListening(signal));
      expect(await (await fetch(`http://127.0.0.1:${port}`)).text()).toBe('served\n');
    });
  });
}

test("an empty prefix for Podman's names stands for the default", () => {
  const { value } = tryRead(podmanSettings, new Map([['podman', new Map([['containerNamePrefix', '']])]]), 'settings');
  expect(namePrefixOf(toNative(podmanSettings, value).podman)).toBe('arcaflow_podman');
});
