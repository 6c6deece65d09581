import { excerpt, type Excerpt } from './excerpt.ts';
import { maskLogins } from './logins.ts';
import type { DiagnosticCode, Problem, Severity } from './problems.ts';
import { maskAssignedSecrets } from './secret-names.ts';
import type { Range } from '../source-file.ts';

/** Lines and columns count from 1; the end is exclusive. */
export interface Location {
  readonly file: string;
  readonly line: number;
  readonly column: number;
  readonly endLine: number;
  readonly endColumn: number;
}

/** A mistake or a failure, as plain data that can be stored or printed as JSON. */
export interface Diagnostic extends Partial<Location> {
  readonly severity: Severity;
  readonly code: DiagnosticCode;
  readonly message: string;
  readonly excerpt?: Excerpt;
  readonly hint?: string;
  readonly notes?: readonly ({ readonly message: string } & Partial<Location>)[];
}

function locate(range: Range | undefined): Location | undefined {
  if (!range) return undefined;
  const end = range.file.position(range.end);
  return { file: range.file.name, ...range.file.position(range.start), endLine: end.line, endColumn: end.column };
}

/** `mask` hides known secrets in every piece of text. A URL's login and `PASSWORD=…` are hidden, known or not. */
export function toDiagnostic(problem: Problem, mask: (text: string) => string = (text) => text): Diagnostic {
  const { severity, code, message, range, hint, notes } = problem;
  const shown = range && excerpt(range, mask);
  const hide = (text: string): string => maskAssignedSecrets(maskLogins(mask(text)));
  return {
    severity,
    code,
    message: hide(message),
    ...locate(range),
    ...(shown && { excerpt: shown }),
    ...(hint !== undefined && { hint: hide(hint) }),
    ...(notes?.length && { notes: notes.map((note) => ({ message: hide(note.message), ...locate(note.range) })) }),
  };
}
