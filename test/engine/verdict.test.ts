import { decideVerdict, hasSoundResult, outcomeOf, withMetrics } from '../../engine/verdict.ts';

test.each([
  [{ output: 'result' }, 'succeeded', 0, []],
  [{ output: 'result', metrics: 'passed' }, 'succeeded', 0, []],
  [{}, 'failed', 3, ['no-output']],
  [{ metrics: 'passed' }, 'failed', 3, ['no-output']],
  [{ output: 'error' }, 'error-output', 2, ['error-output']],
  [{ output: 'result', metrics: 'failed' }, 'metrics-failed', 4, ['metrics-failed']],
  [{ output: 'result', metrics: 'inconclusive' }, 'inconclusive', 5, ['metrics-inconclusive']],
  [{ output: 'error', metrics: 'failed' }, 'error-output', 2, ['error-output', 'metrics-failed']],
  [{ stop: 'refused' }, 'refused', 1, ['refused']],
  [{ stop: 'bad-input' }, 'refused', 3, ['bad-input']],
  [{ stop: 'running', metrics: 'passed' }, 'running', 3, ['running']],
  [{ stop: 'killed' }, 'interrupted', 3, ['killed']],
  [{ stop: 'timed-out' }, 'timed-out', 3, ['timed-out']],
  [{ stop: 'interrupted', output: 'result' }, 'interrupted', 3, ['interrupted']],
  [{ stop: 'interrupted', output: 'error' }, 'interrupted', 2, ['interrupted', 'error-output']],
  [{ output: 'result', faults: ['step-failed'] }, 'failed', 3, ['step-failed']],
  [{ output: 'result', faults: ['undo-owed', 'clean-up-failed'] }, 'failed', 3, ['clean-up-failed', 'undo-owed']],
  [{ output: 'result', faults: ['cut-text'], metrics: 'failed' }, 'failed', 3, ['cut-text', 'metrics-failed']],
  [{ output: 'result', faults: ['not-written'] }, 'failed', 3, ['not-written']],
  [{ output: 'error', faults: ['undo-owed'] }, 'error-output', 2, ['error-output', 'undo-owed']],
])('%j is %s, and exits with %i', (facts, status, exitCode, reasons) => {
  expect(decideVerdict(facts)).toEqual({ status, passed: exitCode === 0, exitCode, reasons });
});

test('another baseline changes what the metrics say, and nothing else', () => {
  const exitWith = (facts, metrics) => withMetrics(decideVerdict(facts), metrics).exitCode;
  expect(exitWith({ output: 'result', metrics: 'failed' }, 'passed')).toBe(0);
  expect(exitWith({ output: 'result' }, 'inconclusive')).toBe(5);
  expect(exitWith({ stop: 'interrupted', output: 'result', metrics: 'failed' }, 'passed')).toBe(3);
});

test.each([
  [{ output: 'result', metrics: 'failed' }, 'succeeded', true],
  [{ output: 'error' }, 'error-output', true],
  [{ output: 'error', faults: ['undo-owed'] }, 'error-output', false],
  [{ stop: 'bad-input' }, 'failed', false],
])('%j has the outcome %s', (facts, outcome, isSound) => {
  const verdict = decideVerdict(facts);
  expect([outcomeOf(verdict), hasSoundResult(verdict)]).toEqual([outcome, isSound]);
});
