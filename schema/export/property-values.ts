// The values that a schema itself gives for a property, read as its type.
import { Problems } from '../../source/diagnostics/problems.ts';
import { compilePattern } from '../pattern.ts';
import { parseDefault } from '../read-value/raw.ts';
import { readValue } from '../read-value/read-value.ts';
import { holdsSecret } from '../secrets.ts';
import { resolve, type Property, type Type } from '../types.ts';
import { isMap, type Key, type Value } from '../value.ts';

function read({ type }: Property, text: string): Value | undefined {
  return readValue(type, parseDefault(text), { problems: new Problems(), subject: '', omitDefaults: true });
}

function isSecret(property: Property): boolean {
  return property.secret === true || holdsSecret(property.type);
}

/** A faulty default fails when it is used, so the property must then be given. */
export function hasFaultyDefault(property: Property): boolean {
  return property.default !== undefined && read(property, property.default) === undefined;
}

/** The default, unless it is faulty or secret. */
export function shownDefault(property: Property): Value | undefined {
  return property.default === undefined || isSecret(property) ? undefined : read(property, property.default);
}

/** The examples, but for faulty and secret ones. */
export function shownExamples(property: Property): Value[] {
  if (!property.examples || isSecret(property)) return [];
  return property.examples.map((text) => read(property, text)).filter((value) => value !== undefined);
}

/** Texts with nothing in common. A pattern that matches them all is taken to match everything. */
const UNRELATED_TEXTS = ['a', 'web-7', 'q9'];

function holdsMatchAll(declared: Type | undefined, value: Value): boolean {
  const type = declared && resolve(declared);
  if (type?.kind === 'pattern') return UNRELATED_TEXTS.every((text) => compilePattern(value as string).test(text));
  if (type?.kind === 'list' && Array.isArray(value)) return value.some((item) => holdsMatchAll(type.items, item));
  if (!isMap(value)) return false;
  if (type?.kind === 'one_of_string' || type?.kind === 'one_of_int')
    return holdsMatchAll(type.members.get(value.get(type.discriminator) as Key), value);
  const typeOf = (key: Key): Type | undefined =>
    type?.kind === 'object' ? type.properties.get(String(key))?.type : type?.kind === 'map' ? type.values : undefined;
  return [...value].some(([key, member]) => holdsMatchAll(typeOf(key), member));
}

/** The first example that is safe to run as it is, which one with a pattern that matches everything is not. */
export function safeExample(property: Property): Value | undefined {
  return shownExamples(property).find((example) => !holdsMatchAll(property.type, example));
}
