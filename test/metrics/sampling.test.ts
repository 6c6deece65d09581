// Which samples a run takes, how they are labelled, and when one is missing.
import { project } from './project.ts';

/** The exit code, and each group as `[metric, labels, samples, missing]`. */
async function sampled(workflow: string, files = {}, ...flags: string[]) {
  const { run, groups } = project(workflow, files);
  const { code, stderr } = await run(...flags);
  if (code === 1) throw new Error(stderr);
  const found = (await groups()).map(({ metric, labels, samples, missing }) => [metric, labels, samples, missing]);
  return { code, stderr, groups: found };
}

const STEP = 'steps: {a: {kind: dummy, name: x}}';
const wait = (ms, more = '') => `{plugin: {builtin: utilities}, step: wait, input: {wait_time_ms: ${ms}}, ${more}}`;

describe('labels', () => {
  test('are the fields of the item at any depth, and never the round', async () => {
    const { groups } = await sampled(`
steps:
  loop:
    items: [{disk: {kind: ssd, cached: true}, sizes: [1, 2], ratio: 0.5}]
    repeat: 2
    ${STEP}
    metrics: {m: !expr $.repeat}`);
    const labels = { 'disk.kind': 'ssd', 'disk.cached': true, sizes: '[1,2]', ratio: 0.5 };
    expect(groups).toEqual([['loop.m', labels, [0, 1], 0]]);
  });

  test("of an inner loop take its ID where they clash, and a metric's name has every step around it", async () => {
    const inner = `steps: {inner: {items: [7], ${STEP}, metrics: {m: !expr $.item}}}`;
    const { groups } = await sampled('steps: {outer: {items: [1, 2], steps: {part: {workflow: part.yaml}}}}', {
      'part.yaml': inner,
    });
    expect(groups).toEqual([1, 2].map((item) => ['outer.part.inner.m', { item, 'inner.item': 7 }, [7], 0]));
  });

  test.each([
    '[{a.b: 1, a: {b: 2}}, {a.b: 3, a: {b: 2}}, {a.b: 1, a: {b: 4}}]',
    '[9007199254740992, 9007199254740993, 9007199254740994]',
    '[3.1, 3.10, 3.100]',
  ])('never merge the items %s', async (items) => {
    const { groups } = await sampled(`steps: {loop: {items: ${items}, ${STEP}, metrics: {m: 1}}}`);
    expect(groups.map(([, , samples]) => samples)).toEqual([[1], [1], [1]]);
  });

  test('that are written replace the default ones', async () => {
    const { groups } = await sampled(`
steps:
  loop:
    matrix: {n: [1, 2, 3]}
    ${STEP}
    metrics: {m: {value: !expr $.item.n, labels: {large: !expr $.item.n > 1, site: lab}}}`);
    expect(groups).toEqual([
      ['loop.m', { large: false, site: 'lab' }, [1], 0],
      ['loop.m', { large: true, site: 'lab' }, [2, 3], 0],
    ]);
  });
});

describe('a sample', () => {
  test('is missing if it is no finite number, which warns, and fails even a metric without a bound', async () => {
    const workflow = `
steps:
  loop:
    matrix: {text: [' 5 ', none, NaN]}
    ${STEP}
    metrics: {m: {value: !expr $.item.text, labels: {}}}`;
    const { code, stderr, groups } = await sampled(workflow);
    expect([code, stderr, groups]).toEqual([4, expect.stringMatching(/warning.*"none"/), [['loop.m', {}, [5], 2]]]);
  });

  const reading = (step: string, others = '') => `
steps: {work: ${step}, ${others}}
metrics: {m: {value: !expr $.steps.work.outputs.success.waited_ms, min: 0}}
outputs: {success: {done: true}}`;
  const OFF = wait(0, 'enabled: false');
  const FAILS = wait(600_000, 'timeout: 1ms, allow_failure: true');

  test.each([
    ['is waited for, though the output needs nothing', reading(wait(100)), 0, [['m', {}, [expect.any(Number)], 0]]],
    ['is missing if its step fails', reading(FAILS), 4, [['m', {}, [], 1]]],
    ['is missing if its step never runs', reading(wait(0, 'needs: [first]'), `first: ${FAILS}`), 4, [['m', {}, [], 1]]],
    ['is not due if its step is disabled', reading(OFF), 0, []],
    ['is not due if a disabled step rules its step out', reading(wait(0, 'needs: [first]'), `first: ${OFF}`), 0, []],
  ])('%s', async (_, workflow, code, groups) => {
    expect(await sampled(workflow)).toMatchObject({ code, groups });
  });

  const of = (id) => `$.steps.${id}.outputs.success.waited_ms`;
  /** The output waits for all the steps, and comes whatever they do. */
  const around = (steps: Record<string, string>, metrics = '') => `
steps: {${Object.entries(steps).map(([id, step]) => `${id}: ${step}`)}}
${metrics}
outputs: {success: {${Object.keys(steps).map((id) => `${id}: !wait-optional $.steps.${id}.outputs.success`)}}}`;
  const withMetric = (keys: string) => around({ off: OFF, bad: FAILS, fine: wait(0) }, `metrics: {m: {${keys}}}`);
  const inBody = (value: string) => `{repeat: 1, ${STEP}, metrics: {m: {value: ${value}, min: 0}}}`;

  test.each([
    ['step "bad" failed', withMetric(`value: !expr ${of('off')} + ${of('bad')}, min: 0`)],
    ['step "bad" failed', withMetric(`value: 1, max: !wait-optional ${of('bad')}`)],
    ['step "bad" failed', withMetric(`value: 1, min: 0, labels: {a: !wait-optional ${of('bad')}}`)],
    ['step "fine" never ran', withMetric(`value: 1, max: !soft-optional ${of('fine')}`)],
    ['its max is Infinity, which is not finite', withMetric('value: 1, max: !expr 1.0 / 0.0')],
    ['step "bad" failed', around({ bad: FAILS, loop: inBody('!expr length($.steps.bad.crashed.error.output)') })],
    [
      'step "next" never ran, since step "bad" failed',
      around({ bad: FAILS, next: wait(0, 'needs: [bad]'), loop: inBody(`!wait-optional ${of('next')}`) }),
    ],
  ])('is missing because %s (%#)', async (reason, workflow) => {
    const { code, stderr } = await project(workflow).run();
    expect([code, stderr]).toEqual([4, expect.stringContaining(`1 sample is missing: ${reason}`)]);
  });

  test.each([
    ['in the workflow around its loop', around({ off: OFF, loop: inBody(`!wait-optional ${of('off')}`) })],
    ['as a loop', around({ loop: inBody('1').replace('{', '{enabled: false, ') })],
  ])('is not due if its step is disabled %s', async (_, workflow) => {
    expect(await sampled(workflow)).toMatchObject({ code: 0, groups: [] });
  });

  test('is missing for each item that fail_fast never started', async () => {
    const work = wait('!expr $.item', 'timeout: 1ms');
    const loop = `{items: [600000, 0], fail_fast: true, steps: {work: ${work}}, metrics: {m: {value: !expr ${of('work')}, min: 0}}}`;
    const groups = [0, 600_000].map((item) => ['loop.m', { item }, [], 1]);
    expect(await sampled(around({ loop }))).toMatchObject({ code: 4, groups });
  });

  test('is not waited for after an error output', async () => {
    expect(await sampled(reading(wait(600_000)).replace('{success:', '{error:'))).toMatchObject({ code: 2 });
  });

  test('of a monitor is taken when the output stops it', async () => {
    const { code, groups } = await sampled(`
steps:
  monitor: ${wait(600_000)}
  work: ${wait(0, 'wait_for: !expr $.steps.monitor.starting.started')}
metrics: {m: {value: !expr $.steps.monitor.outputs.success.waited_ms, min: 0}}
outputs: {success: !expr $.steps.work.outputs.success}`);
    expect([code, groups]).toEqual([0, [['m', {}, [expect.any(Number)], 0]]]);
  });
});

test('a judged metric of a loop with no items fails', async () => {
  const workflow = `steps: {loop: {items: !expr 'range(0, 0)', ${STEP}, metrics: {m: {value: 1, min: 0}}}}`;
  expect(await sampled(workflow)).toMatchObject({ code: 4, groups: [['loop.m', {}, [], 0]] });
});

test('a bound may depend on the item', async () => {
  const workflow = `steps: {loop: {items: [1, 3], ${STEP}, metrics: {m: {value: 2, min: !expr $.item}}}}`;
  const { code, stderr } = await sampled(workflow);
  expect([code, stderr]).toEqual([4, expect.stringMatching(/failed +item=3 .*\n.* minimum 3;.*\n +passed +item=1/)]);
});
