// Reading numbers, and summing up lists of them.
import * as t from '../../schema/declare.ts';
import { parseInteger, parseStrictFloat, parseWhole } from '../../schema/numbers.ts';
import { describeValue } from '../../schema/print/describe.ts';
import { isInt64, type Value } from '../../schema/value.ts';
import { LIMITS } from '../../source/limits.ts';
import { readQuantity, toUnit } from '../../source/quantity.ts';
import { messageOf } from '../../util/errors.ts';
import { grouped } from '../../util/wording.ts';
import { FLOAT_OR_FLOATS, kindOfType, scalarKind } from '../compile/scalars.ts';
import { fail, generic, isUntyped, itemType, NUMBER, type GenericFunction } from './generic.ts';

const NUMERIC = t.either(t.integer(), t.float(), t.string());
const NUMERIC_LIST = t.list(NUMERIC);

function notANumber(value: Value): never {
  let hint = '';
  try {
    if (typeof value === 'string' && readQuantity(value).unit)
      hint = '; it has a unit, so convert it with toUnit(…, UNIT)';
  } catch {
    // It is no number with a unit either.
  }
  return fail(`${describeValue(value)} is not a number${hint}`);
}

/** A number, or text that holds one with any white space around it. Throws an `Error` that quotes anything else. */
export function toFloat(value: Value): number {
  return bareNumber(value) ?? notANumber(value);
}

function bareNumber(value: Value): number | undefined {
  if (typeof value === 'number') return value;
  return typeof value === 'string' || typeof value === 'bigint' ? parseStrictFloat(String(value).trim()) : undefined;
}

/** As `toFloat`, but text may have a unit, which is converted to `unit`. A bare number is in that unit already. */
export function inUnit(value: Value, unit: string | undefined): number {
  return bareNumber(value) ?? (typeof value === 'string' ? toUnit(value, unit) : notANumber(value));
}

function toInt(value: string | bigint | number): bigint {
  const text = String(value).trim();
  // A float's shortest spelling is not its exact value once it is past 2^53.
  const whole = typeof value === 'number' && Number.isInteger(value) ? BigInt(value) : parseWhole(text);
  if (whole === undefined) {
    if (parseStrictFloat(text) === undefined) notANumber(value);
    fail(`${describeValue(value)} is not a whole number; floatToInt cuts off a fraction`);
  }
  return parseInteger(String(whole)) ?? fail(`${describeValue(value)} does not fit in a 64-bit integer`);
}

function range(from: bigint, to: bigint): bigint[] {
  if (to - from > LIMITS.matrixItems) {
    fail(`from ${from} to ${to} is more than the limit of ${grouped(LIMITS.matrixItems)} items`);
  }
  return Array.from({ length: Number(to - from) }, (_, index) => from + BigInt(index));
}

function readEach(items: readonly Value[], read: (item: Value) => number): number[] {
  return items.map((item, index) => {
    try {
      return read(item);
    } catch (error) {
      return fail(`at index ${index}, ${messageOf(error)}`);
    }
  });
}

/** NaN is refused because it has no place in an order, and because every comparison with the result would be false. */
function toFloats(items: Value[]): number[] {
  if (items.every((item): item is number => typeof item === 'number' && !Number.isNaN(item))) return items;
  return readEach(items, (item) => {
    const number = toFloat(item);
    return Number.isNaN(number) ? notANumber(item) : number;
  });
}

const TO_UNIT = generic(
  [t.either(t.integer(), t.float(), t.string(), NUMERIC_LIST), t.string()],
  FLOAT_OR_FLOATS,
  (value: Value, unit: string) =>
    Array.isArray(value) ? readEach(value, (item) => inUnit(item, unit)) : inUnit(value, unit),
  ([value]) => {
    const kind = value && kindOfType(value.type);
    return kind && { returns: kind === 'list' ? t.list(t.float()) : t.float() };
  },
);

function nonEmpty<T>(items: T[]): T[] {
  return items.length > 0 ? items : fail('the list is empty');
}

function sumIntegers(items: bigint[]): bigint {
  const total = items.reduce((sum, item) => sum + item, 0n);
  return isInt64(total) ? total : fail(`${total} does not fit in a 64-bit integer`);
}

function sumFloats(items: number[]): number {
  return items.reduce((sum, item) => sum + item, 0);
}

function least<T extends bigint | number>(items: T[]): T {
  return nonEmpty(items).reduce((best, item) => (item < best ? item : best));
}

function greatest<T extends bigint | number>(items: T[]): T {
  return nonEmpty(items).reduce((best, item) => (item > best ? item : best));
}

/** Several percentiles of one list sort it once. */
const sortedLists = new WeakMap<Value[], Float64Array>();

function percentile(items: Value[], p: bigint | number): number {
  if (!(p >= 0 && p <= 100)) fail(`the percentile must be from 0 to 100, not ${describeValue(p)}`);
  const sorted = sortedLists.get(items) ?? new Float64Array(nonEmpty(toFloats(items))).sort();
  sortedLists.set(items, sorted);
  const rank = (Number(p) * (sorted.length - 1)) / 100;
  const [below = NaN, above = NaN] = [sorted[Math.floor(rank)], sorted[Math.ceil(rank)]];
  // Equal neighbours may both be infinite, and then have no difference.
  return below === above ? below : below + (above - below) * (rank % 1);
}

/**
 * Gives an integer for integers, and otherwise a float. Where only the run can tell, the declared result is a float, so
 * that operators take it; they convert an integer as they do one that a plugin sends for a float.
 */
function keepingIntegers(
  ofIntegers: (items: bigint[]) => bigint,
  ofFloats: (items: number[]) => number,
): GenericFunction {
  const asFloats = (items: Value[]): Value => ofFloats(toFloats(items));
  const asFound = (items: Value[]): Value =>
    items.every((item) => typeof item === 'bigint') ? ofIntegers(items) : asFloats(items);
  return generic([NUMERIC_LIST], t.float(), asFound, ([list]) => {
    const items = itemType(list);
    if (scalarKind(items) === 'integer') return { returns: t.integer() };
    return isUntyped(items) ? undefined : { call: asFloats };
  });
}

export const NUMBER_FUNCTIONS: Readonly<Record<string, GenericFunction>> = {
  toFloat: generic([NUMERIC], t.float(), toFloat),
  toInt: generic([NUMERIC], t.integer(), toInt),
  toUnit: TO_UNIT,
  range: generic([t.integer(), t.integer()], t.list(t.integer()), range),
  sum: keepingIntegers(sumIntegers, sumFloats),
  min: keepingIntegers(least, least),
  max: keepingIntegers(greatest, greatest),
  mean: generic([NUMERIC_LIST], t.float(), (items: Value[]) => sumFloats(nonEmpty(toFloats(items))) / items.length),
  median: generic([NUMERIC_LIST], t.float(), (items: Value[]) => percentile(items, 50)),
  percentile: generic([NUMERIC_LIST, NUMBER], t.float(), percentile),
};
