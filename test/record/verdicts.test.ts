// Everything that tells of a run gives the one verdict that the run had.
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createEngine } from '../../index.ts';
import { listRuns } from '../../record/index.ts';
import { scratchFolder } from '../support/runtimes.ts';
import { Project } from './project.ts';

const WORKFLOW = `
input: {ms: {type: integer, default: 0}}
steps:
  load: {kind: dummy, name: x}
  verify: {plugin: {builtin: utilities}, step: wait, input: {wait_time_ms: !expr $.input.ms}, needs: [load]}
metrics: {size: {value: !expr length($.steps.load.greet.success.message), min: 1, better: higher}}`;

const FILES = ['--junit=junit.xml', '--report=report.html'];

async function afterAPass() {
  const at = new Project({ 'workflow.yaml': WORKFLOW });
  expect((await at.cli(...FILES)).code).toBe(0);
  at.write('base.json', (await at.cli('results', '--format=json')).stdout);
  return at;
}

test.each([
  ['a failed step', '--set=ms=-1', 3, 'failed'],
  ['a bad input', '--set=ms=soon', 3, 'refused'],
  ['a bad config', '--config=absent.yaml', 1, 'refused'],
])('after %s, nothing says that the run passed', async (_, flag, code, outcome) => {
  const at = await afterAPass();
  expect((await at.cli(flag, ...FILES)).code).toBe(code);
  const [[latest], results, summary, comparison] = await Promise.all([
    at.json('runs'),
    at.json('results'),
    at.cli('results', '--format=markdown'),
    at.cli('compare', 'base.json'),
  ]);
  expect([latest.outcome, latest.exit_code, results.passed, comparison.code]).toEqual([outcome, code, false, code]);
  expect(summary.stdout).toMatch(/^### The run failed/);
  expect(at.read('junit.xml')).toMatch(/<(failure|error) /);
  expect(at.read('report.html')).toContain(`class="outcome ${outcome}"`);
});

test('--resume looks past a run that was refused', async () => {
  const at = await afterAPass();
  await at.cli('--set=ms=soon');
  const { code, reasons, events } = await at.run('--resume');
  expect([code, reasons, events.filter(({ reused }) => reused).length > 0]).toEqual([0, {}, true]);
});

describe('a result that cannot be written fails the run', () => {
  async function run(prepare) {
    const folder = scratchFolder();
    mkdirSync(join(folder, 'to'));
    const engine = await createEngine({}, { env: {}, recordsFolder: join(folder, 'records') });
    const { onStart, ...options } = prepare(folder);
    const task = engine.run(
      'w.yaml',
      {},
      { files: { 'w.yaml': WORKFLOW }, record: true, junit: join(folder, 'junit.xml'), ...options },
    );
    const error = await task.on('run-started', () => onStart?.()).catch((error) => error);
    expect([error.verdict.reasons, error.result.outputId]).toEqual([['not-written'], 'success']);
    expect(listRuns(join(folder, 'records'))).toMatchObject([{ verdict: error.verdict }]);
    return readFileSync(join(folder, 'junit.xml'), 'utf8');
  }

  test('the report', async () => {
    const junit = await run((folder) => ({
      report: join(folder, 'to/report.html'),
      onStart() {
        rmSync(join(folder, 'to'), { recursive: true });
        writeFileSync(join(folder, 'to'), '');
      },
    }));
    expect(junit).toContain('<error message="cannot write the report');
  });

  test('the output', async () => {
    const junit = await run(() => ({ deliver: () => Promise.reject(new Error('the disk is full')) }));
    expect(junit).toContain('<error message="the disk is full');
  });
});
