// How one run of a workflow ended: the whole run, or one item of a loop.
import type { Value } from '../schema/value.ts';
import type { Problem } from '../source/diagnostics/problems.ts';
import type { MetricSample } from './events.ts';
import type { RunFacts, RunFault } from './verdict.ts';

export interface Output {
  readonly kind: 'output';
  readonly id: string;
  readonly data: Value;
  readonly error: boolean;
}

export type Outcome = (
  Output | { readonly kind: 'failed'; readonly problems: readonly Problem[] } | { readonly kind: 'interrupted' }
) & {
  /** The failures of steps that nothing handles, though there is an output. */
  readonly unhandled?: readonly Problem[];
  /** The failures of steps under `finally`. */
  readonly cleanupFailures?: readonly Problem[];
  /** For an item of a loop that compares: the samples that it took, at any depth. */
  readonly samples?: readonly MetricSample[];
};

export const INTERRUPTED: Outcome = { kind: 'interrupted' };

/** What an outcome means for a verdict. `signal` is the one that interrupts the run. */
export function factsOf(outcome: Outcome, signal: AbortSignal, { hasTimedOut }: { hasTimedOut: boolean }): RunFacts {
  const faults: RunFault[] = [];
  if (outcome.unhandled?.length) faults.push('step-failed');
  if (outcome.cleanupFailures?.length) faults.push('clean-up-failed');
  if (hasTimedOut && signal.aborted) return { stop: 'timed-out', faults };
  const output = outcome.kind !== 'output' ? undefined : outcome.error ? 'error' : 'result';
  return { stop: signal.aborted ? 'interrupted' : undefined, output, faults };
}
