// Gathers the facts of how a run ended, for its verdict, and the diagnostics that tell them.
import { factsOf, type Outcome, type Output } from '../../engine/outcome.ts';
import type { RunFacts, RunFault } from '../../engine/verdict.ts';
import type { Diagnostic } from '../../source/diagnostics/diagnostic.ts';
import type { Problem } from '../../source/diagnostics/problems.ts';
import type { Call } from '../call.ts';

/** Of the undos that are owed, so many are named. The record has them all. */
const MOST_OWED = 20;

export interface Conclusion {
  readonly facts: RunFacts;
  /** The root cause comes first. */
  readonly diagnostics: readonly Diagnostic[];
  readonly output?: Output | undefined;
}

export function conclude(call: Call, outcome: Outcome): Conclusion {
  const { session } = call;
  const diagnose = (problems: readonly Problem[]): Diagnostic[] => problems.map((problem) => session.diagnose(problem));
  if (session.fault) {
    const message = `the engine failed: ${String(session.fault.error)}`;
    return { facts: {}, diagnostics: diagnose([{ severity: 'error', code: 'interrupted', message }]) };
  }
  const facts = factsOf(outcome, session.signal, session);
  const output = facts.output && outcome.kind === 'output' ? outcome : undefined;
  const own = outcome.kind === 'failed' && !session.hasTimedOut ? outcome.problems : [];
  // A service that fails under a clean-up step is among both kinds of failure.
  const failures = [...(outcome.unhandled ?? []), ...(outcome.cleanupFailures ?? [])];
  const diagnostics = [
    ...diagnose(own),
    ...(facts.stop ? call.interruption().diagnostics : []),
    ...diagnose([...new Map(failures.map((failure) => [failure.message, failure])).values()]),
  ];
  const owed = diagnose(session.undos.problems.slice(0, MOST_OWED));
  const cut = diagnose(cutOutput(session.cutTexts.find(output?.data)));
  return withFault(withFault({ facts, diagnostics, output }, 'undo-owed', owed), 'cut-text', cut);
}

function cutOutput(reason: string | undefined): Problem[] {
  const message = `the output holds text that is not whole: ${reason}`;
  const hint = 'have the step write it to a file, and keep that as an artifact';
  return reason === undefined ? [] : [{ severity: 'error', code: 'limit', message, hint }];
}

/** Adds a fault, if there are any diagnostics that tell of it. */
export function withFault(conclusion: Conclusion, fault: RunFault, found: readonly Diagnostic[]): Conclusion {
  if (found.length === 0) return conclusion;
  const { facts, diagnostics, output } = conclusion;
  return {
    facts: { ...facts, faults: [...(facts.faults ?? []), fault] },
    diagnostics: [...diagnostics, ...found],
    output,
  };
}
