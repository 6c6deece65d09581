// Loops with `compare` and `warmup`, on a system in memory whose numbers each test chooses.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createEngine } from '../../index.ts';
import { describeWith } from '../support/runtimes.ts';
import { act, World } from '../support/world.ts';
import { junitCases, project } from './project.ts';

const STEP = act("name: !expr '$.item.v + toString($.repeat)'");
/** 100 for the base `a`, and `other` for the rest. */
const valued = (other: string) => `!expr 'if($.item.v == "a", 100.0, ${other})'`;
/** Is `size` too high and too low by turns. */
const wobble = (size: number) => `100.0 + ${size}.0 - ${2 * size}.0 * toFloat($.repeat % 2)`;
const lower = (value: string, more = '') => `{m: {value: ${value}, better: lower${more && `, ${more}`}}}`;

function loop(metrics: string, keys = '', matrix = '{v: [a, b]}', step = STEP) {
  return `steps:\n  bench: {matrix: ${matrix}, compare: v, ${keys && `${keys}, `}steps: {s: ${step}}, ${metrics && `metrics: ${metrics}`}}`;
}

async function run(text: string, { world = new World(), ...options } = {}) {
  const ran = await world.run(text, options);
  const result = ran.result ?? ran.error.result;
  const groups = result?.groups ?? [];
  return {
    ...ran,
    groups,
    exitCode: ran.events.at(-1).verdict?.exitCode,
    compared: groups.flatMap(({ compared }) => compared ?? []),
    text: result?.metrics?.format(),
  };
}

describe('a verdict', () => {
  test.each([
    ['120.0', 'regressed', 4, 0.2],
    ['80.0', 'improved', 0, -0.2],
    ['102.0', 'same', 0, 0.02],
  ])('on a steady %s against 100 is %s after four rounds', async (value, verdict, exitCode, change) => {
    const ran = await run(loop(lower(valued(value))));
    expect(ran).toMatchObject({ exitCode, compared: [{ against: { v: 'a' }, verdict, pairs: 4 }] });
    expect([ran.ran.length, ran.compared[0].change]).toEqual([8, expect.closeTo(change)]);
  });

  test('is inconclusive at the last round, and says what was ruled out and what it would take', async () => {
    const { exitCode, groups, text } = await run(loop(lower(valued(wobble(6))), 'max_repeat: 6'));
    expect([exitCode, groups.map(({ verdict }) => verdict)]).toEqual([5, ['none', 'inconclusive']]);
    // The six log ratios have a mean of -0.0018 and a standard error of 0.02687, and t(5) at 2.5% / 2 is 3.163.
    expect(text).toContain('-0.2% (-8.3% to +8.7%) against v=a, 6 rounds');
    expect(text).toContain('a loss of more than 8.7% is ruled out, but not one of 5%; about 16 rounds would settle it');
  });

  test('is taken only at a look, and stays while other groups go on', async () => {
    const late = valued('if($.repeat < 4, 100.0, 300.0)');
    const metrics = `{early: {value: ${late}, better: lower}, slow: {value: ${valued(wobble(3))}, better: lower}}`;
    const { compared, groups, exitCode } = await run(loop(metrics));
    expect(compared.map(({ verdict, pairs }) => [verdict, pairs])).toEqual([
      ['same', 4],
      ['same', 16],
    ]);
    expect([exitCode, groups[1].samples.length]).toEqual([0, 16]);
  });

  test('of regressed needs more evidence as the loop has more judged groups', async () => {
    const rows = (amount: number) =>
      lower(valued(`20.0 + ${wobble(5)}`), `each: !expr 'range(0, ${amount})', labels: {n: !expr $.each}`);
    const verdicts = async (amount) => (await run(loop(rows(amount), 'repeat: 4'))).compared[0].verdict;
    expect([await verdicts(1), await verdicts(30)]).toEqual(['regressed', 'inconclusive']);
  });

  test('follows an absolute tolerance, also from a base of 0', async () => {
    const from0 = (value) => lower(`!expr 'if($.item.v == "a", 0, ${value})'`, 'unit: ms, tolerance: 2 ms');
    const [small, large] = [await run(loop(from0(1))), await run(loop(from0(3)))];
    expect([small.exitCode, large.exitCode, large.compared[0].change]).toEqual([0, 4, null]);
    expect(large.text).toContain('+3 ms (+3 ms to +3 ms) against v=a');
  });

  test('is the gravest, of a comparison that a loop around it repeats', async () => {
    const value = `!expr 'if($.item.v == "b" && $.steps.mark.outputs.success.text == "0([null,[]])", 150, 100)'`;
    const inner = loop(lower(value)).replace('steps:\n  ', '');
    const text = `steps: {outer: {repeat: 2, steps: {mark: ${act('name: !expr toString($.repeat)')}, ${inner}}}}`;
    expect(await run(text)).toMatchObject({ exitCode: 4, compared: [{ verdict: 'regressed', pairs: 4 }] });
  });
});

describe('rounds', () => {
  test.each([
    ['', '100.0', 4],
    ['', wobble(40), 50],
    ['repeat: 7', wobble(40), 7],
    ['repeat: 2', '100.0', 2],
    ['max_repeat: 3', '100.0', 3],
    ['repeat: 5, max_repeat: 20', '100.0', 6],
  ])('with {%s} and values of %s are %d', async (keys, value, rounds) => {
    expect((await run(loop(lower(valued(value)), keys))).ran.length).toBe(2 * rounds);
  });

  test('keep a cell together, reverse every other order, and leave out the cells that are settled', async () => {
    const value = `!expr 'if($.item.v == "c" && $.item.n == 2, ${wobble(40)}, 100.0)'`;
    const step = act("name: !expr 'toString($.item.n) + $.item.v'");
    const { ran, data, events } = await run(loop(lower(value), 'max_repeat: 20', '{v: [a, b, c], n: [1, 2]}', step));
    const turns = ran.join('').match(/(\d)\D\1\D\1\D/g);
    expect(turns.map(([cell]) => cell).join('')).toBe('12'.repeat(4) + '2'.repeat(16));
    const orders = turns.filter(([cell]) => cell === '2').map((turn) => [...turn.replace(/\d/g, '')]);
    for (let round = 0; round < 20; round += 2) expect(orders[round + 1]).toEqual(orders[round].toReversed());
    expect(new Set(orders.map(String)).size).toBeGreaterThan(2);
    expect(data.bench.items.map(({ n, v }) => n + v)).toEqual(ran);
    expect(events.filter(({ type }) => type === 'items-planned').map(({ total }) => total)).toEqual([120, 72]);
  });

  test('that an interrupt leaves out are not counted up to max_repeat', async () => {
    const cut = { by: 'signal', at: ({ type, index }) => type === 'item-started' && index === 11 };
    const { events } = await run(loop(lower(valued(wobble(40)), 'labels: {own: x}')), { cut });
    expect([events.at(-1).verdict.exitCode, events.filter(({ status }) => status === 'missing').length]).toEqual([
      3, 2,
    ]);
  });
});

describe('a pair', () => {
  test("takes the median of an item's samples, and a metric's labels add to the item's", async () => {
    const metric = lower(`[1, ${valued('110.0')}, 999]`, 'labels: {op: get, v: !expr $.item.v}');
    const { groups } = await run(loop(metric));
    expect(groups[1]).toMatchObject({ labels: { v: 'b', op: 'get' }, compared: { against: { v: 'a', op: 'get' } } });
    expect(groups[1].compared.values).toEqual(Array(4).fill([100, 110]));
  });

  test('is found for each element of each, in an inner loop, and for values that are maps', async () => {
    const metric = lower(
      "!expr 'if($.item.v.cpus == 1 && $.each == 2 && $.item.n == 8, 150, 100)'",
      "each: !expr 'range(1, 3)', labels: {row: !expr $.each}",
    );
    const inner = `{matrix: {n: [4, 8]}, steps: {t: ${act('name: t')}}, metrics: ${metric}}`;
    const { groups } = await run(loop('', '', '{v: [{cpus: 2}, {cpus: 1}]}', inner));
    expect(
      groups.filter(({ compared }) => compared).map(({ labels, compared }) => [labels.n, labels.row, compared.verdict]),
    ).toEqual([
      [4, 1, 'same'],
      [4, 2, 'same'],
      [8, 1, 'same'],
      [8, 2, 'regressed'],
    ]);
  });

  test.each(['a', 'b'])('that lacks the sample of %s fails that group, and settles the comparison', async (side) => {
    const value = `!expr 'if($.item.v == "${side}" && $.repeat == 4, "none", toString(100 + $.repeat % 2 * if($.item.v == "a", 40, -40)))'`;
    const { exitCode, ran, groups } = await run(loop(lower(value)));
    const failed = groups.filter(({ verdict }) => verdict === 'failed').map(({ labels }) => labels.v);
    expect([exitCode, ran.length, failed]).toEqual([4, 10, [side]]);
  });

  test.each([
    ['$.item.v == "a"', 4, ['4 samples are missing: only v=a gave one with these labels']],
    ['$.item.v == "b" || $.repeat != 3', 4, ['1 sample is missing: only v=b gave one with these labels']],
    ['$.item.v == "b"', 0, []],
  ])('with a group that is there only if %s exits with %i', async (when, code, why) => {
    const each = `each: !expr 'range(0, if(${when}, 2, 1))', labels: {row: !expr $.each}`;
    const { exitCode, groups } = await run(loop(lower('1', each)));
    expect([exitCode, groups.flatMap(({ reasons = [] }) => reasons)]).toEqual([code, why]);
  });

  test('whose base is disabled proves nothing, and one whose candidate is needs no proof', async () => {
    const only = (side) => act('name: s', `enabled: !expr '$.item.v == "${side}"'`);
    const exitCode = async (side) =>
      (await run(loop(lower('!expr $.steps.s.outputs.success.run'), '', undefined, only(side)))).exitCode;
    expect([await exitCode('b'), await exitCode('a')]).toEqual([5, 0]);
  });

  test('of versions that differ only in a secret is still a pair', async () => {
    const value = "!expr 'if($.item.v == $.input.b_token, 150, 100)'";
    const matrix = '{v: [!expr $.input.a_token, !expr $.input.b_token]}';
    const text = `input: {a_token: string, b_token: string}\n${loop(lower(value), '', matrix, act('name: s'))}`;
    const { exitCode, events, compared } = await run(text, { input: { a_token: 'hunter-one', b_token: 'hunter-two' } });
    expect([exitCode, compared.length]).toEqual([4, 1]);
    expect(JSON.stringify(events, (_, part) => (typeof part === 'bigint' ? 0 : part))).not.toContain('hunter');
  });
});

describe('refused before the run:', () => {
  const judged = lower('1');
  const step = '{kind: dummy, name: x}';
  const refusal = (metrics, keys = '', matrix = undefined, inner = step) => loop(metrics, keys, matrix, inner);

  test.each([
    [refusal(judged, 'parallelism: 2'), 'its "parallelism" must be 1'],
    [refusal(judged, 'repeat: 1'), 'at least 2 rounds'],
    [refusal(judged, 'max_repeat: 1'), 'at least 2 rounds'],
    [refusal(judged, 'repeat: 6, max_repeat: 4'), 'less than "repeat"'],
    [refusal(judged, '', '{v: [a]}'), 'needs at least 2 values'],
    [refusal(judged, '', "{v: [!expr '1']}"), 'needs at least 2 values'],
    [refusal(judged, '', '{v: [a, a]}'), 'has "a" twice'],
    [refusal(judged, '', '{w: [a, b]}'), 'no list "v" to compare'],
    [refusal(judged, 'exclude: [{v: a, n: 2}]', '{v: [a, b], n: [1, 2]}'), 'leaves out v="a", n=2, the base'],
    [refusal(judged, 'exclude: [{v: b}]'), 'leaves nothing to compare'],
    [refusal('{m: {value: 1, max: 2}}'), 'no metric of this loop has "better"'],
    [refusal(judged).replace('matrix: {v: [a, b]}', 'items: [a, b]'), 'and it has none'],
    [refusal(judged, 'max_repeat: 9').replace('compare: v, ', ''), '"max_repeat" needs "compare"'],
    [
      refusal('', '', undefined, `{matrix: {w: [1, 2]}, compare: w, steps: {t: ${step}}, metrics: ${judged}}`),
      'cannot hold another',
    ],
  ])('case %#', async (text, message) => {
    const error = await (
      await createEngine()
    )
      .run('w.yaml', {}, { files: { 'w.yaml': text } })
      .catch((thrown) => thrown);
    expect([
      error.name,
      error.diagnostics.filter(({ severity }) => severity === 'error').map((each) => each.message),
    ]).toEqual(['WorkflowError', [expect.stringContaining(message)]]);
  });

  test('or as the loop starts, if only a run can tell', async () => {
    const text = `input: {all: {type: list, items: string}}\n${loop(judged, '', '{v: !expr $.input.all}')}`;
    const { error, ran } = await run(text, { input: { all: ['a'] } });
    expect([error.message, ran]).toEqual([expect.stringContaining('needs at least 2 values'), []]);
  });
});

describe('warmup', () => {
  const plain = (keys = '') =>
    `steps:\n  bench: {matrix: {v: [a, b]}, warmup: 2, ${keys}steps: {s: ${STEP}}, metrics: {m: {value: !expr $.repeat, min: 0}}}`;

  test('runs first, with negative rounds, and leaves no sample and no result', async () => {
    const { ran, groups, data, exitCode } = await run(plain('parallelism: 3, '));
    expect([exitCode, ran]).toEqual([0, ['a-2', 'b-2', 'a-1', 'b-1', 'a0', 'b0']]);
    expect([groups.map(({ samples }) => samples), data.bench.items, data.bench.data.length]).toEqual([
      [[0], [0]],
      [{ v: 'a' }, { v: 'b' }],
      2,
    ]);
  });

  test('drops the samples and comparisons of the loops inside it too', async () => {
    const inner = loop(lower('1')).replace('steps:\n  ', '');
    const { ran, groups, events } = await run(`steps: {outer: {repeat: 1, warmup: 1, steps: {${inner}}}}`);
    expect([
      ran.length,
      groups[0].samples.length,
      events.filter(({ type }) => type === 'metric-compared').length,
    ]).toEqual([16, 4, 4]);
  });

  test('fails its loop if an item fails', async () => {
    const world = new World();
    world.failing.add('b-1');
    const { exitCode, error } = await run(plain(), { world });
    expect([exitCode, error.diagnostics.map(({ message }) => message).join()]).toEqual([
      3,
      expect.stringContaining('item -1 (v="b", warmup)'),
    ]);
  });

  test('runs again after a resume, unless nothing else does', async () => {
    const world = new World();
    world.failing.add('b0');
    await run(plain(), { world });
    world.failing.clear();
    expect((await run(plain(), { world })).ran).toEqual(['a-2', 'b-2', 'a-1', 'b-1', 'b0']);
    expect((await run(plain(), { world })).ran).toEqual([]);
  });
});

describe('a resumed comparison', () => {
  const started =
    (at: number) =>
    ({ type, index }) =>
      type === 'item-started' && index === at;
  /** Each sample is the number of the run that took it, so a pair from two runs is no change of 0. */
  const byRun = loop(lower('!expr $.steps.s.outputs.success.run'));

  test.each(['signal', 'kill'])('after a %s keeps whole pairs, and measures a broken one again', async (by) => {
    const world = new World();
    await run(byRun, { world, cut: { by, at: started(5) } });
    const { ran, compared, reasons } = await run(byRun, { world });
    expect([ran.toSorted(), reasons['bench[4].s']]).toEqual([['a2', 'a3', 'b2', 'b3'], 'its pair is measured again']);
    expect(compared[0].values.map(String)).toEqual(['1,1', '1,1', '2,2', '2,2']);
    expect(await run(byRun, { world })).toMatchObject({ ran: [], compared });
  });

  test('measures the base again beside a candidate that has changed, and never pairs two runs', async () => {
    const world = new World();
    const [first, second] = (await run(byRun, { world })).ran.map(([side]) => side);
    const changed = byRun.replace("$.repeat)'", `$.repeat)', turns: !expr 'if($.item.v == "${second}", 1, 0)'`);
    expect((await run(changed, { world, cut: { by: 'kill', at: started(1) } })).ran).toEqual([`${first}0`]);
    const { compared } = await run(byRun, { world });
    expect(compared[0].values.map(String)).toEqual(['3,3', '1,1', '1,1', '1,1']);
  });

  test('takes more rounds if its tolerance now needs them, and reuses no item that was not compared', async () => {
    const world = new World();
    const within = (tolerance) => loop(lower(valued(wobble(3)), `tolerance: ${tolerance}`));
    await run(within('30%').replace('compare: v', 'repeat: 4'), { world });
    expect((await run(within('30%'), { world })).ran.length).toBe(8);
    expect(await run(within('5%'), { world })).toMatchObject({ ran: { length: 24 }, compared: [{ pairs: 16 }] });
  });

  test('decides as a fresh run does, wherever it was cut off', async () => {
    const value = `!expr 'if($.item.v == "a", 100.0, 96.0 + toFloat($.item.n * ((7 * $.repeat + 3) % 5)))'`;
    const inner = `{repeat: 1, steps: {t: ${act("name: !expr '$.item.v + toString($.item.n)'")}}, metrics: {m: 1}}`;
    const text = loop(lower(value), 'warmup: 1, max_repeat: 7', '{v: [a, b], n: [1, 6]}', inner);
    const fresh = await run(text);
    expect(new Set(fresh.compared.map(({ pairs }) => pairs)).size).toBe(2);
    for (let at = 5; at < fresh.events.length; at += 83) {
      const world = new World();
      await run(text, { world, cut: { by: at % 2 ? 'kill' : 'signal', at } });
      const { compared, exitCode, data, ran } = await run(text, { world });
      expect([at, compared, exitCode, data.bench.items]).toEqual([
        at,
        fresh.compared,
        fresh.exitCode,
        fresh.data.bench.items,
      ]);
      expect([ran.slice(0, 4), ran.length % 2]).toEqual([ran.length > 0 ? fresh.ran.slice(0, 4) : [], 0]);
    }
  });
});

describeWith('python', 'every format', () => {
  test('holds the verdicts, from the record and from a results file', async () => {
    const value = `!expr 'if($.item.v == "a", 100.0, if($.item.n == 1, 125.0, ${wobble(6)}))'`;
    const { cwd, run: cli } = project(
      loop(lower(value, 'unit: ms'), 'max_repeat: 6', '{v: [a, b], n: [1, 2]}', '{kind: dummy, name: x}'),
    );
    const { code, stderr } = await cli('--junit=junit.xml');
    expect([code, stderr]).toEqual([
      4,
      expect.stringMatching(/regressed +v=b n=1 .* \+25\.0% \(\+25\.0% to \+25\.0%\) against v=a, 4 rounds\n/),
    ]);
    expect((await junitCases(join(cwd, 'junit.xml'))).filter(([suite]) => suite === 'metrics')).toEqual([
      ['metrics', 'bench.m v=b n=1', 'Failure', 'regressed +25.0% (+25.0% to +25.0%) against v=a, 4 rounds'],
      ['metrics', 'bench.m v=b n=2', 'Error', expect.stringMatching(/^inconclusive -0.2% .* rounds would settle it$/)],
    ]);
    const print = async (format, ...from) => (await cli('results', ...from, `--format=${format}`)).stdout;
    const json = await print('json');
    expect(JSON.parse(json).groups[2]).toMatchObject({
      verdict: 'failed',
      compared: {
        against: { v: 'a', n: 1 },
        change: expect.closeTo(0.25),
        interval: { length: 2 },
        pairs: 4,
        verdict: 'regressed',
      },
    });
    writeFileSync(join(cwd, 'results.json'), json);
    const [again, markdown, csv] = await Promise.all(
      ['json', 'markdown', 'csv'].map((format) => print(format, 'results.json')),
    );
    expect(again).toBe(json);
    expect(markdown).toContain(
      '| **regressed** | v=b n=1 | 125 | 4 | +25.0% (+25.0% to +25.0%) against v=a, 4 rounds |',
    );
    expect(csv).toMatch(/^bench.m,b,1,125,ms,v=a,0.2\d+,0.2\d+,0.2\d+,4,regressed$/m);
  });
});
