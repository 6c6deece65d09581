// Exact values as ordinary JSON. What JSON would blur is wrapped in an object whose one key starts with `$`.
import { formatFloat, parseFloatText, parseWhole } from '../../schema/numbers.ts';
import type { Key, Value, ValueMap } from '../../schema/value.ts';

export type StoredValue = string | number | boolean | null | StoredValue[] | { [key: string]: StoredValue };

/** JavaScript moves keys of digits to the front of an object, and gives `__proto__` a meaning. */
function isPlainKey(key: Key): key is string {
  if (typeof key !== 'string') return false;
  const first = key.charAt(0);
  return first !== '$' && !(first >= '0' && first <= '9') && key !== '__proto__';
}

function storeMap(map: ValueMap): StoredValue {
  for (const key of map.keys()) {
    if (!isPlainKey(key)) return { $map: Array.from(map, (pair) => pair.map(storeValue)) };
  }
  const object: Record<string, StoredValue> = {};
  for (const [key, member] of map) object[key as string] = storeValue(member);
  return object;
}

export function storeValue(value: Value): StoredValue {
  if (typeof value === 'bigint') {
    const rounded = Number(value);
    return Number.isSafeInteger(rounded) ? rounded : { $int: String(value) };
  }
  if (typeof value === 'number') {
    return Number.isFinite(value) && !Number.isInteger(value) ? value : { $float: formatFloat(value) };
  }
  if (typeof value !== 'object' || value === null) return value;
  return Array.isArray(value) ? value.map(storeValue) : storeMap(value);
}

function restorePairs(pairs: StoredValue[]): ValueMap | undefined {
  const map: ValueMap = new Map();
  for (const pair of pairs) {
    const [key, member] = Array.isArray(pair) ? pair.map(restoreValue) : [];
    if ((typeof key !== 'string' && typeof key !== 'bigint') || member === undefined) return undefined;
    map.set(key, member);
  }
  return map;
}

function unwrap({ $int, $float, $map }: Record<string, StoredValue>): Value | undefined {
  if (typeof $int === 'string') return parseWhole($int);
  if (typeof $float === 'string') return parseFloatText($float);
  return Array.isArray($map) ? restorePairs($map) : undefined;
}

export function restoreValue(stored: StoredValue): Value {
  if (typeof stored === 'number') return Number.isInteger(stored) ? BigInt(stored) : stored;
  if (typeof stored !== 'object' || stored === null) return stored;
  if (Array.isArray(stored)) return stored.map(restoreValue);
  const wrapped = unwrap(stored);
  if (wrapped !== undefined) return wrapped;
  const map: ValueMap = new Map();
  for (const key of Object.keys(stored)) map.set(key, restoreValue(stored[key] as StoredValue));
  return map;
}
