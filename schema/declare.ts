// Declares Arcaflow types in code, and derives the TypeScript type of their values. Import it as `* as t`.
import { formatJson } from './print/format-json.ts';
import type { Declared, DeclaredObject, DeclaredProperty, Marked } from './native.ts';
import { fromPlain } from './plain.ts';
import type * as types from './types.ts';
import type { Key } from './value.ts';

export type { Declared, DeclaredObject, DeclaredProperty };

/** The TypeScript type of a declared type's values. */
export type Infer<D> = D extends Marked<{ value: infer T }> ? T : never;

export type Shape = Readonly<Record<string, Declared<unknown> | DeclaredProperty<unknown, boolean>>>;
type OptionalKeys<S> = {
  [K in keyof S]: S[K] extends types.Property & Marked<{ optional: true }> ? K : never;
}[keyof S];
type Flatten<T> = { [K in keyof T]: T[K] } & {};
export type InferShape<S> = Flatten<
  { -readonly [K in Exclude<keyof S, OptionalKeys<S>>]: Infer<S[K]> } & {
    -readonly [K in OptionalKeys<S>]?: Infer<S[K]>;
  }
>;

type Options<T> = Omit<T, 'kind'>;
export type PropertyOptions = Omit<types.Property, 'type' | 'required' | 'default'>;

export function string(options: Options<types.StringType> = {}): Declared<string> {
  return { kind: 'string', ...options };
}

export function integer(options: Options<types.IntegerType> = {}): Declared<bigint> {
  return { kind: 'integer', ...options };
}

export function float(options: Options<types.FloatType> = {}): Declared<number> {
  return { kind: 'float', ...options };
}

export function bool(): Declared<boolean> {
  return { kind: 'bool' };
}

export function pattern(): Declared<string> {
  return { kind: 'pattern' };
}

export function any(): Declared<unknown> {
  return { kind: 'any' };
}

export interface EnumOptions<V extends Key> {
  /** How to show each value. */
  readonly display?: { readonly [K in `${V}`]?: types.Display };
  /** For integers. */
  readonly units?: types.Units;
}

/** An enum of strings or of integers. */
export function enumOf<const V extends readonly string[] | readonly bigint[]>(
  values: V,
  { display = {}, units }: NoInfer<EnumOptions<V[number]>> = {},
): Declared<V[number]> {
  const displays = new Map(Object.entries<types.Display | undefined>(display));
  const entries = values.map((value): [Key, types.Display] => [
    typeof value === 'string' ? value : BigInt(value),
    displays.get(String(value)) ?? {},
  ]);
  const kind = typeof entries[0]?.[0] === 'bigint' ? 'enum_integer' : 'enum_string';
  return { kind, values: new Map(entries), ...(units && { units }) };
}

export function list<T>(items: Declared<T>, bounds: types.Bounds<number> = {}): Declared<T[]> {
  return { kind: 'list', items, ...bounds };
}

/** A map with string keys is a plain object; one with integer keys is a `Map`. */
export function map<K extends Key, V>(
  keys: Declared<K>,
  values: Declared<V>,
  bounds: types.Bounds<number> = {},
): Declared<[K] extends [string] ? Record<string, V> : Map<K, V>> {
  return { kind: 'map', keys, values, ...bounds };
}

export function required<T>(type: Declared<T>, options: PropertyOptions = {}): DeclaredProperty<T, false> {
  return { type, required: true, ...options };
}

export function optional<T>(type: Declared<T>, options: PropertyOptions = {}): DeclaredProperty<T, true> {
  return { type, required: false, ...options };
}

/** A property that may be left out, and then has this value. An object's default needs only its required keys. */
export function withDefault<T>(
  type: Declared<T>,
  value: NoInfer<T extends readonly unknown[] ? T : T extends object ? Partial<T> : T>,
  options: PropertyOptions = {},
): DeclaredProperty<T, false> {
  return { type, required: false, default: formatJson(fromPlain(value, 'exact')), ...options };
}

/** A bare type in `shape` is a required property. */
export function object<const S extends Shape>(
  id: string,
  shape: S,
  options: Omit<types.ObjectType, 'kind' | 'id' | 'properties'> = {},
): DeclaredObject<InferShape<S>> {
  const properties = new Map<string, types.Property>();
  for (const [name, member] of Object.entries(shape)) {
    properties.set(name, 'kind' in member ? { type: member, required: true } : member);
  }
  return { kind: 'object', id, properties, ...options };
}

/** An object of the engine's own settings: any object with fitting properties may be passed for it. */
export function settings<const S extends Shape>(
  id: string,
  shape: S,
  check?: types.ObjectType['check'],
): DeclaredObject<InferShape<S>> {
  return object(id, shape, { idUnenforced: true, noShorthand: true, check });
}

/** Stands for an object that is declared later, or is still being declared: the way to write a recursive type. */
export function ref<T>(object: () => DeclaredObject<T>, display?: types.Display): Declared<T, types.RefType> {
  let target: types.ObjectType | undefined;
  return {
    kind: 'ref',
    display,
    get id() {
      return (target ??= object()).id;
    },
    get target() {
      return (target ??= object());
    },
  };
}

/** Gives the objects under `root` IDs of their own, which may repeat those outside. */
export function scope<T>(root: DeclaredObject<T>): Declared<T, types.ScopeType> {
  return { kind: 'scope', root, objects: new Map([[root.id, root]]) };
}

type Member = Declared<unknown, types.ObjectLike>;
type AsInteger<K> = `${K & (string | number)}` extends `${infer N extends bigint}` ? N : never;

export interface OneOfOptions {
  /** Every member declares the discriminator as a property of its own. Otherwise none may. */
  readonly inlined?: boolean;
}

/** One of several objects, told apart by a string under the key `discriminator`. */
export function oneOf<const D extends string, const M extends Readonly<Record<string, Member>>>(
  discriminator: D,
  members: M,
  { inlined = false }: OneOfOptions = {},
): Declared<{ [K in keyof M]: Flatten<Record<D, K> & Infer<M[K]>> }[keyof M]> {
  return { kind: 'one_of_string', discriminator, inlined, members: new Map(Object.entries(members)) };
}

/** One of several objects, told apart by an integer under the key `discriminator`. */
export function oneOfInteger<const D extends string, const M extends Readonly<Record<number, Member>>>(
  discriminator: D,
  members: M,
  { inlined = false }: OneOfOptions = {},
): Declared<{ [K in keyof M]: Flatten<Record<D, AsInteger<K>> & Infer<M[K]>> }[keyof M]> {
  const entries = Object.entries<Member>(members).map(([key, member]) => [BigInt(key), member] as const);
  return { kind: 'one_of_int', discriminator, inlined, members: new Map(entries) };
}

/** Units of one's own. The keys of `multipliers` are how many of the base unit each one is. */
export function units(base: types.Unit, multipliers: Readonly<Record<number, types.Unit>> = {}): types.Units {
  return { base, multipliers: new Map(Object.entries(multipliers).map(([size, unit]) => [BigInt(size), unit])) };
}

export function either<const O extends readonly Declared<unknown>[]>(...options: O): Declared<Infer<O[number]>> {
  return { kind: 'either', options };
}
