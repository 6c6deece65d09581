import { baselineOf, declared, judged, sampled } from './samples.ts';

const around = (median: number, amount = 5) =>
  Array.from({ length: amount }, (_, index) => median + (index - (amount - 1) / 2) / 100);

describe('groups', () => {
  test('hold the samples of one name and the same labels, and come in the order of those labels', () => {
    const { groups, passed } = judged(
      declared('m'),
      sampled('m', { size: 1024, mode: 'r' }, [1]),
      sampled('m', { size: 16, mode: 'r' }, [2]),
      sampled('m', { mode: 'r', size: 1024 }, [3, null]),
      sampled('m', { size: '16', mode: 'w' }, [4]),
    );
    expect(groups.map(({ labels, samples, missing, verdict }) => [labels.size, samples, missing, verdict])).toEqual([
      [16, [2], 0, 'none'],
      ['16', [4], 0, 'none'],
      [1024, [1, 3], 1, 'none'],
    ]);
    expect(passed).toBe(true);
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
    const { groups, passed } = bounded(values, bounds, more);
    expect([groups[0].reasons, groups[0].verdict, passed]).toEqual([reasons, reasons ? 'failed' : 'passed', !reasons]);
  });

  test('that differ within a group fail it, though the samples keep both', () => {
    const { groups, passed } = judged(
      declared('m', { bounded: true }),
      sampled('m', {}, [10], { min: 1 }),
      sampled('m', {}, [10], { min: 2 }),
    );
    expect([passed, groups[0].reasons[0]]).toEqual([false, expect.stringContaining('different bounds (min 1; min 2)')]);
  });

  test('ask for no sample of a disabled step', () => {
    const events = [declared('m', { bounded: true }), sampled('m', {}, [null], { status: 'disabled' })];
    expect(judged(...events)).toMatchObject({ groups: [], passed: true });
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
    ['worse, but within the noise', [60, 80, 100, 120, 140], [50, 70, 90, 110, 130], {}, 'same'],
    ['changed without a direction', around(100), around(10), { better: undefined }, 'same'],
    ['worse below zero', around(-100), around(-110), {}, 'regressed'],
    ['better across zero', around(-100), around(100), {}, 'improved'],
    ['changed from zero', [0, 0, 0, 0], [1e-9, 1e-9, 1e-9, 1e-9], { better: 'lower' }, 'regressed'],
    ['still zero', [0, 0], [0, 0], { tolerance: 0 }, 'same'],
  ])('%s', (_, before, now, more, verdict) => {
    const { groups, passed } = compared(before, now, more);
    expect([groups[0].baseline.verdict, passed]).toEqual([verdict, verdict !== 'regressed']);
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

  test('a metric with a direction is judged, so a missing sample fails it', () => {
    expect(compared([1], [1, null])).toMatchObject({ passed: false, groups: [{ verdict: 'failed' }] });
    expect(compared([1], [])).toMatchObject({ passed: false, groups: [{ reasons: ['it has no sample'] }] });
    expect(compared([1], [1, null], { better: undefined }).answer).toBe('passed');
  });

  test('a new group passes and a lost one warns, but it is a failure if none pairs up', () => {
    const base = baselineOf([1, 2].map((n) => ({ metric: 'm', labels: { n }, samples: [1] })));
    const some = judged(declared('m'), base, sampled('m', { n: 2 }, [1]), sampled('m', { n: 3 }, [1]));
    expect([some.answer, some.groups[1].baseline]).toEqual(['passed', { verdict: 'new' }]);
    expect(some.warnings).toEqual(['1 group is only in the baseline: m n=1']);
    expect(judged(declared('m'), base, sampled('m', { n: 3 }, [1])).answer).toBe('failed');
    expect(judged(base).answer).toBe('failed');
  });

  test('a loss that is too noisy to tell gives a warning, and such a gain does not', () => {
    const [low, high] = [
      [10, 11, 12, 13],
      [12, 900, 900, 900],
    ];
    const { passed, warnings } = compared(high, low, { better: 'higher' });
    expect([passed, warnings]).toEqual([true, [expect.stringMatching(/^1 group is worse by more than the tolerance/)]]);
    expect(compared(low, high, { better: 'higher' }).warnings).toEqual([]);
  });

  test('a unit that has changed gives a warning', () => {
    const base = baselineOf([{ metric: 'm', labels: {}, unit: 'ms', samples: [1] }]);
    const warningsFor = (unit) => judged(declared('m', { unit }), base, sampled('m', {}, [1])).warnings;
    expect([warningsFor('s'), warningsFor('ms')]).toEqual([['the unit of m is "s", and was "ms" in the baseline'], []]);
  });

  test('samples that were reused from the baseline give a warning', () => {
    const base = baselineOf([{ metric: 'm', labels: {}, samples: [1] }]);
    const { warnings } = judged(declared('m'), base, sampled('m', {}, [1], { reusedFrom: 'before' }));
    expect(warnings).toEqual([expect.stringContaining('share samples')]);
  });
});
