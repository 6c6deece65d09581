import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { connect } from 'node:net';
import { dirname, join } from 'node:path';
import { stringify } from 'yaml';
import { kubernetesDeployer } from '../../../deployers/kubernetes/index.ts';
import { findLogin } from '../../../deployers/kubernetes/client/login.ts';
import { runtimeEnv, scratchFolder } from '../../support/runtimes.ts';
import { ALONE, eventually, signal, TestHost } from '../support/open-runtime.ts';
import { ReplayServer, sendStatus } from './replay-server.ts';
import { CAT, expectEcho } from './replay.ts';

const pki = scratchFolder();
const pem = (name: string) => readFileSync(join(pki, name), 'utf8');
const base64 = (text: string) => Buffer.from(text).toString('base64');
let home: string;
let host: TestHost;
let server: ReplayServer;

function issue(name: string, ...args: string[]) {
  const key = ['-newkey', 'ec', '-pkeyopt', 'ec_paramgen_curve:P-256', '-nodes', '-keyout', `${name}.key`];
  const command = ['req', '-x509', ...key, '-out', `${name}.crt`, '-subj', `/CN=${name}`, ...args];
  execFileSync('openssl', command, { cwd: pki, stdio: 'pipe' });
}

async function serve(options = {}) {
  await server?.stop();
  server = await new ReplayServer({ cert: pem('server.crt'), key: pem('server.key'), ...options }).start();
  server.images.set(CAT, ['sh', '-c', 'exec cat', 'cat']);
}

function write(name: string, content: string | Buffer | object): string {
  const path = join(home, name);
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, typeof content === 'string' || Buffer.isBuffer(content) ? content : stringify(content), {
    mode: 0o700,
  });
  return path;
}

function kubeconfig(user: object, cluster: object = {}, namespace = 'lab') {
  return {
    'current-context': 'main',
    contexts: [{ name: 'main', context: { cluster: 'c', user: 'u', namespace } }],
    clusters: [
      { name: 'c', cluster: { server: server.url, 'certificate-authority-data': base64(pem('ca.crt')), ...cluster } },
    ],
    users: [{ name: 'u', user }],
  };
}

/** Runs a plugin, and gives the Authorization headers that the server saw. */
async function logIn(connection: object = {}) {
  const plugin = host.own(await (await host.open(kubernetesDeployer, { connection })).launch(CAT, ALONE));
  await expectEcho(plugin);
  await plugin.remove();
  return [...new Set(server.requests.map(({ headers }) => headers.authorization))];
}

beforeAll(() => {
  const signed = ['-CA', 'ca.crt', '-CAkey', 'ca.key'];
  issue('ca');
  issue('server', ...signed, '-addext', 'subjectAltName=IP:127.0.0.1,DNS:api.test');
  issue('client', ...signed);
  issue('middle', ...signed);
  issue('leaf', '-CA', 'middle.crt', '-CAkey', 'middle.key', '-addext', 'subjectAltName=IP:127.0.0.1');
});

beforeEach(async () => {
  home = scratchFolder();
  host = new TestHost(runtimeEnv(home));
  await serve();
});

afterEach(async () => {
  await host.close();
  await server.stop();
});

describe('settings that name the host', () => {
  const trusting = () => ({ host: new URL(server.url).host, cacert: pem('ca.crt') });

  test('send a token, and ignore every kubeconfig', async () => {
    write('.kube/config', 'not: [valid');
    expect(await logIn({ ...trusting(), bearerToken: 'abc\n' })).toEqual(['Bearer abc']);
  });

  test('send a password, and hide its encoding too', async () => {
    expect(await logIn({ ...trusting(), username: 'me', password: 'pw' })).toEqual([`Basic ${base64('me:pw')}`]);
    expect(host.secrets).toContain(base64('me:pw'));
  });

  test('show a client certificate', async () => {
    await serve({ ca: pem('ca.crt'), requestCert: true });
    await expect(logIn(trusting())).rejects.toThrow('cannot reach the Kubernetes API');
    expect(await logIn({ ...trusting(), cert: pem('client.crt'), key: pem('client.key') })).toEqual([undefined]);
  });

  test("verify the server's certificate, unless they are insecure", async () => {
    await expect(logIn({ host: server.url })).rejects.toThrow('unable to get local issuer certificate');
    await expect(logIn({ ...trusting(), serverName: 'other.test' })).rejects.toThrow('Host: other.test. is not in');
    await logIn({ ...trusting(), serverName: 'api.test' });
    expect(host.warnings).toEqual([]);
    await logIn({ host: trusting().host, insecure: true });
    expect(host.warnings).toEqual([`the connection is insecure: the certificate of ${server.url} is not verified`]);
  });
});

describe('a kubeconfig', () => {
  test('is taken from the settings, else KUBECONFIG, else the home folder', async () => {
    write('.kube/config', kubeconfig({ token: 'home' }));
    await logIn();
    host.env.KUBECONFIG = write('listed', kubeconfig({ token: 'listed' }));
    await logIn();
    write('named', kubeconfig({ token: 'named' }));
    expect(await logIn({ kubeconfig: '~/named' })).toEqual(['Bearer home', 'Bearer listed', 'Bearer named']);
    expect(host.secrets).toEqual(expect.arrayContaining(['home', 'listed', 'named']));
    expect(server.requests[0].url.pathname).toBe('/api/v1/namespaces/lab/pods');
  });

  test('is merged from several files, of which the first wins', async () => {
    const first = write('a', { users: [{ name: 'u', user: { token: 'first' } }] });
    const second = kubeconfig({ token: 'second' });
    second.contexts.push({ name: 'other', context: { cluster: 'c', user: 'u', namespace: 'far' } });
    host.env.KUBECONFIG = [join(home, 'absent'), first, write('empty', ''), write('b', second)].join(':');
    expect(await logIn({ context: 'other' })).toEqual(['Bearer first']);
    expect(server.requests[0].url.pathname).toBe('/api/v1/namespaces/far/pods');
  });

  test('may be UTF-16, and name files beside itself', async () => {
    await serve({ ca: pem('ca.crt'), requestCert: true });
    for (const name of ['ca.crt', 'client.crt', 'client.key']) write(`.kube/${name}`, pem(name));
    const user = { 'client-certificate': 'client.crt', 'client-key': 'client.key' };
    const text = stringify(kubeconfig(user, { 'certificate-authority-data': '', 'certificate-authority': 'ca.crt' }));
    write('.kube/config', Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`, 'utf16le'));
    await logIn();
    expect(host.secrets).toContain(pem('client.key').trim());
  });

  test('has its token file read again once the token is refused', async () => {
    write('.kube/token', 'old\n');
    write('.kube/config', kubeconfig({ tokenFile: 'token' }));
    server.fail('delete', (response) => {
      write('.kube/token', 'new');
      sendStatus(response, 401, 'Unauthorized');
    });
    expect(await logIn()).toEqual(['Bearer old', 'Bearer new']);
    expect([server.pods.size, host.secrets]).toEqual([0, ['old', 'new']]);
  });

  test.each([
    ['once while its token lasts', '2999-01-01T00:00:00Z', 1],
    ['again when its token has expired', '2001-01-01T00:00:00Z', 3],
  ])('has its login command run %s', async (_, expiry, runs) => {
    const status = `{"status": {"token": "%s", "expirationTimestamp": "${expiry}"}}`;
    write('.kube/login', `#!/bin/sh\necho "$KUBERNETES_EXEC_INFO" >>"$HOME/runs"\nprintf '${status}' "$1-$SITE"`);
    const exec = { apiVersion: 'v1', command: './login', args: ['t'], env: [{ name: 'SITE', value: 'north' }] };
    write('.kube/config', kubeconfig({ exec }));
    const runtime = await host.open(kubernetesDeployer);
    await Promise.all([runtime.leftovers!(signal), runtime.leftovers!(signal)]);
    await runtime.leftovers!(signal);
    await runtime.leftovers!(signal);
    expect([server.requests[3].headers.authorization, host.secrets[0]]).toEqual(['Bearer t-north', 't-north']);
    const info = '{"apiVersion":"v1","kind":"ExecCredential","spec":{"interactive":false}}\n';
    expect(readFileSync(join(home, 'runs'), 'utf8')).toBe(info.repeat(runs));
  });

  test('may hold broken entries that the chosen context does not use', async () => {
    const { contexts, clusters, users, ...rest } = kubeconfig({ token: 't' });
    write('.kube/config', {
      ...rest,
      contexts: [{ name: 'old', context: { cluster: '', user: '' } }, null, ...contexts],
      clusters: [{ name: 'gone', cluster: { server: '' } }, { name: 'bare' }, ...clusters],
      users: [{ name: 'other', user: { 'token-file': '/absent' } }, {}, ...users],
    });
    expect(await logIn()).toEqual(['Bearer t']);
  });

  test('may trust an authority that is no root', async () => {
    await serve({ cert: pem('leaf.crt'), key: pem('leaf.key') });
    write('.kube/config', kubeconfig({ token: 't' }, { 'certificate-authority-data': base64(pem('middle.crt')) }));
    expect(await logIn()).toEqual(['Bearer t']);
  });

  test.each(['SSL_CERT_FILE', 'SSL_CERT_DIR'])(
    "trusts the system's store in %s, unless it names an authority",
    async (name) => {
      const file = write('store/ca.pem', pem('ca.crt'));
      host.env[name] = name === 'SSL_CERT_DIR' ? dirname(file) : file;
      write('.kube/config', kubeconfig({ token: 't' }, { 'certificate-authority-data': '' }));
      expect(await logIn()).toEqual(['Bearer t']);
      write('.kube/config', kubeconfig({ token: 't' }, { 'certificate-authority-data': base64(pem('middle.crt')) }));
      await expect(logIn()).rejects.toThrow('unable to get local issuer certificate');
    },
  );

  test('may impersonate a user with groups, an ID and extra fields', async () => {
    const user = { as: 'ada', 'as-uid': 7, 'as-groups': ['a', 'b'], 'as-user-extra': { 'x.test/scope': ['s'] } };
    write('.kube/config', kubeconfig(user));
    await logIn();
    for (const { headers } of server.requests) {
      expect(headers).toMatchObject({
        'impersonate-user': 'ada',
        'impersonate-uid': '7',
        'impersonate-group': 'a, b',
        'impersonate-extra-x.test%2fscope': 's',
      });
    }
  });

  test('has the prompt of its login command shown while that waits', async () => {
    const wait = 'until [ -e "$HOME/entered" ]; do sleep 0.1; done';
    write('.kube/config', running(`printf 'Enter ABCD: ' >&2; ${wait}; echo '{"status": {"token": "t"}}'`));
    const login = logIn();
    await eventually(() => host.warnings.length > 0);
    write('entered', '');
    expect(await login).toEqual(['Bearer t']);
    expect(host.warnings).toEqual(["the kubeconfig's login command sh says: Enter ABCD:"]);
  });

  test('may have an auth provider and a proxy', async () => {
    let tunnels = 0;
    const proxy = createServer().on('connect', (_, socket) => {
      tunnels++;
      const far = connect(Number(new URL(server.url).port), '127.0.0.1').on('error', () => socket.destroy());
      socket.on('error', () => far.destroy()).write('HTTP/1.1 200 OK\r\n\r\n');
      socket.pipe(far).pipe(socket);
    });
    await once(proxy.listen(0, '127.0.0.1').unref(), 'listening');
    const user = { 'auth-provider': { name: 'gcp', config: { 'access-token': 'provided', expiry: '2999-01-01' } } };
    write('.kube/config', kubeconfig(user, { 'proxy-url': `http://127.0.0.1:${proxy.address().port}` }));
    expect(await logIn()).toEqual(['Bearer provided']);
    expect(tunnels).toBeGreaterThanOrEqual(server.requests.length);
    proxy.close();
  });

  const running = (script: string) => kubeconfig({ exec: { command: 'sh', args: ['-c', script] } });
  test.each([
    [() => 'users:\n- user: {token: "hunter2}\n', {}, 'cannot read the kubeconfig FILE: line 3 is not valid YAML'],
    [() => 'hunter2', {}, 'cannot read the kubeconfig FILE: it does not hold a map'],
    [() => kubeconfig({}, { server: '' }), {}, 'the kubeconfig FILE has no server in its cluster "c"'],
    [() => kubeconfig({ exec: {} }), {}, 'the kubeconfig FILE has no exec.command in its user "u"'],
    [() => ({}), {}, 'the kubeconfig FILE has no current-context: choose one with connection.context'],
    [() => kubeconfig({}), { context: 'mian' }, 'the kubeconfig FILE has no context "mian" (did you mean "main"?)'],
    [() => '', { kubeconfig: '/absent' }, 'cannot read the kubeconfig /absent: there is no such file'],
    [() => running('echo expired >&2; exit 1'), {}, "the kubeconfig's login command sh exited with code 1: expired"],
    [() => running('echo hunter2'), {}, "the kubeconfig's login command sh printed no credential"],
  ])('that is faulty is explained without its secrets: %#', async (content, connection, message) => {
    const path = write('.kube/config', content());
    const listing = host.open(kubernetesDeployer, { connection }).then((runtime) => runtime.leftovers!(signal));
    await expect(listing).rejects.toHaveProperty('message', message.replace('FILE', path));
  });
});

describe('the address', () => {
  const find = (connection: object, env = {}) =>
    findLogin(connection, { env: { HOME: home, ...env }, contextFolder: home }, join(home, 'account'));

  test.each([
    [{ host: 'cluster.test:8080' }, 'http://cluster.test:8080'],
    [{ host: 'cluster.test', insecure: true }, 'https://cluster.test'],
    [{ host: 'https://me:pw@cluster.test/a/' }, 'https://cluster.test/a'],
    [{ bearerToken: 't', cacert: 'pem' }, 'https://kubernetes.default.svc'],
  ])('of %j is %s', (connection, address) => {
    expect(find(connection).cluster.server).toBe(address);
  });

  test("is that of the pod's own cluster if there is only a service account", () => {
    const tokenFile = write('account/token', 't');
    write('account/namespace', 'lab\n');
    expect(find({}, { KUBERNETES_SERVICE_HOST: 'fd00::1', KUBERNETES_SERVICE_PORT: '6443' })).toMatchObject({
      cluster: { server: 'https://[fd00::1]:6443', caFile: join(home, 'account/ca.crt') },
      user: { tokenFile },
      namespace: 'lab',
    });
  });

  test('is asked for if nothing tells it', () => {
    expect(() => find({})).toThrow(
      `cannot find a Kubernetes cluster: there is no kubeconfig at ${home}/.kube/config, and no service account. ` +
        'Set connection.host, connection.kubeconfig or KUBECONFIG',
    );
  });
});
