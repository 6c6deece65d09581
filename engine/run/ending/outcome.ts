import type { Problem } from '../../../source/diagnostics/problems.ts';
import type { Outcome } from '../../step-context.ts';

export const INTERRUPTED: Outcome = { kind: 'interrupted' };

export function withCleanupFailures(outcome: Outcome, failures: readonly Problem[]): Outcome {
  if (failures.length === 0) return outcome;
  return { ...outcome, cleanupFailures: [...(outcome.cleanupFailures ?? []), ...failures] };
}
