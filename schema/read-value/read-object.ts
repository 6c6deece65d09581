import { isNode, ScalarNode } from '../../source/yaml/nodes.ts';
import { nearest, suggest } from '../../util/suggest.ts';
import { joinWords, quote } from '../../util/wording.ts';
import { describeType, describeValue } from '../print/describe.ts';
import { entriesOf, isNull, keyRangeOf, Located, parseDefault, type Raw, type RawMap } from './raw.ts';
import { Refusal } from './read-scalar.ts';
import type { Reading } from './reading.ts';
import { holdsSecret } from '../secrets.ts';
import { resolve, type ObjectType, type OneOfType, type Property, type Type } from '../types.ts';
import type { Key, Value, ValueMap } from '../value.ts';

const NO_ENTRIES: RawMap = new Map();

/** The one property that a bare value stands for. */
export function shorthandOf(type: ObjectType): [string, Property] | undefined {
  return type.properties.size === 1 && !type.noShorthand ? [...type.properties][0] : undefined;
}

/** What a bare value ends up being read as, past all objects of one property; `undefined` if they form a loop. */
export function shorthandTarget(start: Type): Type | undefined {
  const passed = new Set<Type>();
  let type = resolve(start);
  while (type.kind === 'object') {
    const only = shorthandOf(type);
    if (!only) break;
    if (passed.has(type)) return undefined;
    passed.add(type);
    type = resolve(only[1].type);
  }
  return type;
}

/** Whether `raw` is a null that means "nothing" here, and not the text that it is spelled with. */
export function isUnset(declared: Type, raw: Raw): boolean {
  if (!isNull(raw)) return false;
  if (!(raw instanceof ScalarNode)) return true;
  const type = shorthandTarget(declared);
  if (type?.kind === 'enum_string') return !type.values.has(raw.text);
  if (type?.kind === 'either') return type.options.every((option) => isUnset(option, raw));
  return !(type?.kind === 'string' || type?.kind === 'pattern' || type?.kind === 'any' || type?.kind === 'unknown');
}

export function readObject(reading: Reading, type: ObjectType, raw: Raw): ValueMap | undefined {
  let entries = entriesOf(raw) ?? (raw !== null && isUnset(type, raw) ? NO_ENTRIES : undefined);
  if (!entries) {
    const only = raw !== null && shorthandTarget(type) && shorthandOf(type);
    if (!only) return reading.refuse(new Refusal(`must be ${describeType(type)}`, fieldsHint(type)), raw, type);
    entries = new Map([[only[0], raw]]);
  }
  return readProperties(reading, type, raw, entries);
}

function fieldsHint({ properties }: ObjectType): string | undefined {
  if (properties.size === 0 || properties.size > 8) return undefined;
  return `its fields are ${joinWords([...properties.keys()].map(quote), 'and')}`;
}

function readProperties(reading: Reading, type: ObjectType, raw: Raw, entries: RawMap): ValueMap | undefined {
  const { errorCount, holeCount } = reading;
  // A property that is set but faulty holds null here, so that it is not reported as missing too.
  const result: ValueMap = new Map();
  const misspelt: string[] = [];
  for (const [key, member] of entries) {
    const name = String(key);
    const property = type.properties.get(name);
    if (!property) {
      if (!reading.options.ignoreUnknownKeys) misspelt.push(reportUnknown(reading, type, raw, name, member));
    } else if (!isUnset(property.type, member) || standsForEmpty(property, member)) {
      result.set(name, readProperty(reading, name, property, raw, member) ?? null);
    }
  }
  const defaulted: string[] = [];
  for (const [name, property] of type.properties) {
    if (property.default === undefined || result.has(name)) continue;
    result.set(name, readDefault(reading, name, property, property.default) ?? null);
    defaulted.push(name);
  }
  for (const [name, property] of type.properties) {
    if (result.has(name)) checkSet(reading, name, property, raw, result);
    else if (!misspelt.includes(name)) checkUnset(reading, name, property, raw, result, type.hints?.get(name));
  }
  if (reading.errorCount > errorCount) return undefined;
  const rule = reading.holeCount === holeCount ? type.check?.(result) : undefined;
  if (rule !== undefined) return reading.error('invalid-value', `${reading.subject()} ${rule}`);
  if (reading.options.omitDefaults) for (const name of defaulted) result.delete(name);
  return result;
}

function standsForEmpty(property: Property, member: Raw): boolean {
  return (
    member !== null && property.required && property.default === undefined && resolve(property.type).kind === 'object'
  );
}

/** Gives the property that was probably meant, if any. */
function reportUnknown(reading: Reading, type: ObjectType, raw: Raw, name: string, member: Raw): string {
  if (reading.isSaturated) return '';
  if (reading.insideSecret || holdsSecret(type)) reading.conceal(member);
  const names = [...type.properties.keys()];
  // In `{ratio: 1,5}` the comma ends the entry, and `5` becomes a key.
  const range = keyRangeOf(raw, name);
  const isDecimalComma =
    range && /^\d+$/.test(name) && /\d,$/.test(range.file.text.slice(range.start - 2, range.start));
  const hint = isDecimalComma
    ? 'a comma ends the value here: write a decimal point'
    : (type.hints?.get(name) ?? suggest(name, names));
  reading.error('unknown-key', `${reading.subject()} has no ${type.memberNoun ?? 'field'} ${quote(name)}`, range, hint);
  return nearest(name, names) ?? '';
}

function readProperty(reading: Reading, name: string, property: Property, raw: Raw, member: Raw): Value | undefined {
  const { insideSecret } = reading;
  if (property.secret) {
    reading.insideSecret = true;
    reading.conceal(member);
  }
  const value = reading.readAt(name, keyRangeOf(raw, name), property.type, member);
  reading.insideSecret = insideSecret;
  return value;
}

function readDefault(reading: Reading, name: string, property: Property, text: string): Value | undefined {
  const hint = `the value is the schema's default for ${quote(name)}`;
  if (reading.defaults.has(property)) {
    const known = reading.defaults.get(property);
    return (
      known ?? reading.error('invalid-value', `${reading.subject(name)} has a default that is faulty or needs itself`)
    );
  }
  reading.defaults.set(property, undefined);
  const { list } = reading.options.problems;
  const firstNew = list.length;
  const value = readProperty(reading, name, property, null, parseDefault(text));
  list.push(...list.splice(firstNew).map((problem) => ({ ...problem, hint })));
  reading.defaults.set(property, value);
  return value;
}

/** An optional tag may yet leave its field out. */
function isCertain(raw: Raw, name: string): boolean {
  const member = keyRangeOf(raw, name) && entriesOf(raw)?.get(name);
  return !(isNode(member) && member.tag?.name.endsWith('-optional'));
}

function checkSet(reading: Reading, name: string, property: Property, raw: Raw, result: ValueMap): void {
  if (property.disabled && isCertain(raw, name)) {
    const message = `${reading.subject(name)} is disabled${property.disabledReason ? `: ${property.disabledReason}` : ''}`;
    reading.error('invalid-value', message, keyRangeOf(raw, name));
  }
  const rival = property.conflicts?.find((other) => result.has(other) && isCertain(raw, other) && isCertain(raw, name));
  if (rival === undefined) return;
  const pair = [name, rival].sort().map(quote);
  const message = `${reading.subject()} cannot have both ${pair.join(' and ')}`;
  // Two properties often name each other.
  if (reading.options.problems.list.at(-1)?.message === message) return;
  reading.error('conflicting-keys', message, keyRangeOf(raw, name));
}

function checkUnset(
  reading: Reading,
  name: string,
  property: Property,
  raw: Raw,
  result: ValueMap,
  hint?: string,
): void {
  const trigger = property.requiredIf?.find((other) => result.has(other) && isCertain(raw, other));
  const stand = property.requiredIfNot ?? [];
  const written = keyRangeOf(raw, name);
  if (property.required && written) {
    reading.error(
      'missing-key',
      `${reading.subject(name)} must be ${describeType(property.type)}, but has no value`,
      written,
    );
  } else if (property.required) {
    reading.error('missing-key', `${reading.subject()} lacks the required field ${quote(name)}`, undefined, hint);
  } else if (trigger !== undefined) {
    reading.error('missing-key', `${reading.subject()} needs ${quote(name)} when ${quote(trigger)} is set`);
  } else if (stand.length > 0 && !stand.some((other) => result.has(other))) {
    const message = `${reading.subject()} needs ${joinWords([name, ...stand].sort().map(quote), 'or')}`;
    if (reading.options.problems.list.at(-1)?.message !== message) reading.error('missing-key', message);
  }
}

export function readOneOf(reading: Reading, type: OneOfType, raw: Raw): ValueMap | undefined {
  const { discriminator, members } = type;
  const entries = entriesOf(raw);
  if (!entries) return reading.refuse(new Refusal(`must be a map with the key ${quote(discriminator)}`), raw, type);
  const key = readDiscriminator(reading, type, raw, entries.get(discriminator));
  const member = key === undefined ? undefined : members.get(key);
  if (key === undefined || !member) {
    if (holdsSecret(type)) for (const [name, value] of entries) if (name !== discriminator) reading.conceal(value);
    return undefined;
  }
  const object = resolve(member);
  if (object.kind !== 'object') return new Map();
  const rest = new Map(entries);
  if (!type.inlined) rest.delete(discriminator);
  const value = readProperties(reading, object, raw, rest);
  return value && new Map([[discriminator, key], ...value]);
}

function readDiscriminator(reading: Reading, type: OneOfType, raw: Raw, given: Raw | undefined): Key | undefined {
  const { discriminator, members } = type;
  if (given === undefined) {
    const choices = joinWords([...members.keys()].map(describeValue), 'or');
    const hint = members.size > 0 && members.size <= 8 ? `it must be ${choices}` : undefined;
    return reading.error(
      'missing-key',
      `${reading.subject()} lacks the required field ${quote(discriminator)}`,
      undefined,
      hint,
    );
  }
  if (isNode(given) && given.tag) {
    return reading.error(
      'misplaced-tag',
      `${reading.subject(discriminator)} chooses the type, so it cannot be computed`,
      given.tag,
    );
  }
  const kind = type.kind === 'one_of_string' ? 'enum_string' : 'enum_integer';
  const values = new Map(Array.from(members.keys(), (key) => [key, {}]));
  const place = given instanceof Located ? given.range : keyRangeOf(raw, discriminator);
  return reading.readAt(discriminator, place, { kind, values }, given) as Key | undefined;
}
