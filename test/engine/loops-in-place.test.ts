import { act, World } from '../support/world.ts';

/** Gives what `value` is for each item of a loop with these keys. */
async function each(keys, value, input = '') {
  const { data, error } = await new World().run(`${input}
steps:
  loop: {${keys}, steps: {a: {kind: dummy, name: x}}, outputs: {success: {value: ${value}}}}
outputs: {success: {all: !expr "$.steps.loop.outputs.success.data[*].value"}}`);
  if (error) throw error;
  return data.all;
}

test.each([
  ['[1, 2]', [1, 2]],
  ['[1, 2.5]', [1, 2.5]],
  ['[1.0, 2.5]', [1, 2.5]],
  ['[true, false]', [true, false]],
  ['[1, "2"]', ['1', '2']],
  ['[1, x]', ['1', 'x']],
  ['[3.9, 3.10]', ['3.9', '3.10']],
  ['[010, 11]', ['010', '11']],
])('the written list %s has the values %j', async (list, values) => {
  expect(await each(`matrix: {x: ${list}}`, '!expr $.item.x')).toEqual(values);
});

test('a field of written items has its type too', async () => {
  expect(await each('items: [{n: 1}, {n: 2}]', '!expr $.item.n * 2')).toEqual([2, 4]);
});

test('repeat runs all the items round after round, or the body alone', async () => {
  expect(await each('items: [a, b], repeat: 2', '!expr $.item + toString($.repeat)')).toEqual(['a0', 'b0', 'a1', 'b1']);
  expect(await each('repeat: 3', '!expr $.repeat + $.input.n', 'input: {n: {type: integer, default: 10}}')).toEqual([
    10, 11, 12,
  ]);
});

test('a matrix inside a matrix adds its names to the outer ones', async () => {
  const { data } = await new World().run(`
steps:
  outer:
    matrix: {x: [1, 2]}
    steps:
      inner:
        matrix: {y: [10, 20]}
        steps: {a: {kind: dummy, name: !expr toString($.item.x + $.item.y)}}
outputs: {success: {all: !expr "$.steps.outer.outputs.success.data[*].inner.data[*].a.message"}}`);
  expect(data.all).toEqual(['Hello 11!', 'Hello 21!', 'Hello 12!', 'Hello 22!']);
});

describe('a name that two matrices share', () => {
  const nested = (outer, inner) =>
    new World().run(`
input:
  object: {type: object, properties: {x: {type: list, items: integer}}, default: {x: [1]}}
  map: {type: map, values: {type: list, items: integer}, default: {x: [2]}}
steps:
  outer: {matrix: ${outer}, steps: {inner: {matrix: ${inner}, steps: {a: ${act('name: a')}}}}}`);
  const message = 'a matrix around this one has a list "x" too';

  test.each(['{x: [3]}', '!expr $.input.object'])('is refused before the run if the inner one is %s', async (inner) => {
    const { error } = await nested('{x: [4]}', inner);
    expect(error).toMatchObject({ name: 'WorkflowError', diagnostics: [{ message }] });
  });

  test.each([
    ['{x: [4]}', '!expr $.input.map'],
    ['!expr $.input.map', '{x: [3]}'],
  ])('fails the run if it is known only then: %s around %s', async (outer, inner) => {
    const { error, ran } = await nested(outer, inner);
    expect([error?.diagnostics[0].message, ran]).toEqual([message, []]);
  });
});

describe('a step outside the loop', () => {
  const around = (outer, inner, more) => `
steps:
  outer: ${act(`name: outer, ${outer}`)}
  loop: {repeat: 2, steps: {first: ${act('name: first')}, a: ${act(`name: a, ${inner}`, more)}}}
outputs: {success: {all: !expr "$.steps.loop.outputs.success.data[*].a.text"}}`;

  test('is waited for before the first item', async () => {
    const run = await new World().run(around('turns: 20', 'given: !expr $.steps.outer.outputs.success.text'));
    expect(run.data.all).toEqual(Array(2).fill('a(["outer([null,[]])",[]])'));
    const order = run.events.map(({ type, step }) => `${type} ${step}`);
    expect(order.indexOf('step-ended outer')).toBeLessThan(order.indexOf('item-started loop'));
  });

  test('is not waited for under !soft-optional', async () => {
    const run = await new World().run(around('does: linger', 'given: {x: !soft-optional $.steps.outer.outputs}'));
    expect(run.data.all).toEqual(Array(2).fill('a([{},[]])'));
  });

  test('rules the loop out by failing, if it is needed', async () => {
    const run = await new World().run(around('does: error', 'turns: 0', 'needs: [outer]'));
    expect([run.ran, run.error.outcome]).toEqual([['outer'], 'failed']);
  });

  test('is up for all the items, if it is a service', async () => {
    const run = await new World().run(around('does: linger', 'sees: [outer], turns: 3', 'services: [outer]'));
    expect(run.data.all).toEqual(Array(2).fill('a([null,["outer"]])'));
    expect(run.ran.filter((name) => name === 'outer')).toHaveLength(1);
  });
});

describe('kind: workflow', () => {
  const files = (does, output) => ({
    'workflow.yaml': `steps: {sub: {workflow: sub.yaml, input: {does: ${does}}}}\noutputs: {success: {got: !expr $.steps.sub.${output}}}`,
    'sub.yaml': `
input: {does: string}
steps: {first: ${act('name: first')}, a: ${act('name: a, does: !expr $.input.does', 'needs: [first]')}}
outputs: {success: {text: !expr $.steps.a.outputs.success.text}, odd: {text: !expr $.steps.a.outputs.other.text}}`,
  });

  test.each([
    ['success', 'outputs.success.text', 'a([null,[]])'],
    ['other', 'outputs.odd.text', 'a([null,[]])'],
    ['error', 'failed.error', { error: expect.stringContaining('"sub') }],
  ])('after %s it has %s', async (does, output, got) => {
    expect((await new World().run(files(does, output))).data).toEqual({ got });
  });

  test('is resumed step by step', async () => {
    const world = new World();
    await world.run(files('error', 'outputs.success'));
    expect((await world.run(files('success', 'outputs.success'))).ran).toEqual(['a']);
  });
});
