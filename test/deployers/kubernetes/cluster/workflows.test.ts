// Whole runs of the command on a real cluster. Some tests kill the API server, so no other file may run beside this one.
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { parse } from 'yaml';
import { folderWith, startCli } from '../../../support/cli.ts';
import { BUSYBOX_IMAGE, describeWith } from '../../../support/runtimes.ts';
import { eventually } from '../../support/open-runtime.ts';
import { controlCluster, kubeconfig, useNamespace } from './cluster.ts';

const MINUTES = 60_000;
/** What the manual lists for container steps. */
const PERMISSIONS = { pods: 'create,list,watch,delete,patch', 'pods/attach': 'get,create', 'pods/log': 'get' };

const shell = (script: string, keys = '') => `{image: '${BUSYBOX_IMAGE}', run: ${JSON.stringify(script)}, ${keys}}`;
const numbers = (last: number) => Array.from({ length: last }, (_, index) => `${index + 1}\n`).join('');

describeWith('cluster', 'a run on Kubernetes', () => {
  const namespace = useNamespace();

  function start(text: string, { spec = {}, args = [] as string[], ...more } = {}) {
    const config = { deployers: { image: { deployer_name: 'kubernetes', ...namespace.settings(spec, more) } } };
    const cwd = folderWith({ 'workflow.yaml': text, 'config.yaml': JSON.stringify(config) });
    return { ...startCli(['run', '--config', 'config.yaml', ...args], { cwd }), cwd };
  }
  const run = (...args: Parameters<typeof start>) => start(...args).done;
  const dataOf = ({ stdout }) => parse(stdout).output_data;

  describe('a service', () => {
    const inEachItem = (service: string, user: string) => `
steps:
  loop:
    items: [{}, {}, {}, {}, {}, {}]
    parallelism: 3
    steps:
      web: ${shell(service, 'ready: {log: up}')}
      load: ${shell(user, 'services: [web]')}
outputs:
  success: {passed: !expr $.steps.loop.outputs.success.data}
  error: {errors: !expr $.steps.loop.failed.error.errors}`;

    test("that dies at its load's last request fails every item", async () => {
      const result = await run(inEachItem('echo up; nc -l -p 8080; exit 7', 'sleep 3; echo x | nc web 8080'));
      expect(Object.values(dataOf(result).errors ?? {})).toEqual(Array(6).fill(expect.stringContaining('code 7')));
    });

    test('that is retried at another address fails its user', async () => {
      const web = shell('echo up; sleep 3; exit 1', 'ready: {log: up}, retry: {attempts: 2, when: [error]}');
      const { code, stderr } = await run(`steps: {web: ${web}, load: ${shell('sleep 60', 'services: [web]')}}`);
      expect([code, stderr]).toEqual([3, expect.stringContaining('could not be started again at its address')]);
    });

    test('that answers the stop with a code of its own fails none', async () => {
      const result = await run(inEachItem('trap "exit 7" TERM; echo up; sleep 100 & wait', 'true'));
      expect(result).toMatchObject({ code: 0 });
    });
  });

  describe('under a limit on storage', () => {
    const spec = { pluginContainer: { resources: { limits: { 'ephemeral-storage': '5Mi' } } } };
    const FILL = 'trap "exit 0" TERM; head -c 30000000 /dev/zero > /big; sleep 100 & wait';

    test.each([
      ['may', { events: 'watch' }, /was ended by the cluster \(Evicted: /],
      ['may not', {}, /was ended by the cluster \(Evicted: |may have been evicted/],
    ])('an evicted step that exits with 0 crashes, if the login %s watch events', async (_, more, reason) => {
      const connection = await namespace.loginWith({ ...PERMISSIONS, ...more });
      // The kubelet hides an eviction only if it reads the exit code before it removes the container.
      const text = `
steps:
  good: ${shell('sleep 2')}
  loop: {items: [{}, {}, {}, {}, {}], parallelism: 5, steps: {fill: ${shell(FILL)}}}
outputs:
  success: {errors: !wait-optional $.steps.loop.failed.error.errors, good: !expr $.steps.good.outputs.success.exit_code}`;
      const { errors = {}, good } = dataOf(await run(text, { spec, connection }));
      expect([good, ...Object.values(errors)]).toEqual([0, ...Array(5).fill(expect.stringMatching(reason))]);
    });
  });

  describe('stdout', () => {
    const printing = (script: string) => `
steps: {a: ${shell(script)}}
outputs: {success: {text: !expr $.steps.a.outputs.success.stdout}}`;

    function expectWholeOrCut(result, whole: string) {
      if (result.code === 0) expect(dataOf(result).text.length).toBe(whole.length);
      else expect(result).toMatchObject({ code: 3, stderr: expect.stringContaining('may be missing, since') });
    }

    test(
      'is whole or marked as cut if the log is rotated twice while the engine is paused',
      async () => {
        const script = 'echo 1; sleep 3; seq 2 500000; sleep 14; seq 500001 800000; sleep 14; echo 800001; sleep 25';
        const { child, printed, done } = start(printing(script), { args: ['--show-output'] });
        await printed(/\b1\n/);
        child.kill('SIGSTOP');
        await eventually(async () => (await namespace.kubectl('logs', '-l', 'arcaflow.run', '--tail=1')) === '800001');
        child.kill('SIGCONT');
        expectWholeOrCut(await done, numbers(800_001));
      },
      4 * MINUTES,
    );

    test('is whole or marked as cut if the step ends in a burst', async () => {
      expectWholeOrCut(await run(printing('seq 300000')), numbers(300_000));
    });

    test('is whole after a rotation that the engine followed', async () => {
      const result = await run(printing('sleep 3; seq 250000; sleep 20; echo 250001'));
      expect(result.stderr).not.toContain('missing');
      expect(dataOf(result).text === numbers(250_001)).toBe(true);
    });

    test.each(['', 'one\n', 'no newline'])('that is just %j is whole', async (text) => {
      const result = await run(printing(`printf '${text}'`));
      expect([result.code, dataOf(result).text]).toEqual([0, text]);
    });
  });

  describe('a secret', () => {
    const TOKEN = 'pa$$word $(HOME) MARK';
    const args = ['--set', `token=${TOKEN}`];
    const USER = `
input: {token: {type: string, secret: true}}
steps:
  use:
    image: ${BUSYBOX_IMAGE}
    env: {TOKEN: !expr $.input.token}
    command: [sh, -c, 'echo "$TOKEN|$0" | md5sum; exec sleep 600', !expr '"--key=" + $.input.token']
    ready: {command: [sh, -c, 'test "$0" = "$TOKEN"', !expr $.input.token]}
    duration: 3s
    closure_wait_timeout: 0
outputs: {success: {code: !expr $.steps.use.outputs.success.exit_code}}`;

    test("reaches the variables, the command and the ready command, and is not in the pod's spec", async () => {
      const connection = await namespace.loginWith({ ...PERMISSIONS, secrets: 'create,delete' });
      const text = USER.replace('exec sleep', 'trap exit TERM; sleep 600 & wait #');
      const { printed, done } = start(text, { args: [...args, '--show-output'], connection });
      await printed(new RegExp(createHash('md5').update(`${TOKEN}|--key=${TOKEN}\n`).digest('hex')));
      const pods = await namespace.kubectl('get', 'pods', '--output=json');
      expect(pods).toContain('secretKeyRef');
      expect(pods).not.toContain('MARK');
      expect(await done).toMatchObject({ code: 0 });
    });

    test('is removed with its pod if the engine is killed', async () => {
      const { child, printed } = start(USER.replace('3s', '1h'), { args: [...args, '--show-output'] });
      await printed(/\w{32} {2}-/);
      child.kill('SIGKILL');
      await eventually(async () => (await namespace.kubectl('get', 'pods,secrets', '--output=name')) === '');
    });

    test('that the login may not store fails the deployment', async () => {
      const { stderr } = await run(USER, { args, connection: await namespace.loginWith(PERMISSIONS) });
      expect(stderr).toMatch(
        /could not be deployed: cannot create the Secret for pod .*cannot create resource "secrets"/,
      );
    });
  });

  test('keeps artifacts and takes secrets where the restricted level is enforced', async () => {
    const LEVEL = 'pod-security.kubernetes.io/enforce';
    const spec = {
      securityContext: { runAsNonRoot: true, runAsUser: 1000 },
      pluginContainer: { securityContext: { allowPrivilegeEscalation: false, capabilities: { drop: ['ALL'] } } },
    };
    const keys = 'env: {TOKEN: !expr $.input.token}, artifacts: [/tmp/size]';
    const text = `input: {token: string}\nsteps: {a: ${shell('echo ${#TOKEN} >/tmp/size', keys)}}`;
    await namespace.kubectl('label', 'namespace', namespace.name, `${LEVEL}=restricted`);
    const { done, cwd } = start(text, { spec, args: ['--set', 'token=hidden'] });
    const result = await done;
    await namespace.kubectl('label', 'namespace', namespace.name, `${LEVEL}-`);
    expect(result).toMatchObject({ code: 0 });
    expect(readFileSync(join(cwd, 'artifacts/latest/a/size'), 'utf8')).toBe('6\n');
  });

  test('tells a step that cannot be deployed from one that fails', async () => {
    await namespace.kubectl('create', 'quota', 'small', '--hard=count/pods=9,requests.example.com/card=1');
    const greedy = namespace.settings({ pluginContainer: { resources: { limits: { 'example.com/card': 2 } } } });
    const text = `
steps:
  absent: {image: 'localhost/absent:1'}
  greedy: ${shell('true', `deploy: ${JSON.stringify({ deployer_name: 'kubernetes', ...greedy })}`)}
  typo: {image: '${BUSYBOX_IMAGE}', command: [/absent]}
  unready: ${shell('sleep 600', 'closure_wait_timeout: 0, ready: {command: [ls, /none], timeout: 10s}')}
  listed: ${shell('sleep 3; exit 99', 'exit_codes: [99]')}
outputs:
  success:
    absent: !wait-optional $.steps.absent.deploy_failed.error.error
    greedy: !wait-optional $.steps.greedy.deploy_failed.error.error
    typo: !wait-optional $.steps.typo.crashed.error.output
    unready: !wait-optional $.steps.unready.crashed.error.output
    seconds: !expr $.usage.listed.seconds
    listed: !wait-optional $.steps.listed.outputs.success.exit_code`;
    const result = await run(text);
    await namespace.kubectl('delete', 'quota', 'small');
    expect(dataOf(result)).toEqual({
      absent: expect.stringContaining('ErrImageNeverPull'),
      greedy: expect.stringContaining('exceeded quota'),
      typo: expect.stringContaining('/absent'),
      unready: expect.stringContaining('last it failed with: ls: /none: No such file or directory'),
      listed: 99,
      seconds: expect.closeTo(3.5, -0.5),
    });
  });

  test(
    'outlasts a restart of the API server between two steps',
    async () => {
      const text = `
steps:
  first: ${shell('true')}
  kill: {host: true, run: '${process.cwd()}/test/support/cluster kill-api', env: {KUBE_TEST_CLUSTER_STATE: '${dirname(kubeconfig)}'}, needs: [first]}
  second: ${shell('echo second', 'needs: [kill]')}
finally:
  tidy: ${shell('true')}
outputs: {success: {text: !expr $.steps.second.outputs.success.stdout}}`;
      const connection = await namespace.loginWith(PERMISSIONS);
      const result = await run(text, { connection, timeouts: { http: '2m' } });
      await eventually(() => namespace.succeeds('get', '--raw=/readyz'));
      expect(result).toEqual({
        code: 0,
        stdout: expect.stringContaining('second'),
        stderr: expect.not.stringMatching(/warning/i),
      });
    },
    5 * MINUTES,
  );

  test(
    'compares two versions of a service for 30 rounds on one node, through a restart of the API server',
    async () => {
      const serve = 'trap exit TERM; echo 100 >/tmp/index.html; httpd -f -p 8080 -h /tmp & echo up; wait';
      const text = `
steps:
  bench:
    matrix: {version: [old, new]}
    compare: version
    repeat: 30
    steps:
      web: ${shell(serve, 'ready: {log: up}')}
      load: ${shell('until wget -qO- http://web:8080/; do sleep 0.1; done', 'services: [web]')}
    metrics:
      size: {value: !expr trim($.steps.load.outputs.success.stdout), better: lower}`;
      const { printed, done } = start(text, { timeouts: { http: '2m' } });
      // From the second item on, pods ask for the node of the first.
      await eventually(() => namespace.succeeds('get', 'pods', '--output=jsonpath={..matchFields[*].values[0]}'));
      await printed(/\t1\d of 60 items have ended/);
      await controlCluster('kill-api');
      const { code, stdout, stderr } = await done;
      expect({ code, said: stdout + stderr }).toEqual({ code: 0, said: expect.stringMatching(/same .*30 rounds/) });
    },
    20 * MINUTES,
  );
});
