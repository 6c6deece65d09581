// One case for each rule of resuming that the engine can show without a container.
import { act, World } from '../../support/world.ts';

const ended = (step) => (event) => event.type === 'step-ended' && event.step === step;
const textOf = (step) => `!expr $.steps.${step}.outputs.success.text`;

/** Runs the workflow once for each of `earlier`, then gives the run that resumes them with `input`. */
async function resume(text, earlier, input = {}) {
  const world = new World();
  for (const { failing = [], text: own = text, ...options } of earlier) {
    world.failing = new Set(failing);
    await world.run(own, options);
  }
  world.failing.clear();
  return world.run(text, { input });
}

describe('an item', () => {
  const loop = `
input: {items: {type: list, items: string}, rounds: {type: integer, default: 1}}
steps: {loop: {items: !expr $.input.items, repeat: !expr $.input.rounds, steps: {a: ${act('name: !expr $.item')}}}}
outputs: {success: {runs: !expr "$.steps.loop.outputs.success.data[*].a.run"}}`;

  test('is found by its input, and serves once', async () => {
    const { ran, data } = await resume(loop, [{ input: { items: ['p', 'q'] } }], { items: ['q', 'q', 'r', 'p'] });
    expect([ran, data.runs]).toEqual([
      ['q', 'r'],
      [1, 2, 2, 1],
    ]);
  });

  test('of an earlier round is kept when rounds are added', async () => {
    const { data } = await resume(loop, [{ input: { items: ['p', 'q'] } }], { items: ['p', 'q'], rounds: 2 });
    expect(data.runs).toEqual([1, 1, 2, 2]);
  });

  test('that failed makes its loop run again, which takes all its items along only under resume: false', async () => {
    const [input, failing] = [{ items: ['p', 'q'] }, ['q']];
    expect((await resume(loop, [{ input, failing }], input)).ran).toEqual(['q']);
    const never = loop.replace('repeat:', 'resume: false, repeat:');
    expect((await resume(never, [{ input }], input)).ran).toEqual(['p', 'q']);
  });

  test('whose step has changed makes its loop run again', async () => {
    const input = { items: ['p'] };
    const { reasons } = await resume(loop.replace('$.item}', '$.item, turns: 1}'), [{ input, text: loop }], input);
    expect(reasons).toEqual({ loop: 'some of its items run again', 'loop[0].a': 'its "input" changed' });
  });

  test('runs again after a step that its loop waits for has', async () => {
    const text = `
input: {n: integer}
steps:
  build: ${act('name: build, given: !expr $.input.n')}
  loop: {needs: [build], repeat: 1, steps: {a: ${act('name: a')}}}`;
    expect((await resume(text, [{ input: { n: 1 } }], { n: 2 })).ran).toEqual(['build', 'a']);
  });

  test('sees an outer !soft-optional value as it was when its loop began', async () => {
    const text = `
steps:
  outer: ${act('name: outer, turns: 20')}
  loop: {repeat: 1, steps: {a: ${act('name: a, turns: 99, given: {x: !soft-optional $.steps.outer.outputs}')}}}`;
    expect((await resume(text, [{}])).ran).toEqual([]);
  });
});

describe('a race', () => {
  const race = (slow, quick) => `
steps:
  slow: ${act(`name: slow, ${slow}`)}
  quick: ${act(`name: quick, ${quick}`)}
  pick: ${act('name: pick, given: !oneof {discriminator: won, one_of: {slow: !expr $.steps.slow.outputs.success, quick: !expr $.steps.quick.outputs.success}}')}`;

  test('has the same winner, whatever the order of the steps', async () => {
    const { ran, data } = await resume(race('turns: 50', 'turns: 0'), [{}]);
    expect([ran, data.pick.text]).toEqual([[], expect.stringContaining('"won":"quick"')]);
  });

  test('is not won by a reused step just because replaying takes no time', async () => {
    const text = race('turns: 0', 'turns: 0').replace(
      /slow: \{.*/,
      'slow: {plugin: {builtin: utilities}, step: wait, input: {wait_time_ms: 1500}}',
    );
    const { data } = await resume(text, [
      { failing: ['quick'], text: `${text}\noutputs: {success: {a: !expr $.steps.pick.outputs}}` },
    ]);
    expect(data.pick.text).toContain('"won":"quick"');
  });
});

test('a step runs again if its stop_if would differ', async () => {
  const text = `input: {stop: bool}\nsteps: {a: ${act('name: a', 'stop_if: !expr $.input.stop')}}\noutputs: {success: {a: !wait-optional $.steps.a.outputs}}`;
  expect((await resume(text, [{ input: { stop: false } }], { stop: true })).data).toEqual({});
});

test('a step runs again if it took longer than its new timeout', async () => {
  const wait = (timeout) =>
    `steps: {a: {plugin: {builtin: utilities}, step: wait, input: {wait_time_ms: 700}, timeout: ${timeout}}}`;
  expect((await resume(wait('1h'), [{ text: wait('1m') }])).reasons).toEqual({});
  const { reasons, error } = await resume(wait('10ms'), [{ text: wait('1m') }]);
  expect([reasons, error.outcome]).toEqual([{ a: 'it took longer than its timeout now allows' }, 'failed']);
});

test('a step is not paired with a later run of the step that it followed', async () => {
  const text = `input: {n: integer}\nsteps: {a: ${act('name: a, given: !expr $.input.n')}, b: ${act('name: b', 'needs: [a]')}}`;
  const killed = { input: { n: 2 }, cut: { by: 'kill', at: ended('a') } };
  expect((await resume(text, [{ input: { n: 1 } }, killed], { n: 2 })).ran).toEqual(['b']);
});

test('the reason names the step that made a step run again', async () => {
  const text = `
steps:
  monitor: ${act('name: monitor, does: linger')}
  load: ${act('name: load', 'services: [monitor]')}
  last: ${act('name: last', 'wait_for: !expr $.steps.load.outputs')}
outputs: {success: {last: ${textOf('last')}, monitor: ${textOf('monitor')}}}`;
  expect((await resume(text, [{ failing: ['load'] }])).reasons).toEqual({
    load: 'it failed',
    monitor: 'it overlaps "load", which runs again',
    last: 'it waits for "load", which runs again',
  });
});

test('a monitor is not paired with a later run of the step that stops it', async () => {
  const text = `
input: {n: integer}
steps:
  load: ${act('name: load, given: !expr $.input.n, turns: 30')}
  monitor: ${act('name: monitor, does: linger, turns: 30', 'stop_if: !expr $.steps.load.outputs.success.run > 0')}`;
  const killed = { input: { n: 2 }, cut: { by: 'kill', at: ended('load') } };
  const { data } = await resume(text, [{ input: { n: 1 } }, killed], { n: 2 });
  expect([data.load.run, data.monitor.run]).toEqual([3, 3]);
});

test('a field that can no longer be computed fails the run, as it would a fresh one', async () => {
  const text = `input: {limit: string}\nsteps: {a: ${act('name: a', 'closure_wait_timeout: !expr toInt($.input.limit)')}}`;
  const { error, reasons } = await resume(text, [{ input: { limit: '1' } }], { limit: 'x' });
  expect([error.outcome, reasons]).toEqual(['failed', { a: 'its fields can no longer be computed' }]);
});

test('a step that was cut short runs again, though it answered with success', async () => {
  const cut = { by: 'signal', at: ({ activity }) => activity === 'running' };
  const { reasons, data } = await resume(`steps: {a: ${act('name: a, turns: 200')}}`, [{ cut }]);
  expect([reasons, data.a.text]).toEqual([{ a: 'it was cut short' }, 'a([null,[]])']);
});

test('a resumed run that is interrupted early loses nothing', async () => {
  const text = `steps: {a: ${act('name: a')}, b: ${act('name: b', 'needs: [a]')}}`;
  expect((await resume(text, [{}, { cut: { by: 'signal', at: 0 } }])).ran).toEqual([]);
});

test('a step of another kind or plugin step is not reused', async () => {
  const step = (id) => `steps: {a: {plugin: {builtin: utilities}, step: ${id}}}`;
  for (const text of [step('uuid'), 'steps: {a: {kind: dummy, name: x}}'])
    expect((await resume(step('timestamp'), [{ text }])).reasons).toEqual({ a: 'its definition changed' });
});

test('a step that an untaken branch follows does not run again with it', async () => {
  const text = `
steps:
  a: ${act('name: a')}
  untaken: ${act('name: untaken', 'wait_for: !expr $.steps.a.outputs.other')}
  last: ${act('name: last, given: {x: !wait-optional $.steps.untaken.outputs}')}`;
  for (const cut of [undefined, { by: 'kill', at: ended('last') }]) {
    const { ran, reasons } = await resume(text, [{ cut }]);
    expect([ran, reasons]).toEqual([[], {}]);
  }
});

test('a branch that is ruled out does not pass on the need to run again', async () => {
  const text = `
steps:
  a: ${act('name: a')}
  flaky: ${act('name: flaky')}
  untaken: ${act('name: untaken', 'needs: [flaky], wait_for: !expr $.steps.a.outputs.other')}
  last: ${act('name: last, given: {x: !wait-optional $.steps.untaken.outputs}')}
outputs: {success: {last: ${textOf('last')}, flaky: !expr $.steps.flaky.outputs}}`;
  expect((await resume(text, [{ failing: ['flaky'] }])).ran).toEqual(['flaky']);
});

test.each([
  ['a measured loop runs again', 'metrics: {m: !expr $.steps.a.outputs.success.run}', ['a', 'a']],
  ['any other is reused', '', []],
])('with another parallelism, %s', async (_, metrics, ran) => {
  const text = (parallelism) =>
    `steps: {loop: {repeat: 2, parallelism: ${parallelism}, steps: {a: ${act('name: a')}}, ${metrics}}}`;
  const world = new World();
  await world.run(text(2));
  expect((await world.run(text(1))).ran).toEqual(ran);
  expect((await world.run(text(1))).ran).toEqual([]);
});

test('a step that failed is not closed unheard by an output that is replayed at once', async () => {
  const text = `version: v0.2.0\nsteps: {main: ${act('name: main, turns: 99')}, gate: ${act('name: gate, does: error, turns: 9')}}
outputs: {success: !expr $.steps.main.outputs.success}`;
  const { reasons, error } = await resume(text, [{}]);
  expect([reasons.main, error?.verdict.reasons]).toEqual(['it races with "gate", which runs again', ['step-failed']]);
});

test('an undo stays owed when its loop is renamed', async () => {
  const text = (loop) =>
    `steps: {${loop}: {repeat: 1, steps: {inject: ${act('name: inject')}}, finally: {heal: ${act('name: heal', 'undoes: inject')}}}}`;
  const world = new World();
  world.failing.add('heal');
  await world.run(text('chaos'));
  world.failing.clear();
  expect((await world.run(text('faults'))).error.verdict.reasons).toEqual(['undo-owed']);
  expect((await world.run(text('chaos'))).error).toBeUndefined();
});

describe('resume: restart', () => {
  const sweep = ({ seed = '', version = 1 } = {}) => `
input: {names: {type: list, items: string, default: [p, q, r]}}
steps:
  db: ${act(`name: db, does: linger, given: ${version}`, 'resume: restart')}
  seed: ${act('name: seed', `services: [db]${seed}`)}
  loop: {needs: [seed], services: [db], items: !expr $.input.names, steps: {a: ${act('name: !expr $.item, sees: [db]')}}}
outputs: {success: {texts: !expr "$.steps.loop.outputs.success.data[*].a.text"}}`;
  const seed = ', resume: restart';

  test.each(['signal', 'kill'])('after a %s, the service starts again for the rest of a sweep', async (by) => {
    const { ran, data, warnings } = await resume(sweep({ seed }), [{ cut: { by, at: ended('loop[0].a') } }]);
    expect([ran, warnings]).toEqual([['db', 'seed', 'q', 'r'], []]);
    expect(data.texts).toEqual(['p', 'q', 'r'].map((name) => `${name}([null,["db"]])`));
  });

  test('a step that may have prepared the service runs again, with what follows it', async () => {
    const { ran, reasons } = await resume(sweep(), [{ failing: ['q'] }]);
    expect([ran, reasons.seed]).toEqual([
      ['db', 'seed', 'p', 'q', 'r'],
      'it may have prepared "db", which starts anew',
    ]);
  });

  const served = (steps) => `steps: {db: ${act('name: db, does: linger', 'resume: restart')}, ${steps}}`;

  test('so does one in the body of a loop, but not the items before', async () => {
    const body = `seed: ${act('name: !expr $.item + "-seed"')}, use: ${act('name: !expr $.item', 'needs: [seed]')}`;
    const text = served(`loop: {services: [db], items: [p, q], steps: {${body}}}`);
    expect((await resume(text, [{ failing: ['q'] }])).ran).toEqual(['db', 'q-seed', 'q']);
  });

  test('a loop that may have prepared it starts over, unless what follows cannot reach the service', async () => {
    const loop = `seed: {services: [db], items: [p, q], steps: {a: ${act('name: !expr $.item')}}}`;
    const after = (more) => served(`${loop}, last: ${act('name: last', `needs: [seed]${more}`)}`);
    expect((await resume(after(', services: [db]'), [{ failing: ['q'] }])).ran).toEqual(['db', 'p', 'q', 'last']);
    expect((await resume(after(''), [{ failing: ['q'] }])).ran).toEqual(['db', 'q', 'last']);
  });

  test('a disabled step does not make the step that it follows start again', async () => {
    const text = `
steps:
  monitor: ${act('name: monitor, does: linger')}
  setup: ${act('name: setup', 'services: [monitor], resume: restart')}
  loop: {repeat: 1, enabled: false, steps: {a: ${act('name: a', 'needs: [setup]')}}}`;
    expect((await resume(text, [{}])).ran).toEqual([]);
  });

  test('if its own fields change, all its users run again', async () => {
    expect((await resume(sweep({ version: 2 }), [{ text: sweep() }])).ran).toEqual(['db', 'seed', 'p', 'q', 'r']);
  });

  describe('an ordinary service of a step that starts again', () => {
    const text = (more = '') => `
steps:
  monitor: ${act('name: monitor, does: linger')}
  setup: ${act('name: setup, sees: [monitor]', 'services: [monitor], resume: restart')}
  done: ${act('name: done', 'needs: [setup]')}
  rest: ${act(`name: rest, given: ${textOf('setup')}`, 'needs: [done]')}
  ${more}`;

    test('starts with it', async () => {
      const { ran, data } = await resume(text(), [{ failing: ['rest'] }]);
      expect([ran, data.setup.text]).toEqual([['monitor', 'setup', 'rest'], 'setup([null,["monitor"]])']);
    });

    test('takes its other users along', async () => {
      const { data } = await resume(text(`load: ${act('name: load', 'services: [monitor]')}`), [{ failing: ['rest'] }]);
      expect([data.monitor.run, data.load.run]).toEqual([2, 2]);
    });
  });
});
