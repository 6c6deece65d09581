// How a run ends: the default output, and the warnings about what an output hides.
import { InputError } from '../../index.ts';
import { act, World } from '../support/world.ts';

const run = (text, options) => new World().run(text, options);

describe('without outputs', () => {
  test('the run waits for every step, and gives the data of those that succeeded', async () => {
    const { data } = await run(`
steps:
  slow: ${act('name: slow, turns: 20, does: other')}
  off: ${act('name: off', 'enabled: false')}
  after_off: ${act('name: after_off', 'needs: [off]')}
  quick: ${act('name: quick')}`);
    expect(data).toEqual({ slow: { text: 'slow([null,[]])', run: 1 }, quick: { text: 'quick([null,[]])', run: 1 } });
  });

  test('a failure ends the run at once', async () => {
    const { error } = await run(
      `steps: {endless: ${act('name: endless, does: linger')}, bad: ${act('name: bad, does: error')}}`,
    );
    expect(error).toMatchObject({ outcome: 'failed', message: expect.stringContaining('step "bad"') });
  });

  test('a run that is cut short has no output, though its steps answer with success', async () => {
    const cut = { by: 'signal', at: ({ activity }) => activity === 'running' };
    const { error, data } = await run(`steps: {a: ${act('name: a, does: linger')}}`, { cut });
    expect([error.outcome, data]).toEqual(['interrupted', undefined]);
  });
});

describe('warnings', () => {
  const withOutput = (steps) =>
    `steps: {a: ${act('name: a, turns: 9')}, ${steps}}\noutputs: {success: {a: !expr $.steps.a.outputs.success}}`;

  test('of a step that the end of the run kept from starting', async () => {
    const { warnings } = await run(
      'version: v0.2.0\n' +
        withOutput(`slow: ${act('name: slow, does: linger')}, gate: ${act('name: gate', 'needs: [slow]')}`),
    );
    expect(warnings).toEqual(['step "gate" never ran: its workflow ended before it could start']);
  });

  test('none for a failure that is handled, nor for a branch that is not taken', async () => {
    const { warnings, ran } = await run(
      withOutput(
        `gate: ${act('name: gate, does: error')}, taken: ${act('name: taken', 'wait_for: !expr $.steps.gate.outputs.error')}, ` +
          `untaken: ${act('name: untaken', 'needs: [gate]')}`,
      ),
    );
    expect([warnings, ran.includes('untaken')]).toEqual([[], false]);
  });

  test('of a loop that has no items', async () => {
    const { warnings } = await run('steps: {loop: {items: !expr "range(0, 0)", steps: {a: {kind: dummy, name: x}}}}');
    expect(warnings).toEqual(['the loop "loop" has no items, so it succeeds without running a step']);
  });

  test('of an exclude that matches nothing, or everything', async () => {
    const loop = (exclude) =>
      `steps: {loop: {matrix: {x: [a, b]}, exclude: ${exclude}, steps: {a: {kind: dummy, name: x}}}}`;
    expect((await run(loop('[{x: c}]'))).warnings).toEqual([expect.stringMatching(/matches no/)]);
    expect((await run(loop('[{x: a}, {x: b}]'))).warnings).toEqual([expect.stringMatching(/every|no combination/)]);
    expect((await run(loop('[{x: a}]'))).warnings).toEqual([]);
  });
});

test('an absent optional input that every output needs is refused before any step starts', async () => {
  const { error, ran } = await run(`
input: {label: {type: string, required: false}}
steps: {a: ${act('name: a')}}
outputs: {success: {a: !expr $.steps.a.outputs.success, label: !expr $.input.label}}`);
  expect(error).toBeInstanceOf(InputError);
  expect([error.message, ran]).toEqual([expect.stringContaining('label'), []]);
});
