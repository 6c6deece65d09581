import { mismatch } from '../../schema/compatibility.ts';
import { describeType } from '../../schema/print/describe.ts';
import { resolve, UNKNOWN, type Type } from '../../schema/types.ts';
import { isMap, type Value, type ValueMap } from '../../schema/value.ts';
import { suggest } from '../../util/suggest.ts';
import { joinWords, quote } from '../../util/wording.ts';
import type { Call, Node } from '../syntax/ast.ts';
import { hintToConvert } from './compile-operators.ts';
import { failed, type Context } from './context.ts';
import { EvaluationError, type Expression, type ExpressionFunction } from '../contract.ts';
import { converting, kindOfValue, readAs, scalarKind } from './scalars.ts';

/** What other languages call things that exist here. */
const HINTS_BY_NAME = new Map(
  Object.entries({
    not: 'for "not", write "!"',
    pow: 'for a power, write "^"',
    concat: 'join text with "+"',
    'str string toString': 'use intToString, floatToString or boolToString',
    'int toInt parseInt': 'use stringToInt or floatToInt',
    'float toFloat parseFloat': 'use stringToFloat or intToFloat',
    split: 'did you mean "splitString"?',
    'env getenv getEnv': 'did you mean "getEnvVar"?',
    'upper toUpperCase': 'did you mean "toUpper"?',
    'lower toLowerCase': 'did you mean "toLower"?',
  }).flatMap(([names, hint]) => names.split(' ').map((name) => [name, hint] as const)),
);

function messageOf(error: unknown): string {
  return typeof error === 'object' && error !== null && 'message' in error ? String(error.message) : String(error);
}

function isValue(result: unknown): boolean {
  return kindOfValue(result as Value) !== undefined || Array.isArray(result) || isMap(result);
}

/** Whether a value plainly fits, so that it need not be read, and copied, for a parameter. */
function plainlyFits(parameter: Type, value: Value): boolean {
  if (parameter.kind === 'any') return true;
  if (parameter.kind === 'list') {
    return Array.isArray(value) && parameter.items.kind === 'any' && !parameter.min && parameter.max === undefined;
  }
  return parameter.kind === kindOfValue(value) && Object.keys(parameter).length === 1;
}

function checkArgument(subject: string, node: Node, type: Type, parameter: Type, context: Context): void {
  const reason = mismatch(type, parameter);
  if (reason === undefined) return;
  const [wanted, found] = [describeType(parameter), describeType(type)];
  const isAlike = (scalarKind(type) ?? resolve(type).kind) === (scalarKind(parameter) ?? resolve(parameter).kind);
  const message = isAlike ? `${subject} does not fit: ${reason}` : `${subject} must be ${wanted}, not ${found}`;
  context.refuse('type-mismatch', message, node, hintToConvert(type, parameter, node));
}

function resultType({ returns }: ExpressionFunction, types: readonly Type[], node: Call, context: Context): Type {
  if (typeof returns !== 'function') return returns;
  if (types.some((type) => resolve(type).kind === 'unknown')) return UNKNOWN;
  try {
    return returns(types);
  } catch (error) {
    return context.refuse('wrong-arguments', `${node.callee.name}: ${messageOf(error)}`, node).type;
  }
}

export function compileCall(node: Call, context: Context): Expression {
  const { name } = node.callee;
  const args = node.args.map((arg) => ({ node: arg, expression: context.compile(arg) }));
  const callee = context.functions.get(name);
  if (!callee) {
    const hint = HINTS_BY_NAME.get(name) ?? suggest(name, context.functions.keys());
    return context.refuse('unknown-function', `there is no function ${quote(name)}`, node.callee, hint);
  }
  const { parameters } = callee;
  const refused = failed(typeof callee.returns === 'function' ? UNKNOWN : callee.returns);
  if (args.length !== parameters.length) {
    const count = parameters.length === 1 ? '1 argument' : `${parameters.length} arguments`;
    const hint = parameters.length > 0 ? `it takes ${joinWords(parameters.map(describeType), 'and')}` : undefined;
    context.refuse('wrong-arguments', `${name} takes ${count}, but is given ${args.length}`, node, hint);
    return refused;
  }

  const { text, mistakes } = context;
  const mistakesBefore = mistakes.length;
  const readers = args.map(({ node: arg, expression }, index) => {
    const parameter = parameters[index] ?? UNKNOWN;
    const subject = `${args.length === 1 ? 'the argument' : `argument ${index + 1}`} of ${name}`;
    checkArgument(subject, arg, expression.type, parameter, context);
    const evaluate = converting(expression, text, arg);
    return (root: ValueMap): Value => {
      const value = evaluate(root);
      return plainlyFits(parameter, value) ? value : readAs(parameter, value, subject, arg);
    };
  });
  if (mistakes.length > mistakesBefore) return refused;

  const evaluate = (root: ValueMap): Value => {
    const values = readers.map((read) => read(root));
    let result: Value;
    try {
      result = callee.call(...values);
    } catch (cause) {
      throw new EvaluationError(`${name}: ${messageOf(cause)}`, node, { cause });
    }
    if (isValue(result)) return result;
    throw new EvaluationError(`${name} must return a string, bigint, number, boolean, array or Map`, node);
  };
  const types = args.map(({ expression }) => expression.type);
  return { type: resultType(callee, types, node, context), evaluate };
}
