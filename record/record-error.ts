export type RecordProblem =
  'not-found' | 'ambiguous' | 'unreadable' | 'damaged' | 'too-new' | 'still-running' | 'unwritable';

/** A record cannot be used, for a reason that the message gives in a user's terms. */
export class RecordError extends Error {
  override readonly name = 'RecordError';
  readonly problem: RecordProblem;

  constructor(problem: RecordProblem, message: string) {
    super(message);
    this.problem = problem;
  }
}
