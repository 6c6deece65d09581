// Plugins' data arrives as it was sent, so a value need not have its declared type until it is used here.
import { tryRead } from '../../schema/read-value/read-value.ts';
import { resolve, type Type } from '../../schema/types.ts';
import { isMap, type Value } from '../../schema/value.ts';
import { label } from './context.ts';
import { EvaluationError, type Expression, type Span } from '../contract.ts';

export type ScalarKind = 'integer' | 'float' | 'string' | 'bool';

/** What a value can be seen to be without a schema. An object is a map. */
export type Kind = ScalarKind | 'list' | 'map';

export const SCALARS = {
  integer: { kind: 'integer' },
  float: { kind: 'float' },
  string: { kind: 'string' },
  bool: { kind: 'bool' },
} as const satisfies Record<ScalarKind, Type>;

/** The type of `toUnit` of an `any`: a float or a list of floats, so it may stand where either is wanted. */
export const FLOAT_OR_FLOATS: Type = { kind: 'any' };

/** For a place that takes only scalars. A list then fails during the run. */
export function asScalar<T extends Expression>(expression: T): T {
  return expression.type === FLOAT_OR_FLOATS ? { ...expression, type: SCALARS.float } : expression;
}

const KINDS_OF_TYPES: Partial<Record<Type['kind'], ScalarKind>> = {
  integer: 'integer',
  enum_integer: 'integer',
  float: 'float',
  string: 'string',
  enum_string: 'string',
  bool: 'bool',
};

/** What a type counts as when it is an operand or a key. */
export function scalarKind(type: Type): ScalarKind | undefined {
  return KINDS_OF_TYPES[type.kind];
}

/** The kind of a type's values, if they are all of one. */
export function kindOfType(declared: Type): Kind | undefined {
  const type = resolve(declared);
  if (type.kind === 'pattern') return 'string';
  if (type.kind === 'list') return 'list';
  return ['map', 'object', 'one_of_string', 'one_of_int'].includes(type.kind) ? 'map' : scalarKind(type);
}

export function kindOfValue(value: Value): Kind | undefined {
  if (typeof value === 'number') return 'float';
  if (typeof value === 'string') return 'string';
  if (typeof value === 'bigint') return 'integer';
  if (typeof value === 'boolean') return 'bool';
  return Array.isArray(value) ? 'list' : isMap(value) ? 'map' : undefined;
}

export function readAs(type: Type, value: Value, subject: string, span?: Span): Value {
  const result = tryRead(type, value, subject);
  if ('error' in result) throw span ? new EvaluationError(result.error, span) : new Error(result.error);
  return result.value;
}

/** Gives a scalar the kind that it was declared with. Bounds and patterns are not the expression's concern. */
export function toDeclared(type: Type, value: Value, subject: string, span?: Span): Value {
  const kind = scalarKind(type);
  if (kind === undefined || kindOfValue(value) === kind) return value;
  return readAs({ ...SCALARS[kind], ...('units' in type && { units: type.units }) }, value, subject, span);
}

/** Evaluates a scalar to a value that is surely of its kind. */
export function converting({ type, evaluate }: Expression, text: string, span: Span): Expression['evaluate'] {
  if (scalarKind(type) === undefined) return evaluate;
  const subject = label(text, span);
  return (root) => toDeclared(type, evaluate(root), subject, span);
}
