import { parse } from 'csv-parse/sync';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { formatCsv } from '../../report/formats/csv.ts';
import { formatMarkdown } from '../../report/formats/markdown.ts';
import { formatText } from '../../report/formats/text.ts';
import { formatResultsFile, readResultsFile } from '../../report/results/file.ts';
import { assess } from '../../report/results/judge.ts';
import { textWidth } from '../../util/columns.ts';
import { scratchFolder } from '../support/runtimes.ts';
import { baselineOf, declared, judged, sampled, sweep } from './samples.ts';

const example = () =>
  judged(
    declared('warm_up', { unit: 's' }),
    declared('bench.rps', { unit: 'req/s', better: 'higher', bounded: true }),
    baselineOf([16, 64, 1024].map((size) => ({ metric: 'bench.rps', labels: { size, db: 0 }, samples: [1300, 1310] }))),
    sampled('warm_up', {}, [0.25]),
    sampled('bench.rps', { size: 16, db: 0 }, [1300, 1320], { min: 1000 }),
    sampled('bench.rps', { size: 64, db: 0 }, [1200.5, 1180], { min: 1000 }),
    sampled('bench.rps', { size: 1024, db: 0 }, [900, null], { min: 1000 }),
  );

describe('the table', () => {
  test('leads with what failed, and says why', () => {
    expect(formatText(example())).toBe(`Metrics failed: 1 failed, 1 regressed, 1 new, 1 same of 4 groups, against before

bench.rps (req/s, higher is better, min 1000, for the median, tolerance 5%, db=0)
  verdict               median       n  baseline  change      p
  regressed  size=64     1,190       2     1,305   -8.8%  0.333
  failed     size=1024     900  1 of 2     1,305  -31.0%  0.667
    the median 900 is below the minimum 1000
    1 sample is missing: load crashed
    it also regressed
  same       size=16     1,310       2     1,305   +0.4%  1.000

warm_up (s)
  verdict  median  n
  new        0.25  1

note: 3 groups had too few samples for a test, which takes 4 repetitions here and in the baseline
`);
  });

  test.each([30, 45, 60, 80])('fits %i columns, and cuts no label', (width) => {
    const labels = [{ name: '長'.repeat(50) }, { name: 'a'.repeat(90) }, { name: 'b' }];
    const wide = judged(declared('m'), ...labels.map((each) => sampled('m', each, [1, 2, 3, 4, 5, 6])));
    for (const text of [example(), wide].map((each) => formatText(each, { width })))
      expect(text.split('\n').filter((line) => textWidth(line) > width)).toEqual([]);
    expect(formatText(wide, { width }).replace(/\s/g, '')).toContain(labels[0].name);
  });

  test('says what is inconclusive and why, with the interval of the change', () => {
    const before = [1, 2].map((n) => ({ metric: 'm', labels: { n }, samples: [100, 101, 102, 103] }));
    const m = declared('m', { unit: 'ms', better: 'lower', absoluteTolerance: 2 });
    expect(formatText(judged(m, baselineOf(before), sampled('m', { n: 1 }, [99, 200, 210, 220])))).toBe(
      `Metrics inconclusive: 1 inconclusive of 1 group, against before
inconclusive: the run lacks 1 group of the baseline: m n=2

m (ms, lower is better, tolerance 5% and 2 ms)
  verdict            median  n  baseline   change  interval of change      p
  inconclusive  n=1     205  4     101.5  +102.0%    -3.9% to +120.0%  0.343
    worse than the tolerance, but that may be noise; more samples on both sides would settle it
`,
    );
  });

  test('cuts very long labels, and keeps them apart', () => {
    const long = (end: string) => sampled('m', { config: 'x'.repeat(600_000) + end }, [1]);
    const labels = formatText(judged(declared('m'), long('a'), long('b'))).match(/config=\S+/g);
    expect([new Set(labels).size, labels[0].length < 100]).toEqual([2, true]);
  });

  test('lists what improved before what stayed the same', () => {
    const before = [1, 2].map((n) => ({ metric: 'm', labels: { n }, samples: [1] }));
    const now = [1, 2].map((n) => sampled('m', { n }, [n]));
    const text = formatText(judged(declared('m', { better: 'higher' }), baselineOf(before), ...now));
    expect(text).toMatch(/improved +n=2.*\n +same +n=1/);
  });

  test('counts the groups that it does not list', () => {
    const text = formatText(judged(...sweep({ size: 100 }, 5, 99)), { maxRows: 2 });
    expect(text).toMatch(/regressed +size=400 .*\n +same +size=4 .*\n +… and 98 other groups: 98 same\n$/);
  });
});

test('Markdown has a table for each metric, and folds many good groups away', () => {
  expect(formatMarkdown(example()))
    .toContain(`#### bench.rps (req/s, higher is better, min 1000, for the median, tolerance 5%, db=0)

| verdict | labels | median | n | baseline | change | p | why |
| --- | --- | ---: | ---: | ---: | ---: | ---: | --- |
| **regressed** | size=64 | 1,190 | 2 | 1,305 | -8.8% | 0.333 |  |
`);
  expect(formatMarkdown(judged(...sweep({ size: 100 }, 5, 99)))).toMatch(/size=400[^]*<details><summary>99 groups/);
});

test('Markdown fits a comment, and keeps the failures of every metric', () => {
  const metric = (name: string) => [
    declared(name, { bounded: true }),
    ...Array.from({ length: 3000 }, (_, n) => sampled(name, { n }, [n], { max: 2998 })),
  ];
  const text = formatMarkdown(judged(...metric('a'), ...metric('b')));
  expect(text.length).toBeLessThan(65_536);
  expect(text.match(/\*\*failed\*\* \| n=2999/g)).toHaveLength(2);
  expect(text).toMatch(/… and [\d,]+ other groups: [\d,]+ passed\n$/);
});

test('CSV has a row for each sample', () => {
  const rows = parse(formatCsv(example()), { columns: true });
  expect(rows.map(({ value }) => value)).toEqual(['0.25', '1300', '1320', '1200.5', '1180', '900']);
  expect(rows[3]).toMatchObject({ metric: 'bench.rps', size: '64', unit: 'req/s', verdict: 'regressed' });
});

describe("users' text stays text", () => {
  const withLabel = (text: string) => judged(declared('m', { unit: text }), sampled('m', { [text]: text }, [-1]));

  test('in a terminal', () => {
    for (const format of [formatText, formatMarkdown, formatCsv, formatResultsFile])
      expect(format(withLabel('a\x1b[2J\x9b\u202e\r'))).not.toMatch(/[^\P{Cc}\n]|\u202e/u);
  });

  test('in Markdown', () => {
    expect(formatMarkdown(withLabel('a|<b>[c](http://d)*e*_f_`@g#1\nh_i'))).toContain(
      'a\\|&lt;b&gt;\\[c\\](http:&#8203;//d)\\*e\\*\\_f\\_\\`@&#8203;g\\#&#8203;1 h_i',
    );
  });

  test.each(['=1+1', '+1', '-1+1', '@SUM(A1)', '\t=1', ' =1', '=a,"b"\nc'])('in CSV: %j', (text) => {
    expect(parse(formatCsv(withLabel(text)))).toEqual([
      ['metric', `'${text}`, 'value', 'unit'],
      ['m', `'${text}`, '-1', `'${text}`],
    ]);
  });

  test('a label may be named like a column, or like a property of every object', () => {
    const results = judged(declared('m'), sampled('m', { value: 1 }, [2]), sampled('m', { constructor: 3 }, [4]));
    expect(formatCsv(results)).toBe('metric,labels.value,constructor,value,unit\nm,1,,2,\nm,,3,4,\n');
  });
});

describe('a results file', () => {
  const read = async (content: string | Buffer) => {
    const path = join(scratchFolder(), 'results.json');
    writeFileSync(path, content);
    return (await readResultsFile(path)).measurements;
  };
  const group = { metric: 'm', labels: {}, samples: [1] };
  const file = (more = {}) => JSON.stringify({ format: 'arcaflow-results', version: 1, groups: [group], ...more });

  test('reads back as the same groups and verdicts', async () => {
    const { groups, baseline } = example();
    const again = assess(await read(formatResultsFile(example())));
    expect([again.groups, again.baseline]).toEqual([groups, baseline]);
  });

  test('keeps what was inconclusive as a whole', async () => {
    const before = [1, 2].map((n) => ({ metric: 'm', labels: { n }, samples: [1] }));
    const lacking = judged(declared('m', { better: 'lower' }), baselineOf(before), sampled('m', { n: 1 }, [1]));
    expect(assess(await read(formatResultsFile(lacking))).answer).toBe('inconclusive');
  });

  test('that regressed may pass against another baseline', async () => {
    const regressed = await read(formatResultsFile(judged(...sweep({}, 5, 0))));
    expect([assess(regressed).answer, assess(regressed, { ...regressed, measuredIn: [] }).answer]).toEqual([
      'failed',
      'passed',
    ]);
  });

  test('of release 0.1 keeps its verdicts', async () => {
    const groups = [
      { ...group, labels: { n: 1 }, samples: [0, 0, 500], max: 0, verdict: 'passed' },
      { ...group, labels: { n: '1' }, missing: 1, verdict: 'none' },
    ];
    expect(assess(await read(file({ groups }))).groups.map(({ verdict }) => verdict)).toEqual(['passed', 'none']);
  });

  test('is refused past the size limit', async () => {
    await expect(readResultsFile('/dev/zero')).rejects.toThrow('larger than the limit of 128 MiB');
  });

  test('may have unknown fields, a byte-order mark, or be UTF-16 as PowerShell writes it', async () => {
    for (const encoding of ['utf8', 'utf16le'] as const) {
      const { series } = await read(Buffer.from(`\ufeff${file({ later: 1 })}\r\n`, encoding));
      expect(series).toMatchObject([group]);
    }
  });

  test.each([
    ['', 'JSON'],
    ['[]', 'its "format" is not "arcaflow-results"'],
    [file({ version: 2 }), 'its format is version 2'],
    [file({ groups: [{ ...group, samples: ['1'] }] }), '/groups/0/samples/0 must be number'],
    [file().replace('[1]', '[1e999]'), '/groups/0/samples/0 must be number'],
    [file({ groups: [{ ...group, better: 'Higher' }] }), '/groups/0/better must be "higher" or "lower"'],
    [file({ groups: [group, group] }), 'it has the group m twice'],
  ])('is refused if it is %j', async (content, reason) => {
    await expect(read(content)).rejects.toThrow(reason);
  });

  test('from another kind of machine gives a warning', async () => {
    const machine = { processor: 'A', cores: 2, architecture: 'x86_64', kernel: 'Linux 6', arcaflow: '1' };
    const base = await read(file({ machine }));
    const warningsOn = async (more) => assess(await read(file({ machine: { ...machine, ...more } })), base).warnings;
    expect(await warningsOn({ kernel: 'Linux 7' })).toEqual([]);
    expect(await warningsOn({ cores: 8 })).toEqual([expect.stringContaining('A (x86_64, 8 cores), against A')]);
  });
});
