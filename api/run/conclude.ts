// What the way that a run ended means to its caller.
import type { RunOutcome } from '../../engine/events.ts';
import type { Outcome } from '../../engine/provider.ts';
import type { Diagnostic } from '../../source/diagnostics/diagnostic.ts';
import type { Problem } from '../../source/diagnostics/problems.ts';
import { joinWords, quote } from '../../util/wording.ts';
import type { Call } from '../call.ts';
import { unmarkCutOutput } from './cut-output.ts';
import type { RunError } from '../errors.ts';

const MOST_NAMED_STEPS = 5;

export interface Conclusion {
  /** As it is recorded. */
  readonly outcome: RunOutcome;
  readonly diagnostics: readonly Diagnostic[];
  readonly output?: Extract<Outcome, { kind: 'output' }>;
  /** Present if the call rejects, which it may do though there is an output. */
  readonly failure?: RunError['outcome'];
}

export function conclude(call: Call, outcome: Outcome): Conclusion {
  const { session } = call;
  const diagnose = (problems: readonly Problem[]): Diagnostic[] => problems.map((problem) => session.diagnose(problem));
  const cleanup = diagnose(outcome.cleanupFailures ?? []);
  const failed = (failure: RunError['outcome'], causes: readonly Diagnostic[]): Conclusion => ({
    outcome: failure,
    failure,
    diagnostics: [...causes, ...cleanup],
  });
  if (session.fault) {
    const message = `the engine failed: ${String(session.fault.error)}`;
    return failed('failed', diagnose([{ severity: 'error', code: 'interrupted', message }]));
  }
  if (outcome.kind === 'interrupted' || session.hasTimedOut) {
    const interruption = call.interruption();
    return failed(interruption.outcome, interruption.diagnostics);
  }
  if (outcome.kind === 'failed') return failed('failed', diagnose(outcome.problems));

  const output = { ...outcome, data: unmarkCutOutput(outcome.data, session) };
  if (outcome.unfinished?.length)
    return { ...failed('interrupted', diagnose([unfinished(outcome.unfinished)])), output };
  const own = outcome.error ? 'error-output' : 'succeeded';
  if (cleanup.length > 0 && !outcome.error)
    return { ...failed(outcome.cutShort ? 'interrupted' : 'failed', []), output };
  // An error output keeps its own exit code, so what else went wrong is told beside it.
  for (const diagnostic of cleanup) session.emit({ type: 'warning', diagnostic });
  return { outcome: outcome.cutShort ? 'interrupted' : own, diagnostics: [], output };
}

function unfinished(paths: readonly string[]): Problem {
  const names = paths.slice(0, MOST_NAMED_STEPS).map(quote);
  if (paths.length > MOST_NAMED_STEPS) names.push(`${paths.length - MOST_NAMED_STEPS} more`);
  const steps = `${paths.length > 1 ? 'steps' : 'step'} ${joinWords(names, 'and')}`;
  const message = `the run was interrupted, and its result rests on the unfinished work of ${steps}`;
  return { severity: 'error', code: 'interrupted', message };
}
