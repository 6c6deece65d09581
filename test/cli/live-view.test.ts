import fc from 'fast-check';
import { clock } from '../../cli/display/live-view/cells.ts';
import { liveFrame, summary } from '../../cli/display/live-view/frame.ts';
import { RunState } from '../../cli/display/live-view/run-state.ts';
import { textWidth } from '../../util/columns.ts';

const created = (step) => ({ type: 'step-created', step });
const doing = (step, activity, stage = activity, waitingFor?) => ({
  type: 'step-activity',
  step,
  activity,
  stage,
  waitingFor,
});
const running = (step) => [created(step), doing(step, 'running')];
const waiting = (step, ...names) => [created(step), doing(step, 'waiting', 'starting', names)];
const looping = (step, total) => [created(step), doing(step, 'looping'), { type: 'items-planned', step, total }];
const ended = (step, more = {}) => ({
  ...{ type: 'step-ended', step, outcome: 'succeeded', stages: [{ output: 'success' }], time: 2500 },
  ...more,
});
const range = (count) => Array.from({ length: count }, (_, index) => index);

function stateAfter(...events) {
  const state = new RunState(0);
  for (const event of [{ type: 'run-started', runId: 'r1' }, ...events.flat(3)]) state.apply({ time: 0, ...event });
  return state;
}

const frame = (state, width = 79, height = 23) => liveFrame(state, 65_000, { width, height, color: false }).join('\n');

const busy = () =>
  stateAfter(
    { type: 'pull', image: 'quay.io/sim:1', state: 'progress', fraction: 0.5, detail: '2 of 4 layers', time: 60_000 },
    [running('build'), ended('build')],
    [running('lint'), ended('lint', { outcome: 'failed', message: 'crashed: no\nmemory' })],
    [created('sim'), doing('sim', 'deploying', 'deploy')],
    [running('flaky'), { type: 'step-retrying', step: 'flaky', attempt: 1, attempts: 3, delayMs: 70_000 }],
    looping('sweep', 10),
    range(5).map((index) => ({ type: 'item-started', step: 'sweep', index, label: `speed=${index}` })),
    range(4).map((index) => ({ type: 'item-ended', step: 'sweep', index, failed: index === 1 })),
    running('sweep[4].drive'),
    waiting('report', 'steps.build.outputs.success', 'steps.sweep.outputs', 'steps.sim.starting.started'),
  );

test('tells what each step is doing, and for how long', () => {
  expect(frame(busy(), 99)).toBe(`\
⠋ 2/6 steps 1m05s 2 running, 1 deploying, 1 waiting, 1 done, 1 failed
↓ quay.io/sim:1   5.0s ████████████░░░░░░░░░░░░ 50%, pulling, 2 of 4 layers
✓ build           2.5s success
✗ lint            2.5s crashed: no memory
⠋ sim            1m05s deploying
⠋ flaky          1m05s attempt 2 of 3 in 5.0s
⠋ sweep          1m05s █████████░░░░░░░░░░░░░░░ 4/10, 1 failed, 1 running, about 1m37s left
⠋   [4].drive    1m05s running, speed=4
· report         1m05s waiting for sweep, sim to start`);
});

test('shows the medians so far, of the groups that were sampled last', () => {
  const sample = (size, value?) => ({ type: 'metric-sampled', metric: 'bench.rps', labels: { size }, value });
  const state = stateAfter({ type: 'metric-declared', metric: 'bench.rps', unit: 'req/s' }, running('bench'), [
    sample(16, 1000),
    sample(64, 5),
    sample(256, 5),
    sample(1024, 700),
    sample(1024),
    sample(16, 9000),
    sample(16, 1200),
  ]);
  expect(frame(state, 79, 10).split('\n').slice(2)).toEqual([
    '  bench.rps size=16   1,200 req/s median of 3 samples',
    '  bench.rps size=1024 700 req/s median of 1 sample, 1 missing',
    '  … 2 more groups',
  ]);
});

test("shows a candidate's interval as it narrows, and then its verdict", () => {
  const state = stateAfter({ type: 'metric-declared', metric: 'rps', better: 'higher', tolerance: 0.05 }, [
    ['old', 'new'].map((v) => ({ type: 'metric-sampled', metric: 'rps', labels: { v }, value: 100 })),
  ]);
  const after = (pairs, interval, more = {}) => {
    const group = { metric: 'rps', labels: { v: 'new' }, against: { v: 'old' }, base: 100, change: -0.1 };
    state.apply({
      type: 'metric-compared',
      step: 'bench',
      verdict: 'inconclusive',
      ...group,
      pairs,
      interval,
      ...more,
    });
    return frame(state).split('\n').slice(1);
  };
  expect([
    after(2, [-0.99, 1e9]),
    after(4, [-0.17, 0.03]),
    after(6, [-0.13, -0.07], { verdict: 'regressed', isSettled: true }),
  ]).toEqual([
    ['  rps v=new ━━━━●━━━┿━━━━━━━━ -10.0% (-99.0% to over +100,000%) 2 rounds'],
    ['  rps v=new ·━━━●━━━┿━······· -10.0% (-17.0% to +3.0%) 4 rounds'],
    ['  rps v=new ···━●━┊·│········ regressed -10.0% (-13.0% to -7.0%) 6 rounds'],
  ]);
});

test('a small window keeps the loops and what is running, and counts the rest of 500 steps', () => {
  const name = (index) => `a_very_long_name_${index}`;
  const state = stateAfter(
    range(300).map((index) => [...running(name(index)), ended(name(index))]),
    running(name(300)),
    range(198).map((index) => waiting(name(301 + index), `steps.${name(300)}.outputs`)),
    looping('sweep', 100_000),
  );
  expect(frame(state, 39, 5)).toBe(`\
⠋ 300/500 steps 1m05s 2 running, 198 w…
⠋ a_ver…e_300  1m05s running
· a_ver…e_301  1m05s waiting for a_ver…
⠋ sweep        1m05s ░░░░░░░░░ 0/100000
… 497 more: 197 waiting, 300 done`);
});

test('counts the rows of running items that do not fit', () => {
  const items = range(100).flatMap((index) => [
    { type: 'item-started', step: 'sweep', index },
    ...running(`sweep[${index}].a`),
  ]);
  const lines = frame(stateAfter(looping('sweep', 500), items), 79, 6).split('\n');
  expect([lines.length, lines.at(-1)]).toEqual([6, '… 97 more: 97 running']);
});

test('forgets each of 100,000 items as it ends', () => {
  const state = stateAfter(looping('sweep', 100_001));
  for (const index of range(100_000)) {
    const step = `sweep[${index}].a`;
    const item = { step: 'sweep', index };
    for (const event of [
      { type: 'item-started', ...item },
      created(step),
      ended(step, { reused: true }),
      { type: 'item-ended', ...item },
    ])
      state.apply({ time: 0, ...event });
  }
  expect(state.steps.get('sweep').loop.items.size).toBe(0);
  expect(frame(state)).toContain('█░ 100000/100001, 100000 steps reused');
});

test('the summary is short, and keeps a failure however early it came', () => {
  const state = stateAfter(
    [running('first'), ended('first', { outcome: 'failed', message: 'crashed', time: 1000 })],
    range(499).map((index) => [...running(`s${index}`), ended(`s${index}`)]),
    { type: 'run-ended', outcome: 'error-output', outputId: 'error', verdict: { passed: false } },
  );
  const lines = summary(state, 3000, { width: 79, height: 23, color: false });
  expect([lines.length, lines[0], ...lines.slice(-2)]).toEqual([
    12,
    '✗ first   1.0s crashed',
    '… 490 more: 490 done',
    '✗ output "error" 3.0s 499 done, 1 failed, run r1',
  ]);
});

test('any text fits any window, and holds no control character', () => {
  const unit = fc.constantFrom('a', ' ', '\x1b[2J', '\x9b', '\r', '\n', '\t', '\b', '名', '😀', '❤️', 'é', '\u202e');
  const text = fc.string({ unit, maxLength: 60 });
  const size = fc.integer({ min: 0, max: 120 });
  fc.assert(
    fc.property(text, size, size, (words, width, height) => {
      const state = busy();
      const events = [
        { type: 'pull', image: words, state: 'progress', detail: words, fraction: 7 },
        { type: 'item-started', step: 'sweep', index: 5, label: words },
        ...running('sweep[5].a'),
        ended('sim', { outcome: 'failed', message: words }),
      ];
      for (const event of events) state.apply({ time: 0, ...event });
      const lines = liveFrame(state, 1000, { width, height, color: false });
      expect(lines.length).toBeLessThanOrEqual(Math.max(height, 1));
      expect(lines.filter((line) => textWidth(line) > width || /[\p{Cc}\u202e]/u.test(line))).toEqual([]);
    }),
    { seed: 1, numRuns: 300 },
  );
});

test.each([
  [-5, '0.0s'],
  [9999, '9.9s'],
  [59_999, '59s'],
  [3_599_999, '59m59s'],
  [3_660_000, '1h01m'],
  [90_000_000, '1d01h'],
])('%d ms reads %s', (ms, text) => expect(clock(ms)).toBe(text));
