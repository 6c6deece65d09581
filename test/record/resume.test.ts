import { execFileSync } from 'node:child_process';
import { CLI } from '../support/cli.ts';
import { runtimeEnv } from '../support/runtimes.ts';
import { PLUGIN, Project, TEXT, textOf, traced, workflow } from './project.ts';

const project = (steps, output, files = {}) => new Project({ 'workflow.yaml': workflow(steps, output), ...files });
const chain = (a = {}, b = {}) => ({
  a: traced('a', a),
  b: traced('b', { text: textOf('a'), ...b }),
  c: traced('c', { text: textOf('b') }),
  side: traced('side'),
});
const CHAIN_OUTPUT = { text: textOf('c'), side: textOf('side') };
const chainProject = (files = {}) =>
  project({ ...chain(), c: traced('c', { text: textOf('b'), wait_for: textOf('side') }) }, CHAIN_OUTPUT, files);

describe('what is reused', () => {
  test('the last line of a failed run is the command that resumes it, and the log tells of each step', async () => {
    const at = chainProject({ 'c.error': '' });
    const failed = await at.cli('--workflow', 'workflow.yaml');
    expect([failed.code, at.takeTrace()]).toEqual([3, ['a', 'b', 'c', 'side']]);
    const [, command] = /(arcaflow --workflow workflow.yaml --resume=[\w-]+)\n$/.exec(failed.stderr);
    at.remove('c.error');
    const resumed = await at.cli(...command.split(' ').slice(1));
    expect([resumed.code, at.takeTrace()]).toEqual([0, ['c']]);
    expect(resumed.stdout).toBe('output_data:\n    side: side()\n    text: c(b(a()))\noutput_id: success\n');
    expect(resumed.stderr.match(/step=\w+\t(reused|runs again).*/g)).toEqual([
      'step=a\treused',
      'step=b\treused',
      'step=c\truns again: it failed',
      'step=side\treused',
    ]);
    // A resumed run can itself be resumed.
    expect(await at.run('--resume')).toMatchObject({ stdout: resumed.stdout, ran: [] });
  });

  test('the command survives a shell, whatever the arguments hold', async () => {
    const at = new Project({
      "it's.yaml": workflow({ a: traced('a', { text: '=$.input.x' }) }, { text: textOf('a') }, { x: TEXT }),
      'a.error': '',
    });
    const { stderr } = await at.cli('-workflow', "it's.yaml", '--set', 'x=a b $HOME', '--resume');
    at.remove('a.error');
    const command = /arcaflow (.*)\n$/.exec(stderr)[1];
    const options = { cwd: at.folder, env: { ...runtimeEnv(), ...at.env }, encoding: 'utf8', stdio: 'pipe' };
    expect(execFileSync('sh', ['-c', `node "$0" ${command}`, CLI], options)).toContain('a(a b $HOME)');
  });

  test.each([
    ['error', ['a']],
    ['odd', ['a']],
    ['other', []],
  ])('after the output %s, %j runs again', async (output, ran) => {
    const at = project({ a: traced('a') }, { all: '=$.steps.a.outputs' }, { [`a.${output}`]: '' });
    expect((await at.run()).code).toBe(0);
    expect((await at.run('--resume')).ran).toEqual(ran);
  });

  test('a changed field runs its step again, and all that waits for it', async () => {
    const at = project(chain(), CHAIN_OUTPUT);
    await at.run();
    at.write('workflow.yaml', workflow(chain({}, { say: 'new' }), CHAIN_OUTPUT));
    expect(await at.run('--resume')).toMatchObject({
      ran: ['b', 'c'],
      reasons: { b: 'its "input" changed', c: 'it waits for "b", which runs again' },
    });
  });

  test('a field that cannot affect the result may change', async () => {
    const at = project(chain(), CHAIN_OUTPUT);
    await at.run();
    const lenient = { timeout: '1h', retry: { attempts: 2 }, closure_wait_timeout: 9000 };
    at.write('workflow.yaml', `# A comment\n${workflow(chain(lenient), CHAIN_OUTPUT)}`);
    expect(await at.run('--resume')).toMatchObject({ code: 0, ran: [] });
  });

  test('a changed plugin file runs again', async () => {
    const at = project({ a: traced('a') }, { text: textOf('a') });
    await at.run();
    at.write('plugin.mjs', `${PLUGIN}// changed`);
    expect(await at.run('--resume')).toMatchObject({ ran: ['a'], reasons: { a: expect.stringMatching(/changed$/) } });
  });

  test('resume: false always runs again, with what waits for it', async () => {
    const at = project(chain({}, { resume: false }), CHAIN_OUTPUT);
    await at.run();
    expect(await at.run('--resume')).toMatchObject({ ran: ['b', 'c'], reasons: { b: 'it has resume: false' } });
  });

  test('the csv check always runs again', async () => {
    const input = { file: 'a.csv', checks: [{ column: 'n', max: 5 }] };
    const judge = { plugin: { deployment_type: 'builtin', src: 'csv' }, input };
    const at = project({ judge }, { checks: '=$.steps.judge.outputs.success.checks' }, { 'a.csv': 'n\n1\n' });
    expect((await at.run()).code).toBe(0);
    at.write('a.csv', 'n\n9\n');
    expect((await at.run('--resume')).code).toBe(3);
  });

  test('--resume takes the latest run of this workflow file, and --resume=ID any', async () => {
    const one = (text) => workflow({ a: traced('a', { text }) }, { text: textOf('a') });
    const at = new Project({ 'workflow.yaml': one('1'), 'other.yaml': one('2') });
    const first = await at.run();
    await at.run('--workflow', 'other.yaml');
    expect((await at.run('--resume')).ran).toEqual([]);
    at.write('workflow.yaml', one('3'));
    await at.run();
    at.write('workflow.yaml', one('1'));
    expect((await at.run(`--resume=${first.id}`, '--no-record')).ran).toEqual([]);
    expect((await at.run('--resume')).ran).toEqual(['a']);
  });
});

describe('a step that was cut short is not reused, although it answered with success', () => {
  const reasons = { b: 'it was cut short' };

  test.each(['SIGINT', 'SIGTERM'])('by %s', async (signal) => {
    const at = project(chain(), { text: textOf('c') }, { 'b.hold': '' });
    const running = at.start();
    await running.printed(/step=b\trunning/);
    running.child.kill(signal);
    expect((await running.done).stderr).toMatch(/arcaflow --resume=[\w-]+\n$/);
    const { outcome, steps } = await at.json('runs', 'latest');
    expect([outcome, steps[1]]).toMatchObject(['interrupted', { state: 'cut-short', output_id: 'success' }]);
    at.remove('b.hold');
    expect(await at.run('--resume')).toMatchObject({ code: 0, reasons });
  });

  test('by its timeout', async () => {
    const at = project({ b: traced('b', { timeout: '50ms' }) }, { text: textOf('b') }, { 'b.hold': '' });
    await at.run();
    expect(await at.run('--resume')).toMatchObject({ reasons: { b: 'it failed' } });
  });

  test('by the end of the run, once its result is needed', async () => {
    const steps = { b: traced('b') };
    const at = project(steps, { started: '=$.steps.b.starting.started' }, { 'b.hold': '' });
    await at.run();
    expect((await at.json('runs', 'latest')).steps).toMatchObject([{ state: 'cut-short', output_id: 'success' }]);
    expect(await at.run('--resume')).toMatchObject({ code: 0, ran: [] });
    at.write('workflow.yaml', workflow(steps, { text: textOf('b') }));
    at.remove('b.hold');
    expect(await at.run('--resume')).toMatchObject({ reasons });
  });

  test('by fail_fast', async () => {
    const item = workflow({ a: traced('=$.input.x') }, { text: textOf('a') }, { x: TEXT });
    const loop = { kind: 'foreach', workflow: 'item.yaml', matrix: { x: ['held', 'good', 'bad'] }, parallelism: 2 };
    const files = { 'item.yaml': item, 'held.hold': '', 'bad.error': '' };
    const at = project({ loop: { ...loop, fail_fast: true } }, { all: '=$.steps.loop.outputs.success.data' }, files);
    expect((await at.run()).code).toBe(3);
    ['held.hold', 'bad.error'].forEach(at.remove);
    expect(await at.run('--resume')).toMatchObject({ code: 0, ran: ['bad', 'held'] });
  });
});

describe('a foreach', () => {
  const loop = (file, matrix) => ({ kind: 'foreach', workflow: file, matrix, parallelism: 2 });
  const all = { all: '=$.steps.loop.outputs.success.data' };
  const leaf = workflow(
    { a: traced('=$.input.x + $.input.y'), b: traced('=$.input.x + $.input.y + "b"', { text: textOf('a') }) },
    { text: textOf('b') },
    { x: TEXT, y: TEXT },
  );

  test('is resumed item by item and step by step, at any depth', async () => {
    const middle = workflow({ loop: loop('leaf.yaml', { x: ['=$.input.x'], y: ['1', '2'] }) }, all, { x: TEXT });
    const files = { 'middle.yaml': middle, 'leaf.yaml': leaf, 'q1b.error': '' };
    const at = project({ loop: loop('middle.yaml', { x: ['p', 'q'] }) }, all, files);
    expect((await at.run()).ran).toHaveLength(8);
    at.remove('q1b.error');
    const resumed = await at.run('--resume');
    expect(resumed).toMatchObject({ code: 0, ran: ['q1b'] });
    expect(resumed.stdout.match(/\w+\(.*/g)).toEqual(['p1b(p1())', 'p2b(p2())', 'q1b(q1())', 'q2b(q2())']);
    expect(await at.run('--resume')).toMatchObject({ stdout: resumed.stdout, ran: [], reasons: {} });
  });

  test('whose items now give other results runs what follows it again', async () => {
    const item = workflow({ a: traced('a') }, { text: `${textOf('a')} + readFile("note")` }, { x: TEXT });
    const last = traced('last', { text: '=$.steps.loop.outputs.success.data[0].text' });
    const files = { 'item.yaml': item, note: 'old' };
    const at = project({ loop: loop('item.yaml', { x: ['p'] }), last }, { last: textOf('last') }, files);
    await at.run();
    expect((await at.run('--resume')).ran).toEqual([]);
    at.write('note', 'new');
    expect(await at.run('--resume')).toMatchObject({ ran: ['last'], stdout: expect.stringContaining('last(a()new)') });
  });

  test('under a monitor runs all its items again if one must', async () => {
    const monitor = traced('monitor', { stop_if: '=$.steps.loop.outputs' });
    const watched = {
      ...loop('leaf.yaml', { x: ['p'], y: ['1', '2'] }),
      wait_for: '=$.steps.monitor.starting.started',
    };
    const files = { 'leaf.yaml': leaf, 'monitor.hold': '', 'p2b.error': '' };
    const at = project({ monitor, loop: watched }, { ...all, monitor: textOf('monitor') }, files);
    expect((await at.run()).code).toBe(3);
    at.remove('p2b.error');
    expect(await at.run('--resume')).toMatchObject({ code: 0, ran: ['monitor', 'p1', 'p1b', 'p2', 'p2b'] });
    expect(await at.run('--resume')).toMatchObject({ code: 0, ran: [] });
  });

  test('finds its items again after others are added, and runs what follows it again', async () => {
    const steps = (y) => ({
      loop: loop('leaf.yaml', { x: ['p'], y }),
      last: traced('last', { wait_for: '=$.steps.loop.outputs.success' }),
    });
    const output = { ...all, last: textOf('last') };
    const at = project(steps(['1']), output, { 'leaf.yaml': leaf });
    await at.run();
    at.write('workflow.yaml', workflow(steps(['0', '1', '1']), output));
    const resumed = await at.run('--resume');
    expect(resumed.ran).toEqual(['last', 'p0', 'p0b', 'p1', 'p1b']);
    expect(resumed.stdout.match(/p\w+\(.*/g)).toEqual(['p0b(p0())', 'p1b(p1())', 'p1b(p1())']);
  });
});

describe.each([
  ['services', {}, { services: ['monitor'] }],
  ['stop_if', { stop_if: '=$.steps.load.outputs' }, { wait_for: '=$.steps.monitor.enabling.resolved' }],
  ['starting.started', undefined, { wait_for: '=$.steps.monitor.starting.started' }],
])('steps that overlap through %s', (_, monitor, load) => {
  const text = (changes = {}) =>
    workflow(
      {
        monitor: traced('monitor', { ...monitor, ...changes.monitor }),
        load: traced('load', { ...load, ...changes.load }),
      },
      { monitor: textOf('monitor'), load: textOf('load') },
    );

  test('are reused together or run again together', async () => {
    const at = new Project({ 'workflow.yaml': text(), ...(monitor && { 'monitor.hold': '' }) });
    const first = await at.run();
    expect(first).toMatchObject({ code: 0, ran: ['load', 'monitor'] });
    expect(await at.run('--resume')).toMatchObject({ stdout: first.stdout, ran: [] });
    for (const changes of [{ load: { say: 'x' } }, { load: { say: 'x' }, monitor: { say: 'x' } }]) {
      at.write('workflow.yaml', text(changes));
      expect(await at.run('--resume')).toMatchObject({ code: 0, ran: ['load', 'monitor'] });
    }
  });
});
