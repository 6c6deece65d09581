import fc from 'fast-check';
import { existsSync, readdirSync } from 'node:fs';
import { entriesOf, fileOf } from './events.ts';
import { Project, TEXT, textOf, traced, workflow } from './project.ts';

const files = {
  'trial.yaml': workflow(
    {
      drive: traced('=$.input.x + $.input.y', { reuse: true }),
      settle: {
        plugin: { deployment_type: 'builtin', src: 'utilities' },
        step: 'wait',
        input: { wait_time_ms: 5 },
        wait_for: textOf('drive'),
      },
      judge: { kind: 'dummy', name: textOf('drive') },
    },
    { text: '=$.steps.judge.greet.success.message', settled: '=$.steps.settle.outputs.success.waited_ms >= 0.0' },
    { x: TEXT, y: TEXT },
  ),
  'workflow.yaml': workflow(
    {
      plan: traced('plan'),
      sweep: { kind: 'foreach', workflow: 'trial.yaml', matrix: { x: [textOf('plan'), 'b'], y: ['1', '2', '3', '4'] } },
    },
    { all: '=$.steps.sweep.outputs.success' },
  ),
};

/** Kills the engine as soon as it has told this many events. */
async function killAfter(at: Project, events: number, ...args: string[]) {
  const { child, done } = at.start('--log-format', 'json', ...args);
  child.stderr.on('data', (chunk) => (events -= chunk.split('\n').length - 1) <= 0 && child.kill('SIGKILL'));
  return (await done).code === null;
}

/** The traced executions whose success some record holds. */
function recordedAsFinished(at: Project): Set<string> {
  const records = readdirSync(at.records).map((id) => fileOf(at.records, id));
  const results = records
    .filter((file) => existsSync(file))
    .flatMap(entriesOf)
    .filter(({ type, outcome }) => type === 'step-ended' && outcome === 'succeeded')
    .map(({ stages }) => stages.at(-1).data.text);
  return new Set(results.filter((text) => text !== undefined).map((text) => text.slice(0, -'()'.length)));
}

test('killed at 50 points of a sweep, a resumed run gives the same output and repeats nothing finished', async () => {
  const at = new Project(files);
  const whole = await at.run();
  expect([whole.code, whole.ran.length]).toEqual([0, 9]);
  const points = fc.sample(fc.noBias(fc.integer({ min: 1, max: whole.events.length - 5 })), { seed: 7, numRuns: 50 });
  const progress = new Set();
  for (const [round, point] of points.entries()) {
    at.remove('state');
    await killAfter(at, point);
    // Now and then the resumed run is killed too, before it has got as far.
    if (round % 5 === 0) await killAfter(at, Math.ceil(point / 3), '--resume');
    const finished = recordedAsFinished(at);
    // A plugin may outlive its engine for a moment, so only executions that had ended are certain to be in the trace.
    const before = at.takeTrace();
    const resumed = await at.run('--resume');
    expect({ point, stdout: resumed.stdout }).toEqual({ point, stdout: whole.stdout });
    expect([...finished].filter((name) => !before.includes(name))).toEqual([]);
    expect({ point, ran: [...new Set(resumed.ran)] }).toEqual({
      point,
      ran: whole.ran.filter((name) => !finished.has(name)),
    });
    progress.add(finished.size);
  }
  expect(progress.size).toBeGreaterThan(5);
}, 900_000);
