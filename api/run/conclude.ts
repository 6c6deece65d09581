// Gathers the facts of how a run ended, for its verdict, and the diagnostics that tell them.
import type { Outcome } from '../../engine/provider.ts';
import type { RunFacts, RunFault } from '../../engine/verdict.ts';
import { withoutCutMarks } from '../../schema/cut-text.ts';
import type { Diagnostic } from '../../source/diagnostics/diagnostic.ts';
import type { Problem } from '../../source/diagnostics/problems.ts';
import type { Call } from '../call.ts';

export interface Conclusion {
  readonly facts: RunFacts;
  /** The root cause comes first. */
  readonly diagnostics: readonly Diagnostic[];
  readonly output?: Extract<Outcome, { kind: 'output' }> | undefined;
}

export function conclude(call: Call, outcome: Outcome): Conclusion {
  const { session } = call;
  const diagnose = (problems: readonly Problem[]): Diagnostic[] => problems.map((problem) => session.diagnose(problem));
  if (session.fault) {
    const message = `the engine failed: ${String(session.fault.error)}`;
    return { facts: {}, diagnostics: diagnose([{ severity: 'error', code: 'interrupted', message }]) };
  }
  const interruption = session.signal.aborted ? call.interruption() : undefined;
  const cut: Problem[] = [];
  const onCut = (reason: string): void =>
    void cut.push({
      severity: 'error',
      code: 'limit',
      message: `the output holds text that is not whole: ${reason}`,
      hint: 'have the step write it to a file, and keep that as an artifact',
    });
  const output =
    outcome.kind === 'output' && !session.hasTimedOut
      ? { ...outcome, data: withoutCutMarks(outcome.data, onCut) }
      : undefined;
  const problems = outcome.kind === 'failed' && !session.hasTimedOut ? outcome.problems : [];
  const cleanup = outcome.cleanupFailures ?? [];
  const faults: RunFault[] = [];
  if (cleanup.length > 0) faults.push('clean-up-failed');
  if (cut.length > 0) faults.push('cut-text');
  return {
    facts: {
      stop: interruption && (session.hasTimedOut ? 'timed-out' : 'interrupted'),
      output: output && (output.error ? 'error' : 'result'),
      faults,
    },
    diagnostics: [
      ...diagnose(problems),
      ...(interruption?.diagnostics ?? []),
      ...diagnose([...cleanup, ...cut.slice(0, 1)]),
    ],
    output,
  };
}

/** The conclusion of a run that could not write one of its results. */
export function withUnwritten({ facts, diagnostics, output }: Conclusion, failures: readonly Diagnostic[]): Conclusion {
  return {
    facts: { ...facts, faults: [...(facts.faults ?? []), 'not-written'] },
    diagnostics: [...diagnostics, ...failures],
    output,
  };
}
