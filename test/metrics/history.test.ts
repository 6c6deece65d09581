// Tags, `arcaflow history`, and a folder as a baseline.
import { execFileSync } from 'node:child_process';
import { appendFileSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { createEngine } from '../../index.ts';
import { useBrowser } from '../report/browser.ts';
import { folderWith } from '../support/cli.ts';
import { describeWith } from '../support/runtimes.ts';
import { project } from './project.ts';

const WORKFLOW = `
input:
  ms: {type: float, default: 100}
  password: {type: string, default: hunter2hunter2}
steps: {load: {kind: dummy, name: x}}
metrics: {time: {value: !expr $.input.ms, unit: ms, better: lower, max: 500}}
`;

const time = (ms: number, more = {}) => ({
  metric: 'time',
  labels: {},
  unit: 'ms',
  better: 'lower',
  samples: [ms],
  ...more,
});
const idOf = (day: number) => `202603${String(day + 1).padStart(2, '0')}-020000-abc`;
const file = (day: number, groups: object[], more = {}) =>
  JSON.stringify({
    format: 'arcaflow-results',
    version: 1,
    run: idOf(day),
    tags: { commit: `c${day}` },
    groups,
    ...more,
  });

/** The files' names are in the reverse order of the runs. */
const nights = (days: number, groupsOf: (day: number) => object[]) =>
  Object.fromEntries(Array.from({ length: days }, (_, day) => [`nightly/${99 - day}.json`, file(day, groupsOf(day))]));

const STEPPED = nights(12, (day) => [time(5, { metric: 'steady' }), time((day < 6 ? 100 : 120) + (day % 3) - 1)]);
const historyOf = async (files) => (await createEngine()).history(join(folderWith(files), 'nightly'));

describe('tags', () => {
  test('go into the results, the list of runs and the report, masked and as text', async () => {
    const { cwd, run } = project(WORKFLOW);
    await run('--tag=build=007', '--tag', 'key=<b>=hunter2hunter2', '--report=report.html');
    const tags = { build: '007', key: '<b>=***' };
    const [listed] = JSON.parse((await run('runs', '--format=json')).stdout);
    expect(listed.tags).toEqual(tags);
    expect(JSON.parse((await run('results', '--format=json')).stdout)).toMatchObject({ tags, start: listed.start });
    expect((await run('runs')).stdout).toContain('build=007');
    expect(readFileSync(join(cwd, 'report.html'), 'utf8')).toContain('<dt>key</dt><dd>&#60;b&#62;=***</dd>');
  });

  test('name the commit of the context folder, and say if a tracked file has changed', async () => {
    const cwd = folderWith({ 'workflow.yaml': WORKFLOW, 'plain.yaml': 'steps: {a: {kind: dummy, name: x}}' });
    const env = { PATH: process.env.PATH, HOME: cwd };
    const git = (...args: string[]) => execFileSync('git', args, { cwd, env, encoding: 'utf8', stdio: 'pipe' }).trim();
    const engine = await createEngine({}, { env });
    const tagsOf = async (name: string, tags = {}) => {
      let found;
      await engine.run(join(cwd, name), {}, { tags }).on('run-started', (event) => (found = event.tags));
      return found;
    };
    git('init');
    expect(await tagsOf('workflow.yaml')).toBeUndefined();
    git('add', 'workflow.yaml');
    git('-c', 'user.name=test', '-c', 'user.email=test@example.com', 'commit', '-m', 'Start');
    const commit = git('rev-parse', 'HEAD');
    expect([await tagsOf('workflow.yaml'), await tagsOf('plain.yaml')]).toEqual([{ commit }, undefined]);
    appendFileSync(join(cwd, 'workflow.yaml'), '\n');
    expect(await tagsOf('workflow.yaml')).toEqual({ commit: `${commit}-dirty` });
    expect(await tagsOf('workflow.yaml', { commit: 'mine' })).toEqual({ commit: 'mine' });
  });

  test.each([
    ['--tag=nightly', 2, 'NAME=VALUE'],
    [`--tag=a=${'x'.repeat(20_000)}`, 1, 'limit'],
  ])('are refused if they are malformed or too long (%#)', async (flag, code, why) => {
    expect(await project(WORKFLOW).run(flag)).toMatchObject({ code, stderr: expect.stringContaining(why) });
  });
});

describe('a history', () => {
  test('names the run at which a group changed, and lists that group first', async () => {
    const { cwd, run } = project(WORKFLOW, STEPPED);
    expect((await run('history', 'nightly', '-o', 'page.html')).stdout)
      .toBe(`History of nightly: 1 of 2 groups changed over 12 runs

medians       latest  group
▁▁▂▁▁▂▇██▇██  121 ms  time
  worse: +20.0% at run 20260307-020000-abc (commit=c6)
▁▁▁▁▁▁▁▁▁▁▁▁  5 ms    steady
`);
    expect(readFileSync(join(cwd, 'page.html'), 'utf8')).toContain('commit=c6');
    expect((await run('history', 'nightly', '--format=markdown')).stdout).toMatch(/\| time \| .* \| 121 ms \| worse: /);
    const { runs, groups } = JSON.parse((await run('history', 'nightly', '--format=json')).stdout);
    expect(runs[0]).toEqual({ run: idOf(0), start: null, tags: { commit: 'c0' } });
    expect(groups[0]).toEqual({
      ...{ metric: 'time', labels: {}, medians: [99, 100, 101, 99, 100, 101, 119, 120, 121, 119, 120, 121] },
      ...{ changes: [{ run: idOf(6), change: expect.closeTo(0.2, 6) }], drift: null },
    });
  });

  test('names a drift, and the right run when some lack the group', async () => {
    const history = await historyOf(
      nights(24, (day) => [time(100 * 1.01 ** day, { metric: 'creep' }), ...(day % 2 ? [] : [time(day < 11 ? 1 : 2)])]),
    );
    expect(history.groups).toMatchObject([{ drift: expect.closeTo(0.257, 2) }, { changes: [{ run: idOf(12) }] }]);
    expect(history.format()).toContain('worse: a slow drift of +25.7% in all');
  });

  test('orders by start, converts units, and leaves out copies, other files and runs that did not finish', async () => {
    const { groups, warnings } = await historyOf({
      'nightly/a.json': file(0, [time(3)], { start: '2026-04-01T00:00:00Z', passed: false }),
      'nightly/b.json': file(1, [time(1, { unit: 's' })]),
      'nightly/b-again.json': file(1, [time(1, { unit: 's' })]),
      'nightly/c.json': file(2, [time(1, { unit: 'MB' })]),
      'nightly/d.json': file(3, [time(9)], { outcome: 'killed' }),
      'nightly/package.json': '{}',
      'nightly/README.md': '',
    });
    expect(groups[0].medians).toEqual([1000, null, 3]);
    expect(warnings).toEqual([expect.stringContaining('package.json'), 'left out 1 run that did not finish']);
  });

  test('has a chart in which a spike does not hide a step', async () => {
    const history = await historyOf(nights(14, (day) => [time(day === 2 ? 9000 : day < 7 ? 100 : 130)]));
    expect(history.format()).toContain('▁▁█▁▁▁▁▆▆▆▆▆▆▆');
  });

  test('orders runs that were named by hand by the numbers in their names', async () => {
    const names = ['9', '12', '13', '45', '99', 'build 2', 'build 10'];
    const { runs } = await historyOf(
      Object.fromEntries(names.map((run) => [`nightly/${run}.json`, file(0, [time(1)], { run })])),
    );
    expect(runs.map(({ run }) => run)).toEqual(names);
  });

  test.each([
    [{ ...STEPPED, 'nightly/cut.json': '{"format":' }, 'cut.json'],
    [{ 'nightly/a.json': file(0, [], { start: 'soon' }) }, 'its "start" is not a time'],
    [{ 'nightly/README.md': '' }, 'holds no results file'],
    [{}, 'cannot read the folder'],
  ])('is refused for a damaged file, or for none (%#)', async (files, why) => {
    await expect(historyOf(files)).rejects.toThrow(why);
  });

  test('without a folder is that of the recorded runs of one workflow, those that failed by their metrics too', async () => {
    const cwd = folderWith({ 'a.yaml': WORKFLOW, 'b.yaml': WORKFLOW });
    const engine = await createEngine({}, { recordsFolder: join(cwd, 'records') });
    for (const [name, ms] of [
      ['a', 1],
      ['a', 900],
      ['b', 3],
    ])
      await engine.run(join(cwd, `${name}.yaml`), { ms }, { record: true });
    const mediansOf = async (options) => (await engine.history(undefined, options)).groups[0].medians;
    expect([await mediansOf({ workflow: join(cwd, 'a.yaml') }), await mediansOf({})]).toEqual([[1, 900], [3]]);
  });
});

describe('a folder as a baseline', () => {
  const NOISY = nights(8, (day) => [time(day % 2 ? 95 : 105), ...(day < 7 ? [time(1, { metric: 'retired' })] : [])]);
  const against = async (files, ms: number) => {
    const cwd = folderWith({ 'workflow.yaml': WORKFLOW, ...files });
    return (await createEngine()).run(join(cwd, 'workflow.yaml'), { ms }, { baseline: join(cwd, 'nightly') });
  };

  test.each([
    [104, 'same', 0],
    [119, 'inconclusive', 5],
    [121, 'regressed', 4],
    [90, 'same', 0],
    [79, 'improved', 0],
  ])('makes %i ms %s', async (ms, verdict, exitCode) => {
    expect(await against(NOISY, ms)).toMatchObject({
      verdict: { exitCode },
      groups: [{ baseline: { verdict, runs: 8 } }],
    });
  });

  test('says what tolerance it supports', async () => {
    expect((await against(NOISY, 110)).metrics.format()).toContain('it supports a tolerance of 20%');
  });

  test('asks for the groups of its newest file', async () => {
    const files = { ...NOISY, 'nightly/new.json': file(9, [time(100), time(1, { metric: 'added' })]) };
    expect((await against(files, 100)).verdict.exitCode).toBe(5);
  });

  test('with fewer than four files is its newest', async () => {
    const { groups } = await against(
      nights(3, (day) => [time(300 - 100 * day)]),
      110,
    );
    expect(groups[0].baseline).toMatchObject({ median: 100, tooFewSamples: true, verdict: 'regressed' });
  });

  test.each([
    [2, 1, 4],
    [5, 12, 4],
    [0, 5, 0],
  ])('of %i good runs and %i that regressed gives exit %i to one more like those', async (good, bad, exitCode) => {
    const regressed = time(120, { verdict: 'failed', baseline: { verdict: 'regressed' } });
    const files = nights(good + bad, (day) => [day < good ? time(100 + (day % 2)) : regressed]);
    expect((await against(files, 120)).verdict.exitCode).toBe(exitCode);
  });

  test('leaves out the run that is being compared', async () => {
    const folder = join(folderWith({ ...NOISY, 'nightly/new.json': file(9, [time(200)]) }), 'nightly');
    expect((await (await createEngine()).compare(folder, join(folder, 'new.json'))).verdict.exitCode).toBe(4);
  });
});

describeWith('chromium', 'the page of a history', () => {
  const open = useBrowser();

  test.each([1, 200])('has a line for each of %i groups, marks the change, and keeps text as text', async (amount) => {
    const groupsOf = (day: number) =>
      Array.from({ length: amount }, (_, n) =>
        time((n + 1) * (n === amount - 1 && day >= 6 ? 2 : 1), { labels: { n: `<img src=x>${n}` } }),
      );
    const { page, incidents } = await open(await (await historyOf(nights(12, groupsOf))).html());
    const counts = await Promise.all(
      ['.medians path', '.changes circle', 'img'].map((part) => page.locator(part).count()),
    );
    expect(counts).toEqual([amount, 1, 0]);
    expect(await page.innerText('.worse')).toBe('worse: +100.0% at run 20260307-020000-abc (commit=c6)');
    expect(incidents).toEqual([]);
  });
});
