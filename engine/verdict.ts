// Whether a run passed, and its exit code. This is decided here alone: the result is recorded, and all else reads it.

/** How a workflow ended, apart from what its metrics say. It is what `$.run.outcome` holds. */
export type RunOutcome = 'succeeded' | 'error-output' | 'failed' | 'interrupted' | 'timed-out';

/** What a run's metrics say, taken together. */
export type MetricsAnswer = 'passed' | 'failed' | 'inconclusive';

export type RunStatus = RunOutcome | 'refused' | 'running' | 'metrics-failed' | 'inconclusive';

interface Rule {
  readonly status: RunStatus;
  readonly exitCode: number;
  /** Completes "The run did not pass: …". */
  readonly words: string;
}

/** Every reason for which a run does not pass, the gravest first. */
const RULES = {
  refused: { status: 'refused', exitCode: 1, words: 'it was refused before any step started' },
  'bad-input': { status: 'refused', exitCode: 3, words: 'its input was refused' },
  running: { status: 'running', exitCode: 3, words: 'it has not ended yet' },
  killed: { status: 'interrupted', exitCode: 3, words: 'the engine stopped before the run had ended' },
  'timed-out': { status: 'timed-out', exitCode: 3, words: 'it timed out' },
  interrupted: { status: 'interrupted', exitCode: 3, words: 'it was interrupted' },
  'error-output': { status: 'error-output', exitCode: 2, words: 'it gave an error output' },
  'no-output': { status: 'failed', exitCode: 3, words: 'it could give no output' },
  'step-failed': { status: 'failed', exitCode: 3, words: 'a step failed, and nothing handles that' },
  'clean-up-failed': { status: 'failed', exitCode: 3, words: 'a clean-up step failed' },
  'undo-owed': { status: 'failed', exitCode: 3, words: 'work was left that should have been undone' },
  'cut-text': { status: 'failed', exitCode: 3, words: 'its output holds text that was cut' },
  'not-written': { status: 'failed', exitCode: 3, words: 'a result could not be written' },
  'metrics-failed': { status: 'metrics-failed', exitCode: 4, words: 'a metric failed or regressed' },
  'metrics-inconclusive': { status: 'inconclusive', exitCode: 5, words: 'a metric is inconclusive' },
} as const satisfies Record<string, Rule>;

export type VerdictReason = keyof typeof RULES;

/** The reasons that fail a run even though it may have an output. */
export type RunFault = 'step-failed' | 'clean-up-failed' | 'undo-owed' | 'cut-text' | 'not-written';

export interface RunFacts {
  /** What kept the run from coming to its own end, if anything did. */
  readonly stop?: 'refused' | 'bad-input' | 'running' | 'killed' | 'timed-out' | 'interrupted' | undefined;
  /** Absent if it gave no output. */
  readonly output?: 'result' | 'error' | undefined;
  readonly faults?: readonly RunFault[] | undefined;
  /** Absent if it has no metrics. */
  readonly metrics?: MetricsAnswer | undefined;
}

export interface Verdict {
  readonly status: RunStatus;
  readonly passed: boolean;
  /** What the command exits with. */
  readonly exitCode: number;
  /** Why it did not pass, the gravest first. */
  readonly reasons: readonly VerdictReason[];
}

/** A run passes only if it came to its own end, with an output that is no error, no fault and no metric against it. */
export function decideVerdict({ stop, output, faults = [], metrics }: RunFacts): Verdict {
  const ending = output === 'error' ? 'error-output' : output === undefined && !stop ? 'no-output' : undefined;
  return verdictFor([stop, ending, ...faults, metrics && METRIC_REASONS[metrics]]);
}

/** The verdict of the same run, had its metrics given another answer, as they may against another baseline. */
export function withMetrics({ reasons }: Verdict, metrics: MetricsAnswer): Verdict {
  return verdictFor([...reasons.filter((reason) => !isAboutMetrics(reason)), METRIC_REASONS[metrics]]);
}

const METRIC_REASONS = { passed: undefined, failed: 'metrics-failed', inconclusive: 'metrics-inconclusive' } as const;

function verdictFor(found: readonly (VerdictReason | undefined)[]): Verdict {
  const reasons = (Object.keys(RULES) as VerdictReason[]).filter((reason) => found.includes(reason));
  const [gravest] = reasons;
  if (gravest === undefined) return { status: 'succeeded', passed: true, exitCode: 0, reasons };
  // Scripts for the Go engine tell an error output by its exit code, so nothing else takes that code's place.
  const { exitCode } = RULES[reasons.includes('error-output') ? 'error-output' : gravest];
  return { status: RULES[gravest].status, passed: false, exitCode, reasons };
}

export function isAboutMetrics(reason: VerdictReason): boolean {
  return reason === 'metrics-failed' || reason === 'metrics-inconclusive';
}

export function outcomeOf({ status }: Verdict): RunOutcome {
  if (status === 'metrics-failed' || status === 'inconclusive') return 'succeeded';
  return status === 'refused' ? 'failed' : status === 'running' ? 'interrupted' : status;
}

/** Whether the run's result can be relied on, be it an error output or one that its metrics speak against. */
export function hasSoundResult({ reasons }: Verdict): boolean {
  return reasons.every((reason) => reason === 'error-output' || isAboutMetrics(reason));
}

/** Completes "The run did not pass: …". A record of a later release may have a reason that is not known here. */
export function describeReasons({ reasons }: Verdict): string {
  return reasons.map((reason) => (RULES[reason] as Rule | undefined)?.words ?? reason).join('; ');
}
