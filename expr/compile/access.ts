// Taking a part out of a value, at run time.
import { describeValue } from '../../schema/print/describe.ts';
import type { ObjectType } from '../../schema/types.ts';
import { isMap, type Key, type Value, type ValueMap } from '../../schema/value.ts';
import { listChoices } from '../../util/suggest.ts';
import { quote } from '../../util/wording.ts';
import { spend } from '../budget.ts';
import { label } from './context.ts';
import { EvaluationError, type Span } from '../contract.ts';

/** Where an access is written. */
export interface Site {
  readonly text: string;
  /** The path up to the access. */
  readonly owner: Span;
  readonly at: Span;
}

function failure({ text, owner, at }: Site, predicate: string, absent = false): EvaluationError {
  return new EvaluationError(`${label(text, owner) || '$'} ${predicate}`, at, { absent });
}

function missingKey(key: Key, map: ValueMap, site: Site): EvaluationError {
  return failure(site, `has no key ${describeValue(key)}; ${listChoices(String(key), map, 'keys')}`, true);
}

export function getProperty(value: Value, type: ObjectType, name: string, site: Site): Value {
  if (!isMap(value)) {
    if (value !== null && type.properties.size === 1 && !type.noShorthand) return value;
    throw failure(site, `must be an object, not ${describeValue(value)}`);
  }
  const found = value.get(name);
  if (found !== undefined && found !== null) return found;
  // A step, stage or output that is not there has not happened, which breaks no schema.
  const isOptional = type.memberNoun !== undefined || !type.properties.get(name)?.required;
  const noun = `${isOptional ? '' : 'required '}${type.memberNoun ?? 'field'}`;
  throw failure(site, `has no value for its ${noun} ${quote(name)}`, isOptional);
}

/** Applies the rest of a path to each item of a list. A failure says at which item it was. */
export function mapItems(value: Value, site: Site, get: (item: Value) => Value): Value[] {
  if (!Array.isArray(value)) throw failure(site, `must be a list, not ${describeValue(value)}`);
  spend(value.length);
  return value.map((item, index) => {
    try {
      return get(item);
    } catch (cause) {
      if (!(cause instanceof EvaluationError)) throw cause;
      const message = `${cause.message}, at index ${index} of ${label(site.text, site.owner)}`;
      throw new EvaluationError(message, cause, { absent: cause.absent, cause });
    }
  });
}

export function getItem(value: Value, index: Value, site: Site): Value {
  if (!Array.isArray(value)) throw failure(site, `must be a list, not ${describeValue(value)}`);
  if (typeof index !== 'bigint') {
    throw failure(site, `is a list, so its index must be an integer, not ${describeValue(index)}`);
  }
  const found = value.at(Number(index));
  if (found !== undefined) return found;
  const size = value.length === 0 ? 'is empty' : `has ${value.length} item${value.length === 1 ? '' : 's'}`;
  throw failure(site, `${size}, so there is none at index ${index}`);
}

function asKey(key: Value, site: Site): Key {
  if (typeof key === 'string' || typeof key === 'bigint') return key;
  throw failure(site, `is a map, so its key must be a string or an integer, not ${describeValue(key)}`);
}

/** The key as a plugin may have sent it: an integer for text, or text for an integer. */
export function otherSpelling(key: Key): Key {
  if (typeof key === 'bigint') return String(key);
  return /^(?:0|-?[1-9]\d{0,18})$/.test(key) ? BigInt(key) : key;
}

export function getEntry(value: Value, rawKey: Value, site: Site): Value {
  if (!isMap(value)) throw failure(site, `must be a map, not ${describeValue(value)}`);
  const key = asKey(rawKey, site);
  const found = value.get(value.has(key) ? key : otherSpelling(key));
  if (found === undefined) throw missingKey(key, value, site);
  return found;
}

/** Under `any` nothing says what a key should have been, so keys match by type. */
export function getUntyped(value: Value, rawKey: Value, site: Site): Value {
  if (Array.isArray(value)) return getItem(value, rawKey, site);
  if (!isMap(value)) throw failure(site, `is ${describeValue(value)}, which has no fields or items`);
  const key = asKey(rawKey, site);
  const found = value.get(key);
  if (found === undefined) throw missingKey(key, value, site);
  return found;
}
