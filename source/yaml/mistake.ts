import type { DiagnosticCode } from '../diagnostics/problems.ts';

export interface Stretch {
  readonly start: number;
  readonly end: number;
}

/** Ends the reading of a file: whatever else was found after it might only follow from it. */
export class Mistake extends Error {
  readonly place: Stretch;
  readonly hint: string | undefined;
  readonly code: DiagnosticCode;

  constructor(message: string, place: Stretch | number, hint?: string, code: DiagnosticCode = 'yaml-syntax') {
    super(message);
    this.place = typeof place === 'number' ? { start: place, end: place + 1 } : place;
    this.hint = hint;
    this.code = code;
  }
}

export function pastLimit(message: string, place: Stretch | number, hint?: string): Mistake {
  return new Mistake(message, place, hint, 'limit');
}
