import { quote } from '../util/wording.ts';
import { describeType, describeValue } from './print/describe.ts';
import {
  resolve,
  type Bounds,
  type EnumType,
  type ObjectType,
  type OneOfType,
  type Type,
  type Units,
} from './types.ts';
import { formatAmount } from './units.ts';
import type { Key } from './value.ts';

const SCALARS = new Set(['string', 'integer', 'float', 'bool', 'enum_string', 'enum_integer']);

/** Why a value of the type `source` cannot stand where `target` is wanted, or `undefined` if it can. */
export function mismatch(source: Type, target: Type): string | undefined {
  return new Comparison().types(source, target);
}

/** Why a one-of with this discriminator and these members cannot stand for `target`, their types aside. */
export function oneOfMismatch(
  source: Pick<OneOfType, 'kind' | 'discriminator'> & { readonly members: ReadonlyMap<Key, unknown> },
  target: OneOfType,
): string | undefined {
  if (source.kind !== target.kind) return `expected a ${target.kind}, found a ${source.kind}`;
  if (source.discriminator !== target.discriminator) {
    return `expected the discriminator ${quote(target.discriminator)}, found ${quote(source.discriminator)}`;
  }
  const missing = [...target.members.keys()].find((key) => !source.members.has(key));
  return missing === undefined ? undefined : `the option ${describeValue(missing)} is missing`;
}

function within(place: string, reason: string | undefined): string | undefined {
  return reason && `in ${place}, ${reason}`;
}

type Measured<T> = Bounds<T> & { readonly units?: Units | undefined };

function disjoint<T extends number | bigint>(
  source: Measured<T>,
  target: Measured<T>,
  measure: string,
): string | undefined {
  if (source.min !== undefined && target.max !== undefined && source.min > target.max) {
    return `expected ${measure} of at most ${formatAmount(target.max, target.units)}, found one of at least ${formatAmount(source.min, source.units)}`;
  }
  if (source.max !== undefined && target.min !== undefined && source.max < target.min) {
    return `expected ${measure} of at least ${formatAmount(target.min, target.units)}, found one of at most ${formatAmount(source.max, source.units)}`;
  }
  return undefined;
}

function strayValue(source: EnumType, target: EnumType): string | undefined {
  const stray = [...source.values.keys()].find((value) => !target.values.has(value));
  return stray === undefined ? undefined : `it may be ${describeValue(stray)}, which is not allowed here`;
}

class Comparison {
  /** Pairs of objects already met. One that is met again while recursing fits. */
  readonly #met = new Map<ObjectType, Map<ObjectType, string | undefined>>();

  types(from: Type, to: Type): string | undefined {
    const source = resolve(from);
    const target = resolve(to);
    if (source === target || source.kind === 'unknown') return undefined;
    switch (target.kind) {
      case 'unknown':
        return undefined;
      case 'any':
        return source.kind === 'pattern' ? 'a pattern cannot stand for a value of any type' : undefined;
      case 'string':
        if (source.kind === 'string') return disjoint(source, target, 'a length');
        if (source.kind === 'enum_string' || (target.takesScalars && SCALARS.has(source.kind))) return undefined;
        break;
      case 'integer':
        if (source.kind === 'integer') return disjoint(source, target, 'a value');
        if (source.kind === 'enum_integer') return undefined;
        break;
      case 'float':
        if (source.kind === 'float') return disjoint(source, target, 'a value');
        break;
      case 'bool':
      case 'pattern':
        if (source.kind === target.kind) return undefined;
        break;
      case 'enum_string':
      case 'enum_integer':
        if (source.kind === target.kind) return strayValue(source, target);
        break;
      case 'list':
        if (source.kind === 'list') return within('the items', this.types(source.items, target.items));
        break;
      case 'map':
        if (source.kind !== 'map') break;
        return (
          within('the keys', this.types(source.keys, target.keys)) ??
          within('the values', this.types(source.values, target.values)) ??
          disjoint(source, target, 'a size')
        );
      case 'object':
        if (source.kind === 'object') return this.#objectsOnce(source, target);
        break;
      case 'one_of_string':
      case 'one_of_int':
        if (source.kind === 'one_of_string' || source.kind === 'one_of_int') return this.#oneOfs(source, target);
        break;
      case 'either': {
        if (target.options.some((option) => !this.types(source, option))) return undefined;
        const alike = target.options.find((option) => resolve(option).kind === source.kind);
        if (alike) return this.types(source, alike);
      }
    }
    return `expected ${describeType(target)}, found ${describeType(source)}`;
  }

  #objectsOnce(source: ObjectType, target: ObjectType): string | undefined {
    const verdicts = this.#met.get(source) ?? new Map<ObjectType, string | undefined>();
    this.#met.set(source, verdicts);
    if (!verdicts.has(target)) {
      verdicts.set(target, undefined);
      verdicts.set(target, this.#objects(source, target));
    }
    return verdicts.get(target);
  }

  #objects(source: ObjectType, target: ObjectType): string | undefined {
    if (source.id !== target.id && !source.idUnenforced && !target.idUnenforced) {
      return `expected ${describeType(target)}, found ${describeType(source)}`;
    }
    for (const [name, property] of source.properties) {
      const wanted = target.properties.get(name);
      if (!wanted) return `the field ${quote(name)} is not expected`;
      const reason = within(`the field ${quote(name)}`, this.types(property.type, wanted.type));
      if (reason) return reason;
    }
    for (const [name, wanted] of target.properties) {
      if (wanted.required && wanted.default === undefined && !source.properties.has(name)) {
        return `the required field ${quote(name)} is missing`;
      }
    }
    return undefined;
  }

  #oneOfs(source: OneOfType, target: OneOfType): string | undefined {
    let reason = oneOfMismatch(source, target);
    for (const [key, wanted] of target.members) {
      const member = source.members.get(key);
      if (member) reason ??= within(`the option ${describeValue(key)}`, this.types(member, wanted));
    }
    return reason;
  }
}
