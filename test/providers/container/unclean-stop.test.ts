// A step that does not stop cleanly fails if another step or a metric reads what it wrote.
import { project } from '../../metrics/project.ts';
import { folderWith } from '../../support/cli.ts';
import { describeWith } from '../../support/runtimes.ts';
import { configFor, container } from '../containers.ts';
import { run } from '../support.ts';

const keys = (onTerm: string) =>
  `run: "trap '${onTerm}' TERM; echo 5; while :; do sleep 0.05 || :; done", ready: {log: '5'}, duration: 0s`;
const monitor = (onTerm: string, more = '') => `{host: true, ${keys(onTerm)}, ${more}}`;
const DEAF = monitor('', 'closure_wait_timeout: 50');
const reader = (expression: string) => `reader: {kind: dummy, name: !expr '${expression}'}`;
const STDOUT = '$.steps.m.outputs.success.stdout';
const KILLED =
  /^step "(loop\[0\]\.)?m" failed: the \w+ was killed, since it did not exit within 50ms of SIGTERM, so its stdout/;

const errorsOf = async (text: string, files = {}) => (await run(text, { files })).errors;

test.each([
  ["another step's field", `steps: {m: ${DEAF}, ${reader(STDOUT)}}`],
  ['a metric', `steps: {m: ${DEAF}}\nmetrics: {n: {value: !expr ${STDOUT}}}`],
  ['a step in a loop', `steps: {m: ${DEAF}, loop: {repeat: 1, steps: {${reader(STDOUT)}}}}`],
  [
    'a step after its loop',
    `steps: {loop: {repeat: 1, steps: {m: ${DEAF}}}, ${reader('$.steps.loop.outputs.success.data[0].m.stdout')}}`,
  ],
  [
    "a step after its loop, through the loop's outputs",
    `steps: {loop: {repeat: 1, steps: {m: ${DEAF}}, outputs: {success: {all: !expr $.steps.m.outputs.success}}}, ${reader('$.steps.loop.outputs.success.data[0].all.stdout')}}`,
  ],
])('a killed step fails if %s reads its stdout', async (_, text) => {
  expect(await errorsOf(text)).toContainEqual(expect.stringMatching(KILLED));
});

test('a killed step fails if a step reads its stdout through a sub-workflow', async () => {
  const text = `steps: {sub: {workflow: sub.yaml}, ${reader('$.steps.sub.outputs.success.m.stdout')}}`;
  expect(await errorsOf(text, { 'sub.yaml': `steps: {m: ${DEAF}}` })).toContainEqual(
    expect.stringContaining('was killed'),
  );
});

test.each([
  ["the run's own output", `steps: {m: ${DEAF}}\noutputs: {success: {text: !expr ${STDOUT}}}`],
  ['needs', `steps: {m: ${DEAF}, next: {kind: dummy, name: a, needs: [m]}}`],
  ['a step that takes its address', `steps: {m: ${DEAF}, ${reader('$.steps.m.starting.started.address')}}`],
  [
    'a step that takes its exit code',
    `steps: {m: ${DEAF}, ${reader('toString($.steps.m.outputs.success.exit_code)')}}`,
  ],
  [
    'a step that reads another step of its loop',
    `steps: {loop: {repeat: 1, steps: {m: ${DEAF}, o: {host: true, run: echo}}}, ${reader('$.steps.loop.outputs.success.data[0].o.stdout')}}`,
  ],
])('a killed step succeeds if there is only %s', async (_, text) => {
  expect(await errorsOf(text)).toBeUndefined();
});

test.each([
  ['exit 0', '', true],
  ['exit 130', '', true],
  ['exit 143', '', true],
  ['exit 1', '', false],
  ['exit 1', 'exit_codes: [0, 1]', true],
])('a step that is read and answers SIGTERM with %s %s passes: %s', async (onTerm, more, passes) => {
  expect(await errorsOf(`steps: {m: ${monitor(onTerm, more)}, ${reader(STDOUT)}}`)).toEqual(
    passes ? undefined : [expect.stringContaining('exited with code 1 as it was stopped')],
  );
});

test('a resumed run does not reuse a killed step once something reads it', async () => {
  const m = monitor('', 'closure_wait_timeout: 50, resume: reuse');
  const { run, cwd } = project(`steps: {m: ${m}}`);
  expect((await run()).code).toBe(0);
  folderWith({ 'workflow.yaml': `steps: {m: ${m}, ${reader(STDOUT)}}` }, cwd);
  expect(await run('--resume')).toMatchObject({ code: 3, stderr: expect.stringContaining('did not stop cleanly') });
});

describeWith('podman', 'a container', () => {
  test('that had to be killed fails if it is read', async () => {
    const text = `steps: {m: ${container(`${keys('')}, closure_wait_timeout: 50`)}, ${reader(STDOUT)}}`;
    expect((await run(text, { config: configFor('podman') })).errors).toEqual([expect.stringMatching(KILLED)]);
  });
});
