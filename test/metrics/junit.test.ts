import { join } from 'node:path';
import { describeWith } from '../support/runtimes.ts';
import { junitCases, project } from './project.ts';

describeWith('python', 'the JUnit file, as junitparser reads it', () => {
  const casesOf = ({ cwd }) => junitCases(join(cwd, 'junit.xml'));

  test('has a case for each judged group, check, step and item', async () => {
    const workflow = `
steps:
  bench:
    matrix: {name: [good, "<a & \\"b\\">\\e"]}
    steps:
      load: {kind: dummy, name: !expr $.item.name}
    metrics:
      length: {value: !expr length($.item.name), max: 4}
      unjudged: !expr length($.steps.load.greet.success.message)
  off: {plugin: {builtin: utilities}, step: uuid, enabled: false}
  laps:
    plugin: {builtin: csv}
    input: {file: laps.csv, checks: [{column: error, max: 3}, {column: error, max: 1}]}
outputs:
  success: {bench: !expr $.steps.bench.outputs.success, laps: !expr $.steps.laps.outputs.error}
`;
    const folder = project(workflow, { 'laps.csv': 'lap,error\n1,2\n' });
    expect((await folder.run('--junit=junit.xml')).code).toBe(4);
    const odd = expect.stringContaining('<a & ');
    expect(await casesOf(folder)).toEqual([
      ['metrics', odd, 'Failure', '1 of 1 sample is above the maximum 4; the worst is 10'],
      ['metrics', 'bench.length name=good'],
      ['checks', 'laps #1 error'],
      ['checks', 'laps #2 error', 'Failure', expect.stringContaining('above the maximum of 1')],
      ['steps', 'bench'],
      ['steps', 'off', 'Skipped', 'disabled'],
      ['steps', 'laps', 'Failure', expect.any(String)],
      ['items', 'bench[0] name="good"'],
      ['items', odd],
    ]);
  });

  const WAITING = 'steps: {work: {plugin: {builtin: utilities}, step: wait, input: {wait_time_ms: 600000}}}';

  test.each([
    ['a bad workflow', 'steps: {a: {kind: dumy}}', [], 'dumy'],
    ['a bad baseline', WAITING, ['--baseline=absent.json'], 'absent.json'],
    ['a bad config', WAITING, ['--config=absent.yaml'], 'absent.yaml'],
    ['a timeout', WAITING, ['--timeout=50ms'], 'time'],
  ])('has an error after %s', async (_, workflow, flags, part) => {
    const folder = project(workflow);
    await folder.run('--junit=junit.xml', ...flags);
    expect((await casesOf(folder))[0]).toEqual(['run', 'run', 'Error', expect.stringContaining(part)]);
  });

  test.each([
    ['SIGINT', 'interrupted'],
    ['SIGKILL', 'the engine stopped before the run had ended'],
  ])('has an error after %s, in place of an earlier file', async (signal, part) => {
    const folder = project(WAITING, { 'junit.xml': '<testsuites/>' });
    const cli = folder.start('--junit=junit.xml', '--log-format=json');
    await cli.event({ type: 'step-activity', step: 'work', activity: 'running' });
    cli.child.kill(signal);
    await cli.done;
    expect((await casesOf(folder))[0]).toEqual(['run', 'run', 'Error', expect.stringContaining(part)]);
  });
});
