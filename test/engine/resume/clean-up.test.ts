// What a resumed run does with the steps under `finally`.
import { CHAOS, whenRunning } from '../../support/chaos.ts';
import { act, World } from '../../support/world.ts';

test('work that was undone is done again for the steps that follow it, and undone again', async () => {
  const world = new World();
  world.failing.add('load');
  await world.run(CHAOS);
  world.failing.clear();
  expect((await world.run(CHAOS)).ran).toEqual(['inject', 'load', 'heal', 'tell']);
  expect((await world.run(CHAOS)).ran).toEqual([]);
});

test('clean-up that a killed run never came to is all that runs', async () => {
  const world = new World();
  await world.run(CHAOS, { cut: { by: 'kill', at: ({ type, step }) => type === 'step-ended' && step === 'load' } });
  expect([...world.faults]).toEqual(['inject']);
  expect([(await world.run(CHAOS)).ran, [...world.faults]]).toEqual([['heal', 'tell'], []]);
});

test('a step that had only just begun when the run was killed is undone, though it now never starts', async () => {
  const world = new World();
  await world.run(CHAOS, {
    cut: { by: 'kill', at: ({ stage, output }) => stage === 'starting' && output === 'started' },
  });
  const disabled = CHAOS.replace('does: inject}', 'does: inject}, enabled: false');
  expect((await world.run(disabled)).ran).toEqual(['heal', 'tell']);
  expect((await world.run(disabled)).ran).toEqual([]);
});

test('an undo that has succeeded stays done while other steps run again', async () => {
  const world = new World();
  const text = `
steps: {inject: ${act('name: inject, does: inject')}, side: ${act('name: side, turns: 30')}}
finally: {heal: ${act('name: heal, does: undo, given: inject', 'undoes: inject')}}`;
  world.failing.add('side');
  await world.run(text);
  world.failing.clear();
  expect((await world.run(text)).ran).toEqual(['side']);
  const { ran, reasons } = await world.run(text);
  expect([ran, reasons]).toEqual([[], {}]);
});

test('clean-up from before the latest work is not reused', async () => {
  const world = new World();
  const text = `input: {n: integer}\nsteps: {a: ${act('name: a, given: !expr $.input.n')}}\nfinally: {end: ${act('name: end')}}`;
  await world.run(text, { input: { n: 1 } });
  await world.run(text, { input: { n: 2 }, cut: { by: 'kill', at: ({ type }) => type === 'step-ended' } });
  expect(await world.run(text, { input: { n: 2 } })).toMatchObject({
    ran: ['end'],
    reasons: { end: 'steps have run since it last did' },
  });
});

test.each([
  ['stands', '', []],
  ['is done again if it has no record', ', resume: false', ['heal']],
])('for a check that follows it, an undo that has succeeded %s', async (_, more, again) => {
  const world = new World();
  const text = `
steps: {inject: ${act('name: inject, does: inject')}, side: ${act('name: side, turns: 30')}}
finally:
  heal: ${act('name: heal, does: undo, given: inject', `undoes: inject${more}`)}
  check: ${act('name: check', 'needs: [heal]')}`;
  world.failing = new Set(['side', 'check']);
  await world.run(text);
  world.failing.delete('side');
  const second = await world.run(text);
  expect([second.ran, second.error?.outcome]).toEqual([['side', ...again, 'check'], 'failed']);
  world.failing.clear();
  const third = await world.run(text);
  expect([third.ran, third.error]).toEqual([[...again, 'check'], undefined]);
});

test('an undo that has been corrected runs again for the check that found it wanting', async () => {
  const world = new World();
  const text = (fault) => `
steps: {inject: ${act('name: inject, does: inject')}}
finally: {heal: ${act(`name: heal, does: undo, given: ${fault}`, 'undoes: inject')}, check: ${act('name: check', 'needs: [heal]')}}`;
  world.failing.add('check');
  await world.run(text('misspelt'));
  expect([(await world.run(text('inject'))).ran, [...world.faults]]).toEqual([['heal', 'check'], []]);
});

test.each(['{repeat: 1, workflow: heal.yaml}', '{workflow: heal.yaml}', '{workflow: heal.yaml, undoes: inject}'])(
  'the steps inside %s clean up again after new work',
  async (heal) => {
    const world = new World();
    const files = {
      'workflow.yaml': `input: {n: integer}
steps: {inject: ${act('name: inject, does: inject, given: !expr $.input.n')}}
finally: {heal: ${heal}}`,
      'heal.yaml': `steps: {heal: ${act('name: heal, does: undo, given: inject')}}`,
    };
    await world.run(files, { input: { n: 1 } });
    const { ran } = await world.run(files, { input: { n: 2 } });
    expect([ran, [...world.faults]]).toEqual([['inject', 'heal'], []]);
    expect((await world.run(files, { input: { n: 2 } })).ran).toEqual([]);
  },
);

test.each([
  ['runs again', CHAOS, ['inject', 'load', 'heal', 'tell'], undefined],
  [
    'does other work',
    CHAOS.replace('does: inject', '$&, given: more'),
    ['inject', 'load', 'heal', 'tell'],
    ['undo-owed'],
  ],
  [
    'is now disabled, like its undo',
    CHAOS.replace(/does: inject}|undoes: inject/g, '$&, enabled: false'),
    [],
    ['undo-owed'],
  ],
])('a step that a killed run left, and that %s', async (_, text, steps, reasons) => {
  const world = new World();
  await world.run(CHAOS, { cut: { by: 'kill', at: whenRunning('load') } });
  const { ran, error } = await world.run(text);
  expect([ran, error?.verdict.reasons]).toEqual([steps, reasons]);
});

describe.each(['true', 'restart', 'false'])('an item that a killed run left, in a loop with resume: %s', (resume) => {
  const text = `
input: {hosts: {type: list, items: string}, on: {type: bool, default: true}}
steps:
  loop:
    items: !expr $.input.hosts
    resume: ${resume}
    steps: {inject: ${act('name: !expr $.item, does: inject', 'enabled: !expr $.input.on')}}
    finally: {heal: ${act('name: heal, does: undo, given: !expr $.item', 'undoes: inject')}}`;
  const killed = async () => {
    const world = new World();
    const at = ({ type, step }) => type === 'step-ended' && step === 'loop[1].inject';
    await world.run(text, { input: { hosts: ['a', 'b'] }, cut: { by: 'kill', at } });
    return world;
  };

  test('is undone, though its step no longer starts', async () => {
    const world = await killed();
    const { ran, error } = await world.run(text, { input: { hosts: ['b', 'a'], on: false } });
    expect([ran, error, [...world.faults]]).toEqual([['heal'], undefined, []]);
  });

  test('is owed its undo though an earlier run had that disabled', async () => {
    const world = new World();
    await world.run(text.replace('undoes: inject', '$&, enabled: false'), { input: { hosts: ['b'] } });
    const at = ({ type, step }) => type === 'step-ended' && step === 'loop[0].inject';
    const changed = text.replace('does: inject', '$&, turns: 1');
    await world.run(changed, { input: { hosts: ['b'] }, cut: { by: 'kill', at } });
    expect((await world.run(changed, { input: { hosts: ['a'] } })).error?.message).toContain('has not been undone');
  });

  test('owes nothing once it has been undone, though its undo is renamed', async () => {
    const world = await killed();
    await world.run(text, { input: { hosts: ['b'] } });
    expect((await world.run(text.replace('{heal:', '{repair:'), { input: { hosts: ['c'] } })).error).toBeUndefined();
  });

  test('fails each run that leaves it out, until it has been undone', async () => {
    const world = await killed();
    const without = () => world.run(text, { input: { hosts: ['a'] } });
    for (const { error, data } of [await without(), await without()]) {
      expect(error?.diagnostics).toMatchObject([{ message: expect.stringContaining('"loop[1].inject"') }]);
      expect(data.loop.data).toHaveLength(1);
    }
    await world.run(text, { input: { hosts: ['b'] } });
    expect([(await without()).error, [...world.faults]]).toEqual([undefined, []]);
  });
});
