import { CHAOS, whenRunning } from '../support/chaos.ts';
import { act, World } from '../support/world.ts';

const answerOf = ({ events }, step) =>
  events
    .find((event) => event.type === 'step-ended' && event.step === step)
    .stages.at(-1)
    .data.get('text');

test.each([
  ['succeeded', {}],
  ['failed', { input: { does: 'error' } }],
  ['interrupted', { input: { does: 'linger' }, cut: { by: 'signal', at: whenRunning('load') } }],
])('it runs after the other steps, in a run that has %s', async (outcome, options) => {
  const world = new World();
  const run = await world.run(CHAOS, options);
  expect(run.ran.filter((name) => name !== 'load')).toEqual(['inject', 'heal', 'tell']);
  expect(answerOf(run, 'tell')).toBe(`tell(["${outcome}",[]])`);
  expect([run.error?.outcome ?? 'succeeded', [...world.faults]]).toEqual([outcome, []]);
});

test('it runs after a timeout, and after an error output', async () => {
  const tell = `finally: {tell: ${act('name: tell, given: !expr $.run.outcome')}}`;
  const late = await new World().run(`steps: {a: ${act('name: a, does: linger')}}\n${tell}`, { timeoutMs: 1500 });
  expect([late.error.outcome, answerOf(late, 'tell')]).toEqual(['timed-out', 'tell(["timed-out",[]])']);
  const outputs = 'outputs: {error: {a: !expr $.steps.a.outputs.error}}';
  const bad = await new World().run(`steps: {a: ${act('name: a, does: error')}}\n${tell}\n${outputs}`);
  expect([bad.result.isError, answerOf(bad, 'tell')]).toEqual([true, 'tell(["error-output",[]])']);
});

test('a signal does not stop a step that cleans up', async () => {
  const run = await new World().run(CHAOS.replace('given: inject', 'given: inject, turns: 20'), {
    cut: { by: 'signal', at: whenRunning('heal') },
  });
  expect([answerOf(run, 'heal'), run.ran.at(-1)]).toEqual(['heal(["inject",[]])', 'tell']);
});

test('an undo is skipped if its step never started', async () => {
  const run = await new World().run(`
steps:
  first: ${act('name: first, does: error')}
  inject: ${act('name: inject, does: inject', 'needs: [first]')}
finally: {heal: ${act('name: heal', 'undoes: inject')}}`);
  expect(run.ran).toEqual(['first']);
  expect(run.error.diagnostics).toHaveLength(1);
});

test.each([
  ['fails', act('name: bad, does: error'), /step "bad" .*error/],
  ['runs past its timeout', act('name: bad, does: linger', 'timeout: 20ms'), /step "bad" .*timed out after 20ms/],
  ['needs a value that never came', act('name: bad, given: !expr $.steps.a.outputs.other'), /step "bad" could not run/],
])('a step that %s fails the run, which keeps its output, and the others still run', async (_, bad, message) => {
  const run = await new World().run(
    `steps: {a: ${act('name: a')}}\nfinally: {bad: ${bad}, good: ${act('name: good, turns: 9')}}`,
  );
  expect(run.error).toMatchObject({ outcome: 'failed', message: expect.stringMatching(message) });
  expect([run.data, answerOf(run, 'good')]).toEqual([{ a: { text: 'a([null,[]])', run: 1 } }, 'good([null,[]])']);
});

test("in a loop's body it runs for each item, and fails the item", async () => {
  const run = await new World().run(`
steps:
  loop:
    items: [success, error]
    steps: {a: ${act('name: a')}}
    finally: {end: ${act('name: end, does: !expr $.item')}}
outputs: {success: {errors: !expr $.steps.loop.failed.error.errors}}`);
  expect(run.ran).toEqual(['a', 'end', 'a', 'end']);
  expect(run.data.errors).toEqual({ 1: expect.stringContaining('end') });
});

test("the body of a loop under it reads the run's outcome, and that body's own clean-up the item's", async () => {
  const run = await new World().run(`
steps: {a: ${act('name: a, does: error')}}
finally:
  hosts:
    items: [one]
    steps: {disks: {repeat: 1, steps: {tell: ${act('name: tell, given: !expr $.run.outcome')}}}}
    finally: {last: ${act('name: last, given: !expr $.run.outcome')}}`);
  expect(answerOf(run, 'hosts[0].disks[0].tell')).toBe('tell(["failed",[]])');
  expect(answerOf(run, 'hosts[0].last')).toBe('last(["succeeded",[]])');
});

const FAILS_TWICE = `
steps: {a: ${act('name: a, does: error')}}
finally: {end: ${act('name: end, does: error')}}
outputs: {success: !expr $.steps.a.outputs.success, error: {why: no space, a: !expr $.steps.a.outputs.error}}`;

test.each([
  ['a loop', '{repeat: 1, workflow: inner.yaml}'],
  ['a workflow step', '{workflow: inner.yaml}'],
])('in %s, its failure does not hide the error output before it', async (_, step) => {
  const { error, warnings } = await new World().run({
    'workflow.yaml': `version: v0.2.0\nsteps: {s: ${step}}`,
    'inner.yaml': FAILS_TWICE,
  });
  expect(error.diagnostics.map(({ message }) => message)).toEqual([
    expect.stringMatching(/^item s\[0] failed with the output "error":.*why: no space/s),
    expect.stringContaining('step "s[0].end" failed'),
    expect.stringContaining('step "s" failed'),
  ]);
  expect(warnings).toEqual([]);
});

test('its failure joins the error of an item that had already failed', async () => {
  const { data, warnings } = await new World().run(`
steps: {loop: {repeat: 1, steps: {a: ${act('name: a, does: error')}}, finally: {end: ${act('name: end, does: error')}}}}
outputs: {success: {errors: !expr $.steps.loop.failed.error.errors}}`);
  expect([data.errors, warnings]).toEqual([
    { 0: expect.stringMatching(/"loop\[0].a" failed.*"loop\[0].end" failed/s) },
    [],
  ]);
});

describe.each([
  ['a loop', '{repeat: 1, workflow: inner.yaml}', 's[0]'],
  ['a workflow step', '{workflow: inner.yaml}', 's[0]'],
  ['a loop in a loop', '{repeat: 1, steps: {t: {repeat: 1, workflow: inner.yaml}}}', 's[0].t[0]'],
])('its failure in %s that is cut short', (_, step, item) => {
  const files = (more) => ({
    'workflow.yaml': `version: v0.2.0\nsteps: {s: ${step}, ${more}`,
    'inner.yaml': `steps: {a: ${act('name: a, does: linger')}}\nfinally: {end: ${act('name: end, does: error')}}`,
  });
  const rest = `load: ${act('name: load, does: await, given: a')}}\noutputs: {success: !expr $.steps.load.outputs.success}`;
  const isTold = ({ message }) => message.startsWith(`step "${item}.end" failed`);

  test('fails a run that ended with an output', async () => {
    const { error, data } = await new World().run(files(rest));
    expect([error?.outcome, error?.diagnostics.map(isTold), data.run]).toEqual(['failed', [true], 1]);
  });

  test('fails the item that ended with an output', async () => {
    const { 'workflow.yaml': middle, ...others } = files(rest);
    const { data } = await new World().run({
      'workflow.yaml': `steps: {top: {repeat: 1, workflow: middle.yaml}}\noutputs: {success: !expr $.steps.top.failed.error}`,
      'middle.yaml': middle,
      ...others,
    });
    expect(data).toEqual({ data: {}, errors: { 0: expect.stringContaining(`"top[0].${item}.end" failed`) } });
  });

  test('is told once in a run that was interrupted', async () => {
    const { error } = await new World().run(files('}'), { cut: { by: 'signal', at: whenRunning(`${item}.a`) } });
    expect(error.diagnostics.filter(isTold)).toHaveLength(1);
  });
});

describe('undos in a fixed order, when the step of the first never started', () => {
  const ordered = (key) =>
    new World().run(`
steps: {outer: ${act('name: outer, does: inject')}, inner: ${act('name: inner, does: inject', 'enabled: false')}}
finally:
  first: ${act('name: first', 'undoes: inner')}
  second: ${act('name: second', `undoes: outer, ${key}`)}`);

  test('fail the run if the second needs the first, and so leaves its fault', async () => {
    const { error } = await ordered('needs: [first]');
    expect(error?.diagnostics).toMatchObject([
      {
        message: expect.stringContaining('step "second" could not undo "outer"'),
        hint: expect.stringContaining('!wait-optional'),
      },
      { code: 'undo-owed' },
    ]);
  });

  test('run the second if it only waits for the first', async () => {
    const { error, ran } = await ordered('wait_for: !wait-optional $.steps.first.outputs');
    expect([error, ran]).toEqual([undefined, ['outer', 'second']]);
  });
});

test('an undo that stop_if keeps from starting fails the run', async () => {
  const { error } = await new World().run(
    CHAOS.replace('undoes: inject', 'undoes: inject, stop_if: !expr $.steps.load.outputs'),
  );
  expect(error?.message).toContain('step "heal" could not undo "inject"');
});

test('stop_if does not stop a step that has begun to clean up, and a warning says so', async () => {
  const run = await new World().run(`
steps: {a: ${act('name: a')}}
finally:
  slow: ${act('name: slow, turns: 99', 'stop_if: !expr $.steps.quick.outputs')}
  quick: ${act('name: quick', 'wait_for: !expr $.steps.slow.starting.started')}`);
  expect(answerOf(run, 'slow')).toBe('slow([null,[]])');
  expect(run.warnings).toEqual([expect.stringContaining('stop_if cannot stop')]);
});

describe('a service that it lists', () => {
  const served = (service) => `
steps:
  db: ${act(`name: db, ${service}`)}
  load: ${act('name: load, turns: 9', 'services: [db]')}
finally: {flush: ${act('name: flush, sees: [db]', 'services: [db]')}}`;

  test('stays up for it, and is left out of the default output', async () => {
    const run = await new World().run(served('does: linger'));
    expect([Object.keys(run.data), answerOf(run, 'flush')]).toEqual([['load'], 'flush([null,["db"]])']);
  });

  test('fails it by having failed', async () => {
    const run = await new World().run(served('does: error'));
    expect(run.ran).not.toContain('flush');
    expect(run.error.message).toContain('step "flush" could not run, since its service "db" failed');
  });

  test('fails the run by failing while it is in use', async () => {
    const world = new World();
    world.failing.add('db');
    const run = await world.run(served('does: await, given: flush').replace('name: flush,', 'name: flush, turns: 99,'));
    expect([run.ran, run.error?.diagnostics, run.warnings]).toEqual([
      ['db', 'load', 'flush'],
      [expect.objectContaining({ message: expect.stringContaining('step "db" failed') })],
      [],
    ]);
  });

  test('by failing while an undo uses it, leaves that undo to be done again', async () => {
    const world = new World();
    const text = (does) => `
steps: {inject: ${act('name: inject')}, db: ${act(`name: db, ${does}`, 'resume: restart')}}
finally: {heal: ${act('name: heal, turns: 99', 'undoes: inject, services: [db]')}}`;
    world.failing.add('db');
    await world.run(text('does: await, given: heal'));
    world.failing.clear();
    const { ran, error } = await world.run(text('does: linger'));
    expect([ran, error]).toEqual([['db', 'heal'], undefined]);
  });

  test('goes on starting after a signal, if there is something to undo', async () => {
    const world = new World();
    const text = `
steps:
  inject: ${act('name: inject, does: inject, turns: 9')}
  db: ${act('name: db, does: linger', 'wait_for: !wait-optional $.steps.inject.outputs')}
finally: {heal: ${act('name: heal, does: undo, given: inject', 'undoes: inject, services: [db]')}}`;
    const { ran } = await world.run(text, { cut: { by: 'signal', at: whenRunning('inject') } });
    expect([ran, [...world.faults]]).toEqual([['inject', 'db', 'heal'], []]);
  });

  test('is started again for it alone on resuming', async () => {
    const world = new World();
    world.failing.add('flush');
    await world.run(served('does: linger'));
    world.failing.clear();
    const resumed = await world.run(served('does: linger'));
    expect([resumed.ran, answerOf(resumed, 'flush')]).toEqual([['db', 'flush'], 'flush([null,["db"]])']);
    expect((await world.run(served('does: linger'))).ran).toEqual([]);
  });
});
