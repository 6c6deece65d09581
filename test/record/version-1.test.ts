// Records that releases of version 1 wrote, with the machine and folder renamed. Never change them: they must be read for ever.
import { cpSync } from 'node:fs';
import { storedEnding } from '../../record/format/stored-ending.ts';
import { Project } from './project.ts';

const [FAILED, RESUMED] = ['20261221-072504-0ujsd3', '20261221-072505-x5d1zx'];
const OUTPUT = `output_data:
    passed: true
    results:
        - gain: 2.0
          message: Hello 2!
          size: 9223372036854775807
        - gain: -0.0
          message: Hello -0!
          size: 9223372036854775807
output_id: success
`;

let at;
beforeEach(() => {
  at = new Project({ 'state/results.csv': 'errors\n0\n' });
  cpSync(new URL('fixtures/version-1', import.meta.url), at.path('state'), { recursive: true });
});

test('they are listed', async () => {
  expect((await at.cli('runs')).stdout).toBe(
    `ID                      WORKFLOW                START                    DURATION  OUTCOME
${RESUMED}  /project/workflow.yaml  2026-12-21 07:25:06 UTC  175ms     succeeded
${FAILED}  /project/workflow.yaml  2026-12-21 07:25:04 UTC  350ms     failed
`,
  );
  const workflow = '/project/workflow.yaml';
  expect((await at.json('runs'))[0]).toEqual({
    id: RESUMED,
    workflow,
    start: '2026-12-21T07:25:06.265Z',
    duration_ms: 175,
    outcome: 'succeeded',
    exit_code: 0,
    resumed_from: FAILED,
  });
});

test('they are shown, with exact values', async () => {
  expect((await at.cli('runs', 'latest')).stdout).toBe(`Run:           ${RESUMED}
Workflow:      /project/workflow.yaml
Resumed from:  ${FAILED}
Start:         2026-12-21 07:25:06 UTC
Duration:      175ms
Outcome:       succeeded

STEP           STATE      DURATION  OUTPUT
loop           reused     14ms      outputs.success
loop[0].greet  reused               greet.success
loop[1].greet  reused               greet.success
judge          succeeded  97ms      outputs.success

${OUTPUT}`);
  const { stdout } = await at.cli('runs', FAILED, '--format', 'json');
  expect(stdout).toMatch(/"size": 9223372036854775807,\s+"gain": -0\.0,/);
  expect(JSON.parse(stdout)).toMatchObject({
    diagnostics: [{ code: 'step-failed', file: 'workflow.yaml', line: 8 }, { code: 'no-output' }],
    steps: [{}, {}, {}, { step: 'judge', state: 'failed', attempts: 2, stage: 'outputs', output_id: 'error' }],
  });
});

test('they are reported', async () => {
  await at.cli('report', FAILED, '-o', 'report.html');
  expect(at.read('report.html')).toMatch(/Root cause[^]*there is no such file[^]*Attempt 2 of 2 failed/);
});

test('they are resumed, so their digests still match', async () => {
  const { stdout, reasons } = await at.run('--context', 'state', `--resume=${FAILED}`);
  expect({ stdout, reasons }).toEqual({ stdout: OUTPUT, reasons: { judge: 'it failed' } });
});

describe('those with metrics and undos', () => {
  const [FAILED_METRIC, FAILED_UNDO] = ['20270102-110354-wp5bsi', '20270102-110356-mdj00n'];
  beforeEach(() => {
    at.remove('state/arcaflow');
    cpSync(new URL('fixtures/version-1-metrics', import.meta.url), at.path('state'), { recursive: true });
  });
  const resume = (id, ...flags) => at.run('--context', 'state', `--resume=${id}`, ...flags);

  test('have the exit codes that their runs had', async () => {
    expect((await at.json('runs')).map(({ id, exit_code }) => [id, exit_code])).toEqual([
      [FAILED_UNDO, 3],
      [FAILED_METRIC, 4],
    ]);
  });

  test('give the groups that their results file has, which opens too', async () => {
    const { groups } = JSON.parse(at.read('state/results.json'));
    const brief = (results) => results.groups.map(({ labels, samples, verdict }) => [labels, samples, verdict]);
    for (const name of [FAILED_METRIC, 'state/results.json']) {
      const results = await at.json('results', name);
      expect([results.passed, brief(results)]).toEqual([false, brief({ groups })]);
    }
  });

  test('are resumed with nothing to run if nothing has changed', async () => {
    const { code, reasons } = await resume(FAILED_METRIC);
    expect({ code, reasons }).toEqual({ code: 0, reasons: {} });
  });

  test('still owe the undo that failed, and no other', async () => {
    const without = await resume(FAILED_UNDO, '--set', 'nodes=[a]');
    expect([without.code, without.events.at(-2).diagnostic.message]).toEqual([
      3,
      'the work of step "chaos[1].inject" has not been undone by "repair"',
    ]);
    const { code, reasons } = await resume(without.id);
    expect([code, Object.keys(reasons)]).toEqual([0, ['chaos', 'chaos[1].repair']]);
  });
});

test.each([
  [{}, { cause: 'finished' }],
  [{ cutShort: true }, { cause: 'closed' }],
  [{ cutShort: true, message: 'crashed: it timed out after 1s' }, { cause: 'timed-out' }],
  [
    { stages: [{ data: { stdout: '[arcaflow: this text is not whole: too long]\nend' } }] },
    { cut: [{ field: 'stdout', reason: 'too long' }], stages: [{ data: { stdout: 'end' } }] },
  ],
])("a step's end with %j is read as %j", (entry, read) => {
  expect(storedEnding({ type: 'step-ended', stages: [], ...entry })).toMatchObject(read);
});
