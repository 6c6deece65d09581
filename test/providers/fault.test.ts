// Faults: killing, pausing and disconnecting a service, and healing it.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { project } from '../metrics/project.ts';
import { describeWith, leftoversOf, rigPath, runtimeCommand } from '../support/runtimes.ts';
import { configFor, container, onEachRuntime } from './containers.ts';
import { refusalOf, run } from './support.ts';

const script = (text: string, keys = '') => container(`run: ${JSON.stringify(text)}, ${keys}`);
/** Serves the number of times that it has started. `first` runs before that. */
const server = (keys = 'ready: {port: 80}', first = 'true') =>
  script(
    `echo x >>/starts; wc -l </starts >/tmp/n; ${first}; trap 'echo term; exit 0' TERM; httpd -h /tmp; echo up; sleep 3600 & wait`,
    keys,
  );
const GET = 'timeout 20 wget -qO- http://db/n';
const steps = (all: Record<string, string>, rest = '') =>
  `steps:\n${Object.entries(all)
    .map(([id, step]) => `  ${id}: ${step}\n`)
    .join('')}${rest}`;
const statesOf = ({ ofType }) => ofType('step-fault').map(({ by, state }) => `${by} ${state}`);

onEachRuntime('a fault', (run, runtime) => {
  test.each([
    ['kill', 'ready: {log: ^up$}', 2],
    ['pause', 'ready: {log: ^up$}', 1],
    ['disconnect', 'ready: {port: 80}', 1],
  ])('%s takes its target away from its user, and gives it back under its name', async (fault, ready, starts) => {
    const { data, errors } = await run(
      steps({
        db: server(`${ready}, artifacts: [/starts]`),
        // It has talked to the target before, so it remembers the target's hardware address.
        client: script(
          `${GET}; echo asked; until [ -e /meet/healed ]; do sleep 0.1; done; ${GET}`,
          'services: [db], ready: {log: asked}, volumes: [".:/meet"]',
        ),
        outage: `{fault: ${fault}, target: db, wait_for: !expr $.steps.client.starting.started}`,
        // It starts while the target is down, when a runtime would give it the target's address.
        during: script('timeout 1 wget -qO- http://db/n 2>/dev/null || echo unreachable', 'services: [db, outage]'),
        after: '{host: true, run: touch healed, needs: [outage]}',
      }),
    );
    expect(errors).toBeUndefined();
    expect([data.during.stdout, data.client.stdout]).toEqual(['unreachable\n', `1\nasked\n${starts}\n`]);
    expect(data.db.stdout).toBe(`${'up\n'.repeat(starts)}term\n`);
    expect(readFileSync(data.db.artifacts.starts, 'utf8')).toBe('x\n'.repeat(starts));
    expect(data.outage).toEqual({ down_seconds: expect.any(Number), recovery_seconds: expect.any(Number) });
  });

  test('takes turns with the others on its target, from inside a loop too', async () => {
    const result = await run(
      steps({
        db: server(),
        loop: `{items: [kill, disconnect, kill, pause], parallelism: 4, steps: {f: {fault: !expr $.item, target: db, duration: 200ms}}}`,
        after: script(GET, 'services: [db], needs: [loop]'),
      }),
    );
    expect([result.errors, result.data?.after.stdout]).toEqual([undefined, '3\n']);
    expect(statesOf(result)).toEqual(
      [0, 1, 2, 3].flatMap((index) => ['injected', 'healing', 'recovered'].map((state) => `loop[${index}].f ${state}`)),
    );
    for (const { f } of result.data.loop.data) expect(f.down_seconds).toBeGreaterThanOrEqual(0.19);
  });

  test.each(['kill', 'pause'])('%s is healed after an interrupt only if `finally` needs the target', async (fault) => {
    const main = { db: server(), outage: `{fault: ${fault}, target: db, duration: 1h}` };
    const onEvent = ({ state }, interrupt) => state === 'injected' && queueMicrotask(interrupt);
    const needed = await run(steps(main, `finally: {last: ${script(GET, 'services: [db]')}}`), { onEvent });
    expect(statesOf(needed)).toEqual(['outage injected', 'outage healing', 'outage recovered']);
    expect(needed.ofType('step-ended').find(({ step }) => step === 'last').outcome).toBe('succeeded');
    const needless = await run(steps(main), { onEvent });
    expect([statesOf(needless), needless.warnings]).toEqual([['outage injected'], []]);
  });

  test('does not hide any other death of its target', async () => {
    let runId;
    const onEvent = async (event) => {
      runId ??= event.runId;
      if (event.state !== 'injected') return;
      const [name] = await runtimeCommand(runtime, 'ps', '-q', `--filter=label=arcaflow.run=${runId}`);
      await runtimeCommand(runtime, 'kill', name);
    };
    const text = steps({
      db: server(),
      first: '{fault: kill, target: db}',
      second: '{fault: disconnect, target: db, duration: 1h, needs: [first]}',
    });
    const { errors } = await run(text, { onEvent: (event) => event.by !== 'first' && onEvent(event) });
    expect(errors).toEqual([expect.stringMatching(/^step "db" failed: the container was killed by SIGKILL/)]);
  });

  test('a service that `retry` starts again keeps its name and address', async () => {
    const dieOnce =
      'if [ ! -e /meet/died ]; then httpd -h /tmp; until [ -e /meet/go ]; do sleep 0.1; done; touch /meet/died; exit 1; fi; echo again >/tmp/n';
    const { data, errors, warnings } = await run(
      steps({
        db: server('ready: {port: 80}, volumes: [".:/meet"], retry: {attempts: 2, when: [error]}', dieOnce),
        client: script(
          `${GET}; touch /meet/go; until ${GET} 2>/dev/null | grep again; do sleep 0.1; done`,
          'services: [db], volumes: [".:/meet"], timeout: 40s',
        ),
      }),
    );
    expect([errors, warnings, data?.client.stdout]).toEqual([undefined, [], '1\nagain\n']);
  });
});

describeWith('podman', 'a fault', () => {
  const config = configFor('podman');

  test('lasts until its stop_if, and counts the time until its target is ready again', async () => {
    const { data, ofType } = await run(
      steps({
        db: server('ready: {port: 80}', 'sleep 0.5'),
        outage: '{fault: kill, target: db, stop_if: !expr $.steps.beside.outputs}',
        beside: '{host: true, run: sleep 0.3, wait_for: !expr $.steps.outage.starting.started}',
      }),
      { config },
    );
    expect(data.outage.down_seconds).toBeGreaterThanOrEqual(0.3);
    expect(data.outage.recovery_seconds).toBeGreaterThanOrEqual(0.5);
    expect(ofType('step-ended').map(({ step }) => step)).toEqual(['beside', 'outage', 'db']);
  });

  test.each([
    ['exits', 'exit 3', /the container exited with code 3/],
    [
      'hangs',
      "trap 'exit 0' TERM; sleep 3600 & wait",
      /did not come back from the fault "kill": it was not ready within 3s/,
    ],
  ])('fails, as do the users of its target, if that %s after the restart', async (_, second, message) => {
    const { errors, ofType } = await run(
      steps(
        {
          db: server('ready: {port: 80, timeout: 3s}', `if grep -q 2 /tmp/n; then ${second}; fi`),
          user: '{host: true, run: sleep 3600, services: [db]}',
          outage: '{fault: kill, target: db, wait_for: !expr $.steps.user.starting.started}',
        },
        'outputs: {success: !expr $.steps.user.outputs.success}',
      ),
      { config },
    );
    const ends = Object.fromEntries(ofType('step-ended').map((event) => [event.step, event]));
    expect(errors).toBeDefined();
    expect([ends.db.outcome, ends.outage.outcome, ends.user.cause]).toEqual(['failed', 'failed', 'service-failed']);
    expect(ends.db.message).toMatch(message);
  });

  test("cannot disconnect a container that is not on the run's network", async () => {
    const db = script('echo up; sleep 3600', 'ready: {log: up}, closure_wait_timeout: 0');
    const { errors } = await run(steps({ db, cut: '{fault: disconnect, target: db}' }), {
      config: configFor('podman', { host: { NetworkMode: 'none' } }),
    });
    expect(errors).toEqual([expect.stringMatching(/could not disconnect its target "db": it is not on the run's own/)]);
  });

  test('the Redis example, interrupted in a fault and resumed, has each sample once and leaves nothing', async () => {
    const example = readFileSync('workflows/recovery/workflow.yaml', 'utf8');
    expect(example.trimEnd().split('\n').length).toBeLessThanOrEqual(35);
    const { start, run, cwd } = project(example);
    const flags = ['--set=image=localhost/redis:1', '--set=rounds=2', '--set=outage=1s', '--log-format=json'];
    const first = start(...flags);
    const { runId } = await first.event({ type: 'run-started' });
    await first.event({ type: 'step-fault', by: 'chaos[4].outage', state: 'injected' });
    first.child.kill('SIGINT');
    expect((await first.done).code).toBe(3);
    expect(await leftoversOf('podman', `arcaflow.run=${runId}`)).toEqual([]);

    const second = start(...flags, '--resume', '--report=report.html');
    const resumed = await second.event({ type: 'run-started' });
    const { code, stderr } = await second.done;
    expect(code).toBe(0);
    expect(stderr.match(/chaos\[\d\](?=\.outage","fault":"\w+","state":"injected")/g)).toEqual([
      'chaos[4]',
      'chaos[5]',
    ]);
    expect(await leftoversOf('podman', `arcaflow.run=${resumed.runId}`)).toEqual([]);
    const rows = (await run('results', '--format=csv')).stdout;
    expect(['kill', 'pause', 'disconnect'].map((fault) => rows.split(fault).length - 1)).toEqual([2, 2, 2]);
    const redisRow = /<span class="name">redis<.*?<\/svg>/s.exec(readFileSync(join(cwd, 'report.html'), 'utf8'))[0];
    expect(redisRow.match(/\w+ by [^:]+: down/g)).toEqual([
      'pause by chaos[4].outage: down',
      'disconnect by chaos[5].outage: down',
    ]);
  }, 240_000);
});

describeWith('podman5', 'on Podman 5', () => {
  test('each fault is healed', async () => {
    const image = { deployer_name: 'podman', podman: { path: rigPath('podman5/bin/podman') } };
    const body = `f: {fault: !expr $.item, target: db}, get: ${script(GET, 'services: [db], needs: [f]')}`;
    const text = steps({ db: server(), loop: `{items: [disconnect, kill, pause], steps: {${body}}}` });
    const { data, errors } = await run(text, { config: { deployers: { image } } });
    expect([errors, data?.loop.data.map(({ get }) => get.stdout)]).toEqual([undefined, ['1\n', '2\n', '2\n']]);
  });
});

describe('is refused before the run', () => {
  const db = container('ready: {port: 80}');
  const kill = '{fault: kill, target: db}';

  test.each([
    [{ db, f: '{fault: kill, target: bd}' }, /no step "bd"/],
    [{ db, f: '{fault: freeze, target: db}' }, /fault must be .*"kill"/],
    [{ db, f: '{fault: kill}' }, /lacks the required field "target"/],
    [{ db: '{host: true, run: a, ready: {port: 80}}', f: kill }, /it is a host step, not a container step/],
    [{ db: container(''), loop: `{repeat: 2, steps: {f: ${kill}}}` }, /it is no service/],
    [{ db, a: kill, b: kill, user: container('services: [a, b]') }, /faults on one target take turns/],
    [
      {
        db: container('ready: {port: 80}, deploy: {deployer_name: kubernetes}'),
        loop: `{repeat: 2, steps: {f: ${kill}}}`,
      },
      /the deployer kubernetes does not support faults/,
    ],
  ])('%j', async (all, message) => {
    expect(await refusalOf(steps(all), { config: configFor('podman') })).toEqual([expect.stringMatching(message)]);
  });
});
