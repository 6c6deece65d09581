import { fileURLToPath } from 'node:url';
import { folderWith } from '../support/cli.ts';
import { BUSYBOX_IMAGE, PROBE_IMAGE, scratchFolder } from '../support/runtimes.ts';
import { configFor, container, onEachRuntime, SERVE, shell, WHEN_UP } from './containers.ts';
import { actor, endings, refusalOf, workflow } from './support.ts';

const gave = (output: string, fields: object) => ({
  outputs: { [output]: { exit_code: 0, stdout: '', stderr: '', artifacts: {}, ...fields } },
});
const crashed = (output: unknown) => ({ crashed: { error: { output } } });
const TERMINATED = { exit_code: 9, stdout: 'up\nterm\n' };
const addressOf = (step: string) => `!expr $.steps.${step}.starting.started.address`;
const httpd = (page: string) => `trap exit TERM; echo ${page} >/tmp/index.html; httpd -f -p 8080 -h /tmp & wait`;

/** Steps that all run in one workflow, each with how it must end. */
const CASES: Record<string, [step: string, ending: unknown]> = {
  'exit-0': [shell('echo out; echo err >&2'), gave('success', { stdout: 'out\n', stderr: 'err\n' })],
  'exit-125': [shell('echo no >&2; exit 125'), gave('error', { exit_code: 125, stderr: 'no\n' })],
  'scalars-as-text': [
    container(`entrypoint: [sh, -c, 'printf "%s|" "$@" "$A" "$B" "$C"', sh], env: {A: !expr 1 == 1, B: 0.10, C: "a\\nb=é"},
      command: [!expr 1 + 1, !expr 0.5, true, 007, "", "$HOME; -x"]`),
    gave('success', { stdout: '2|0.5|true|007||$HOME; -x|true|0.10|a\nb=é|' }),
  ],
  'relative-volume': [
    shell('cat /maps/a; touch /maps/b 2>/dev/null', 'volumes: ["./maps:/maps:ro"]'),
    gave('error', { exit_code: 1, stdout: 'a map' }),
  ],
  'missing-volume': [
    shell('true', 'volumes: ["./nowhere:/maps"]'),
    crashed(expect.stringMatching(/^it could not start: the volume's source \/.*\/nowhere does not exist$/)),
  ],
  'missing-program': [
    container('command: [nothing]'),
    crashed(expect.stringMatching(/^it could not start: .*nothing/)),
  ],
  'missing-image': [
    '{kind: container, image: "localhost/absent:1"}',
    { deploy_failed: { error: { error: expect.stringContaining('localhost/absent:1') } } },
  ],
  disabled: [shell('true', 'enabled: false'), { disabled: { output: { message: 'Step disabled disabled' } } }],
  'whole-output': [
    shell("seq 100000; yes é | head -n 40000 | tr -d '\\n' >&2"),
    gave('success', {
      stdout: Array.from({ length: 100_000 }, (_, index) => `${index + 1}\n`).join(''),
      stderr: 'é'.repeat(40_000),
    }),
  ],
  duration: [shell(SERVE, `${WHEN_UP}, duration: 100ms`), gave('success', TERMINATED)],
  'exit-within-duration': [shell('exit 4', 'duration: 1h'), gave('error', { exit_code: 4 })],
  stop_if: [
    shell(SERVE, `${WHEN_UP}, stop_if: !expr $.steps.gate.outputs, retry: {attempts: 2, when: [success]}`),
    gave('success', TERMINATED),
  ],
  gate: [actor('gate', 'success', 'wait_for: !expr $.steps.stop_if.starting'), expect.anything()],
  'killed-after-SIGTERM': [
    shell("trap '' TERM; echo up; sleep 3600", `${WHEN_UP}, duration: 0s, closure_wait_timeout: 100`),
    gave('success', { exit_code: 137, stdout: 'up\n' }),
  ],
  timeout: [
    shell('echo stuck; sleep 3600', 'timeout: 100ms, closure_wait_timeout: 2000'),
    crashed('it timed out after 100ms; its stdout ends with:\nstuck'),
  ],
  'ready-by-command': [
    shell(
      `trap 'exit 9' TERM; sleep 1; echo up; touch /tmp/up; sleep 3600 & wait`,
      'ready: {command: [ls, /tmp/up]}, duration: 0s',
    ),
    gave('success', { exit_code: 9, stdout: 'up\n' }),
  ],
  'ready-by-a-last-word-on-stderr': [
    shell('printf "port 80 open" >&2', String.raw`ready: {log: 'port \d+'}`),
    gave('success', { stderr: 'port 80 open' }),
  ],
  'never-ready-by-port': [
    shell('sleep 3600', 'ready: {port: 80, timeout: 200ms}, closure_wait_timeout: 0'),
    crashed('it was not ready within 200ms: nothing listens on port 80'),
  ],
  'never-ready-by-log': [
    shell('sleep 3600', 'ready: {log: up, timeout: 200ms}, closure_wait_timeout: 0'),
    crashed('it was not ready within 200ms: no line of its output matches up'),
  ],
  'never-ready-by-command': [
    shell('sleep 3600', 'ready: {command: [sleep, 3600], timeout: 200ms}, closure_wait_timeout: 0'),
    crashed('it was not ready within 200ms: its ready command has not returned'),
  ],
  'ready-beside-a-command-that-hangs': [
    shell(SERVE, `ready: {command: [sh, -c, 'if mkdir /asked; then sleep 3600; fi']}, duration: 0s`),
    gave('success', TERMINATED),
  ],
  'ready-by-a-prompt': [
    shell("trap 'exit 9' TERM; printf 'login: '; sleep 3600 & wait", "ready: {log: 'login: '}, duration: 0s"),
    gave('success', { exit_code: 9, stdout: 'login: ' }),
  ],
  'never-ready-by-half-a-word': [
    shell('printf "nodes: 1"; sleep 1; echo 0', "ready: {log: 'nodes: 1\\b'}"),
    crashed('the container exited with code 0 before it was ready; its stdout ends with:\nnodes: 10'),
  ],
  // Nothing listens at the proxy's address, which is on the container's own loopback.
  'ready-by-a-command-that-passes-the-proxy-by': [
    shell(
      httpd('hello'),
      `env: {http_proxy: 'http://127.0.0.1:3128'}, ready: {command: [wget, -qO-, 'http://127.0.0.1:8080']}, duration: 0s`,
    ),
    gave('success', { exit_code: expect.any(Number) }),
  ],
  'never-ready-by-half-a-line': [
    shell('printf ready; sleep 1; echo " in 20 s"', 'ready: {log: ^ready$}'),
    crashed('the container exited with code 0 before it was ready; its stdout ends with:\nready in 20 s'),
  ],
  'exit-before-ready': [
    shell('echo no license >&2', 'ready: {port: 80}'),
    crashed('the container exited with code 0 before it was ready; its stderr ends with:\nno license'),
  ],
};

onEachRuntime('a container step', (run, runtime) => {
  describe('ends', () => {
    let data;
    beforeAll(async () => {
      const steps = Object.fromEntries(Object.entries(CASES).map(([id, [step]]) => [id, step]));
      const result = await run(workflow(steps, endings(...Object.keys(CASES))), {
        files: { 'maps/a': 'a map' },
        config: configFor(runtime, { imagePullPolicy: 'Never' }),
      });
      expect(result.errors).toBeUndefined();
      data = result.data;
    }, 300_000);
    test.each(Object.keys(CASES).filter((id) => id !== 'gate'))('%s', (id) => expect(data[id]).toEqual(CASES[id][1]));
  });

  test('that is never ready quotes the last answer of its ready command', async () => {
    const waiting = (command: string) =>
      shell('sleep 3600', `ready: {command: ${command}, timeout: 5s}, closure_wait_timeout: 0`);
    const steps = { refused: waiting(`[sh, -c, 'echo not yet >&2; exit 4']`), lacking: waiting('[nothing]') };
    const { data } = await run(workflow(steps, endings('refused', 'lacking')));
    expect(data.refused).toEqual(
      crashed('it was not ready within 5s: its ready command keeps failing; last it exited with code 4: not yet'),
    );
    expect(data.lacking).toEqual(crashed(expect.stringMatching(/nothing.*not found/)));
  });

  test('warns if it is a service and has to be killed, or crashes as it stops', async () => {
    const steps = {
      deaf: shell("trap '' TERM; echo up; sleep 3600", `${WHEN_UP}, closure_wait_timeout: 100`),
      polite: shell(SERVE, `${WHEN_UP}, closure_wait_timeout: 60000`),
      frail: shell("trap 'exit 139' TERM; echo up; sleep 3600 & wait", `${WHEN_UP}, closure_wait_timeout: 60000`),
      user: actor('user', 'success', 'services: [deaf, polite, frail]'),
    };
    const { ofType } = await run(workflow(steps, endings('deaf', 'polite', 'frail')));
    const warnings = ofType('log').filter(({ level }) => level === 'warning');
    expect(warnings.map(({ step, message }) => `${step}: ${message}`).sort()).toEqual([
      expect.stringMatching(/^deaf: it was killed, since it did not exit within 100ms of SIGTERM/),
      expect.stringMatching(/^frail: it crashed with SIGSEGV/),
    ]);
  });

  test('serves a plugin at its address once its port is open, and is stopped by its last user', async () => {
    const plugin = fileURLToPath(new URL('fetch.py', import.meta.url));
    const steps = {
      server: shell(`sleep 1; ${httpd('hello')}`, 'ready: {port: 8080}'),
      client: `{plugin: {deployment_type: image, src: "${PROBE_IMAGE}"}, services: [server], input: {host: ${addressOf('server')}}}`,
    };
    const config = configFor(runtime, { host: { Binds: [`${plugin}:/app/plugin.py:ro`] } });
    expect((await run(workflow(steps, endings('server', 'client')), { config })).data).toEqual({
      client: { outputs: { success: { text: 'hello\n' } } },
      server: gave('success', { exit_code: expect.any(Number) }),
    });
  });

  test('is each parallel item’s own service, on the same port, beside one that they share', async () => {
    const item = workflow(
      {
        own: shell(httpd('$NAME'), 'env: {NAME: !expr $.input.name}, ready: {port: 8080}'),
        client: shell(
          // Neither client goes on until both servers are up.
          'touch /meet/$NAME; until [ -e /meet/a -a -e /meet/b ]; do sleep 0.1; done; wget -qO- $OWN:8080 $SHARED:8080',
          `services: [own], volumes: ["./meet:/meet"],
           env: {NAME: !expr $.input.name, OWN: ${addressOf('own')}, SHARED: !expr $.input.shared}`,
        ),
      },
      '{page: !expr $.steps.client.outputs.success.stdout}',
      '{name: {type: {type_id: string}}, shared: {type: {type_id: string}}}',
    );
    const steps = {
      shared: shell(httpd('shared'), 'ready: {port: 8080}'),
      loop: `{kind: foreach, workflow: item.yaml, parallelism: 2, services: [shared],
        matrix: {name: [a, b], shared: [${addressOf('shared')}]}}`,
    };
    const files = { 'item.yaml': item, 'meet/.keep': '' };
    const { data, errors } = await run(workflow(steps, '{pages: !expr $.steps.loop.outputs.success.data}'), { files });
    expect(data ?? errors).toEqual({ pages: [{ page: 'a\nshared\n' }, { page: 'b\nshared\n' }] });
  });

  test('that fails as a service crashes its running user, and if never ready starts none', async () => {
    const volumes = 'volumes: ["./meet:/meet"]';
    const steps = {
      sim: shell('until [ -e /meet/user ]; do sleep 0.1; done; exit 3', volumes),
      user: shell(`trap exit TERM; touch /meet/user; sleep 3600 & wait`, `services: [sim], ${volumes}`),
      unready: shell('exit 1', `${WHEN_UP}, allow_failure: true`),
      idle: actor('idle', 'success', 'services: [unready]'),
    };
    const { data, diary } = await run(workflow(steps, endings('sim', 'user', 'idle')), { files: { 'meet/.keep': '' } });
    expect(data).toEqual({
      sim: gave('error', { exit_code: 3 }),
      user: crashed('its service "sim" failed'),
      idle: {},
    });
    expect(diary).toEqual([]);
  });

  test('uses a plugin as its service, while another times out in one new container after another', async () => {
    const probe = (step: string, keys = '') =>
      `{plugin: {deployment_type: image, src: "${PROBE_IMAGE}"}, step: ${step}, input: {ms: 3600000}, ${keys}}`;
    const steps = {
      monitor: probe('wait', 'closure_wait_timeout: 60000'),
      user: shell('true', 'services: [monitor]'),
      stuck: probe('sleep', 'timeout: 100ms, retry: {attempts: 2}'),
    };
    const { data, ofType } = await run(workflow(steps, endings('monitor', 'user', 'stuck')));
    expect(data).toEqual({
      monitor: { outputs: { cancelled: expect.anything() } },
      user: gave('success', {}),
      stuck: crashed('it timed out after 100ms'),
    });
    expect(ofType('log').filter(({ message }) => message.startsWith(`starting ${PROBE_IMAGE} as`))).toHaveLength(3);
  });

  test('that is retried after it was ready warns if its users hold another address', async () => {
    const steps = {
      server: shell(
        // The first attempt lasts until its user runs. The second prints its address.
        `mkdir /meet/tried 2>/dev/null || { trap exit TERM; hostname -i; echo up; sleep 3600 & wait; }
         echo up; until [ -e /meet/user ]; do sleep 0.1; done; exit 1`,
        `volumes: ["./meet:/meet"], ${WHEN_UP}, retry: {attempts: 2, when: [error]}`,
      ),
      user: shell(
        'touch /meet/user; until [ -e /meet/again ]; do sleep 0.1; done; printf $HOST',
        `services: [server], volumes: ["./meet:/meet"], env: {HOST: ${addressOf('server')}}`,
      ),
    };
    const meet = scratchFolder();
    let starts = 0;
    const onEvent = ({ step, activity }) =>
      step === 'server' && activity === 'running' && ++starts === 2 && folderWith({ again: '' }, meet);
    const text = workflow(steps, endings('server', 'user')).replaceAll('./meet', meet);
    const { data, warnings } = await run(text, { onEvent });
    const told = data.user.outputs.success.stdout;
    const now = data.server.outputs.success.stdout.split('\n')[0];
    const warning = `this attempt started with {"address":"${now}"}, but other steps were told {"address":"${told}"}`;
    expect(warnings).toEqual(now === told ? [] : [warning]);
  });

  test('that is retried until it is ready tells its user the address of that attempt', async () => {
    const steps = {
      server: shell(
        `mkdir /meet/tried 2>/dev/null && exit 1; ${httpd('second')}`,
        'volumes: ["./meet:/meet"], ready: {port: 8080}, retry: {attempts: 2}',
      ),
      client: shell('wget -qO- $HOST:8080', `services: [server], env: {HOST: ${addressOf('server')}}`),
    };
    const { data } = await run(workflow(steps, endings('client')), { files: { 'meet/.keep': '' } });
    expect(data).toEqual({ client: gave('success', { stdout: 'second\n' }) });
  });
});

describe('refused before the run', () => {
  const step = (keys: string) => workflow({ sim: container(keys) }, endings('sim'));
  test.each([
    ['command: run it', 'steps.sim.command must be a list of strings, not "run it"'],
    ['command: [[a]]', 'steps.sim.command[0] must be a string, not a list'],
    [
      'entrypoint: [!expr $.input]',
      'steps.sim.entrypoint[0] has the wrong type: expected a string, found an object (Input)',
    ],
    ['env: {A=B: c}', 'a key of steps.sim.env must be a name without spaces or "=", not "A=B"'],
    ['volumes: [maps]', 'steps.sim.volumes[0] must be SOURCE:/TARGET or SOURCE:/TARGET:OPTIONS, not "maps"'],
    [
      'volumes: ["maps:maps"]',
      'steps.sim.volumes[0] must be SOURCE:/TARGET or SOURCE:/TARGET:OPTIONS, not "maps:maps"',
    ],
    ['ready: {}', 'steps.sim.ready needs exactly one of "port", "log" and "command"'],
    ['ready: {port: 80, log: up}', 'steps.sim.ready needs exactly one of "port", "log" and "command"'],
    ['ready: {port: 70000}', 'steps.sim.ready.port must be at most 65535, not "70000"'],
    [
      'ready: {port: !expr toLower("80")}',
      'steps.sim.ready.port has the wrong type: expected an integer, found a string',
    ],
    ['ready: {log: "("}', 'steps.sim.ready.log must be an RE2 pattern, not "("'],
    [
      'ready: {port: 80, timeout: 60}',
      'steps.sim.ready.timeout must be a duration with a unit, such as 500ms or 1m30s, not "60"',
    ],
    ['duration: 5', 'steps.sim.duration must be a duration with a unit, such as 500ms or 1m30s, not "5"'],
    ['artifacts: [out.csv]', 'steps.sim.artifacts[0] must be an absolute path below /, not "out.csv"'],
    ['artifacts: [/out/..]', 'steps.sim.artifacts[0] must be an absolute path below /, not "/out/.."'],
    [
      'artifacts: [/a/out, /b/out/]',
      'steps.sim.artifacts has two artifacts named "out", which would overwrite each other',
    ],
    [
      'retry: {attempts: 2, when: [closed]}',
      'steps.sim.retry.when[0] must be "deploy_failed", "crashed", "success" or "error", not "closed"',
    ],
    ['input: {}', 'steps.sim has no key "input"'],
  ])('%s', async (keys, message) => {
    expect(await refusalOf(step(keys))).toEqual([message]);
  });

  test('a step without an image, or an output that it does not have', async () => {
    const steps = { bare: '{kind: container}', sim: `{kind: container, image: "${BUSYBOX_IMAGE}"}` };
    expect(await refusalOf(workflow(steps, '{code: !expr $.steps.sim.outputs.success.exitcode}'))).toEqual([
      'steps.bare lacks the required field "image"',
      'steps.sim.outputs.success has no field "exitcode"',
    ]);
  });
});
