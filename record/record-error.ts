export type RecordProblem = 'not-found' | 'unreadable' | 'damaged' | 'too-new' | 'still-running' | 'unwritable';

/** A record cannot be used, for a reason that the message gives in a user's terms. */
export class RecordError extends Error {
  override readonly name = 'RecordError';
  readonly problem: RecordProblem;

  constructor(problem: RecordProblem, message: string) {
    super(message);
    this.problem = problem;
  }
}

/** `no space left on device`, without the code, the system call and the path that Node puts around it. */
export function causeOf(error: unknown): string {
  const message = String((error as Partial<Error> | undefined)?.message ?? error);
  return /^E[A-Z]+: ([^,]+),/.exec(message)?.[1] ?? message;
}

export function isMissing(error: unknown): boolean {
  const { code } = error as NodeJS.ErrnoException;
  return code === 'ENOENT' || code === 'ENOTDIR';
}
