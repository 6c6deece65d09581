// Conversions between exact values and the objects that JavaScript programs expect.
import { LIMITS } from '../source/limits.ts';
import type { Declared } from './native.ts';
import { resolve, type Type } from './types.ts';
import { isMap, type Key, type Value, type ValueMap } from './value.ts';

export type Plain = string | bigint | number | boolean | null | Plain[] | PlainObject;
export interface PlainObject {
  [key: string]: Plain;
}

/** Thrown for a JavaScript value that Arcaflow has no type for. */
export class NotDataError extends TypeError {}

function toObject<T>(map: ValueMap, convert: (value: Value, key: Key) => T): Record<string, T> {
  // Unlike assignment, `fromEntries` makes `__proto__` an ordinary key.
  return Object.fromEntries(Array.from(map, ([key, value]) => [String(key), convert(value, key)]));
}

/** Turns every map into a plain object. Integers stay `bigint`; integer keys become their digits. */
export function toPlain(value: Value): Plain {
  if (Array.isArray(value)) return value.map(toPlain);
  return isMap(value) ? toObject(value, toPlain) : value;
}

/**
 * Takes JavaScript data. With `natural` numbers a whole `number` is an integer; with `exact` ones it is a float.
 * Properties that are `undefined` are left out.
 */
export function fromPlain(data: unknown, numbers: 'natural' | 'exact' = 'natural'): Value {
  const path: unknown[] = [];
  const refuse = (what: string): never => {
    throw new NotDataError(`${path.slice(0, 8).map(String).join('.') || 'the value'} is ${what}`);
  };
  const convertAt = (step: unknown, item: unknown): Value => {
    if (path.push(step) > LIMITS.nesting) refuse(`cyclic, or nested past the limit of ${LIMITS.nesting} levels`);
    const value = convert(item);
    path.pop();
    return value;
  };
  const convertKey = (key: unknown): Key => {
    if (typeof key === 'string' || typeof key === 'bigint') return key;
    return Number.isSafeInteger(key) ? BigInt(key as number) : refuse('a map whose keys are not text or integers');
  };
  const convert = (item: unknown): Value => {
    if (typeof item === 'number') {
      return numbers === 'natural' && Number.isSafeInteger(item) && !Object.is(item, -0) ? BigInt(item) : item;
    }
    if (item === null || typeof item === 'string' || typeof item === 'bigint' || typeof item === 'boolean') return item;
    if (Array.isArray(item)) return Array.from(item, (element, index) => convertAt(index, element));
    const className = Object.prototype.toString.call(item).slice('[object '.length, -1);
    if (className !== 'Object' && className !== 'Map') return refuse(`not plain data (${className})`);
    const entries = className === 'Map' ? (item as Map<unknown, unknown>) : Object.entries(item as object);
    const map: ValueMap = new Map();
    for (const [key, element] of entries) if (element !== undefined) map.set(convertKey(key), convertAt(key, element));
    return map;
  };
  return convert(data);
}

function nativeValue(declared: Type | undefined, value: Value): unknown {
  const type = declared && resolve(declared);
  if (Array.isArray(value))
    return value.map((item) => nativeValue(type?.kind === 'list' ? type.items : undefined, item));
  if (!isMap(value)) return value;
  if (type?.kind === 'one_of_string' || type?.kind === 'one_of_int') {
    return nativeValue(type.members.get(value.get(type.discriminator) as Key), value);
  }
  if (type?.kind === 'object')
    return toObject(value, (item, key) => nativeValue(type.properties.get(String(key))?.type, item));
  const values = type?.kind === 'map' ? type.values : undefined;
  const hasIntegerKeys =
    type?.kind === 'map'
      ? type.keys.kind === 'integer' || type.keys.kind === 'enum_integer'
      : [...value.keys()].some((key) => typeof key === 'bigint');
  if (hasIntegerKeys) return new Map(Array.from(value, ([key, item]) => [key, nativeValue(values, item)]));
  return toObject(value, (item) => nativeValue(values, item));
}

/** Gives a value that `type` has read the shape that its declaration promises. */
export function toNative<T>(type: Declared<T>, value: Value): T {
  return nativeValue(type, value) as T;
}
