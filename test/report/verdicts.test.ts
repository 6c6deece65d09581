import { judgeRun } from '../../report/results/judge-run.ts';
import { baselineOf, declared, judged, runOf, sampled } from './samples.ts';

const around = (median: number, amount = 5) =>
  Array.from({ length: amount }, (_, index) => median + (index - (amount - 1) / 2) / 100);

describe('groups', () => {
  test('hold the samples of one name and the same labels, and come in the order of those labels', () => {
    const { groups } = judged(
      declared('m'),
      sampled('m', { size: 1024, mode: 'r' }, [1]),
      sampled('m', { size: 16, mode: 'r' }, [2]),
      sampled('m', { mode: 'r', size: 1024 }, [3, null]),
      sampled('m', { size: '16', mode: 'w' }, [4]),
    );
    expect(groups.map(({ labels, samples, missing, verdict }) => [labels.size, samples, missing, verdict])).toEqual([
      [16, [2], 0, 'none'],
      ['16', [4], 0, 'none'],
      [1024, [1, 3], 1, 'failed'],
    ]);
  });
});

describe('bounds', () => {
  const bounded = (values, bounds, more = {}) =>
    judged(declared('m', { bounded: true, ...more }), sampled('m', {}, values, bounds));

  test.each([
    [[1, 5, 9], { min: 5, max: 5 }, {}, undefined],
    [[1, 4.99999, 9], { min: 5 }, {}, ['the median 4.99999 is below the minimum 5']],
    [[1, 6, 9], { max: 5 }, {}, ['the median 6 is above the maximum 5']],
    [[1], { max: 0 }, {}, ['the median 1 is above the maximum 0']],
    [[5, 9], { min: 5, max: 9 }, { every: true }, undefined],
    [[2, 1, 6, 7, 8], { min: 5 }, { every: true }, ['2 of 5 samples are below the minimum 5; the worst is 1']],
    [[6, null], { min: 5 }, {}, ['1 sample is missing: load crashed']],
    [[], {}, {}, ['it has no sample']],
  ])('%j within %j, %j', (values, bounds, more, reasons) => {
    const { groups, answer } = bounded(values, bounds, more);
    const verdict = reasons ? 'failed' : 'passed';
    expect([groups[0].reasons, groups[0].verdict, answer]).toEqual([reasons, verdict, verdict]);
  });

  test('that differ within a group fail it, though the samples keep both', () => {
    const { groups, answer } = judged(
      declared('m', { bounded: true }),
      sampled('m', {}, [10], { min: 1 }),
      sampled('m', {}, [10], { min: 2 }),
    );
    expect([answer, groups[0].reasons[0]]).toEqual([
      'failed',
      expect.stringContaining('different bounds (min 1; min 2)'),
    ]);
  });

  test('ask for no sample of a disabled step', () => {
    const events = [declared('m', { bounded: true }), sampled('m', {}, [null], { status: 'disabled' })];
    expect(judged(...events)).toMatchObject({ groups: [], answer: 'passed' });
  });
});

describe('against a baseline', () => {
  const compared = (before, now, more = {}) =>
    judged(
      declared('m', { better: 'higher', ...more }),
      baselineOf([{ metric: 'm', labels: {}, samples: before }]),
      sampled('m', {}, now),
    );

  test.each([
    ['worse', around(100), around(90), {}, 'regressed'],
    ['better', around(100), around(110), {}, 'improved'],
    ['higher where lower is better', around(100), around(110), { better: 'lower' }, 'regressed'],
    ['worse by exactly the tolerance', around(100), around(105), { better: 'lower' }, 'same'],
    ['worse within a wider tolerance', around(100), around(90), { tolerance: 0.2 }, 'same'],
    ['worse, but within the noise', [60, 80, 100, 120, 140], [50, 70, 90, 110, 130], {}, 'inconclusive'],
    ['better, but within the noise', [60, 80, 100, 120, 140], [70, 90, 110, 130, 150], {}, 'same'],
    ['worse with few samples, which overlap', [100, 101, 50], [60, 61], {}, 'inconclusive'],
    ['worse with few samples, which touch', [100, 101, 61], [60, 61], {}, 'inconclusive'],
    ['worse within an absolute tolerance', around(10), around(9), { tolerance: 0, absoluteTolerance: 2 }, 'same'],
    ['worse by an absolute tolerance', around(1000), around(997), { tolerance: 0, absoluteTolerance: 2 }, 'regressed'],
    ['worse by only one of two tolerances', around(1000), around(997), { absoluteTolerance: 2 }, 'same'],
    ['worse by both tolerances', around(10), around(7), { absoluteTolerance: 2 }, 'regressed'],
    ['worse below zero', around(-100), around(-110), {}, 'regressed'],
    ['better across zero', around(-100), around(100), {}, 'improved'],
    ['changed from zero', [0, 0, 0, 0], [1e-9, 1e-9, 1e-9, 1e-9], { better: 'lower' }, 'regressed'],
    ['still zero', [0, 0], [0, 0], { tolerance: 0 }, 'same'],
  ])('%s', (_, before, now, more, verdict) => {
    const { groups, answer } = compared(before, now, more);
    const expected = { regressed: 'failed', inconclusive: 'inconclusive' }[verdict] ?? 'passed';
    expect([groups[0].baseline.verdict, groups[0].verdict, answer]).toEqual([verdict, expected, expected]);
  });

  test.each([
    [1, 1, true],
    [3, 3, true],
    [3, 4, true],
    [4, 4, undefined],
    [3, 5, undefined],
    [39, 1, true],
    [40, 1, undefined],
    // Here p is approximated, and never falls below 0.08.
    [100, 1, true],
  ])('a clear loss is found with %i samples against %i', (before, now, tooFewSamples) => {
    const { baseline } = compared(around(100, before), around(50, now)).groups[0];
    expect([baseline.verdict, baseline.tooFewSamples]).toEqual(['regressed', tooFewSamples]);
  });

  test("a change and its interval are fractions of the baseline's absolute value", () => {
    const { baseline } = compared([-49, -50, -50, -51], [-79, -80, -80, -81]).groups[0];
    expect([baseline.change, baseline.changeInterval]).toEqual([-0.6, [-0.64, -0.56]]);
    expect(compared([1, 2], [3, 4]).groups[0].baseline.changeInterval).toBeNull();
  });

  test('a metric with a direction fails if it has no sample', () => {
    expect(compared([1], [])).toMatchObject({ answer: 'failed', groups: [{ reasons: ['it has no sample'] }] });
  });

  test('without a direction nothing regresses, so such metrics alone prove nothing', () => {
    const { groups, answer } = compared(around(100), around(10), { better: undefined });
    expect([groups[0].verdict, groups[0].baseline.change, answer]).toEqual(['none', -0.9, 'inconclusive']);
  });

  const m = declared('m', { better: 'lower' });
  const two = baselineOf([1, 2].map((n) => ({ metric: 'm', labels: { n, op: 'get' }, samples: [1] })));
  const at = (n, more = {}) => sampled('m', { n, op: 'get' }, [1], more);

  test('a new group passes, a lost one is inconclusive, and it is a failure if none pairs up', () => {
    expect(judged(m, two, at(1), at(2), at(3))).toMatchObject({
      answer: 'passed',
      groups: { 2: { baseline: { verdict: 'new' } } },
    });
    const { answer, doubts } = judged(m, two, at(2));
    expect([answer, doubts]).toEqual(['inconclusive', ['the run lacks 1 group of the baseline: m n=1 op=get']]);
    expect(judged(m, two, at(3)).answer).toBe('failed');
  });

  test.each([
    [{ n: 1, op: 'get' }, 'passed'],
    [{ n: 1 }, 'passed'],
    [{}, 'passed'],
    [{ n: 3 }, 'inconclusive'],
  ])('a group is not lost if its step was disabled: %j', (labels, answer) => {
    expect(judged(m, two, at(2), sampled('m', labels, [null], { status: 'disabled' })).answer).toBe(answer);
  });

  test('labels pair by their text', () => {
    expect(judged(m, two, at('1'), at('2')).groups.map(({ baseline }) => baseline.verdict)).toEqual(['same', 'same']);
  });

  test('a baseline in another unit is converted, or else the group fails', () => {
    const base = baselineOf([{ metric: 'm', labels: {}, unit: 'ms', samples: [100] }]);
    const inUnit = (unit) => judged(declared('m', { unit, better: 'lower' }), base, sampled('m', {}, [2]));
    expect(inUnit('s').groups[0].baseline).toMatchObject({ median: 0.1, verdict: 'regressed' });
    expect(inUnit('MB')).toMatchObject({
      ...{ answer: 'failed', failure: undefined },
      groups: [{ reasons: [`the baseline's unit, "ms", cannot be converted to "MB"`] }],
    });
  });

  test('samples that were reused from the baseline are inconclusive', () => {
    const { answer, doubts } = judged(m, two, at(1), at(2, { reusedFrom: 'before' }));
    expect([answer, doubts]).toEqual(['inconclusive', [expect.stringContaining('share samples')]]);
  });
});

test('a run of release 0.1 keeps the verdicts that it had', () => {
  const before = { noisy: [12, 900, 900, 900], few: [100, 101, 50], lost: [1] };
  const run = runOf([
    ...['noisy', 'few'].map((metric) => declared(metric, { better: 'higher' })),
    declared('unjudged'),
    baselineOf(Object.entries(before).map(([metric, samples]) => ({ metric, labels: {}, samples }))),
    sampled('noisy', {}, [10, 11, 12, 13]),
    sampled('few', {}, [60, 61]),
    sampled('unjudged', {}, [null]),
  ]);
  const by = (arcaflow: string) => {
    const { groups, doubts } = judgeRun({ ...run, machine: { arcaflow } });
    return [...groups.map(({ baseline, verdict }) => baseline?.verdict ?? verdict), doubts.length];
  };
  expect(by('0.1.0')).toEqual(['same', 'regressed', 'none', 0]);
  expect(by('0.2.0')).toEqual(['inconclusive', 'inconclusive', 'failed', 1]);
});
