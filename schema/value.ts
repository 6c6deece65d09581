export type Key = string | bigint;

/** Objects and maps alike. A `Map` keeps integer keys exact and makes `__proto__` a key like any other. */
export type ValueMap = Map<Key, Value>;

/** An integer is a `bigint` and a float is a `number`, so `2.0` never becomes `2`. Only plugins send `null`. */
export type Value = string | bigint | number | boolean | null | Value[] | ValueMap;

export const MIN_INT64 = -(2n ** 63n);
export const MAX_INT64 = 2n ** 63n - 1n;

export function isInt64(value: bigint): boolean {
  return value >= MIN_INT64 && value <= MAX_INT64;
}

export function isMap(value: unknown): value is ValueMap {
  return value instanceof Map;
}

export function mapOf(entries: Readonly<Record<string, Value>>): ValueMap {
  return new Map(Object.entries(entries));
}
