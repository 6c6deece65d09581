import { actor, endings, outputOf, refusalOf, run, workflow } from './support.ts';

const SUCCESS = { outputs: { success: { attempt: 1 } } };
const crashedBy = (service: string) => ({ crashed: { error: { output: `its service "${service}" failed` } } });
const NO_OUTPUT = 'the workflow can no longer give any output';

describe('a service', () => {
  test('starts before its user, and is stopped when that has ended', async () => {
    const steps = {
      user: actor('user', 'success', 'services: [monitor]'),
      setup: actor('setup', 'success'),
      monitor: actor('monitor', 'serve', 'wait_for: !expr $.steps.setup.outputs'),
    };
    const { data, diary } = await run(workflow(steps, endings('user', 'monitor')));
    expect(data).toEqual({ user: SUCCESS, monitor: SUCCESS });
    expect(diary.slice(2)).toEqual(['monitor starts', 'user starts', 'user ends', 'monitor is cancelled']);
  });

  test('outlasts every user, one that has yet to start too', async () => {
    const steps = {
      monitor: actor('monitor', 'serve'),
      first: actor('first', 'error', 'services: [monitor]'),
      second: actor('second', 'success', 'services: [monitor, monitor], wait_for: !expr $.steps.first.outputs'),
    };
    const { diary } = await run(workflow(steps, endings('monitor')));
    expect(diary.slice(-3)).toEqual(['second starts', 'second ends', 'monitor is cancelled']);
  });

  test.each([
    ['can no longer start', 'wait_for: !expr $.steps.gate.outputs.success'],
    ['is disabled', 'enabled: !expr $.steps.gate.outputs.error.attempt == 0'],
    ['is stopped before it starts', 'stop_if: !expr $.steps.gate.outputs, wait_for: !expr $.steps.late.outputs'],
    ['never learns whether it is enabled', 'enabled: !expr $.steps.gate.outputs.success.attempt == 1'],
    ['never learns how to retry', 'retry: {attempts: !expr $.steps.gate.outputs.success.attempt}'],
  ])('is stopped when its user %s', async (_, keys) => {
    const steps = {
      monitor: actor('monitor', 'serve'),
      gate: actor('gate', 'error', 'allow_failure: true', { after: 'monitor starts' }),
      late: actor('late', 'serve'),
      user: actor('user', 'success', `services: [monitor], ${keys}`),
    };
    const { data, diary } = await run(workflow(steps, endings('monitor')));
    expect(data).toEqual({ monitor: SUCCESS });
    expect(diary).not.toContain('user starts');
  });

  test('that no one needs any more is closed before it starts', async () => {
    const steps = {
      late: actor('late', 'serve'),
      monitor: actor('monitor', 'serve', 'wait_for: !expr $.steps.late.outputs'),
      user: actor('user', 'success', 'services: [monitor], enabled: false'),
    };
    expect(await outputOf(workflow(steps, '!expr $.steps.monitor.closed.result'))).toEqual({
      cancelled: true,
      close_requested: false,
    });
  });

  test('may have services of its own, which outlast it', async () => {
    const steps = {
      user: actor('user', 'success', 'services: [app]'),
      app: actor('app', 'serve', 'services: [db]'),
      db: actor('db', 'serve'),
    };
    const { diary } = await run(workflow(steps, endings('db')));
    expect(diary).toEqual([
      'db starts',
      'app starts',
      'user starts',
      'user ends',
      'app is cancelled',
      'db is cancelled',
    ]);
  });

  test.each([
    ['allow_failure', actor('monitor', 'success', 'allow_failure: true', { after: 'user starts' })],
    ['a duration in its input', actor('monitor', 'success, duration: 1s', '', { after: 'user starts' })],
  ])('that ends early leaves its user running if it has %s', async (_, monitor) => {
    const steps = {
      monitor,
      next: actor('next', 'success', 'wait_for: !expr $.steps.monitor.outputs'),
      user: actor('user', 'success', 'services: [monitor]', { after: 'next ends' }),
    };
    const { data, diary } = await run(workflow(steps, endings('user')));
    expect(data).toEqual({ user: SUCCESS });
    expect(diary.at(-1)).toBe('user ends');
  });

  test('may stop its user by ending', async () => {
    const steps = {
      sim: actor('sim', 'success', '', { after: 'user starts' }),
      user: actor('user', 'serve', 'services: [sim], stop_if: !expr $.steps.sim.outputs.success'),
    };
    expect(await outputOf(workflow(steps, endings('user')))).toEqual({ user: SUCCESS });
  });

  test('stays up between the attempts of its user', async () => {
    const steps = {
      monitor: actor('monitor', 'serve'),
      user: actor('user', 'crash success', 'services: [monitor], retry: {attempts: 2, delay: 10ms}'),
    };
    const { diary } = await run(workflow(steps, endings('monitor')));
    expect(diary.slice(-3)).toEqual(['user starts', 'user ends', 'monitor is cancelled']);
    expect(diary).toHaveLength(6);
  });

  test('that is retried leaves its user running', async () => {
    const steps = {
      monitor: actor('monitor', 'crash success', 'retry: {attempts: 2}', { after: 'user starts' }),
      user: actor('user', 'serve', 'services: [monitor], stop_if: !expr $.steps.monitor.outputs'),
    };
    expect(await outputOf(workflow(steps, endings('user', 'monitor')))).toEqual({
      user: SUCCESS,
      monitor: { outputs: { success: { attempt: 2 } } },
    });
  });

  test('that is disabled keeps its user from starting, and the run says so', async () => {
    const steps = {
      monitor: actor('monitor', 'serve', 'enabled: false'),
      user: actor('user', 'success', 'services: [monitor]'),
    };
    const { errors, diary } = await run(workflow(steps, '!expr $.steps.user.outputs.success'));
    expect(errors).toEqual(['step "monitor" is disabled', NO_OUTPUT]);
    expect(diary).toEqual([]);
  });
});

describe('a service that fails', () => {
  test.each([
    ['crash', ''],
    ['error', ''],
    ['serve', 'timeout: 300ms'],
  ])('(%s %s) crashes its users, which are not retried', async (script, keys) => {
    const steps = {
      monitor: actor('monitor', script, keys, { after: 'deaf starts' }),
      user: actor('user', 'serve', 'services: [monitor], retry: {attempts: 3}'),
      deaf: actor('deaf', 'hang', 'services: [monitor], wait_for: !expr $.steps.user.starting', { step: 'deaf' }),
      waiting: actor('waiting', 'success', 'services: [monitor], wait_for: !expr $.steps.late.outputs'),
      late: actor('late', 'serve'),
    };
    const { data, diary, ofType } = await run(workflow(steps, endings('user', 'deaf', 'waiting')));
    expect(data).toEqual({ user: crashedBy('monitor'), deaf: crashedBy('monitor'), waiting: crashedBy('monitor') });
    expect(diary).toContain('user is cancelled');
    expect(ofType('step-retrying')).toEqual([]);
  });

  test('is named first, and brings down a chain and frees the other services', async () => {
    const steps = {
      db: actor('db', 'error', '', { after: 'user starts' }),
      app: actor('app', 'serve', 'services: [db]'),
      monitor: actor('monitor', 'serve'),
      user: actor('user', 'serve', 'services: [app, monitor]'),
    };
    expect(await outputOf(workflow(steps, endings('user', 'app', 'monitor')))).toEqual({
      user: crashedBy('app'),
      app: crashedBy('db'),
      monitor: SUCCESS,
    });
    expect((await run(workflow(steps, '!expr $.steps.user.outputs.success'))).errors).toEqual([
      'step "db" failed with the output "error":\nattempt: 1',
      'step "app" crashed: its service "db" failed',
      'step "user" crashed: its service "app" failed',
      NO_OUTPUT,
    ]);
  });

  test('as it is stopped does not change how its user ended', async () => {
    const steps = {
      monitor: actor('monitor', 'hang', 'closure_wait_timeout: 20'),
      user: actor('user', 'success', 'services: [monitor]'),
    };
    expect(await outputOf(workflow(steps, endings('user', 'monitor')))).toEqual({
      user: SUCCESS,
      monitor: {
        crashed: { error: { output: 'it was killed, having given no output within 20ms of being cancelled' } },
      },
    });
  });
});

describe('a foreach', () => {
  const name = '{name: {type: {type_id: string}}}';
  const item = (script: string) =>
    workflow({ work: actor('!expr $.input.name', script) }, '!expr $.steps.work.outputs.success', name);
  const loop = '{kind: foreach, workflow: item.yaml, items: [{name: a}, {name: b}], services: [monitor]}';

  test('may list a service, which then spans all its items', async () => {
    const text = workflow({ monitor: actor('monitor', 'serve'), loop }, endings('monitor'));
    const { diary } = await run(text, { files: { 'item.yaml': item('success') } });
    expect(diary).toEqual(['monitor starts', 'a starts', 'a ends', 'b starts', 'b ends', 'monitor is cancelled']);
  });

  test('fails if its service does, naming it', async () => {
    const monitor = actor('monitor', 'crash', '', { after: 'a starts' });
    const text = workflow({ monitor, loop }, '!expr $.steps.loop.failed.error');
    expect(await outputOf(text, { files: { 'item.yaml': item('serve') } })).toEqual({
      data: {},
      errors: {
        0: 'cancelled, since its service "monitor" failed',
        1: 'not started, since its service "monitor" failed',
      },
    });
  });

  test('gives each parallel item its own service', async () => {
    const steps = {
      monitor: actor(`!expr '$.input.name + "-monitor"'`, 'serve'),
      // Item b goes on until item a's service has been stopped.
      user: actor('!expr $.input.name', 'success', 'services: [monitor]').replace('""', '!expr $.input.after'),
    };
    const input = '{name: {type: {type_id: string}}, after: {type: {type_id: string}}}';
    const items = '[{name: a, after: b starts}, {name: b, after: a-monitor is cancelled}]';
    const text = workflow(
      { loop: `{kind: foreach, workflow: item.yaml, parallelism: 2, items: ${items}}` },
      '!expr $.steps.loop.outputs.success',
    );
    const { diary } = await run(text, { files: { 'item.yaml': workflow(steps, endings('monitor'), input) } });
    expect(diary.slice(-4)).toEqual(['a ends', 'a-monitor is cancelled', 'b ends', 'b-monitor is cancelled']);
  });
});

describe('refused before the run', () => {
  const others = {
    monitor: actor('monitor', 'serve'),
    deaf: actor('deaf', 'success', '', { step: 'deaf' }),
    greeter: '{kind: dummy, name: x}',
  };
  test.each([
    ['services: [monitr]', 'there is no step "monitr"'],
    ['services: [user]', 'step "user" cannot be a service: it lists itself'],
    ['services: [deaf]', 'step "deaf" cannot be a service: the plugin step "deaf" has no cancel signal'],
    ['services: [greeter]', 'step "greeter" cannot be a service: a dummy step cannot be stopped'],
    ['services: monitor', 'steps.user.services must be a list of strings, not "monitor"'],
    ['services: [!expr $.input.name]', 'steps.user.services is read before the run, so it cannot hold !expr'],
    ['services: !expr $.input.names', 'steps.user.services is read before the run, so it cannot hold !expr'],
    [
      'services: [monitor], wait_for: !expr $.steps.monitor.outputs.success',
      'steps wait for each other in a cycle: monitor -> user -> monitor',
    ],
  ])('%s', async (keys, message) => {
    const text = workflow({ ...others, user: actor('user', 'success', keys) }, endings('user'));
    expect(await refusalOf(text)).toEqual([message]);
  });
});
