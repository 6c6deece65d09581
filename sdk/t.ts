// The type builders of a plugin: those of the engine, less what the schema format cannot carry.
import * as declare from '../schema/declare.ts';
import type { Declared, DeclaredObject, DeclaredProperty, InferShape, Shape } from '../schema/declare.ts';
import type { Bounds, TextMistake } from '../schema/types.ts';

export { any, bool, enumOf, float, integer, list, map } from '../schema/declare.ts';
export { oneOf, oneOfInteger, pattern, ref, scope, units } from '../schema/declare.ts';
export type { Declared, DeclaredObject, Infer } from '../schema/declare.ts';
export type { TextMistake } from '../schema/types.ts';
export { BYTES, NANOSECONDS } from '../schema/units.ts';

type PropertyOptions = Omit<declare.PropertyOptions, 'secret'>;

/**
 * The bounds are in UTF-8 bytes, and the pattern is RE2. `syntax` finds the mistakes in a text that is in a language of
 * its own. The protocol cannot carry that, so only for a plugin in the engine's process does `validate` tell them. Any
 * other refuses the text when its step starts.
 */
export const string: (
  options?: Bounds<number> & { readonly pattern?: string; readonly syntax?: (text: string) => readonly TextMistake[] },
) => Declared<string> = declare.string;

/** A bare type in `shape` is a required property. With `idUnenforced`, objects of any ID may be passed for it. */
export const object: <const S extends Shape>(
  id: string,
  shape: S,
  options?: { readonly idUnenforced?: boolean },
) => DeclaredObject<InferShape<S>> = declare.object;

export const required: <T>(type: Declared<T>, options?: PropertyOptions) => DeclaredProperty<T, false> =
  declare.required;

export const optional: <T>(type: Declared<T>, options?: PropertyOptions) => DeclaredProperty<T, true> =
  declare.optional;

/** A property that may be left out, and then has this value. */
export const withDefault: <T>(
  type: Declared<T>,
  value: Parameters<typeof declare.withDefault<T>>[1],
  options?: PropertyOptions,
) => DeclaredProperty<T, false> = declare.withDefault;
