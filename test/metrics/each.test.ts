// Many samples from one output, and values that have a unit.
import { createEngine } from '../../index.ts';

const STEP = 'steps: {a: {kind: dummy, name: x}}';
const engine = await createEngine();

/** Each sample as `[labels, value]`, with its reason in place of a value that is missing. */
async function samples(workflow: string, input = {}) {
  const found = [];
  await engine
    .run('w.yaml', input, { files: { 'w.yaml': workflow } })
    .on('metric-sampled', ({ labels, value, reason, status }) => found.push([labels, value ?? reason ?? status]))
    .catch((error) => {
      if (error.name !== 'RunError') throw error;
    });
  return found;
}
const values = async (metric) => (await samples(`${STEP}\nmetrics: {m: ${metric}}`)).map(([, value]) => value);

test.each([
  ['{value: 1.12s, unit: ms}', [1120]],
  ['{value: !expr \'" 3 frames\\n"\', unit: frames}', [3]],
  ['{value: 5%}', [5]],
  ['{value: !expr \'"2.5 s"\'}', ['its value: "2.5 s" has a unit, but no "unit" says what to convert it to']],
  ['{value: !expr \'"2 MB"\', unit: ms}', ['its value: "2 MB" cannot be converted to "ms"']],
  ['[1, !expr 2]', [1, 2]],
  [
    '{value: !expr \'splitString("1s,N/A,733us", ",")\', unit: ms}',
    [1000, 'its value at index 1: "N/A" is not a number', 0.733],
  ],
  ["!expr 'range(0, 0)'", ['its value is an empty list']],
  ["{each: !expr 'range(0, 0)', labels: {n: !expr $.each}, value: 1}", ['its "each" is an empty list']],
  ['{each: !expr \'fromJson("{}")\', labels: {n: 1}, value: 1}', ['its "each" must be a list, not a map']],
  [
    "{each: [1, 2], labels: {n: !expr $.each}, value: !expr 'range(0, 600000)'}",
    ['it has more than the limit of 1,000,000 samples'],
  ],
])('the metric %s', async (metric, expected) => {
  expect(await values(metric)).toEqual(expected);
});

test('a bound is converted too', async () => {
  const run = (max) =>
    engine.run('w.yaml', {}, { files: { 'w.yaml': `${STEP}\nmetrics: {m: {value: 900, unit: ms, max: ${max}}}` } });
  expect([(await run('1s')).passed, (await run('0.5s')).passed]).toEqual([true, false]);
});

test("each gives a group for each element, within the loop's item, and an element fails alone", async () => {
  const workflow = `
input: {text: string}
steps:
  loop:
    matrix: {size: [s]}
    ${STEP}
    metrics:
      time:
        each: !expr fromJson($.input.text).results
        labels: {command: !expr $.each.command, size: !expr $.item.size}
        value: !expr $.each.times`;
  const results = [{ command: 'a', times: [1, 2] }, { command: 'b' }, { command: 'c', times: [3] }];
  expect(await samples(workflow, { text: JSON.stringify({ results }) })).toEqual([
    [{ size: 's', command: 'a' }, 1],
    [{ size: 's', command: 'a' }, 2],
    [{ size: 's', command: 'b' }, 'each has no key "times"; it has "command"'],
    [{ size: 's', command: 'c' }, 3],
  ]);
});

test("a label of each does not replace a loop's label of that name", async () => {
  const metric = '{each: [b], labels: {n: !expr $.each}, value: 1}';
  expect(await samples(`steps: {loop: {matrix: {n: [a]}, ${STEP}, metrics: {m: ${metric}}}}`)).toEqual([
    [{ n: 'a', 'm.n': 'b' }, 1],
  ]);
});

test.each([
  ['is disabled', '{plugin: {builtin: utilities}, step: uuid, enabled: false}', 'disabled'],
  [
    'never runs',
    "{plugin: {builtin: utilities}, step: uuid, enabled: !expr '1 / 0 == 1'}",
    expect.stringContaining('"a"'),
  ],
])('each over the output of a step that %s gives one sample that says so', async (_, step, expected) => {
  const metric = `{each: !expr 'splitString($.steps.a.outputs.success.uuid, " ")', labels: {n: !expr $.each}, value: 1}`;
  expect(await samples(`steps: {a: ${step}}\nmetrics: {m: ${metric}}`)).toEqual([[{}, expected]]);
});

test.each([
  ['{each: [1], value: 1}', /labels/],
  ['{each: 5, labels: {n: 1}, value: 1}', /metrics.m.each must be a list, not a string/],
  ['{value: !expr $.each}', /a metric with "each" have \$.each/],
  ['{each: [{a: 1}], labels: {n: 1}, value: !expr $.each.b}', /each has no field "b"/],
  ['!expr \'matchRows("", "(?P<n>.)")\'', /must be a number or a list of numbers/],
  ['[1, fast]', /metrics.m.value\[1\] must be a number/],
  ['{value: 1, max: 5 ms}', /no "unit" says what to convert it to/],
  ['{value: 1, unit: ms, min: 2s, max: 500}', /has a "min" above its "max"/],
])('the metric %s is refused before the run', async (metric, message) => {
  const error = await values(metric).catch((thrown) => thrown);
  expect(error.diagnostics.map((each) => `${each.message}; ${each.hint}`)).toEqual([expect.stringMatching(message)]);
});
