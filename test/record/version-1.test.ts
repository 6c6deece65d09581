// Records that version 1 wrote, with the host and folder renamed. Never change them: they must be read for ever.
import { cpSync } from 'node:fs';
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
