// Why a step ended, and the one word for how it did. The engine, the log and the record's readers all go by these.

/** Why the engine tells a step to stop. */
export type StopReason =
  | { readonly cause: 'stop_if' }
  /** Nothing needs it any more. For a service, every step that lists it has ended. */
  | { readonly cause: 'unused' }
  /** With `exited`, the service did not fail, but ended while the step still needed it. */
  | { readonly cause: 'service-failed'; readonly service: string; readonly exited?: boolean }
  | { readonly cause: 'timed-out' }
  /** The run has ended or was interrupted, or the loop around the step was cancelled. */
  | { readonly cause: 'closed' };

export type EndReason =
  | StopReason
  /** It came to its own end, be that a success or a failure. */
  | { readonly cause: 'finished' }
  /** It was told to stop, and had to be killed. */
  | { readonly cause: 'killed' };

export type EndCause = EndReason['cause'];

export type StepOutcome =
  /** It gave an output that is not an error. */
  | 'succeeded'
  /** It gave an error output, crashed, or could not be deployed. */
  | 'failed'
  | 'disabled'
  /** It was closed before it began its work. */
  | 'skipped';

export interface StepEnd {
  readonly outcome: StepOutcome;
  readonly cause: EndCause;
}

/** `cut-short`: the run closed the step while it worked, so whatever it answered says nothing of it. */
export type StepStatus = StepOutcome | 'cut-short';

export function statusOf({ outcome, cause }: StepEnd): StepStatus {
  if (outcome === 'skipped' || outcome === 'disabled') return outcome;
  if (cause === 'closed') return 'cut-short';
  return cause === 'timed-out' || cause === 'service-failed' ? 'failed' : outcome;
}

/** Whether something that is no part of the step's own course ended it, so that its work is not whole. */
export function endedEarly({ cause }: Pick<StepEnd, 'cause'>): boolean {
  return cause === 'closed' || cause === 'timed-out' || cause === 'service-failed';
}

/** Completes "step S was stopped, since …". */
export function describeServiceLoss({ service, exited }: Extract<StopReason, { cause: 'service-failed' }>): string {
  const remedy = 'if it may, give it a "duration" or "allow_failure", or name it in "stop_if"';
  return `its service "${service}" ${exited ? `exited while it was still needed (${remedy})` : 'failed'}`;
}
