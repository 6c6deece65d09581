import { once } from 'node:events';
import { Project, TEXT, workflow } from '../record/project.ts';

const SDK = new URL('../../dist/sdk.js', import.meta.url).href;
/** Prints its input. If it waits, it prints again once there is a file "last". */
const ECHO = `
  import { definePlugin, defineStep, runPlugin, t } from '${SDK}';
  import { existsSync, writeSync } from 'node:fs';
  import { setTimeout } from 'node:timers/promises';
  const input = t.object('In', { say: t.string(), waits: t.withDefault(t.bool(), false) });
  async function run({ say, waits }) {
    writeSync(2, say + '\\n');
    while (waits && !existsSync('last')) await setTimeout(20);
    if (waits) console.log('last words');
    return { outputId: 'success', data: {} };
  }
  await runPlugin(definePlugin(defineStep({ id: 'echo', input, outputs: { success: t.object('Out', {}) }, run })));`;
const echo = (say, waits = false) => ({ plugin: { deployment_type: 'node', src: 'echo.mjs' }, input: { say, waits } });
const done = (step) => `=$.steps.${step}.outputs.success`;
const sorted = ({ stdout }) => stdout.split('\n').slice(0, -1).sort();

describe('of a run that has ended', () => {
  const at = new Project({
    'echo.mjs': ECHO,
    'item.yaml': workflow({ drive: echo('=$.input.n') }, { a: done('drive') }, { n: TEXT }),
    'other.yaml': workflow({ a: { kind: 'dummy', name: 'A' } }, { a: '=$.steps.a.greet.success' }),
    'workflow.yaml': workflow(
      { 0: echo('zero \x1b[2J'), sweep: { kind: 'foreach', workflow: 'item.yaml', items: [{ n: 'x' }, { n: 'y' }] } },
      { a: done('sweep'), b: '=$.steps["0"].outputs.success' },
    ),
  });
  let id;
  beforeAll(async () => ({ id } = await at.run()));

  test('every line has its step, and none reaches the terminal as a command', async () => {
    expect(sorted(await at.cli('logs'))).toEqual([
      expect.stringMatching(/^0 \| zero [ -~␛]+$/),
      'sweep[0].drive | x',
      'sweep[1].drive | y',
    ]);
  });

  test.each([
    ['sweep[1].drive', ['y']],
    ['sweep[1]', ['sweep[1].drive | y']],
    ...['sweep', 'sweep.drive', 'drive'].map((name) => [name, ['sweep[0].drive | x', 'sweep[1].drive | y']]),
    ['0', [expect.stringMatching(/^zero/)]],
  ])('the step %s', async (name, lines) => expect(sorted(await at.cli('logs', name))).toEqual(lines));

  test('an unknown step is refused', async () => {
    const stderr = `error: run ${id} has no step "swep"; did you mean "sweep"?\n`;
    expect(await at.cli('logs', id, 'swep', '--follow')).toEqual({ code: 1, stdout: '', stderr });
  });

  test('an ID may be any part that is unique, and runs can be narrowed to a workflow', async () => {
    const other = await at.run('--workflow=other.yaml');
    expect(sorted(await at.cli('logs', id.slice(-6)))).toHaveLength(3);
    expect(sorted(await at.cli('logs', '--workflow', 'workflow.yaml'))).toHaveLength(3);
    expect((await at.json('runs', id.slice(-8, -1))).id).toBe(id);
    expect((await at.cli('runs', id.slice(0, 2))).stderr).toMatch(/^error: "20" fits 2 runs: \S+ and \S+\n$/);
    expect((await at.json('runs', '--workflow', 'other.yaml')).map((run) => run.id)).toEqual([other.id]);
    expect((await at.json('runs', 'workflow.yaml')).map((run) => run.id)).toEqual([id]);
  });

  test('a reused step points to the run that has its lines', async () => {
    const resumed = await at.run(`--resume=${id.slice(-6)}`);
    expect(resumed.events[0].resumedFrom).toBe(id);
    expect((await at.cli('logs', 'drive')).stderr).toContain(`what reused steps printed is in: arcaflow logs ${id}\n`);
  });
});

test.each(['ends', 'is killed'])('--follow prints lines as they come, until the run %s', async (end) => {
  const at = new Project({
    'echo.mjs': ECHO,
    'workflow.yaml': workflow({ a: echo('first words', true) }, { a: done('a') }),
  });
  const run = at.start();
  await run.printed(/running/);
  const logs = at.start('logs', 'a', '-f');
  await once(logs.child.stdout, 'data');
  if (end === 'is killed') await Promise.all([once(run.child, 'exit'), run.child.kill('SIGKILL')]);
  at.write('last');
  expect(await logs.done).toEqual({
    code: 0,
    stdout: `first words\n${end === 'ends' ? 'last words\n' : ''}`,
    stderr: '',
  });
  await run.done;
});
