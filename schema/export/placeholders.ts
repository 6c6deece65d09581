// The smallest values that types accept, for a user to replace.
import { patternTokens } from './ecma-pattern.ts';
import { compilePattern, patternFault } from '../pattern.ts';
import { hasFaultyDefault, safeExample, shownDefault } from './property-values.ts';
import { readScalar, Refusal, type ScalarType } from '../read-value/read-scalar.ts';
import {
  resolve,
  type MapType,
  type ObjectType,
  type OneOfType,
  type Property,
  type StringType,
  type Type,
} from '../types.ts';
import { isMap, type Key, type Value, type ValueMap } from '../value.ts';

/** The most characters or members in a placeholder. Past that it would bury the rest of the file. */
const LARGEST = 4096;
const CHARACTERS = [
  ...'xa0123456789bcdefghijklmnopqrstuvwyzABCDEFGHIJKLMNOPQRSTUVWXYZ-_./:@ !"#$%&\'()*+,;<=>?[\\]^`{|}~éαя中',
];

function characterFor(token: string): string {
  if (/^(?:[$^]|\\[AzbB])$/.test(token) || patternFault(token) !== undefined) return '';
  const pattern = compilePattern(`^${token}$`);
  const coded = Array.from(token.matchAll(/\\x(?:\{(\w+)\}|(..))/g), ([, long, short]) =>
    String.fromCodePoint(parseInt(long ?? short ?? '', 16)),
  );
  return [...CHARACTERS, ...coded, ...token, '\n', '\t'].find((character) => pattern.test(character)) ?? '';
}

/** A guess at text that matches: each first alternative, with `extra` more repeats than needed where they fit. */
function textFor(pattern: string, extra: number): string {
  const tokens = patternTokens(pattern).reverse();
  const group = (): string => {
    const alternatives: string[][] = [[]];
    for (let token = tokens.pop(); token !== undefined && token !== ')'; token = tokens.pop()) {
      const parts = alternatives.at(-1) ?? [];
      const count = /^\{(\d+)(?:,(\d*))?\}$/.exec({ '*': '{0,}', '+': '{1,}', '?': '{0,1}' }[token] ?? token);
      if (count) {
        const [, least = '', most = least] = count;
        const added = Math.min(extra, Number(most || Infinity) - Number(least));
        extra -= added;
        parts.push((parts.pop() ?? '').slice(0, LARGEST).repeat(Number(least) + added));
        if (tokens.at(-1) === '?') tokens.pop();
      } else if (token === '|') alternatives.push([]);
      else if (!token.startsWith('(')) parts.push(characterFor(token));
      else if (!token.endsWith(')')) parts.push(group());
    }
    return alternatives[0]?.join('') ?? '';
  };
  return group();
}

function* stringCandidates({ min = 0, pattern }: StringType, stem: string): Generator<string, void, void> {
  if (min > LARGEST) return;
  yield stem.padEnd(min, 'x');
  if (pattern === undefined) return;
  const shortest = textFor(pattern, 0);
  yield shortest.padEnd(min, 'x');
  for (let extra = 0; extra < 4; extra++) yield textFor(pattern, Math.max(0, min - shortest.length) + extra);
}

function* scalarCandidates(type: ScalarType): Generator<string | bigint | number | boolean, void, void> {
  switch (type.kind) {
    case 'string':
      return yield* stringCandidates(type, '');
    case 'pattern':
      // A pattern may choose what a step deletes or disrupts, so one that is left as it is must match nothing real.
      return yield '^replace-me$';
    case 'bool':
      return yield false;
    case 'integer':
      return yield* [0n, type.min ?? 0n, type.max ?? 0n];
    case 'float':
      return yield* [0, type.min ?? 0, type.max ?? 0];
    default:
      yield* type.values.keys();
  }
}

function* keyCandidates(type: ScalarType): Generator<string | bigint | number | boolean, void, void> {
  if (type.kind === 'string') yield* stringCandidates(type, 'key');
  yield* scalarCandidates(type);
  for (let index = 1n; index <= LARGEST; index++) {
    if (type.kind === 'integer') yield type.min === undefined ? (type.max ?? 0n) - index : type.min + index;
    if (type.kind === 'string')
      yield* [`key${index}`, index.toString(36)].map((key) => key.padEnd(Math.min(type.min ?? 0, LARGEST), 'x'));
  }
}

function firstAccepted(
  type: ScalarType,
  candidates: Iterable<string | bigint | number | boolean>,
  count: number,
): Value[] {
  const found = new Set<Value>();
  for (const candidate of candidates) {
    if (found.size >= count) break;
    if (!(readScalar(type, candidate) instanceof Refusal)) found.add(candidate);
  }
  return [...found];
}

/** Up to `count` different keys. */
export function keysFor({ keys }: MapType, count: number): Key[] {
  const type = (keys.kind === 'any' || keys.kind === 'unknown' ? { kind: 'string' } : keys) as ScalarType;
  return firstAccepted(type, keyCandidates(type), count) as Key[];
}

/** The properties that the smallest valid value of an object gives. */
export function neededProperties({ properties }: ObjectType, discriminator?: string): Set<string> {
  const given = new Set<string>();
  const isSet = (name: string): boolean => given.has(name) || properties.get(name)?.default !== undefined;
  const mayGive = (name: string): boolean =>
    properties.has(name) &&
    !properties.get(name)?.disabled &&
    !properties.get(name)?.conflicts?.some(isSet) &&
    ![...properties].some(([other, { conflicts }]) => isSet(other) && conflicts?.includes(name));
  for (const [name, property] of properties) {
    if (name === discriminator || hasFaultyDefault(property) || (property.required && !isSet(name))) given.add(name);
  }
  for (let size = -1; size < given.size;) {
    size = given.size;
    for (const [name, { requiredIf }] of properties) if (!isSet(name) && requiredIf?.some(isSet)) given.add(name);
    if (size < given.size) continue;
    const unmet = [...properties].find(
      ([name, { requiredIfNot = [] }]) => requiredIfNot.length > 0 && ![name, ...requiredIfNot].some(isSet),
    );
    if (unmet) given.add([unmet[0], ...(unmet[1].requiredIfNot ?? [])].find(mayGive) ?? unmet[0]);
  }
  return given;
}

/** Each method gives `undefined` if it finds no value, as for an object that requires itself. */
export class Placeholders {
  readonly #found = new Map<ObjectType, ValueMap>();
  readonly #open = new Set<ObjectType>();
  /** An object may fail only because another is still open, so these are forgotten at each success. */
  readonly #failed = new Set<ObjectType>();
  readonly #sizes = new WeakMap<object, number>();

  forProperty(property: Property): Value | undefined {
    return shownDefault(property) ?? safeExample(property) ?? this.forType(property.type);
  }

  forType(declared: Type): Value | undefined {
    const type = resolve(declared);
    switch (type.kind) {
      case 'any':
      case 'unknown':
        return '';
      case 'list': {
        const { min = 0 } = type;
        const item = min > 0 ? this.forType(type.items) : null;
        return item === undefined || min > LARGEST ? undefined : this.#ifSmall(new Array<Value>(min).fill(item));
      }
      case 'map': {
        const { min = 0 } = type;
        const value = min > 0 ? this.forType(type.values) : null;
        const keys = keysFor(type, min);
        return value === undefined || keys.length < min
          ? undefined
          : this.#ifSmall(new Map(keys.map((key) => [key, value])));
      }
      case 'object':
        return this.#forObject(type);
      case 'one_of_string':
      case 'one_of_int':
        return this.forOneOf(type);
      case 'either':
        return type.options.map((option) => this.forType(option)).find((value) => value !== undefined);
      default:
        return firstAccepted(type, scalarCandidates(type), 1)[0];
    }
  }

  forOneOf({ discriminator, members }: OneOfType): ValueMap | undefined {
    for (const [key, member] of members) {
      const value = this.forType(member);
      if (isMap(value)) return this.#ifSmall(new Map([[discriminator, key], ...value, [discriminator, key]]));
    }
    return undefined;
  }

  #forObject(type: ObjectType): ValueMap | undefined {
    if (this.#found.has(type) || this.#open.has(type) || this.#failed.has(type)) return this.#found.get(type);
    this.#open.add(type);
    const needed = neededProperties(type);
    const entries = [...type.properties]
      .filter(([name]) => needed.has(name))
      .map(([name, property]) => [name, this.forProperty(property)] as const);
    this.#open.delete(type);
    const value = entries.every(([, member]) => member !== undefined)
      ? this.#ifSmall(new Map(entries) as ValueMap)
      : undefined;
    if (value) {
      this.#found.set(type, value);
      this.#failed.clear();
    } else this.#failed.add(type);
    return value;
  }

  #ifSmall<T extends Value[] | ValueMap>(collection: T): T | undefined {
    let size = 1;
    for (const member of collection.values()) size += this.#sizes.get(member as object) ?? 1;
    this.#sizes.set(collection, size);
    return size <= LARGEST ? collection : undefined;
  }
}
