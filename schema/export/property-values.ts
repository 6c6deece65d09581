// The values that a schema itself gives for a property, read as its type.
import { Problems } from '../../source/diagnostics/problems.ts';
import { parseDefault } from '../read-value/raw.ts';
import { readValue } from '../read-value/read-value.ts';
import { holdsSecret } from '../secrets.ts';
import type { Property } from '../types.ts';
import type { Value } from '../value.ts';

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
