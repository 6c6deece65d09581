// Plugins' data arrives as it was sent, so a value need not have its declared type until it is used here.
import { tryRead } from '../../schema/read-value/read-value.ts';
import type { Type } from '../../schema/types.ts';
import type { Value } from '../../schema/value.ts';
import { label } from './context.ts';
import { EvaluationError, type Expression, type Span } from '../contract.ts';

export type ScalarKind = 'integer' | 'float' | 'string' | 'bool';

export const SCALARS = {
  integer: { kind: 'integer' },
  float: { kind: 'float' },
  string: { kind: 'string' },
  bool: { kind: 'bool' },
} as const satisfies Record<ScalarKind, Type>;

const KINDS_OF_TYPES: Partial<Record<Type['kind'], ScalarKind>> = {
  integer: 'integer',
  enum_integer: 'integer',
  float: 'float',
  string: 'string',
  enum_string: 'string',
  bool: 'bool',
};

const KINDS_OF_VALUES: Partial<Record<string, ScalarKind>> = {
  bigint: 'integer',
  number: 'float',
  string: 'string',
  boolean: 'bool',
};

/** What a type counts as when it is an operand or a key. */
export function scalarKind(type: Type): ScalarKind | undefined {
  return KINDS_OF_TYPES[type.kind];
}

export function kindOfValue(value: Value): ScalarKind | undefined {
  return KINDS_OF_VALUES[typeof value];
}

export function readAs(type: Type, value: Value, subject: string, span: Span): Value {
  const result = tryRead(type, value, subject);
  if ('error' in result) throw new EvaluationError(result.error, span);
  return result.value;
}

/** Evaluates a scalar to a value that is surely of its kind. Bounds and patterns are not the expression's concern. */
export function converting({ type, evaluate }: Expression, text: string, span: Span): Expression['evaluate'] {
  const kind = scalarKind(type);
  if (kind === undefined) return evaluate;
  return (root) => {
    const value = evaluate(root);
    if (kindOfValue(value) === kind) return value;
    return readAs({ ...SCALARS[kind], ...('units' in type && { units: type.units }) }, value, label(text, span), span);
  };
}
