// Finds the properties that a schema marks as secret.
import { resolve, type Type } from './types.ts';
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

/** Whether a value of this type may hold a secret, at any depth. */
export function holdsSecret(type: Type): boolean {
  let verdict = verdicts.get(type);
  if (verdict !== undefined) return verdict;
  verdict = false;
  const reached = new Set([resolve(type)]);
  for (const each of reached) {
    if (each.kind === 'object') verdict ||= [...each.properties.values()].some((property) => property.secret);
    if (verdict) break;
    for (const inner of innerTypes(each)) reached.add(resolve(inner));
  }
  verdicts.set(type, verdict);
  return verdict;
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
      if (property?.secret) yield item;
      else if (property) yield* secretsIn(property.type, item);
    }
  }
}
