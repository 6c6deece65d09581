// Arcaflow types as JSON Schema 2020-12. docs/reference/json-schema.md lists where the two differ.
import { escapePattern, toEcmaPattern } from './ecma-pattern.ts';
import { presenceRules } from './json-schema-presence.ts';
import type { Plain, PlainObject } from '../plain.ts';
import { shownDefault, shownExamples } from './property-values.ts';
import { shorthandOf, shorthandTarget } from '../read-value/read-object.ts';
import { shapeOf } from '../read-value/read-value.ts';
import {
  resolve,
  type Bounds,
  type Display,
  type EitherType,
  type EnumType,
  type ObjectType,
  type OneOfType,
  type Property,
  type StringType,
  type Type,
  type Units,
} from '../types.ts';
import { unitNames } from '../units.ts';
import { isMap, MAX_INT64, MIN_INT64, type Key, type Value } from '../value.ts';

export interface JsonSchemaOptions {
  readonly title?: string | undefined;
  readonly description?: string | undefined;
  readonly id?: string | undefined;
  /** For workflow files: any value may be a tagged expression, which an editor sees as a string. */
  readonly expressions?: boolean | undefined;
}

/** The discriminator that an object has as a member of a one-of. */
interface Choice {
  readonly name: string;
  readonly key: Key;
}

const DIALECT = 'https://json-schema.org/draft/2020-12/schema';

function defined(keywords: Record<string, Plain | undefined>): PlainObject {
  return Object.fromEntries(Object.entries(keywords).filter(([, value]) => value !== undefined)) as PlainObject;
}

/** An integer becomes a `number` wherever that is exact, since JSON Schema tools know no other kind. */
function toJson(value: Value): Plain {
  if (typeof value === 'bigint') return Number.isSafeInteger(Number(value)) ? Number(value) : value;
  if (Array.isArray(value)) return value.map(toJson);
  return isMap(value) ? Object.fromEntries(Array.from(value, ([key, item]) => [String(key), toJson(item)])) : value;
}

function annotations(display: Display | undefined): PlainObject {
  return defined({ title: display?.name, description: display?.description });
}

function numberBounds({ min, max }: Bounds<number | bigint>): PlainObject {
  const bound = (value: number | bigint | undefined): Plain | undefined =>
    value === undefined || value === MIN_INT64 || value === MAX_INT64 || !Number.isFinite(Number(value))
      ? undefined
      : toJson(value);
  return defined({ minimum: bound(min), maximum: bound(max) });
}

function stringSchema({ min, max, pattern }: StringType): PlainObject {
  const translated = pattern === undefined ? undefined : toEcmaPattern(pattern);
  const $comment =
    translated === undefined && pattern !== undefined ? `Must match the RE2 pattern ${pattern}` : undefined;
  return defined({ type: 'string', minLength: min, maxLength: max, pattern: translated, $comment });
}

/** Text such as `1m30s`: each unit at most once, largest first, and the last one's name optional. */
function amountSchema(units: Units): PlainObject {
  const terms = unitNames(units).map(({ names }, index, all) => {
    const name = `(?:${[...new Set(names)].map(escapePattern).join('|')})`;
    return String.raw`(?:(?:\d+(?:\.\d*)?|\.\d+)\s*${index < all.length - 1 ? `${name}\\s*` : `(?:${name}\\s*)?`})?`;
  });
  return { type: 'string', pattern: String.raw`^\s*(?=\S)${terms.join('')}$` };
}

function withUnits(schema: PlainObject, units: Units | undefined): PlainObject {
  return units ? { anyOf: [schema, amountSchema(units)] } : schema;
}

function enumSchema({ kind, values }: EnumType): PlainObject {
  const schema = { type: kind === 'enum_string' ? 'string' : 'integer', enum: Array.from(values.keys(), toJson) };
  if (![...values.values()].some(({ name, description }) => name ?? description)) return schema;
  return {
    ...schema,
    anyOf: Array.from(values, ([key, display]) => ({ const: toJson(key), ...annotations(display) })),
  };
}

/** JSON's keys are always text. */
function keySchema(type: Type): PlainObject | undefined {
  if (type.kind === 'integer') return withUnits({ type: 'string', pattern: '^[+-]?[0-9]+$' }, type.units);
  if (type.kind === 'enum_string' || type.kind === 'enum_integer') {
    return withUnits({ enum: Array.from(type.values.keys(), String) }, type.units);
  }
  const schema = type.kind === 'string' ? stringSchema(type) : {};
  return Object.keys(schema).length > 1 ? schema : undefined;
}

class Exporter {
  readonly #expressions: boolean;
  readonly #names = new Map<ObjectType, Map<string, string>>();
  /** Written once the root is, so that neither recursion nor a long chain of refs deepens the stack. */
  readonly #pending = new Map<string, () => PlainObject>();

  constructor(expressions: boolean) {
    this.#expressions = expressions;
  }

  root(declared: Type): PlainObject {
    const type = resolve(declared);
    const schema = type.kind === 'object' ? this.#object(type) : this.#type(type);
    const definitions: [string, PlainObject][] = [];
    for (const [name, write] of this.#pending) definitions.push([name, write()]);
    return definitions.length > 0 ? { ...schema, $defs: Object.fromEntries(definitions) } : schema;
  }

  /** What may stand where a value of `type` is wanted. */
  #value(type: Type): PlainObject {
    if (!this.#expressions || type.kind === 'any' || type.kind === 'unknown') return this.#type(type);
    // Every scalar of a workflow is text, whatever an editor takes it for.
    const text = { type: ['string', 'null'] };
    const isText = type.kind === 'string' || type.kind === 'pattern';
    return { anyOf: isText ? [text, { type: 'number' }, { type: 'boolean' }] : [this.#type(type), text] };
  }

  #type(declared: Type): PlainObject {
    const type = resolve(declared);
    switch (type.kind) {
      case 'string':
        return type.takesScalars
          ? { anyOf: [stringSchema(type), { type: 'number' }, { type: 'boolean' }] }
          : stringSchema(type);
      case 'pattern':
        return { type: 'string' };
      case 'integer':
      case 'float':
        return withUnits({ type: type.kind === 'float' ? 'number' : 'integer', ...numberBounds(type) }, type.units);
      case 'bool':
        return { type: 'boolean' };
      case 'enum_string':
      case 'enum_integer':
        return type.values.size > 0 ? withUnits(enumSchema(type), type.units) : { not: {} };
      case 'list':
        return defined({ type: 'array', items: this.#value(type.items), minItems: type.min, maxItems: type.max });
      case 'map':
        return defined({
          type: 'object',
          propertyNames: keySchema(type.keys),
          additionalProperties: this.#value(type.values),
          minProperties: type.min,
          maxProperties: type.max,
        });
      case 'object':
        return { ...this.#reference(type), ...annotations(declared.kind === 'ref' ? declared.display : undefined) };
      case 'one_of_string':
      case 'one_of_int':
        return this.#oneOf(type);
      case 'either':
        return this.#either(type);
      case 'any':
      case 'unknown':
        return {};
    }
  }

  #reference(type: ObjectType, choice?: Choice): PlainObject {
    const names = this.#names.get(type) ?? new Map<string, string>();
    this.#names.set(type, names);
    const variant = choice ? JSON.stringify([choice.name, typeof choice.key, String(choice.key)]) : '';
    let name = names.get(variant);
    if (name === undefined) {
      // Objects of different scopes may share an ID.
      const base = (choice ? `${type.id}.${choice.key}` : type.id).replace(/[^\w.-]|^__/g, '_');
      name = base;
      for (let count = 2; this.#pending.has(name); count++) name = `${base}_${count}`;
      names.set(variant, name);
      this.#pending.set(name, () => (choice ? this.#object(type, choice) : this.#objectOrShorthand(type)));
    }
    return { $ref: `#/$defs/${name}` };
  }

  #objectOrShorthand(type: ObjectType): PlainObject {
    const [name = '', only] = shorthandOf(type) ?? [];
    const target = shorthandTarget(type);
    const isUsable = only && !only.disabled && !only.conflicts?.includes(name);
    if (!isUsable || !target || shapeOf(target) === 'map') return this.#object(type);
    return { anyOf: [this.#object(type), { not: { type: 'object' }, allOf: [this.#type(only.type)] }] };
  }

  #object(type: ObjectType, choice?: Choice): PlainObject {
    const properties = new Map(Array.from(type.properties, ([name, property]) => [name, this.#property(property)]));
    if (choice) {
      const declared = type.properties.get(choice.name);
      properties.set(choice.name, { ...(declared && this.#property(declared)), const: toJson(choice.key) });
    }
    const rules = presenceRules(type, choice?.name);
    return { type: 'object', properties: Object.fromEntries(properties), additionalProperties: false, ...rules };
  }

  #property(property: Property): PlainObject {
    const { display, disabled, disabledReason, secret } = property;
    if (disabled)
      return { description: `Disabled${disabledReason ? `: ${disabledReason}` : ''}`, deprecated: true, not: {} };
    const fallback = shownDefault(property);
    const examples = shownExamples(property);
    // Spread twice: the annotations come first, and win over those of a ref.
    return defined({
      ...annotations(display),
      ...this.#value(property.type),
      ...annotations(display),
      default: fallback === undefined ? undefined : toJson(fallback),
      examples: examples.length > 0 ? examples.map(toJson) : undefined,
      writeOnly: secret ? true : undefined,
    });
  }

  #oneOf({ discriminator: name, members }: OneOfType): PlainObject {
    if (members.size === 0) return { not: {} };
    const oneOf = Array.from(members, ([key, member]): PlainObject => {
      const object = resolve(member);
      if (object.kind !== 'object') return { properties: { [name]: { const: toJson(key) } } };
      return {
        ...this.#reference(object, { name, key }),
        ...annotations(member.kind === 'ref' ? member.display : undefined),
      };
    });
    return {
      type: 'object',
      properties: { [name]: { enum: Array.from(members.keys(), toJson) } },
      required: [name],
      oneOf,
    };
  }

  #either({ options }: EitherType): PlainObject {
    const reachable = options.filter(
      (option) =>
        shapeOf(option) === 'scalar' || option === options.find((other) => shapeOf(other) === shapeOf(option)),
    );
    const anyOf = reachable.map((option) => {
      const schema = this.#type(option);
      // Only a map is read by an object, so its shorthand does not apply.
      return resolve(option).kind === 'object' ? { type: 'object', ...schema } : schema;
    });
    return { anyOf };
  }
}

/** Describes values of `type` as JSON, or as YAML that an editor has typed. An integer past 2^53 is a `bigint`. */
export function toJsonSchema(type: Type, options: JsonSchemaOptions = {}): PlainObject {
  const { title, description, id, expressions = false } = options;
  return { ...defined({ $schema: DIALECT, $id: id, title, description }), ...new Exporter(expressions).root(type) };
}
