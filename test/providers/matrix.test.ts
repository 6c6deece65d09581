import { actor, outputOf, refusalOf, run, workflow } from './support.ts';

const of = (type: string, more = '') => `{type: {type_id: ${type}}${more}}`;
const OPTIONAL = ', required: false';
const files = {
  'item.yaml': workflow(
    { greet: '{kind: dummy, name: !expr $.input.map}' },
    '!expr $.input',
    `{noise: ${of('float')}, map: ${of('string')}, laps: ${of('integer', `${OPTIONAL}, default: "1"`)}, wet: ${of('bool', OPTIONAL)}}`,
  ),
  'act.yaml': workflow(
    { job: actor('!expr $.input.name', '!expr $.input.name').replace('""', '!expr $.input.after') },
    '!expr $.steps.job.outputs.success',
    `{name: ${of('string')}, after: ${of('string', `${OPTIONAL}, default: '""'`)}}`,
  ),
};

const sweep = (keys: string, steps = {}, input?: string) =>
  workflow(
    { ...steps, loop: `{kind: foreach, workflow: item.yaml, ${keys}}` },
    '!expr $.steps.loop.outputs.success',
    input,
  );
const failing = (keys: string) =>
  workflow({ loop: `{kind: foreach, workflow: act.yaml, ${keys}}` }, '!expr $.steps.loop.failed.error');
const brief = ({ items }) => items.map((item) => Object.values(item).join(' '));
const list = (type: string) => `{type_id: list, items: {type_id: ${type}}}`;

describe('matrix', () => {
  test('makes an item of each combination, read by the input schema', async () => {
    expect(await outputOf(sweep('matrix: {noise: [0.10, 2], map: [a], wet: [yes]}'), { files })).toEqual({
      items: [0.1, 2].map((noise) => ({ noise, map: 'a', wet: true })),
      data: [0.1, 2].map((noise) => ({ noise, map: 'a', wet: true, laps: 1 })),
    });
  });

  test.each([
    ['matrix: {map: [a, b], noise: [1, 2]}', ['a 1', 'a 2', 'b 1', 'b 2']],
    ['matrix: {noise: [1, 2], map: [a, b]}, parallelism: 3', ['1 a', '1 b', '2 a', '2 b']],
    ['matrix: {noise: [1, 1], map: [a]}', ['1 a', '1 a']],
    ['matrix: {noise: [0.1, 2], map: [a, b]}, exclude: [{noise: 0.10}]', ['2 a', '2 b']],
    ['matrix: {noise: [1], map: ["0.1", "0.10"]}, exclude: [{map: 0.10}]', ['1 0.1']],
    ['matrix: {noise: [1, 2], map: [a, b]}, exclude: [{map: b, noise: 1}, {noise: 2.0, map: a}]', ['1 a', '2 b']],
    ['matrix: {noise: [1, 2], map: [a]}, exclude: [{noise: !expr 1.0 + 1.0}, {map: z}]', ['1 a']],
    ['matrix: {noise: [!expr 0.5 * 3.0, 2], map: [a]}, exclude: []', ['1.5 a', '2 a']],
  ])('%s', async (keys, expected) => {
    const data = await outputOf(sweep(keys), { files });
    expect(brief(data)).toEqual(expected);
    expect(data.data).toMatchObject(data.items);
  });

  test.each([
    ['matrix: {noise: [1, 2], map: []}', 'its list "map" is empty'],
    ['matrix: {noise: [1, 2], map: [a]}, exclude: [{map: a}]', 'exclude leaves every one out'],
  ])('fails the run with %s', async (keys, cause) => {
    expect((await run(sweep(keys), { files })).errors).toEqual([`the matrix has no combination, since ${cause}`]);
  });

  test('takes a list that an earlier step computes, and reads its texts as numbers', async () => {
    const keys = `matrix: {map: [a], noise: !expr 'splitString($.steps.plan.greet.success.message, " ")'}`;
    const { errors } = await run(sweep(keys, { plan: '{kind: dummy, name: "1"}' }), { files });
    expect(errors).toEqual([
      'steps.loop.matrix.noise[0] must be a float, not "Hello"',
      'steps.loop.matrix.noise[1] must be a float, not "1!"',
    ]);
    const good = `matrix: {map: [a], noise: !expr 'splitString("0.10 2", " ")'}, exclude: [{noise: 0.1}]`;
    expect(brief(await outputOf(sweep(good), { files }))).toEqual(['a 2']);
  });

  describe.each([
    ['a map', `{type_id: map, keys: {type_id: string}, values: ${list('string')}}`],
    [
      'an object',
      `{type_id: object, id: Grid, properties: {map: {type: ${list('string')}}, noise: {type: ${list('float')}}}}`,
    ],
  ])('computed whole as %s', (_, type) => {
    const input = { grid: { map: ['a', 'b'], noise: ['1', '0.10'] } };
    const text = (exclude: string) =>
      sweep(`matrix: !expr $.input.grid, exclude: ${exclude}`, {}, `{grid: {type: ${type}}}`);

    test('keeps its order', async () => {
      expect(brief(await outputOf(text('[{map: b, noise: 0.1}]'), { files, input }))).toEqual(['a 1', 'a 0.1', 'b 1']);
    });

    test('fails the run if exclude names a list that it lacks', async () => {
      expect((await run(text('[{laps: 1}]'), { files, input })).errors).toEqual([
        'the matrix has no list "laps" to exclude by',
      ]);
    });
  });

  test('gives the combinations with a failure too', async () => {
    expect(await outputOf(failing('matrix: {name: [error, success]}'), { files })).toEqual({
      items: [{ name: 'error' }, { name: 'success' }],
      data: { 1: { attempt: 1 } },
      errors: { 0: 'step "loop[0].job" failed with the output "error":\nattempt: 1' },
    });
  });

  test('is the only source of `items` in the outputs', async () => {
    expect(Object.keys(await outputOf(sweep('items: [{noise: 1, map: a}]'), { files }))).toEqual(['data']);
    expect(Object.keys(await outputOf(failing('items: [{name: error}]'), { files }))).toEqual(['data', 'errors']);
  });

  test('refuses an absurd product, written or computed', async () => {
    const many = Array.from({ length: 3000 }, (_, index) => index).join();
    const message = 'steps.loop.matrix has 27000000000 combinations, which is past the limit of 1,000,000';
    const matrix = (map: string, more = '') =>
      sweep(`matrix: {noise: [${many}], laps: [${many}], map: ${map}, ${more}}`);
    expect(await refusalOf(matrix(`[${many}]`), { files })).toEqual([message]);
    expect((await run(matrix(`!expr 'splitString("${many}", ",")'`), { files })).errors).toEqual([message]);
    expect((await run(matrix(`[${many}]`, 'wet: []'), { files })).errors).toEqual([
      expect.stringContaining('is empty'),
    ]);
  });
});

describe('fail_fast', () => {
  const items = 'items: [{name: success}, {name: serve}, {name: error, after: serve starts}, {name: flaky}]';

  test('cancels the running items and starts no more', async () => {
    const { data, diary } = await run(failing(`${items}, parallelism: 2, fail_fast: true`), { files });
    expect(data).toEqual({
      data: { 0: { attempt: 1 } },
      errors: {
        1: 'cancelled, since item 2 failed',
        2: 'step "loop[2].job" failed with the output "error":\nattempt: 1',
        3: 'not started, since item 2 failed',
      },
    });
    expect(diary.at(-1)).toBe('serve is cancelled');
  });

  test('counts an item when it is decided, not when its other steps have closed', async () => {
    const steps = {
      job: actor('!expr $.input.name', '!expr $.input.name', 'wait_for: !expr $.steps.slow.starting'),
      slow: actor('slow', 'hang', 'closure_wait_timeout: !expr $.input.closing'),
    };
    const item = workflow(
      steps,
      '!expr $.steps.job.outputs.success',
      `{name: ${of('string')}, closing: ${of('integer')}}`,
    );
    const items = '[{name: success, closing: 600}, {name: error, closing: 300}, {name: serve, closing: 0}]';
    const { data } = await run(failing(`items: ${items}, parallelism: 3, fail_fast: true`), {
      files: { 'act.yaml': item },
    });
    expect(data.data).toEqual({ 0: { attempt: 1 } });
    expect(data.errors[2]).toBe('cancelled, since item 1 failed');
  });

  test.each([
    ['false', { 1: { attempt: 1 } }],
    ['!expr 1 == 1', {}],
  ])('is %s with a matrix', async (value, results) => {
    const { data } = await outputOf(failing(`matrix: {name: [crash, success]}, fail_fast: ${value}`), { files });
    expect(data).toEqual(results);
  });
});

describe('refused before the run', () => {
  test.each([
    ['parallelism: 1', 'steps.loop needs "items", "matrix" or "repeat"'],
    ['matrix: {noise: [1], map: [a]}, items: []', 'steps.loop cannot have both "items" and "matrix"'],
    ['items: [], exclude: [{map: a}]', 'steps.loop needs "matrix" when "exclude" is set'],
    ['matrix: [1]', 'steps.loop.matrix must be an object or a map from strings to lists of values, not a list'],
    ['matrix: {noise: [1]}', 'steps.loop.matrix lacks the required field "map"'],
    ['matrix: {noise: [1], map: [a], lap: [1]}', 'steps.loop.matrix has no field "lap"'],
    ['matrix: {noise: [low], map: [a]}', 'steps.loop.matrix.noise[0] must be a float, not "low"'],
    ['matrix: {noise: 1, map: [a]}', 'steps.loop.matrix.noise must be a list of floats or a list of strings, not "1"'],
    [
      'matrix: {noise: [!expr toLower("1")], map: [a]}',
      'steps.loop.matrix.noise[0] has the wrong type: expected a float, found a string',
    ],
    [
      'matrix: {noise: !expr 1.0, map: [a]}',
      'steps.loop.matrix.noise has the wrong type: expected a list of floats or a list of strings, found a float',
    ],
    ['matrix: {noise: [1], map: [a]}, exclude: [{laps: 1}]', 'the matrix has no list "laps" to exclude by'],
    ['matrix: {noise: [1], map: [a]}, exclude: [{nose: 1}]', 'steps.loop.exclude[0] has no field "nose"'],
    [
      'matrix: {noise: [1], map: [a]}, exclude: [{noise: low}]',
      'steps.loop.exclude[0].noise must be a float, not "low"',
    ],
    [
      'matrix: {noise: [1], map: [a]}, exclude: [{}]',
      'steps.loop.exclude[0] is empty, and would leave every combination out',
    ],
    ['items: [], fail_fast: perhaps', 'steps.loop.fail_fast must be true or false, not "perhaps"'],
    ['items: [], timeout: 1s', 'steps.loop has no key "timeout"'],
    ['items: [], retry: {attempts: 2}', 'steps.loop has no key "retry"'],
  ])('%s', async (keys, message) => {
    expect(await refusalOf(sweep(keys), { files })).toEqual([message]);
  });
});
