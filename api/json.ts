// Makes `JSON.stringify` work on what holds exact values.
import { formatFloat } from '../schema/numbers.ts';

/** A number that JSON's readers would spoil, such as 2^63-1 or NaN, becomes text, and a `Map` an object. */
export function jsonSafe(value: unknown): unknown {
  if (typeof value === 'bigint') return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
  if (typeof value === 'number') return Number.isFinite(value) ? value : formatFloat(value);
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return value.map(jsonSafe);
  const entries: [unknown, unknown][] = value instanceof Map ? [...value] : Object.entries(value);
  return Object.fromEntries(entries.map(([key, member]) => [String(key), jsonSafe(member)]));
}

const TO_JSON: PropertyDescriptor = {
  value(this: object): unknown {
    return jsonSafe(this);
  },
};

/** Gives the same object, with a `toJSON` that copying and comparing do not see. */
export function withToJson<T extends object>(object: T): T {
  return Object.defineProperty(object, 'toJSON', TO_JSON);
}
