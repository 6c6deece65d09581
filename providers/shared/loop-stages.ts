// What the steps that run other workflows have in common: a foreach, and `kind: workflow`.
import type { Field, Outcome, Stage, StepContext } from '../../engine/provider.ts';
import * as t from '../../schema/declare.ts';
import { mapOf } from '../../schema/value.ts';
import type { Problem } from '../../source/diagnostics/problems.ts';
import { enablingStages, output, WAIT_FOR } from './enabling.ts';

export function loopStages(fields: Readonly<Record<string, Field>>): Stage[] {
  return [
    ...enablingStages('execute', ['closed']),
    {
      id: 'execute',
      role: 'start',
      fields: { ...fields, wait_for: WAIT_FOR },
      next: ['outputs'],
      otherwise: ['failed'],
    },
    { id: 'outputs', outputs: 'loaded' },
    { id: 'failed', outputs: 'loaded' },
    {
      id: 'closed',
      role: 'closed',
      outputs: { result: output('ClosedInfo', { close_requested: t.bool() }) },
      outcome: 'skipped',
    },
  ];
}

export function finishClosed(step: StepContext): void {
  step.finish('closed', { output: 'result', data: mapOf({ close_requested: true }) });
}

/** Why an inner workflow failed, if it did: it gave no output, or one of its steps under `finally` failed. */
export function failuresOf(outcome: Outcome): Problem[] {
  // Its own last word, that it has no output, adds nothing to the causes.
  const own = outcome.kind === 'failed' ? outcome.problems.filter((problem, at) => at === 0 || problem.range) : [];
  return [...new Set([...own, ...(outcome.cleanupFailures ?? [])])];
}
