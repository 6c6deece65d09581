import type { CutTexts } from '../schema/cut-text.ts';
import type { ObjectType, Type } from '../schema/types.ts';
import type { Value, ValueMap } from '../schema/value.ts';
import type { DiagnosticCode } from '../source/diagnostics/problems.ts';

/** Offsets into an expression's text. `end` is exclusive. */
export interface Span {
  readonly start: number;
  readonly end: number;
}

export interface Environment {
  /** The type of `$`. */
  readonly root: ObjectType;
  /** A type to which `root` only adds members. Expressions under the two share the results that need none of those. */
  readonly narrowerRoot?: ObjectType | undefined;
  readonly functions: ReadonlyMap<string, ExpressionFunction>;
}

/** Gives what `compute` gave the last time, if the slot's operands are still the same. */
export interface Recall {
  recall(slot: symbol, operands: readonly Value[], compute: () => Value): Value;
}

/** The value of `$`. A compiled expression serves many runs, so this also carries what one run wants to hear of. */
export interface Root extends ValueMap {
  /** Is told of each function that has been called. */
  readonly onCall?: (args: Value[], result: Value) => void;
  /** Without it, nothing is remembered. */
  readonly memo?: Recall;
  readonly cutTexts?: CutTexts;
}

export interface Expression {
  readonly type: Type;
  /** Throws an `EvaluationError`, and nothing else. */
  readonly evaluate: (root: ValueMap) => Value;
}

/** In a path, it stands for `[*]`, an index or a computed key: any of the items or entries may be read. */
export const WILDCARD: unique symbol = Symbol('[*]');

/** A path from `$`. The span is that of `path`. */
export interface Reference extends Span {
  /** The names with which it begins, up to its first wildcard. */
  readonly path: readonly string[];
  /** All of it. The expression reads nothing but the values that this leads to. */
  readonly fullPath: readonly (string | typeof WILDCARD)[];
}

export interface Mistake extends Span {
  readonly code: DiagnosticCode;
  readonly message: string;
  readonly hint?: string;
}

export interface ExpressionFunction {
  readonly parameters: readonly Type[];
  /** A function here sees only arguments that fit, and may refuse them by throwing an `Error`. */
  readonly returns: Type | ((argumentTypes: readonly Type[]) => Type);
  /** An `Error` thrown here fails the expression, with the error's message. */
  call(...args: Value[]): Value;
}

export class EvaluationError extends Error implements Span {
  override readonly name = 'EvaluationError';
  readonly start: number;
  readonly end: number;
  /** The cause is an optional property that is not set, or a key that a map lacks. */
  readonly absent: boolean;

  constructor(message: string, { start, end }: Span, options: { absent?: boolean; cause?: unknown } = {}) {
    super(message, options);
    this.start = start;
    this.end = end;
    this.absent = options.absent ?? false;
  }
}

export function mistake(code: DiagnosticCode, message: string, { start, end }: Span, hint?: string): Mistake {
  return { code, message, start, end, ...(hint !== undefined && { hint }) };
}
