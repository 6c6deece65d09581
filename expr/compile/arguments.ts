// Checks a function's arguments before the run, and reads them during it.
import { mismatch } from '../../schema/compatibility.ts';
import { describeType, describeValue } from '../../schema/print/describe.ts';
import { resolve, type Type } from '../../schema/types.ts';
import type { Value } from '../../schema/value.ts';
import { joinWords } from '../../util/wording.ts';
import { EvaluationError, type Expression } from '../contract.ts';
import { isUntyped } from '../functions/generic.ts';
import type { Node } from '../syntax/ast.ts';
import { hintToConvert } from './compile-operators.ts';
import { label, type Context } from './context.ts';
import { asScalar, kindOfType, kindOfValue, readAs, scalarKind, toDeclared } from './scalars.ts';

export interface CompiledArgument extends Expression {
  readonly node: Node;
  /** Such as "argument 2 of join". */
  readonly subject: string;
}

/** Makes of an argument's value what its parameter takes, or throws an `EvaluationError`. */
export type ArgumentReader = (value: Value) => Value;

/** As `describeType`, but shorter for a choice of types, and for a list or a map of anything. */
export function describeParameter(type: Type): string {
  if (type.kind === 'either') return joinWords(type.options.map(describeParameter), 'or');
  if (type.kind === 'map' && type.values.kind === 'any') return 'a map';
  if (type.kind !== 'list') return describeType(type);
  if (type.items.kind !== 'either') return type.items.kind === 'any' ? 'a list' : describeType(type);
  const plurals = type.items.options.map(({ kind }) => `${kind}s`);
  return `a list of ${joinWords(plurals, 'or')}`;
}

/** Whether a value plainly fits, so that it need not be read, and copied, for a parameter. */
function plainlyFits(parameter: Type, value: Value): boolean {
  if (parameter.kind === 'any') return true;
  if (parameter.kind === 'list') {
    return Array.isArray(value) && parameter.items.kind === 'any' && !parameter.min && parameter.max === undefined;
  }
  return (
    scalarKind(parameter) !== undefined && parameter.kind === kindOfValue(value) && Object.keys(parameter).length === 1
  );
}

/** For a function with one type for each parameter, which an `any` does not fit. */
export function compileArgument(written: CompiledArgument, parameter: Type, context: Context): ArgumentReader {
  const argument = scalarKind(parameter) ? asScalar(written) : written;
  const { type, node, subject } = argument;
  const reason = mismatch(type, parameter);
  if (reason !== undefined) {
    const [wanted, found] = [describeType(parameter), describeType(type)];
    const isAlike = (scalarKind(type) ?? resolve(type).kind) === (scalarKind(parameter) ?? resolve(parameter).kind);
    const message = isAlike ? `${subject} does not fit: ${reason}` : `${subject} must be ${wanted}, not ${found}`;
    context.refuse('type-mismatch', message, node, hintToConvert(type, parameter, node));
  }
  const convert = converter(argument, context.text);
  return (given) => {
    const value = convert(given);
    return plainlyFits(parameter, value) ? value : readAs(parameter, value, subject, node);
  };
}

/** Whether a value of this type may be of a kind that the parameter takes. */
function mayFit(declared: Type, parameter: Type): boolean {
  const [type, wanted] = [resolve(declared), resolve(parameter)];
  if (isUntyped(type) || isUntyped(wanted)) return true;
  if (wanted.kind === 'either') return wanted.options.some((option) => mayFit(type, option));
  if (wanted.kind === 'list') return type.kind === 'list' && mayFit(type.items, wanted.items);
  // A map and an object are of one kind at run time, but a parameter may take only one of them.
  return kindOfType(type) === kindOfType(wanted) && (type.kind === 'map') === (wanted.kind === 'map');
}

/** Says what a value is instead, if it is not of a kind that the parameter takes. */
function misfitOf(parameter: Type): (value: Value) => string | undefined {
  const options = parameter.kind === 'either' ? parameter.options : [parameter];
  if (options.some(isUntyped)) return () => undefined;
  const kinds = options.map(kindOfType);
  const list = options.find((option) => option.kind === 'list');
  const itemMisfit = list && !isUntyped(list.items) ? misfitOf(list.items) : undefined;
  return (value) => {
    if (!kinds.includes(kindOfValue(value))) return describeValue(value);
    if (!itemMisfit || !Array.isArray(value)) return undefined;
    const index = value.findIndex((item) => itemMisfit(item) !== undefined);
    return index < 0 ? undefined : `a list with ${itemMisfit(value[index] ?? null)} at index ${index}`;
  };
}

/** For a generic function. An `any` passes before the run, and must then hold what a typed argument would. */
export function compileGenericArgument(argument: CompiledArgument, parameter: Type, context: Context): ArgumentReader {
  const { type, node, subject } = argument;
  const message = (found: string): string => `${subject} must be ${describeParameter(parameter)}, not ${found}`;
  if (!mayFit(type, parameter)) {
    context.refuse('type-mismatch', message(describeType(type)), node, hintToConvert(type, parameter, node));
  }
  const convert = converter(argument, context.text);
  const misfit = misfitOf(parameter);
  return (given) => {
    const value = convert(given);
    const found = misfit(value);
    if (found === undefined) return value;
    throw new EvaluationError(message(found), node);
  };
}

/** Gives a scalar, or each item of a list of scalars, the kind that it was declared with. */
function converter({ type, node, subject }: CompiledArgument, text: string): ArgumentReader {
  if (type.kind !== 'list' || !scalarKind(type.items)) {
    const written = label(text, node);
    return (value) => toDeclared(type, value, written, node);
  }
  const [kind, item] = [scalarKind(type.items), `an item of ${subject}`];
  // A list that needs no change stays the same object, by which a remembered result is found.
  return (list) =>
    Array.isArray(list) && list.some((each) => kindOfValue(each) !== kind)
      ? list.map((each) => toDeclared(type.items, each, item, node))
      : list;
}
