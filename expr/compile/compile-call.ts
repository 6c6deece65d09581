import { resolve, UNKNOWN, type Type } from '../../schema/types.ts';
import type { Value } from '../../schema/value.ts';
import { messageOf } from '../../util/errors.ts';
import { suggest } from '../../util/suggest.ts';
import { count, joinWords, quote } from '../../util/wording.ts';
import { ownSize, spend } from '../budget.ts';
import { EvaluationError, type Expression, type ExpressionFunction, type Root } from '../contract.ts';
import { ArgumentError, isGeneric, type Instance } from '../functions/generic.ts';
import { PURE_FUNCTIONS } from '../memo.ts';
import type { Call } from '../syntax/ast.ts';
import { compileArgument, compileGenericArgument, describeParameter, type CompiledArgument } from './arguments.ts';
import { compileConditional, CONDITIONAL } from './compile-conditional.ts';
import { failed, slotOf, type Context } from './context.ts';
import { kindOfValue } from './scalars.ts';
import { requireWhole } from './whole-text.ts';

/** What other languages call things that exist here. */
const HINTS_BY_NAME = new Map(
  Object.entries({
    not: 'for "not", write "!"',
    pow: 'for a power, write "^"',
    concat: 'join text with "+"',
    'str string': 'did you mean "toString"?',
    'int parseInt': 'did you mean "toInt"?',
    'float number parseFloat': 'did you mean "toFloat"?',
    'len size count': 'did you mean "length"?',
    'avg average': 'did you mean "mean"?',
    'filter select': 'did you mean "where"?',
    strip: 'did you mean "trim"?',
    'includes has': 'did you mean "contains"?',
    'fromJsonl fromNdjson': 'did you mean "fromJsonLines"?',
    'json parseJson': 'did you mean "fromJson"?',
    map: 'to take a field of each item, write LIST[*].FIELD',
    split: 'did you mean "splitString"?',
    'env getenv getEnv': 'did you mean "getEnvVar"?',
    'upper toUpperCase': 'did you mean "toUpper"?',
    'lower toLowerCase': 'did you mean "toLower"?',
  }).flatMap(([names, hint]) => names.split(' ').map((name) => [name, hint] as const)),
);

/** Works out what a function gives for these arguments, or reports why it refuses them. */
function instantiate(
  callee: ExpressionFunction,
  args: readonly CompiledArgument[],
  node: Call,
  context: Context,
): Instance {
  const call = (...values: Value[]): Value => callee.call(...values);
  const { returns } = callee;
  const types: Type[] = args.map(({ type }) => type);
  try {
    if (isGeneric(callee)) {
      return callee.instantiate(
        args.map(({ type, node: arg }) => ({
          type,
          literal: arg.kind === 'constant' && typeof arg.value === 'string' ? arg.value : undefined,
        })),
      );
    }
    if (typeof returns !== 'function') return { returns, call };
    return { returns: types.some((type) => resolve(type).kind === 'unknown') ? UNKNOWN : returns(types), call };
  } catch (error) {
    const { index = -1, hint = undefined } = error instanceof ArgumentError ? error : {};
    context.refuse('wrong-arguments', `${node.callee.name}: ${messageOf(error)}`, node.args[index] ?? node, hint);
    return { returns: UNKNOWN, call };
  }
}

export function compileCall(node: Call, context: Context): Expression {
  const { name } = node.callee;
  const args = node.args.map((arg, index): CompiledArgument => {
    const subject = `${node.args.length === 1 ? 'the argument' : `argument ${index + 1}`} of ${name}`;
    return { ...context.compile(arg), node: arg, subject };
  });
  const callee = context.functions.get(name);
  if (!callee) {
    const hint = HINTS_BY_NAME.get(name) ?? suggest(name, context.functions.keys());
    return context.refuse('unknown-function', `there is no function ${quote(name)}`, node.callee, hint);
  }
  const { parameters } = callee;
  const refused = failed(typeof callee.returns === 'function' || isGeneric(callee) ? UNKNOWN : callee.returns);
  if (args.length !== parameters.length) {
    const message = `${name} takes ${count(parameters.length, 'argument')}, but is given ${args.length}`;
    const hint = parameters.length > 0 ? `it takes ${joinWords(parameters.map(describeParameter), 'and')}` : undefined;
    context.refuse('wrong-arguments', message, node, hint);
    return refused;
  }
  if (callee === CONDITIONAL) return compileConditional(node, args, context);

  const mistakesBefore = context.mistakes.length;
  const compile = isGeneric(callee) ? compileGenericArgument : compileArgument;
  const readers = args.map((arg, index) => compile(arg, parameters[index] ?? UNKNOWN, context));
  if (context.mistakes.length > mistakesBefore) return refused;

  const instance = instantiate(callee, args, node, context);
  const readsItems = !(isGeneric(callee) && callee.shallow);
  const call = (operands: readonly Value[], root: Root): Value => {
    const values = readers.map((read, at) =>
      requireWhole(root, read(operands[at] ?? null), node.args[at] ?? node, readsItems),
    );
    let result: Value;
    try {
      for (const value of values) spend(ownSize(value));
      result = instance.call(...values);
      spend(ownSize(result));
    } catch (cause) {
      throw new EvaluationError(`${name}: ${messageOf(cause)}`, node, { cause });
    }
    if (!isGeneric(callee) && kindOfValue(result) === undefined)
      throw new EvaluationError(`${name} must return a string, bigint, number, boolean, array or Map`, node);
    root.onCall?.(values, result);
    return result;
  };
  const slot = PURE_FUNCTIONS.has(callee) && slotOf(context, node);
  const evaluate = (root: Root): Value => {
    const operands = args.map((arg) => arg.evaluate(root));
    return slot && root.memo ? root.memo.recall(slot, operands, () => call(operands, root)) : call(operands, root);
  };
  return { type: instance.returns, evaluate };
}
