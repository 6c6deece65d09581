// Functions whose parameters take several types, `any` among them.
import * as t from '../../schema/declare.ts';
import { resolve, type Type } from '../../schema/types.ts';
import type { Value } from '../../schema/value.ts';
import type { ExpressionFunction } from '../contract.ts';

/** What is known of an argument before the run. */
export interface Argument {
  readonly type: Type;
  /** Its text, if it is a string literal. */
  readonly literal?: string | undefined;
}

/** What a function does with arguments of given types. */
export interface Instance {
  readonly returns: Type;
  /** The arguments have the kinds of the parameters. */
  call(...args: Value[]): Value;
}

export interface GenericFunction extends ExpressionFunction {
  /** It counts, picks or looks up the items of a list or a map, so text among them need not be whole. */
  readonly shallow?: boolean;
  /** Sees only arguments that fit the parameters, and may refuse one by throwing an `ArgumentError`. */
  instantiate(args: readonly Argument[]): Instance;
}

/** A mistake in one argument, found before the run. */
export class ArgumentError extends Error {
  readonly index: number;
  readonly hint: string | undefined;

  constructor(index: number, message: string, hint?: string) {
    super(message);
    this.index = index;
    this.hint = hint;
  }
}

export const ANY: Type = t.any();
export const NUMBER: Type = t.either(t.integer(), t.float());
export const SCALAR: Type = t.either(t.string(), t.integer(), t.float(), t.bool());
/** As parameters, these stand for every list, every map and every object. */
export const LIST: Type = t.list(t.any());
export const MAP: Type = { kind: 'map', keys: ANY, values: ANY };
export const OBJECT: Type = t.object('object', {}, { idUnenforced: true });

export function isGeneric(callee: ExpressionFunction): callee is GenericFunction {
  return 'instantiate' in callee;
}

/** `instantiate` replaces the result's type or the implementation where these depend on the arguments' types. */
export function generic(
  parameters: readonly Type[],
  returns: Type,
  call: (...args: never[]) => Value,
  instantiate: (args: readonly Argument[]) => Partial<Instance> | undefined = () => undefined,
): GenericFunction {
  const general = { returns, call: call };
  return { parameters, ...general, instantiate: (args) => ({ ...general, ...instantiate(args) }) };
}

/** Whether only the run can tell what a value of this type is. */
export function isUntyped(type: Type): boolean {
  const { kind } = resolve(type);
  return kind === 'any' || kind === 'unknown';
}

/** The type of the items of an argument that is a list, or may be one. */
export function itemType(argument: Argument | undefined): Type {
  const type = resolve(argument?.type ?? ANY);
  return type.kind === 'list' ? type.items : type;
}

export function fail(message: string): never {
  throw new Error(message);
}
