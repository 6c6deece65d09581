import type { Plain, PlainObject } from '../plain.ts';
import { hasFaultyDefault } from './property-values.ts';
import type { ObjectType } from '../types.ts';

/** Strict validators want each required name declared beside the keyword. */
function allGiven(names: readonly string[]): PlainObject {
  const unique = [...new Set(names)];
  return { properties: Object.fromEntries(unique.map((name) => [name, true])), required: unique };
}

/** The JSON Schema keywords for which of an object's properties must, or must not, be given. */
export function presenceRules({ properties }: ObjectType, discriminator?: string): PlainObject {
  // A property with a default counts as set, whether or not it is given.
  const isAlwaysSet = (name: string): boolean => properties.get(name)?.default !== undefined;
  const known = (names: readonly string[] = []): string[] => names.filter((name) => properties.has(name));
  const required = new Set(discriminator === undefined ? [] : [discriminator]);
  const dependents = new Map<string, Set<string>>();
  // By their text, since two properties often state the same rule of each other.
  const rules = new Map<string, Plain>();
  const addRule = (rule: PlainObject): unknown => rules.set(JSON.stringify(rule), rule);
  const forbidTogether = (names: string[]): unknown => {
    const optional = names.filter((name) => !isAlwaysSet(name)).sort();
    return addRule({ not: optional.length > 0 ? allGiven(optional) : {} });
  };

  for (const [name, property] of properties) {
    for (const rival of known(property.conflicts)) forbidTogether([name, rival]);
    if (isAlwaysSet(name)) {
      if (property.disabled) forbidTogether([name]);
      if (hasFaultyDefault(property)) required.add(name);
      continue;
    }
    if (property.required) required.add(name);
    for (const trigger of known(property.requiredIf)) {
      if (isAlwaysSet(trigger)) required.add(name);
      else dependents.set(trigger, (dependents.get(trigger) ?? new Set<string>()).add(name));
    }
    if (property.requiredIfNot?.length && !property.requiredIfNot.some(isAlwaysSet)) {
      addRule({ anyOf: [name, ...known(property.requiredIfNot)].sort().map((other) => allGiven([other])) });
    }
  }
  const dependentRequired = Object.fromEntries(Array.from(dependents, ([name, names]) => [name, [...names]]));
  return {
    ...(required.size > 0 && { required: [...required] }),
    ...(dependents.size > 0 && { dependentRequired }),
    ...(rules.size > 0 && { allOf: [...rules.values()] }),
  };
}
