// Verdicts, baselines and their commands, from a workflow to an exit code.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createEngine } from '../../index.ts';
import { eventsOf } from '../support/cli.ts';
import { project } from './project.ts';

/** Only the group `size=2` depends on the input. */
const SWEEP = `
input:
  speed: {type: integer, default: 100}
  rounds: {type: integer, default: 4}
steps:
  bench:
    matrix: {size: [1, 2]}
    repeat: !expr $.input.rounds
    steps:
      load: {kind: dummy, name: !expr 'toString(if($.item.size == 2, $.input.speed, 100) + $.repeat)'}
    metrics:
      rps: {value: !expr 'match($.steps.load.greet.success.message, "[0-9]+")', unit: req/s, better: higher, min: 50}
outputs:
  success: {items: !expr length($.steps.bench.outputs.success.data)}
`;
const OUTPUT = 'output_data:\n    items: 8\noutput_id: success\n';

const idOf = ({ stderr }) => /run (\S+) started/.exec(stderr)[1];

test('a broken bound gives exit 4 and a table on stderr, and leaves stdout as it is', async () => {
  const { run } = project(SWEEP);
  expect(await run()).toEqual({ code: 0, stdout: OUTPUT, stderr: expect.stringContaining('Metrics passed') });
  const { code, stdout, stderr } = await run('--set=speed=10');
  expect([code, stdout]).toEqual([4, OUTPUT]);
  expect(stderr).toMatch(
    /failed +size=2 +11.5 +4\n +4 of 4 samples are below the minimum 50; the worst is 10\n +passed +size=1/,
  );
});

test('"last" passes over a run that failed', async () => {
  const { run, groups } = project(SWEEP);
  const first = await run();
  for (let again = 0; again < 2; again++) {
    const { code, stderr } = await run('--baseline=last', '--set=speed=80');
    expect([code, stderr]).toEqual([
      4,
      expect.stringContaining(`1 regressed, 1 same of 2 groups, against ${idOf(first)}`),
    ]);
  }
  expect((await groups())[1]).toMatchObject({
    ...{ metric: 'bench.rps', labels: { size: 2 }, samples: [80, 81, 82, 83], median: 81.5, verdict: 'failed' },
    baseline: { median: 101.5, change: -20 / 101.5, p: 2 / 70, verdict: 'regressed' },
  });
});

test('a results file serves as a baseline, and on either side of a comparison', async () => {
  const { cwd, run } = project(SWEEP);
  const fast = idOf(await run());
  writeFileSync(join(cwd, 'fast.json'), (await run('results', '--format=json')).stdout);
  expect((await run('--baseline=fast.json', '--set=speed=80')).code).toBe(4);
  const [worse, better] = [
    await run('compare', fast),
    await run('compare', 'latest', 'fast.json', '--format=markdown'),
  ];
  expect([worse.code, worse.stdout]).toEqual([
    4,
    expect.stringMatching(/regressed +size=2 .* -19.7% +-22.3% to -17.0% +0.029/),
  ]);
  expect([better.code, better.stdout]).toEqual([0, expect.stringContaining('| improved | size=2 |')]);
});

test.each(['nosuchrun', 'absent.json', 'bad.json', 'last'])(
  'the baseline %s is refused before any step',
  async (base) => {
    const { code, stderr } = await project(SWEEP, { 'bad.json': '{}' }).run(`--baseline=${base}`);
    expect([code, stderr]).toEqual([1, expect.stringContaining(base)]);
    expect(stderr).not.toContain('started');
  },
);

test('a resumed run has the samples that it reused, and a comparison with them is inconclusive', async () => {
  const { run, groups } = project(SWEEP);
  const first = idOf(await run('--set=rounds=2'));
  await run('--resume');
  expect((await groups()).map(({ samples }) => samples)).toEqual(Array(2).fill([100, 101, 102, 103]));
  expect(await run('compare', first)).toMatchObject({ code: 5, stdout: expect.stringContaining('share samples') });
  // Nothing runs now, and the verdict still stands.
  await run('--set=speed=10');
  expect((await run('--set=speed=10', '--resume')).code).toBe(4);
});

test('without a record, the verdict is the same, and a JSON log holds the results', async () => {
  const { code, stderr } = await project(SWEEP).run('--no-record', '--log-format=json', '--set=speed=10');
  expect([code, eventsOf(stderr).at(-1)]).toMatchObject([4, { type: 'metrics', results: { passed: false } }]);
});

/** Starts a run, and waits until it has one sample and is at work on the next. */
async function halfDone() {
  const folder = project(`
steps:
  bench:
    items: [0, 600000]
    steps:
      work: {plugin: {builtin: utilities}, step: wait, input: {wait_time_ms: !expr $.item}}
    metrics:
      took: {value: !expr $.steps.work.outputs.success.waited_ms, min: 0}
`);
  const cli = folder.start('--log-format=json');
  await cli.event({ type: 'step-activity', step: 'bench[1].work', activity: 'running' });
  return { ...folder, cli };
}

test('a killed run does not pass on the samples that it got', async () => {
  const { cli, run, groups } = await halfDone();
  // The record is written in the background.
  while (!(await groups()).some(({ samples }) => samples.length > 0));
  cli.child.kill('SIGKILL');
  await cli.done;
  const { code, stdout } = await run('compare', 'latest');
  expect([code, stdout]).toEqual([3, expect.stringContaining('The run failed: the engine stopped')]);
});

test('an interrupted run shows what it has measured', async () => {
  const { cli, groups } = await halfDone();
  cli.child.kill('SIGINT');
  const { code, stderr } = await cli.done;
  const { results } = eventsOf(stderr).find(({ type }) => type === 'metrics');
  expect([code, results.outcome]).toEqual([3, 'interrupted']);
  expect(results.groups.map(({ samples, missing }) => [samples.length, missing])).toEqual([
    [1, 0],
    [0, 1],
  ]);
  expect(await groups()).toEqual(results.groups);
});

test('an interrupt fails the run even if it costs no sample', async () => {
  const { start } = project(`
steps:
  load: {kind: dummy, name: x}
  soak: {plugin: {builtin: utilities}, step: wait, input: {wait_time_ms: 600000}}
metrics: {m: {value: !expr length($.steps.load.greet.success.message), min: 1}}
outputs: {success: !expr $.steps.soak.outputs.success}`);
  const cli = start('--log-format=json');
  await cli.event({ type: 'step-activity', step: 'soak', activity: 'running' });
  cli.child.kill('SIGINT');
  expect((await cli.done).code).toBe(3);
});

test('the library gives the groups and the verdict', async () => {
  const { cwd } = project(SWEEP);
  const [workflow, baseline] = [join(cwd, 'workflow.yaml'), join(cwd, 'base.json')];
  const engine = await createEngine();
  const first = await engine.run(workflow, {});
  writeFileSync(baseline, JSON.stringify(first.metrics));
  const second = await engine.run(workflow, { speed: 80 }, { baseline });
  expect([first.passed, second.passed]).toEqual([true, false]);
  expect(second.metrics.groups.map((group) => group.baseline.verdict)).toEqual(['same', 'regressed']);
});
