// Reading numbers, and summing up lists of them.
import * as t from '../../schema/declare.ts';
import { parseInteger, parseStrictFloat, parseWhole } from '../../schema/numbers.ts';
import { describeValue } from '../../schema/print/describe.ts';
import { isInt64, type Value } from '../../schema/value.ts';
import { LIMITS } from '../../source/limits.ts';
import { messageOf } from '../../util/errors.ts';
import { grouped } from '../../util/wording.ts';
import { scalarKind } from '../compile/scalars.ts';
import { fail, generic, isUntyped, itemType, NUMBER, type GenericFunction } from './generic.ts';

const NUMERIC = t.either(t.integer(), t.float(), t.string());
const NUMERIC_LIST = t.list(NUMERIC);

/** A number, or text that holds one with any white space around it. Throws an `Error` that quotes anything else. */
export function toFloat(value: Value): number {
  if (typeof value === 'number') return value;
  const isNumeric = typeof value === 'string' || typeof value === 'bigint';
  const number = isNumeric ? parseStrictFloat(String(value).trim()) : undefined;
  return number ?? fail(`${describeValue(value)} is not a number`);
}

function toInt(value: string | bigint | number): bigint {
  const text = String(value).trim();
  // A float's shortest spelling is not its exact value once it is past 2^53.
  const whole = typeof value === 'number' && Number.isInteger(value) ? BigInt(value) : parseWhole(text);
  if (whole === undefined) {
    const isNumber = parseStrictFloat(text) !== undefined;
    fail(`${describeValue(value)} is not a ${isNumber ? 'whole number; floatToInt cuts off a fraction' : 'number'}`);
  }
  return parseInteger(String(whole)) ?? fail(`${describeValue(value)} does not fit in a 64-bit integer`);
}

function range(from: bigint, to: bigint): bigint[] {
  if (to - from > LIMITS.matrixItems) {
    fail(`from ${from} to ${to} is more than the limit of ${grouped(LIMITS.matrixItems)} items`);
  }
  return Array.from({ length: Number(to - from) }, (_, index) => from + BigInt(index));
}

/** NaN is refused because it has no place in an order, and because every comparison with the result would be false. */
function toFloats(items: readonly Value[]): number[] {
  return items.map((item, index) => {
    try {
      const number = toFloat(item);
      return Number.isNaN(number) ? fail(`${describeValue(item)} is not a number`) : number;
    } catch (error) {
      return fail(`at index ${index}, ${messageOf(error)}`);
    }
  });
}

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

function percentile(items: readonly Value[], p: bigint | number): number {
  if (!(p >= 0 && p <= 100)) fail(`the percentile must be from 0 to 100, not ${describeValue(p)}`);
  const sorted = Float64Array.from(nonEmpty(toFloats(items))).sort();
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
  range: generic([t.integer(), t.integer()], t.list(t.integer()), range),
  sum: keepingIntegers(sumIntegers, sumFloats),
  min: keepingIntegers(least, least),
  max: keepingIntegers(greatest, greatest),
  mean: generic([NUMERIC_LIST], t.float(), (items: Value[]) => sumFloats(nonEmpty(toFloats(items))) / items.length),
  median: generic([NUMERIC_LIST], t.float(), (items: Value[]) => percentile(items, 50)),
  percentile: generic([NUMERIC_LIST, NUMBER], t.float(), percentile),
};
