// Links an Arcaflow type to the TypeScript type of its values. declare.ts makes such types, and plain.ts their values.
import type { ObjectType, Property, Type } from './types.ts';

declare const native: unique symbol;

/** Carries `Facts` for the compiler. No value has this property. */
export type Marked<Facts> = { readonly [native]?: Facts };

/** A type whose values, once through `toNative`, are of the TypeScript type `T`. */
export type Declared<T, Base extends Type = Type> = Base & Marked<{ value: T }>;
export type DeclaredObject<T> = Declared<T, ObjectType>;
export type DeclaredProperty<T, Optional extends boolean> = Property & Marked<{ value: T; optional: Optional }>;
