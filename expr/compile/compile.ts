// Checks the types of a syntax tree and turns it into closures, in one walk.
import { BudgetError, withBudget } from '../budget.ts';
import type { Node, NumberNode } from '../syntax/ast.ts';
import { compileChain, compileUnary } from './compile-operators.ts';
import { compilePath } from './compile-path.ts';
import { failed, type Context } from './context.ts';
import {
  EvaluationError,
  mistake,
  type Environment,
  type Expression,
  type Mistake,
  type Reference,
  type Span,
} from '../contract.ts';
import { readNumber } from '../syntax/literals.ts';
import { parse } from '../syntax/parser.ts';
import { SCALARS } from './scalars.ts';
import { hyphenatedAround } from '../syntax/syntax-mistakes.ts';

export interface Compilation {
  /** Set if, and only if, there are no mistakes. */
  readonly expression?: Expression;
  /** In the order written. A path that has a mistake of its own is left out. */
  readonly references: Reference[];
  readonly mistakes: Mistake[];
}

function compileNumber(node: NumberNode, sign: '' | '-', context: Context): Expression {
  const value = readNumber(node, sign);
  if (typeof value !== 'object') {
    return { type: typeof value === 'bigint' ? SCALARS.integer : SCALARS.float, evaluate: () => value };
  }
  const misread = value.code === 'expression-syntax' ? hyphenatedAround(context.text, node.start) : undefined;
  context.mistakes.push(misread ?? value);
  context.misreadUntil = (misread ?? value).end;
  return failed();
}

function compileNode(node: Node, context: Context): Expression {
  if (node.kind !== 'chain' && node.start < context.misreadUntil) return failed();
  switch (node.kind) {
    case 'constant':
      return { type: typeof node.value === 'string' ? SCALARS.string : SCALARS.bool, evaluate: () => node.value };
    case 'number':
      return compileNumber(node, '', context);
    case 'group':
      return compileNode(node.inner, context);
    case 'unary':
      if (node.operator === '-' && node.operand.kind === 'number') return compileNumber(node.operand, '-', context);
      return compileUnary(node, context);
    case 'chain':
      return compileChain(node, context);
    case 'path':
      return compilePath(node, context);
  }
}

function onBudget({ type, evaluate }: Expression, span: Span): Expression {
  return {
    type,
    evaluate(root) {
      try {
        return withBudget(() => evaluate(root));
      } catch (cause) {
        throw cause instanceof BudgetError ? new EvaluationError(cause.message, span, { cause }) : cause;
      }
    },
  };
}

function byStart(a: Span, b: Span): number {
  return a.start - b.start;
}

/** Reports every independent mistake, except that nothing is checked after a syntax error. */
export function compileExpression(text: string, { root, narrowerRoot, functions }: Environment): Compilation {
  const tree = parse(text);
  if ('code' in tree) return { references: [], mistakes: [tree] };
  const context: Context = {
    text,
    root,
    narrowerRoot,
    functions,
    mistakes: [],
    references: [],
    misreadUntil: 0,
    compile: (node) => compileNode(node, context),
    refuse(code, message, span, hint) {
      context.mistakes.push(mistake(code, message, span, hint));
      return failed();
    },
  };
  const expression = onBudget(compileNode(tree, context), { start: tree.start, end: tree.end });
  const references = context.references.sort(byStart);
  const mistakes = context.mistakes.sort(byStart);
  return mistakes.length > 0 ? { references, mistakes } : { expression, references, mistakes };
}
