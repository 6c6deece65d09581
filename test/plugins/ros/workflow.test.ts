// The plugin as a workflow meets it: through `validate`, and as a service.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { eventsOf, folderWith, runCli, startCli } from '../../support/cli.ts';
import { StandIn } from './bridge.ts';
import { mcapOf } from './support.ts';

const checking = (requirements: string, input = '') =>
  folderWith({
    'workflow.yaml': `steps:
  judge:
    plugin: { builtin: ros }
    step: check
    input:
      bag: run.mcap
      requirements:
${requirements}
outputs: { success: !expr $.steps.judge.outputs.success }
${input}`,
  });

test('validate tells each mistake in a requirement at its line and column', async () => {
  const cwd = checking(
    `        - 'globally: no /s {data == 1}'
        - !expr $.input.more
        - |
          # id: goals
          globally: /goal as G
            causes /done {id = @H.id}`,
    'input: { more: string }',
  );
  const { code, stderr } = await runCli(['validate'], { cwd });
  expect(stderr).toMatch(/workflow\.yaml:8:34\b/);
  expect(stderr).toContain('requirements[0]: expected "}", but found "=="');
  expect(stderr).toContain('write = to compare');
  expect(stderr).toMatch(/workflow\.yaml:13:32\b/);
  expect(stderr).toContain('requirements[2]: nothing is named "H"');
  expect(code).toBe(1);
});

test.each([
  ['globally: no /s {data > 1}', true],
  ['{ globally: no /s }', false],
])('validate tells whether %s lacks quotes', async (requirement, lacksQuotes) => {
  const { code, stderr } = await runCli(['validate'], { cwd: checking(`        - ${requirement}`) });
  expect(stderr).toMatch(/workflow\.yaml:8:11\b.* must be a string, not a map/);
  expect(stderr.includes('put text that holds ": " in quotes')).toBe(lacksQuotes);
  expect(code).toBe(1);
});

test('a mistake in a computed requirement fails the run', async () => {
  const cwd = checking('        - !expr $.input.rule', 'input: { rule: string }');
  const { code, stderr } = await runCli(['--set', 'rule=globally: /a cuases /b'], { cwd });
  expect(stderr).toContain('did you mean "causes"?');
  expect(code).toBe(3);
});

describe('watch as a service', () => {
  let bridge: StandIn;
  beforeEach(async () => (bridge = await StandIn.start({ '/bump': { type: 'std_msgs/Bool', latched: '{}' } })));
  afterEach(() => bridge.close());

  function start(requirement: string) {
    const workflow = `steps:
  judge:
    plugin: { builtin: ros }
    step: watch
    input: { url: '${bridge.url}', requirements: ['${requirement}'] }
  drive:
    plugin: { builtin: utilities }
    step: uuid
    services: [judge]
outputs:
  success: { judged: !expr $.steps.judge.outputs.success, driven: !expr $.steps.drive.outputs.success }
  error: !expr $.steps.judge.outputs.error
`;
    return startCli(['--log-format', 'json'], { cwd: folderWith({ 'workflow.yaml': workflow }) });
  }

  const starts = (stderr) => eventsOf(stderr).filter(({ output }) => output === 'started');

  test.each([
    ['globally: some /bump', 0],
    ['globally: no /bump', 2],
  ])('%s is judged once its user has ended', async (requirement, exitCode) => {
    const { code, stdout, stderr } = await start(requirement).done;
    expect(starts(stderr).map(({ step }) => step)).toEqual(['judge', 'drive']);
    expect(stdout).toContain('matched: 1');
    expect(code).toBe(exitCode);
  });

  test('neither it nor its user starts before it has subscribed', async () => {
    bridge.hold = new Promise(() => {});
    const { done } = start('globally: some /bump');
    await bridge.called('/rosapi/topics');
    await bridge.close();
    const { code, stdout, stderr } = await done;
    expect(starts(stderr)).toEqual([]);
    expect(stdout).toContain('the connection was lost');
    expect(code).toBe(2);
  });
});

test('a timeout ends a requirement that is slow on one message', async () => {
  const endless = 'globally: no /a {exists i in [0 to 999999]: exists k in [0 to 999999]: @i + @k < x}';
  const cwd = checking(`        - '${endless}'\n    timeout: 300ms`);
  writeFileSync(join(cwd, 'run.mcap'), await mcapOf([{ t: 0, topic: '/a', msg: { x: 0 } }]));
  expect((await runCli([], { cwd })).stderr).toContain('timed out after 300ms');
});
