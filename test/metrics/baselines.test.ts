// What a metric's rules and a baseline must be for a run to start, and what `last` is.
import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createEngine } from '../../index.ts';
import { folderWith } from '../support/cli.ts';
import { project } from './project.ts';

const SIZES = `
input:
  sizes: {type: list, items: integer, default: [1]}
  ms: {type: float, default: 100}
steps:
  bench:
    matrix: {size: !expr $.input.sizes}
    steps: {load: {kind: dummy, name: x}}
    metrics: {time: {value: !expr $.input.ms, better: lower}}
`;

async function recorded(workflow: string, config = {}) {
  const cwd = folderWith({ 'workflow.yaml': workflow, 'other.yaml': 'steps: {a: {kind: dummy, name: x}}' });
  const recordsFolder = join(cwd, 'records');
  const engine = await createEngine(config, { recordsFolder });
  const run = (input = {}, options = {}, file = 'workflow.yaml') =>
    engine.run(join(cwd, file), input, { record: true, ...options });
  const exitOf = async (input, baseline?: string) => (await run(input, { baseline })).verdict.exitCode;
  return { recordsFolder, run, exitOf };
}

describe("a metric's rules", () => {
  const withRules = async (rules: string) =>
    (await recorded(`steps: {a: {kind: dummy, name: x}}\nmetrics: {m: {value: [0, 0, 9], ${rules}}}`)).run();

  test.each([
    ['tolerance: 2%', 'without "better"'],
    ['every: true', 'no "min" or "max"'],
    ['every: false', 'no "min" or "max"'],
    ['better: higher, tolerance: 100%', 'even a fall to 0'],
    ['better: higher, unit: ms, tolerance: [150%, 1 ms]', 'even a fall to 0'],
    ['better: lower, tolerance: 0.05', 'needs "%" or the metric\'s unit'],
    ['better: lower, tolerance: -1%', 'not a number from 0 up'],
    ['better: lower, tolerance: 2 ms', 'no "unit"'],
    ['better: lower, unit: MB, tolerance: 2 ms', 'cannot be converted'],
    ['better: lower, tolerance: [1%, 2%]', 'only one percentage'],
  ])('%s is refused', async (rules, why) => {
    await expect(withRules(rules)).rejects.toThrow(why);
  });

  test.each([
    ['150%', { tolerance: 1.5 }],
    ['0', { tolerance: 0 }],
    ['2 ms', { tolerance: 0, absoluteTolerance: 2 }],
    ['[0.5s, 10 %]', { tolerance: 0.1, absoluteTolerance: 500 }],
  ])('the tolerance %s', async (written, read) => {
    expect((await withRules(`better: lower, unit: ms, tolerance: ${written}`)).groups).toMatchObject([read]);
  });

  test('a bound holds for every sample, unless the median is asked for', async () => {
    expect([(await withRules('max: 0')).passed, (await withRules('max: 0, every: false')).passed]).toEqual([
      false,
      true,
    ]);
  });
});

test('a baseline is refused if no metric has a direction', async () => {
  const { run } = await recorded(SIZES.replace(', better: lower', ''));
  await run();
  await expect(run({}, { baseline: 'last' })).rejects.toThrow('no metric has "better"');
});

describe('"last"', () => {
  test('lets small losses add up, until a run without a baseline accepts them', async () => {
    const { run, exitOf } = await recorded(SIZES);
    const { runId } = await run();
    expect(await exitOf({ ms: 104 }, 'last')).toBe(0);
    const { verdict, metrics } = await run({ ms: 108 }, { baseline: 'last' });
    expect([verdict.exitCode, metrics.toJSON().baselineRun]).toEqual([4, runId]);
    expect([await exitOf({ ms: 108 }), await exitOf({ ms: 108 }, 'last')]).toEqual([0, 0]);
  });

  test('moves on with a group that improved', async () => {
    const { exitOf } = await recorded(SIZES);
    expect([await exitOf({}), await exitOf({ ms: 50 }, 'last'), await exitOf({}, 'last')]).toEqual([0, 0, 4]);
  });

  test('is found for each group, and asks only for those of the newest run', async () => {
    const { run, exitOf } = await recorded(SIZES);
    await run({ sizes: [1, 2] });
    expect(await exitOf({}, 'last')).toBe(5);
    await run();
    expect(await exitOf({}, 'last')).toBe(0);
    const { groups } = await run({ sizes: [1, 2, 3], ms: 900 }, { baseline: 'last' });
    expect(groups.map(({ baseline }) => baseline.verdict)).toEqual(['regressed', 'regressed', 'new']);
  });

  test('outlasts pruning, which keeps no more than it needs', async () => {
    const { recordsFolder, run } = await recorded(SIZES, { records: { keep_runs: 1 } });
    await run({ sizes: [1, 2] });
    for (let again = 0; again < 3; again++) await run();
    for (let again = 0; again < 3; again++) await run({}, {}, 'other.yaml');
    expect(readdirSync(recordsFolder)).toHaveLength(3);
    const { groups } = await run({ sizes: [1, 2], ms: 900 }, { baseline: 'last' });
    expect(groups.map(({ verdict }) => verdict)).toEqual(['failed', 'failed']);
  });
});

test('a results file tells of disabled steps, so that it lacks no group in a later comparison', async () => {
  const { cwd, run } = project(`
input: {full: {type: bool, default: true}}
steps:
  soak: {plugin: {builtin: utilities}, step: wait, input: {wait_time_ms: 0}, enabled: !expr $.input.full}
  other: {kind: dummy, name: x}
metrics: {soak: !expr $.steps.soak.outputs.success.waited_ms, size: {value: 1, better: lower}}
outputs: {success: !expr $.steps.other.greet.success}`);
  for (const full of [true, false]) {
    await run(`--set=full=${full}`);
    writeFileSync(join(cwd, `${full}.json`), (await run('results', '--format=json')).stdout);
  }
  expect((await run('compare', 'true.json', 'false.json')).code).toBe(0);
});
