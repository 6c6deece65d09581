import { UNKNOWN, type Type } from '../../schema/types.ts';
import type { DiagnosticCode } from '../../source/diagnostics/problems.ts';
import { slotFor } from '../memo.ts';
import type { Node } from '../syntax/ast.ts';
import type { Environment, Expression, Mistake, Reference, Span } from '../contract.ts';

/** What the parts of the compiler share while they work on one expression. */
export interface Context extends Environment {
  readonly text: string;
  readonly mistakes: Mistake[];
  readonly references: Reference[];
  /** The end of a misread name such as `my-step`. Operands that start before it are only pieces of that name. */
  misreadUntil: number;
  compile(node: Node): Expression;
  /** Records a mistake. */
  refuse(code: DiagnosticCode, message: string, span: Span, hint?: string): Expression;
}

/** Stands for a part that has a mistake, so that checking can go on around it. */
export function failed(type: Type = UNKNOWN): Expression {
  return {
    type,
    evaluate() {
      throw new Error('an expression with a mistake was evaluated');
    },
  };
}

/** Where the result of a subexpression that has just been compiled is remembered. */
export function slotOf({ root, narrowerRoot = root, references, text }: Context, { start, end }: Span): symbol {
  const own = references.slice(references.findLastIndex((reference) => reference.start < start) + 1);
  const isNarrow = own.every(({ path: [name = ''] }) => narrowerRoot.properties.has(name));
  return slotFor(isNarrow ? narrowerRoot : root, text.slice(start, end));
}

const LONGEST_LABEL = 120;

/** A part of the expression as messages call it: on one line, not too long, and without the leading `$.`. */
export function label(text: string, { start, end }: Span): string {
  const cut = Math.max(start, end - LONGEST_LABEL);
  const shown = text.slice(cut, end).replace(/\s+/g, ' ');
  return cut > start ? `…${shown}` : shown.replace(/^\$ ?\. ?/, '');
}
