// Measuring and searching lists, maps and text.
//
// A search for a kind of value that cannot be there fails. If it found nothing instead, a test such as
// `length(where(rows, "success", false)) == 0` would pass on a column of text whatever the rows held.
import * as t from '../../schema/declare.ts';
import { parseStrictFloat, parseWhole } from '../../schema/numbers.ts';
import { describeType, describeValue } from '../../schema/print/describe.ts';
import { resolve, type ObjectType, type Type } from '../../schema/types.ts';
import { isMap, type Value, type ValueMap } from '../../schema/value.ts';
import { isAmount, readAmount } from '../../source/table/numbers.ts';
import { listChoices, suggest } from '../../util/suggest.ts';
import { quote } from '../../util/wording.ts';
import { spend } from '../budget.ts';
import { otherSpelling } from '../compile/access.ts';
import { kindOfType, kindOfValue, toDeclared, type Kind } from '../compile/scalars.ts';
import { ANY, ArgumentError, fail, generic, isUntyped, itemType, LIST, MAP, OBJECT } from './generic.ts';
import type { Argument, GenericFunction, Instance } from './generic.ts';

type Collection = string | Value[] | ValueMap;

/** Integers, floats and text that spells a number are compared by value, since tools do not keep them apart. */
function areComparable(a: Kind | undefined, b: Kind | undefined): boolean {
  return a === b || [a, b].every((kind) => kind === 'integer' || kind === 'float' || kind === 'string');
}

function isNumber(value: Value | undefined): value is bigint | number {
  return typeof value === 'bigint' || typeof value === 'number';
}

function isSameNumber(number: bigint | number, other: Value | undefined): boolean {
  const isExact = typeof number === 'bigint' && typeof other === 'string';
  const value = typeof other === 'string' ? (isExact ? parseWhole : parseStrictFloat)(other) : other;
  if (value === undefined && typeof other === 'string' && isAmount(other)) {
    const { '.': point, ',': comma } = readAmount(other);
    if (point === Number(number) || comma === Number(number))
      fail(
        `${quote(other)} may or may not be ${describeValue(number)}; search for its text, or convert it with toUnit`,
      );
  }
  return isNumber(value) && number <= value && number >= value;
}

/** Two texts are equal only if they are spelled alike, so the versions "3.1" and "3.10" differ. */
function areEqual(a: Value | undefined, b: Value | undefined): boolean {
  if (Array.isArray(a) || isMap(a)) spend(Array.isArray(a) ? a.length : a.size);
  if (Array.isArray(a)) return Array.isArray(b) && a.length === b.length && a.every((x, at) => areEqual(x, b[at]));
  if (isMap(a)) return isMap(b) && a.size === b.size && [...a].every(([key, x]) => areEqual(x, b.get(key)));
  return isNumber(a) ? isSameNumber(a, b) : isNumber(b) ? isSameNumber(b, a) : a === b;
}

/** `mayEqual` says which kinds can be equal. */
function checkComparable(subject: string, type: Type, args: readonly Argument[], mayEqual = areComparable): void {
  const { type: wanted = ANY, literal = undefined } = args.at(-1) ?? {};
  const [kind, wantedKind] = [kindOfType(type), kindOfType(wanted)];
  const isWord = literal !== undefined && parseStrictFloat(literal) === undefined;
  if (isUntyped(type) || isUntyped(wanted) || (isWord ? kind === 'string' : mayEqual(kind, wantedKind))) return;
  const message = `${subject} is ${describeType(type)}, so it never equals ${isWord ? quote(literal) : describeType(wanted)}`;
  throw new ArgumentError(args.length - 1, message);
}

function areAlike(a: Kind | undefined, b: Kind | undefined): boolean {
  return a === b;
}

/** The same check at run time, for values whose types were not known. */
function requireComparable(subject: string, values: readonly (Value | undefined)[], wanted: Value): void {
  const present = values.filter((value) => value !== undefined).filter((value) => value !== null && value !== '');
  const [first] = present;
  if (first === undefined || present.some((value) => areComparable(kindOfValue(value), kindOfValue(wanted)))) return;
  fail(`no ${subject} is of the same type as ${describeValue(wanted)}; the first is ${describeValue(first)}`);
}

function length(collection: Collection): bigint {
  if (typeof collection !== 'string') return BigInt(isMap(collection) ? collection.size : collection.length);
  let count = 0;
  for (let at = 0; at < collection.length; at += (collection.codePointAt(at) ?? 0) > 0xffff ? 2 : 1) count++;
  return BigInt(count);
}

function contains(collection: Collection, wanted: Value): boolean {
  if (Array.isArray(collection)) {
    requireComparable('item', collection, wanted);
    return collection.some((item) => areEqual(item, wanted));
  }
  if (isMap(collection)) {
    if (typeof wanted === 'string' || typeof wanted === 'bigint') {
      return collection.has(wanted) || collection.has(otherSpelling(wanted));
    }
    fail(`a key is a string or an integer, not ${describeValue(wanted)}`);
  }
  return typeof wanted === 'string'
    ? collection.includes(wanted)
    : fail(`text holds only text, not ${describeValue(wanted)}`);
}

/** The type of the field that the second argument names, if that is known. */
function fieldType(object: ObjectType, [, name]: readonly Argument[]): Type {
  if (name?.literal === undefined) return ANY;
  const property = object.properties.get(name.literal);
  if (property) return property.type;
  const message = `${describeType(object)} has no ${object.memberNoun ?? 'field'} ${quote(name.literal)}`;
  throw new ArgumentError(1, message, suggest(name.literal, object.properties.keys()));
}

function instantiateContains(args: readonly Argument[]): Partial<Instance> | undefined {
  const type = resolve(args[0]?.type ?? ANY);
  if (type.kind === 'list') checkComparable('an item', type.items, args);
  else if (type.kind === 'map') checkComparable('a key', type.keys, args);
  else if (kindOfType(type) === 'string') checkComparable('a part of text', t.string(), args, areAlike);
  if (type.kind !== 'object') return undefined;
  checkComparable("a field's name", t.string(), args, areAlike);
  fieldType(type, args);
  // A plugin may send null for a field that is not set.
  return { call: (object: ValueMap, name: string) => contains(object, name) && object.get(name) !== null };
}

/** `item` is the declared type of the objects. */
function where(item: Type, objects: ValueMap[], field: string, wanted: Value): Value[] {
  const declared = resolve(item);
  const type = declared.kind === 'object' ? declared.properties.get(field)?.type : undefined;
  const values = objects.map((object) => {
    const value = object.get(field) ?? undefined;
    return value === undefined || !type ? value : toDeclared(type, value, `the field ${quote(field)}`);
  });
  if (!type && objects[0] && !objects.some((object) => object.has(field))) {
    fail(`no item has the field ${quote(field)}; of the first, ${listChoices(field, objects[0], 'fields')}`);
  }
  requireComparable(`item's ${quote(field)}`, values, wanted);
  return objects.filter((_, index) => areEqual(values[index], wanted));
}

function instantiateWhere(args: readonly Argument[]): Instance {
  const declared = itemType(args[0]);
  const item = resolve(declared);
  if (item.kind === 'object') checkComparable('the field', fieldType(item, args), args);
  if (item.kind === 'map') checkComparable('the field', item.values, args);
  return { returns: t.list(declared), call: where.bind(undefined, item) };
}

export const COLLECTION_FUNCTIONS: Readonly<Record<string, GenericFunction>> = {
  length: { ...generic([t.either(LIST, MAP, t.string())], t.integer(), length), shallow: true },
  contains: {
    ...generic([t.either(LIST, MAP, OBJECT, t.string()), ANY], t.bool(), contains, instantiateContains),
    shallow: true,
  },
  where: {
    ...generic([t.list(t.either(OBJECT, MAP)), t.string(), ANY], LIST, where.bind(undefined, ANY), instantiateWhere),
    shallow: true,
  },
};
