import { conversionHint, describeType, describeValue } from '../../schema/print/describe.ts';
import { resolve, UNKNOWN, type Type } from '../../schema/types.ts';
import { isInt64, type Value, type ValueMap } from '../../schema/value.ts';
import { joinWords } from '../../util/wording.ts';
import type { BinaryOperator, ChainNode, Link, Node, UnaryNode } from '../syntax/ast.ts';
import { failed, type Context } from './context.ts';
import { EvaluationError, type Expression } from '../contract.ts';
import { OPERATIONS, overflow, type Operation } from './operators.ts';
import { asScalar, converting, kindOfValue, scalarKind, SCALARS, type Kind } from './scalars.ts';
import { requireWhole } from './whole-text.ts';

const ARITHMETIC = new Set<BinaryOperator>(['+', '-', '*', '/', '%', '^']);
/** The value of the left side that settles the result. */
const SHORT_CIRCUITS: Partial<Record<BinaryOperator, boolean>> = { '&&': false, '||': true };
/** Where a conversion could go either way, these lose nothing. */
const CONVERSION_TARGETS = ['string', 'float', 'integer', 'bool'] as const;

function isUnknown(type: Type): boolean {
  return resolve(type).kind === 'unknown';
}

function operandsMessage(operator: BinaryOperator, left: string, right: string): string {
  const pairs = Object.keys(OPERATIONS[operator]).map((kind) => `two ${kind}s`);
  return `"${operator}" needs ${joinWords(pairs, 'or')}, but has ${left} and ${right}`;
}

/** How to give a value of the type `from`, written as `node`, the type `to`. */
export function hintToConvert(from: Type, to: Type, node: Node | undefined): string | undefined {
  if (from.kind === 'any')
    return `${conversionHint(from, to) ?? 'convert it with toFloat, toInt or toString'}, or declare its type in the schema`;
  if (node?.kind === 'number' && from.kind === 'integer' && to.kind === 'float') return `write ${node.text}.0`;
  return conversionHint(from, to);
}

function operandsHint(
  { operator, operand }: Link,
  left: Type,
  leftNode: Node | undefined,
  right: Type,
): string | undefined {
  if (left.kind === 'any') return hintToConvert(left, right, leftNode);
  if (right.kind === 'any') return hintToConvert(right, left, operand);
  if (!leftNode && left.kind === 'bool' && /^[<>]/.test(operator)) return 'join two comparisons with "&&"';
  for (const kind of CONVERSION_TARGETS.filter((target) => target in OPERATIONS[operator])) {
    if (scalarKind(left) === kind) return hintToConvert(right, SCALARS[kind], operand);
    if (scalarKind(right) === kind) return hintToConvert(left, SCALARS[kind], leftNode);
  }
  return undefined;
}

function operationFor(operator: BinaryOperator, left?: Kind, right?: Kind): Operation<Value> | undefined {
  if (!left || left !== right || left === 'list' || left === 'map') return undefined;
  return OPERATIONS[operator][left] as Operation<Value> | undefined;
}

/** For operands whose types are known only once they are there. */
function lateOperation(operator: BinaryOperator): Operation<Value> {
  return (left, right, at) => {
    const operation = operationFor(operator, kindOfValue(left), kindOfValue(right));
    if (operation) return operation(left, right, at);
    throw new EvaluationError(operandsMessage(operator, describeValue(left), describeValue(right)), at);
  };
}

export function compileChain(node: ChainNode, context: Context): Expression {
  const first = asScalar(context.compile(node.first));
  const steps: { link: Link; operation: Operation<Value>; right: Expression['evaluate'] }[] = [];
  const isArithmetic = node.links.every(({ operator }) => ARITHMETIC.has(operator));
  let { type } = first;
  let leftNode: Node | undefined = node.first;
  for (const link of node.links) {
    const { operator, operand } = link;
    const right = asScalar(context.compile(operand));
    const kind = scalarKind(type);
    const operation = operationFor(operator, kind, scalarKind(right.type));
    if (!operation && !isUnknown(type) && !isUnknown(right.type)) {
      const message = operandsMessage(operator, describeType(type), describeType(right.type));
      context.refuse('type-mismatch', message, link, operandsHint(link, type, leftNode, right.type));
    }
    steps.push({
      link,
      operation: operation ?? lateOperation(operator),
      right: converting(right, context.text, operand),
    });
    type = operation && kind ? SCALARS[isArithmetic ? kind : 'bool'] : UNKNOWN;
    leftNode = undefined;
  }
  const start = converting(first, context.text, node.first);
  const evaluate = (root: ValueMap): Value => {
    let value = requireWhole(root, start(root), node.first);
    for (const { link, operation, right } of steps) {
      if (value === SHORT_CIRCUITS[link.operator]) break;
      value = operation(value, requireWhole(root, right(root), link.operand), link);
    }
    return value;
  };
  return { type: isArithmetic ? type : SCALARS.bool, evaluate };
}

export function compileUnary(node: UnaryNode, context: Context): Expression {
  const operand = asScalar(context.compile(node.operand));
  const isNot = node.operator === '!';
  const kind = scalarKind(operand.type);
  const message = (found: string): string =>
    `"${node.operator}" needs ${isNot ? 'a bool' : 'an integer or a float'}, but has ${found}`;
  const fits = isNot ? kind === 'bool' : kind === 'integer' || kind === 'float';
  const type = isNot ? SCALARS.bool : fits && kind ? SCALARS[kind] : UNKNOWN;
  if (!fits && !isUnknown(operand.type)) {
    const hint = hintToConvert(operand.type, isNot ? SCALARS.bool : SCALARS.integer, node.operand);
    context.refuse('type-mismatch', message(describeType(operand.type)), node, hint);
    return failed(type);
  }
  const inner = converting(operand, context.text, node.operand);
  const evaluate = (root: ValueMap): Value => {
    const value = inner(root);
    if (isNot && typeof value === 'boolean') return !value;
    if (!isNot && typeof value === 'number') return -value;
    if (isNot || typeof value !== 'bigint') throw new EvaluationError(message(describeValue(value)), node);
    if (isInt64(-value)) return -value;
    throw overflow(`-(${value})`, node);
  };
  return { type, evaluate };
}
