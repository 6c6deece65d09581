import type { Range } from '../source-file.ts';

/** Stable names for kinds of mistake. docs/reference/diagnostics.md explains each; a code is never renamed. */
export type DiagnosticCode =
  | 'unreadable-file'
  | 'unwritable-file'
  | 'encoding'
  | 'yaml-syntax'
  | 'duplicate-key'
  | 'extra-document'
  | 'unset-secret'
  | 'unknown-tag'
  | 'misplaced-tag'
  | 'missing-tag'
  | 'null-as-text'
  | 'limit'
  | 'old-syntax'
  | 'unknown-key'
  | 'missing-key'
  | 'conflicting-keys'
  | 'invalid-value'
  | 'invalid-schema'
  | 'expression-syntax'
  | 'unknown-name'
  | 'unknown-function'
  | 'wrong-arguments'
  | 'invalid-reference'
  | 'type-mismatch'
  | 'cycle'
  | 'no-deployer'
  | 'plugin-unavailable'
  | 'unchecked'
  | 'unsupported'
  | 'not-imported'
  | 'evaluation-failed'
  | 'step-failed'
  | 'never-ran'
  | 'undo-owed'
  | 'missing-sample'
  | 'no-output'
  | 'interrupted'
  | 'timed-out'
  | 'bad-record';

export type Severity = 'error' | 'warning';

export interface Note {
  readonly message: string;
  readonly range?: Range | undefined;
}

/** A user's mistake, as the code that finds it tells it. `toDiagnostic` turns it into plain data. */
export interface Problem {
  readonly severity: Severity;
  readonly code: DiagnosticCode;
  /** One line in lower case, without a full stop. Further lines quote what another program said. */
  readonly message: string;
  readonly range?: Range | undefined;
  /** What to do about it. */
  readonly hint?: string | undefined;
  readonly notes?: readonly Note[] | undefined;
}

/** Collects problems, so that one pass reports them all. */
export class Problems {
  readonly list: Problem[] = [];
  #errors = 0;

  get errorCount(): number {
    return this.#errors;
  }

  /** @internal */
  get errors(): Problem[] {
    return this.list.filter(({ severity }) => severity === 'error');
  }

  add(problem: Problem): void {
    if (problem.severity === 'error') this.#errors++;
    this.list.push(problem);
  }

  error(code: DiagnosticCode, message: string, range?: Range, hint?: string): void {
    this.add({ severity: 'error', code, message, range, hint });
  }

  warning(code: DiagnosticCode, message: string, range?: Range, hint?: string): void {
    this.add({ severity: 'warning', code, message, range, hint });
  }
}
