import { builtinDeployer } from '../../deployers/builtin/index.ts';
import { BUILTIN_PLUGINS } from '../../plugins/index.ts';
import { folderWith, runCli } from '../support/cli.ts';
import { actor, endings, outputOf, refusalOf, run, workflow } from './support.ts';

const NO_UNIT = 'must be a duration with a unit, such as 500ms or 1m30s';

const only = (step: string) => workflow({ job: step }, endings('job'));
const crashed = (output: unknown) => ({ job: { crashed: { error: { output } } } });
const gave = (output: string, attempt: number) => ({ job: { outputs: { [output]: { attempt } } } });
const wait = (ms: number, keys = '') =>
  `{plugin: {deployment_type: builtin, src: utilities}, step: wait, input: {wait_time_ms: ${ms}}, ${keys}}`;

describe('timeout', () => {
  test('cancels the step, which crashes whatever it answers', async () => {
    const { data, diary } = await run(only(actor('job', 'serve', 'timeout: 50ms')));
    expect(data).toEqual(crashed('it timed out after 50ms'));
    expect(diary).toEqual(['job starts', 'job is cancelled']);
  });

  test.each([
    ['has no handler', 'deaf', 'closure_wait_timeout: 3600000'],
    ['ignores the signal', 'act', 'closure_wait_timeout: 20'],
  ])('kills a step that %s', async (_, step, keys) => {
    const text = only(actor('job', 'hang', `timeout: 50ms, ${keys}`, { step }));
    expect(await outputOf(text)).toEqual(crashed('it timed out after 50ms'));
  });

  test('does not count the wait before the step starts', async () => {
    const job = actor('job', 'success', 'timeout: 500ms, wait_for: !expr $.steps.before.outputs');
    expect(await outputOf(workflow({ before: wait(600), job }, endings('job')))).toEqual(gave('success', 1));
  });

  test('may be computed, and longer than a timer can count', async () => {
    const job = wait(20, `timeout: !expr '"1000" + "h"'`);
    expect((await outputOf(only(job))).job).toHaveProperty('outputs.success');
  });

  test('fails the run if it is computed without a unit', async () => {
    const { errors } = await run(only(actor('job', 'success', 'timeout: !expr intToString(5)')));
    expect(errors).toEqual([`steps.job.timeout ${NO_UNIT}, not "5"`]);
  });

  test('bounds each attempt, and is retried as a crash', async () => {
    const { data, ofType } = await run(
      only(actor('job', 'serve serve success', 'timeout: 300ms, retry: {attempts: 3}')),
    );
    expect(data).toEqual(gave('success', 3));
    expect(ofType('step-retrying').map(({ message }) => message)).toEqual(
      Array(2).fill('crashed: it timed out after 300ms'),
    );
  });
});

describe('retry', () => {
  test.each([
    ['crash crash success', '{attempts: 3}', gave('success', 3)],
    ['crash crash success', '{attempts: 2}', crashed(expect.stringContaining('attempt 2 broke'))],
    ['crash success', '{attempts: 1}', crashed(expect.stringContaining('attempt 1 broke'))],
    ['error success', '{attempts: 3}', gave('error', 1)],
    ['error flaky success', '{attempts: 9, when: [error, flaky]}', gave('success', 3)],
    ['error', '{attempts: !expr 1 + 2, when: [error]}', gave('error', 3)],
    ['crash success', '{attempts: 3, when: [error]}', crashed(expect.stringContaining('attempt 1 broke'))],
    ['crash success', '{attempts: 3, when: []}', crashed(expect.stringContaining('attempt 1 broke'))],
  ])('of "%s" by %s', async (script, retry, expected) => {
    expect(await outputOf(only(actor('job', script, `retry: ${retry}`)))).toEqual(expected);
  });

  test('shows the graph one start and the last outcome', async () => {
    const steps = {
      job: actor('job', 'error crash success', 'retry: {attempts: 3, when: [error, crashed]}'),
      onError: actor('onError', 'success', 'wait_for: !expr $.steps.job.outputs.error'),
      onCrash: actor('onCrash', 'success', 'wait_for: !expr $.steps.job.crashed.error'),
    };
    const { data, ofType } = await run(workflow(steps, endings('job', 'onError', 'onCrash')));
    expect(data).toEqual({ ...gave('success', 3), onError: {}, onCrash: {} });
    const outputs = ofType('step-output').filter(({ step }) => step === 'job');
    expect(outputs.map(({ output }) => output)).toEqual(['resolved', 'started', 'success']);
  });

  test('waits longer each time, up to max_delay', async () => {
    const retry = 'retry: {attempts: 5, delay: 10ms, factor: 2.5, max_delay: 70ms}';
    const { ofType } = await run(only(actor('job', 'crash', retry)));
    const retries = ofType('step-retrying');
    expect(retries.map(({ delayMs }) => delayMs)).toEqual([10, 25, 62.5, 70]);
    expect(ofType('step-ended')[0].time - retries[0].time).toBeGreaterThanOrEqual(160);
  });

  test('leaves a step alone that stop_if has stopped', async () => {
    const steps = {
      gate: actor('gate', 'success', '', { after: 'job starts' }),
      job: actor('job', 'serve', 'stop_if: !expr $.steps.gate.outputs, retry: {attempts: 3, when: [success]}'),
    };
    expect(await outputOf(workflow(steps, endings('job')))).toEqual(gave('success', 1));
  });

  test('leaves a step alone that the end of the run has stopped', async () => {
    const steps = {
      gate: actor('gate', 'success', '', { after: 'job starts' }),
      job: actor('job', 'hang', 'retry: {attempts: 3}', { step: 'deaf' }),
    };
    const { ofType } = await run(workflow(steps, endings('gate')));
    expect(ofType('step-ended').at(-1)?.message).toBe('crashed: it was killed, since it cannot be cancelled');
    expect(ofType('step-retrying')).toEqual([]);
  });

  test('ends with the last failure if it is interrupted during a delay', async () => {
    const text = only(actor('job', 'error success', 'retry: {attempts: 2, delay: 1h, when: [error]}'));
    const onEvent = ({ type }, interrupt) => type === 'step-retrying' && interrupt();
    const { errors, ofType } = await run(text, { onEvent });
    const ending = ofType('step-ended')[0].stages.at(-1);
    expect(errors).toEqual(['the run was interrupted']);
    expect(ending).toEqual({ stage: 'outputs', output: 'error', data: new Map([['attempt', 1n]]) });
  });
});

describe('retry of a deployment', () => {
  /** `deploy` chooses a deployer whose launches fail where `fails` says. */
  async function deployFlakily(retry: string, fails: (launch: number) => boolean) {
    const builtin = builtinDeployer(new Map(BUILTIN_PLUGINS));
    let launches = 0;
    const flaky = {
      ...builtin,
      name: 'flaky',
      async open(settings, host) {
        const runtime = await builtin.open(settings, host);
        const launch = (src, options) =>
          fails(++launches) ? Promise.reject(new Error(`launch ${launches} failed`)) : runtime.launch(src, options);
        return { ...runtime, launch };
      },
    };
    const text = only(wait(-1, `deploy: {deployer_name: flaky}, retry: ${retry}`));
    const config = { deployers: { builtin: { deployer_name: 'builtin' } } };
    return { ...(await outputOf(text, { config, engine: { deployers: [flaky] } })).job, launches };
  }

  test('is the default', async () => {
    expect(await deployFlakily('{attempts: 3}', (launch) => launch < 3)).toEqual({
      outputs: { error: expect.anything() },
      launches: 3,
    });
  });

  test.each([
    ['{attempts: 3}', 3],
    ['{attempts: 3, when: [crashed]}', 1],
  ])('by %s ends in deploy_failed', async (retry, launches) => {
    expect(await deployFlakily(retry, () => true)).toEqual({
      deploy_failed: { error: { error: `launch ${launches} failed` } },
      launches,
    });
  });

  test('ends in crashed once the step has run', async () => {
    expect(await deployFlakily('{attempts: 3, when: [error, deploy_failed]}', (launch) => launch > 1)).toEqual({
      crashed: { error: { output: 'it could not be deployed again: launch 3 failed' } },
      launches: 3,
    });
  });
});

describe('the command', () => {
  test('logs each failed attempt', async () => {
    const cwd = folderWith({ 'workflow.yaml': only(wait(-1, 'retry: {attempts: 3, delay: 1ms, when: [error]}')) });
    const { stderr } = await runCli([], { cwd });
    const failure = 'gave the output "error": {"error":"wait_time_ms is -1, but must not be negative"}';
    expect(stderr.match(/warning\tstep=job\tattempt .*/g)).toEqual(
      [1, 2].map((attempt) => `warning\tstep=job\tattempt ${attempt} of 3 ${failure}`),
    );
  });

  test('exits 3 at --timeout and prints no output, though the closed step gives one', async () => {
    const cwd = folderWith({ 'workflow.yaml': only(wait(3_600_000)) });
    const { code, stdout, stderr } = await runCli(['--timeout', '1s'], { cwd });
    expect({ code, stdout }).toEqual({ code: 3, stdout: '' });
    expect(stderr).toContain('error: the run timed out after 1s\n');
  });

  test('neither waits for --timeout nor takes a bare number', async () => {
    const cwd = folderWith({ 'workflow.yaml': only(wait(0, 'timeout: 1h')) });
    const runs = await Promise.all(['1h', '5'].map((timeout) => runCli(['--timeout', timeout], { cwd })));
    expect(runs.map(({ code }) => code)).toEqual([0, 2]);
  });
});

describe('refused before the run', () => {
  test.each([
    ['timeout: 5', `steps.job.timeout ${NO_UNIT}, not "5"`],
    ['timeout: 0', `steps.job.timeout ${NO_UNIT}, not "0"`],
    ['timeout: -5s', `steps.job.timeout ${NO_UNIT}, not "-5s"`],
    ['timeout: !expr 5', 'steps.job.timeout has the wrong type: expected a string, found an integer'],
    ['retry: 3', 'steps.job.retry must be an object, not "3"'],
    ['retry: {delay: 1s}', 'steps.job.retry lacks the required field "attempts"'],
    ['retry: {attempts: 0}', 'steps.job.retry.attempts must be at least 1, not "0"'],
    ['retry: {attempts: 2, delay: 5}', `steps.job.retry.delay ${NO_UNIT}, not "5"`],
    ['retry: {attempts: 2, max_delay: 1.5}', `steps.job.retry.max_delay ${NO_UNIT}, not "1.5"`],
    ['retry: {attempts: 2, factor: 0.5}', 'steps.job.retry.factor must be at least 1, not "0.5"'],
    [
      'retry: {attempts: 2, factor: !expr 2}',
      'steps.job.retry.factor has the wrong type: expected a float, found an integer',
    ],
    [
      'retry: {attempts: 2, when: [eror]}',
      'steps.job.retry.when[0] must be "deploy_failed", "crashed", "success", "error" or "flaky", not "eror"',
    ],
    ['retry: {attempts: 2, backoff: 2}', 'steps.job.retry has no field "backoff"'],
  ])('%s', async (keys, message) => {
    expect(await refusalOf(only(actor('job', 'success', keys)))).toEqual([message]);
  });
});

test('the new keys add no stage to a graph, and without services no edge', async () => {
  const graphOf = async (keys: string) => {
    const { ofType } = await run(only(actor('job', 'success', keys)), { engine: { logLevel: 'debug' } });
    return ofType('log').find(({ message }) => message.includes('Mermaid'))?.message;
  };
  const plain = await graphOf('');
  const stages = new Set(plain?.match(/(?<=steps\.job\.)\w+/g));
  expect([...stages].sort().join(' ')).toBe(
    'cancelled closed crashed deploy deploy_failed disabled enabling outputs running starting',
  );
  expect(await graphOf('timeout: 1h, retry: {attempts: 2}, services: []')).toBe(plain);
});

test.each([
  [
    'error',
    '{attempts: 3}',
    ['it ended in "error", which retry.when does not list. To retry, write when: [deploy_failed, crashed, error]'],
  ],
  [
    'crash',
    '{attempts: 3, when: [error]}',
    ['it ended in "crashed", which retry.when does not list. To retry, write when: [error, crashed]'],
  ],
  ['success', '{attempts: 3}', []],
  ['error', '{attempts: 1}', []],
])(
  'the ending %s with retry: %s warns only if "when" kept a failure from being retried',
  async (script, retry, causes) => {
    const { warnings } = await run(only(actor('job', script, `retry: ${retry}`)));
    expect(warnings).toEqual(causes.map((cause) => `it is not retried: ${cause}`));
  },
);
