// Finds the secrets in a value: the properties that its schema marks, and those whose names say so.
import { namesSecret } from '../source/diagnostics/secret-names.ts';
import { resolve, type Property, type Type } from './types.ts';
import { isMap, type Key, type Value } from './value.ts';

const verdicts = new WeakMap<Type, boolean>();

function innerTypes(type: ReturnType<typeof resolve>): Iterable<Type> {
  switch (type.kind) {
    case 'list':
      return [type.items];
    case 'map':
      return [type.values];
    case 'object':
      return Array.from(type.properties.values(), (property) => property.type);
    case 'one_of_string':
    case 'one_of_int':
      return type.members.values();
    case 'either':
      return type.options;
    default:
      return [];
  }
}

/** The properties of all the objects that a value of this type may hold, at any depth. */
function* propertiesWithin(type: Type): Iterable<[string, Property]> {
  const reached = new Set([resolve(type)]);
  for (const each of reached) {
    if (each.kind === 'object') yield* each.properties;
    for (const inner of innerTypes(each)) reached.add(resolve(inner));
  }
}

/** Whether a value of this type may hold a secret, at any depth. */
export function holdsSecret(type: Type): boolean {
  let verdict = verdicts.get(type);
  if (verdict !== undefined) return verdict;
  verdict = false;
  for (const [, { secret }] of propertiesWithin(type)) if ((verdict = secret === true)) break;
  verdicts.set(type, verdict);
  return verdict;
}

/** A secret is masked wherever it occurs, which would garble a log for `token: 1` or `use_password: true`. */
function mayBePassword(value: Value): value is string {
  return typeof value === 'string' && value.length >= 4 && !/^(?:true|false)$/i.test(value);
}

/** The parts of `value` that `declared` marks as secret. */
export function* secretsIn(declared: Type, value: Value): Iterable<Value> {
  if (!holdsSecret(declared)) return;
  const type = resolve(declared);
  if (type.kind === 'either') {
    for (const option of type.options) yield* secretsIn(option, value);
  } else if (type.kind === 'list' && Array.isArray(value)) {
    for (const item of value) yield* secretsIn(type.items, item);
  } else if (!isMap(value)) {
    return;
  } else if (type.kind === 'map') {
    for (const item of value.values()) yield* secretsIn(type.values, item);
  } else if (type.kind === 'one_of_string' || type.kind === 'one_of_int') {
    const member = type.members.get(value.get(type.discriminator) as Key);
    if (member) yield* secretsIn(member, value);
  } else if (type.kind === 'object') {
    for (const [name, item] of value) {
      const property = type.properties.get(String(name));
      if (property?.secretByName && !mayBePassword(item)) continue;
      if (property?.secret) yield item;
      else if (property) yield* secretsIn(property.type, item);
    }
  }
}

/** Each text in a value, with whether its key names a secret. That finds what is under a map or `any` too. */
export function visitTexts(type: Type, value: Value, visit: (text: string, isSecret: boolean) => void): void {
  const open = new Set<Key>(
    [...propertiesWithin(type)].flatMap(([name, { secret }]) => (secret === false ? name : [])),
  );
  const walk = (member: Value, key?: Key): void => {
    if (typeof member === 'string')
      visit(member, typeof key === 'string' && namesSecret(key) && !open.has(key) && mayBePassword(member));
    else if (Array.isArray(member)) for (const item of member) walk(item);
    else if (isMap(member)) member.forEach(walk);
  };
  walk(value);
}
