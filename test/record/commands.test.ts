import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { fileOf } from './events.ts';
import { Project, textOf, traced, workflow } from './project.ts';

const greet = { kind: 'dummy', name: 'Ada' };
const HELLO = workflow({ greet }, { message: '=$.steps.greet.greet.success.message' });
const held = () =>
  new Project({ 'workflow.yaml': workflow({ greet, a: traced('a') }, { text: textOf('a') }), 'a.hold': '' });

describe('recording', () => {
  test('is on unless --no-record is given, and --report needs no record', async () => {
    const at = new Project({ 'workflow.yaml': HELLO });
    await at.run('--no-record', '--report', 'live.html');
    expect(existsSync(at.records)).toBe(false);
    expect(at.read('live.html')).toContain('message: Hello Ada!');
    const { id } = await at.run('--report', 'live.html');
    expect(readdirSync(at.records)).toEqual([id]);
    expect(await at.cli('report', id, '-o', 'later.html')).toMatchObject({ code: 0, stdout: '' });
    expect(at.read('later.html')).toBe(at.read('live.html'));
  });

  test('a folder that cannot be written gives one warning, and no promise of a resume', async () => {
    const at = new Project({ 'workflow.yaml': workflow({ a: traced('a') }, { text: textOf('a') }), state: '' });
    const { code, stderr } = await at.cli();
    expect([code, stderr.match(/\twarning\t.*/g)]).toEqual([
      0,
      [`\twarning\t\tthis run is not recorded: cannot write to ${at.records}: not a directory`],
    ]);
    at.write('a.error');
    expect((await at.cli()).stderr).not.toContain('--resume');
  });

  test('the config sets how many runs are kept', async () => {
    const at = new Project({ 'workflow.yaml': HELLO, 'config.yaml': 'records: {keep_runs: 2}' });
    const ids = [];
    for (let run = 0; run < 3; run++) ids.unshift((await at.run('--config', 'config.yaml')).id);
    expect((await at.json('runs')).map(({ id }) => id)).toEqual(ids.slice(0, 2));
  });

  test('two runs at once do not disturb each other, and a killed one shows as interrupted', async () => {
    const at = held();
    at.write('hello.yaml', HELLO);
    at.write('config.yaml', 'records: {keep_runs: 1}');
    const first = at.start('--log-format', 'json');
    const { runId } = await first.event({ type: 'run-started' });
    await first.event({ step: 'a', activity: 'running' });
    const second = await at.run('--workflow', 'hello.yaml', '--config', 'config.yaml');
    expect(await at.json('runs')).toMatchObject([
      { id: second.id, outcome: 'succeeded' },
      { id: runId, outcome: 'running' },
    ]);
    expect(await at.cli('--resume')).toMatchObject({
      code: 1,
      stderr: expect.stringContaining(`run ${runId} is still running, so it cannot be resumed yet`),
    });
    first.child.kill('SIGKILL');
    await first.done;
    expect(await at.json('runs', runId)).toMatchObject({
      outcome: 'interrupted',
      steps: [{ state: 'succeeded' }, { state: 'unfinished' }],
    });
    await at.cli('report', runId, '-o', 'killed.html');
    expect(at.read('killed.html')).toMatch(/Interrupted[^]*the engine was killed/);
  });

  test('a run that is interrupted still writes its report', async () => {
    const at = held();
    at.write('workflow.yaml', workflow({ a: traced('a'), b: traced('b', { text: textOf('a') }) }, { b: textOf('b') }));
    const running = at.start('--report', 'live.html');
    await running.printed(/step=a\trunning/);
    running.child.kill('SIGINT');
    expect((await running.done).stderr).toMatch(/--resume=[\w-]+\n$/);
    expect(at.read('live.html')).toMatch(/Root cause[^]*the run was interrupted[^]*cut short/);
  });
});

describe('a record that is not whole', () => {
  test('cut off anywhere, it is shown and resumed', async () => {
    const at = new Project({ 'workflow.yaml': HELLO });
    const { id, stdout } = await at.run();
    const whole = readFileSync(fileOf(at.records, id));
    for (const length of [0, 30, whole.indexOf('Hello'), whole.length - 1]) {
      writeFileSync(fileOf(at.records, id), whole.subarray(0, length));
      expect(await at.json('runs', id)).toMatchObject({ id, outcome: 'interrupted' });
      expect(await at.run(`--resume=${id}`, '--no-record')).toMatchObject({ code: 0, stdout });
    }
  });

  test.each([
    ['Hello', 'Jello', 'is damaged: line'],
    ['"version":1', '"version":2', 'was recorded by a newer version of arcaflow'],
  ])('with %s changed to %s, every command says that it %s', async (from, to, message) => {
    const at = new Project({ 'workflow.yaml': HELLO });
    const file = fileOf(at.records, (await at.run()).id);
    writeFileSync(file, readFileSync(file, 'utf8').replace(from, to));
    for (const args of [['runs', 'latest'], ['report', '-o', 'report.html'], ['--resume']]) {
      const { code, stdout, stderr } = await at.cli(...args);
      expect([code, stdout, stderr.trimEnd().split('\n')]).toEqual([1, '', [expect.stringContaining(message)]]);
    }
  });
});

test('mistakes get one clear line', async () => {
  const at = new Project({ 'workflow.yaml': HELLO });
  const refusal = (text) => ({ code: 1, stdout: '', stderr: expect.stringMatching(new RegExp(`^[^\n]*${text}.*\n$`)) });
  expect(await at.json('runs')).toEqual([]);
  expect(await at.cli('runs', 'latest')).toEqual(refusal('no run is recorded in'));
  expect(await at.cli('runs', '../state')).toEqual(refusal('"../state" is not a run ID'));
  expect(await at.cli('--resume=20260101-000000-aaaa')).toEqual(refusal('there is no run 20260101-000000-aaaa in'));
  await at.run();
  expect(await at.cli('report', '-o', 'state')).toEqual(refusal('cannot write the report to state: '));
});
