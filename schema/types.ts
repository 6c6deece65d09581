import type { Key, Value, ValueMap } from './value.ts';

export interface Display {
  readonly name?: string | undefined;
  readonly description?: string | undefined;
  readonly icon?: string | undefined;
}

export interface Unit {
  readonly shortSingular: string;
  readonly shortPlural: string;
  readonly longSingular: string;
  readonly longPlural: string;
}

export interface Units {
  readonly base: Unit;
  readonly multipliers: ReadonlyMap<bigint, Unit>;
}

/** Inclusive. */
export interface Bounds<T> {
  readonly min?: T | undefined;
  readonly max?: T | undefined;
}

/** A rule that the schema format cannot state. It returns what is wrong, such as "must be a port number". */
export type Check<T> = (value: T) => string | undefined;

/** A mistake in a text. `start` and `end` are offsets into it, and `end` is exclusive. */
export interface TextMistake {
  readonly message: string;
  readonly start: number;
  readonly end: number;
  readonly hint?: string | undefined;
  /** `error` if left out. */
  readonly severity?: 'error' | 'warning';
}

/** The bounds are in UTF-8 bytes. */
export interface StringType extends Bounds<number> {
  readonly kind: 'string';
  /** RE2. */
  readonly pattern?: string | undefined;
  readonly check?: Check<string> | undefined;
  /** For a text in a language of its own. Each mistake is told at its line and column. */
  readonly syntax?: ((text: string) => readonly TextMistake[]) | undefined;
  /** Numbers and booleans fit too, as their text. */
  readonly takesScalars?: boolean | undefined;
}

export interface IntegerType extends Bounds<bigint> {
  readonly kind: 'integer';
  readonly units?: Units | undefined;
}

export interface FloatType extends Bounds<number> {
  readonly kind: 'float';
  readonly units?: Units | undefined;
}

export interface EnumType {
  readonly kind: 'enum_string' | 'enum_integer';
  readonly values: ReadonlyMap<Key, Display>;
  readonly units?: Units | undefined;
}

export interface ListType extends Bounds<number> {
  readonly kind: 'list';
  readonly items: Type;
  readonly check?: Check<readonly Value[]> | undefined;
}

export interface MapType extends Bounds<number> {
  readonly kind: 'map';
  readonly keys: Type;
  readonly values: Type;
}

export interface Property {
  readonly type: Type;
  readonly required: boolean;
  readonly requiredIf?: readonly string[] | undefined;
  readonly requiredIfNot?: readonly string[] | undefined;
  readonly conflicts?: readonly string[] | undefined;
  /** JSON text, read only when it is used. */
  readonly default?: string | undefined;
  readonly examples?: readonly string[] | undefined;
  readonly disabled?: boolean | undefined;
  readonly disabledReason?: string | undefined;
  readonly display?: Display | undefined;
  /** The value is masked wherever the engine shows or stores text. */
  readonly secret?: boolean | undefined;
  /** @internal Only its name says that it is secret. */
  readonly secretByName?: boolean | undefined;
}

export interface ObjectType {
  readonly kind: 'object';
  readonly id: string;
  readonly properties: ReadonlyMap<string, Property>;
  readonly idUnenforced?: boolean | undefined;
  readonly check?: Check<ValueMap> | undefined;
  /** Refuses a bare value in place of the object, even if the object has just one property. */
  readonly noShorthand?: boolean | undefined;
  /** What messages call a property, if not a field: "step", "stage", "output". */
  readonly memberNoun?: string | undefined;
  /** Hints by name: for one that it does not have and is written, or one that it requires and is left out. */
  readonly hints?: ReadonlyMap<string, string> | undefined;
}

export interface RefType {
  readonly kind: 'ref';
  readonly id: string;
  readonly namespace?: string | undefined;
  readonly display?: Display | undefined;
  /** Set once the whole scope is read, since refs may recurse. Unset only in a schema that has an error. */
  target?: ObjectType | undefined;
}

export interface ScopeType {
  readonly kind: 'scope';
  readonly root: ObjectType;
  readonly objects: ReadonlyMap<string, ObjectType>;
}

export type ObjectLike = ObjectType | RefType | ScopeType;

export interface OneOfType {
  readonly kind: 'one_of_string' | 'one_of_int';
  readonly members: ReadonlyMap<Key, ObjectLike>;
  readonly discriminator: string;
  readonly inlined: boolean;
}

/**
 * For the engine's own settings, never on the wire. A list or a map is read by the first option of its shape, and a
 * scalar by the first option that accepts it.
 */
export interface EitherType {
  readonly kind: 'either';
  readonly options: readonly Type[];
}

/** Stands for a type that could not be worked out. It fits everything, so that one mistake gives one message. */
export interface UnknownType {
  readonly kind: 'unknown';
}

export type Type =
  | StringType
  | IntegerType
  | FloatType
  | { readonly kind: 'bool' }
  | { readonly kind: 'pattern' }
  | { readonly kind: 'any' }
  | EnumType
  | ListType
  | MapType
  | ObjectLike
  | OneOfType
  | EitherType
  | UnknownType;

export const UNKNOWN: UnknownType = { kind: 'unknown' };

export function isObjectLike(type: Type): type is ObjectLike {
  return type.kind === 'object' || type.kind === 'ref' || type.kind === 'scope';
}

/** Looks through a ref or a scope to its object. */
export function resolve(type: Type): Exclude<Type, RefType | ScopeType> {
  if (type.kind === 'scope') return type.root;
  return type.kind === 'ref' ? (type.target ?? UNKNOWN) : type;
}

export interface OutputSchema {
  readonly schema: ObjectLike | UnknownType;
  readonly error: boolean;
  readonly display?: Display | undefined;
}

export interface SignalSchema {
  readonly id: string;
  readonly dataSchema: ObjectLike;
  readonly display?: Display | undefined;
}

export interface StepSchema {
  readonly id: string;
  readonly input: ObjectLike;
  readonly outputs: ReadonlyMap<string, OutputSchema>;
  readonly signalHandlers: ReadonlyMap<string, SignalSchema>;
  readonly display?: Display | undefined;
}

export interface PluginSchema {
  readonly steps: ReadonlyMap<string, StepSchema>;
}
