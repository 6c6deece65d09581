// Writes types in Arcaflow's schema format, keeping to what the Go engine accepts.
import { quote } from '../../util/wording.ts';
import { formatJson } from '../print/format-json.ts';
import {
  resolve,
  type Display,
  type ObjectType,
  type PluginSchema,
  type Property,
  type StepSchema,
  type Type,
  type Unit,
  type Units,
} from '../types.ts';
import type { Key, Value, ValueMap } from '../value.ts';

/** Leaves out what is unset. */
function fields(entries: Readonly<Record<string, Value | undefined>>): ValueMap {
  return new Map(Object.entries(entries).filter((entry): entry is [string, Value] => entry[1] !== undefined));
}

function mapValues<T>(map: ReadonlyMap<Key, T>, write: (item: T) => Value): ValueMap {
  return new Map(Array.from(map, ([key, item]) => [key, write(item)]));
}

/** The Go engine refuses a negative bound on an integer. Whoever reads the value still holds it to the bound. */
function wholeBound(bound: number | bigint | undefined): bigint | undefined {
  return bound === undefined || bound < 0 ? undefined : BigInt(bound);
}

function writeDisplay({ name, description, icon }: Display): ValueMap {
  // No part may be empty.
  return fields({ name: name || undefined, description: description || undefined, icon: icon || undefined });
}

function writeUnit(unit: Unit): ValueMap {
  return fields({
    name_short_singular: unit.shortSingular,
    name_short_plural: unit.shortPlural,
    name_long_singular: unit.longSingular,
    name_long_plural: unit.longPlural,
  });
}

function writeUnits(units: Units | undefined): ValueMap | undefined {
  return units && fields({ base_unit: writeUnit(units.base), multipliers: mapValues(units.multipliers, writeUnit) });
}

/** The Go engine refuses an enum as a map's keys. */
function keyType(keys: Type): Type {
  if (keys.kind === 'enum_string') return { kind: 'string' };
  return keys.kind === 'enum_integer' ? { kind: 'integer', units: keys.units } : keys;
}

function objectOf(type: Type): ObjectType {
  const object = resolve(type);
  if (object.kind !== 'object') {
    // Plain JavaScript may pass anything.
    const found = (object.kind as string | undefined) ?? 'a value that is no type';
    throw new TypeError(`expected an object type, as t.object('Id', {…}) makes, not ${found}`);
  }
  return object;
}

/** Gathers the objects of one scope, and writes refs in their place. */
class ScopeWriter {
  readonly objects: ValueMap = new Map();
  readonly #seen = new Set<ObjectType>();

  /** Gives the object's ID. */
  add(object: ObjectType): string {
    if (this.#seen.has(object)) return object.id;
    this.#seen.add(object);
    const written = fields({
      id: object.id,
      properties: mapValues(object.properties, (property) => this.#property(property)),
      id_unenforced: object.idUnenforced || undefined,
    });
    const namesake = this.objects.get(object.id);
    if (namesake !== undefined && formatJson(namesake) !== formatJson(written)) {
      throw new TypeError(`two different objects have the ID ${quote(object.id)}`);
    }
    this.objects.set(object.id, written);
    return object.id;
  }

  #property(property: Property): ValueMap {
    return fields({
      type: this.#type(property.type),
      required: property.required,
      required_if: property.requiredIf?.slice(),
      required_if_not: property.requiredIfNot?.slice(),
      conflicts: property.conflicts?.slice(),
      default: property.default,
      examples: property.examples?.slice(),
      disabled: property.disabled || undefined,
      disabled_reason: property.disabledReason,
      display: property.display && writeDisplay(property.display),
    });
  }

  #type(type: Type): ValueMap {
    const typed = (rest: Record<string, Value | undefined>): ValueMap => fields({ type_id: type.kind, ...rest });
    const bounds = 'min' in type || 'max' in type ? type : { min: undefined, max: undefined };
    const whole = (): Record<string, Value | undefined> => ({
      min: wholeBound(bounds.min),
      max: wholeBound(bounds.max),
    });
    switch (type.kind) {
      case 'bool':
      case 'pattern':
      case 'any':
        return typed({});
      case 'string':
        return typed({ ...whole(), pattern: type.pattern });
      case 'integer':
        return typed({ ...whole(), units: writeUnits(type.units) });
      case 'float':
        return typed({ min: type.min, max: type.max, units: writeUnits(type.units) });
      case 'enum_string':
      case 'enum_integer':
        return typed({ values: mapValues(type.values, writeDisplay), units: writeUnits(type.units) });
      case 'list':
        return typed({ items: this.#type(type.items), ...whole() });
      case 'map':
        return typed({ keys: this.#type(keyType(type.keys)), values: this.#type(type.values), ...whole() });
      case 'object':
        return fields({ type_id: 'ref', id: this.add(type) });
      case 'ref':
        return typed({ id: this.add(objectOf(type)), display: type.display && writeDisplay(type.display) });
      case 'scope':
        return new Map([...typed({}), ...writeScope(type)]);
      case 'one_of_string':
      case 'one_of_int':
        return typed({
          types: mapValues(type.members, (member) => this.#type(member)),
          discriminator_field_name: type.discriminator,
          discriminator_inlined: type.inlined,
        });
      default:
        throw new TypeError(`the schema format has no type ${String(type.kind)}`);
    }
  }
}

/** Writes an object, ref or scope as a scope that holds every object that it reaches. Throws a `TypeError`. */
export function writeScope(type: Type): ValueMap {
  const writer = new ScopeWriter();
  return fields({ root: writer.add(objectOf(type)), objects: writer.objects });
}

function writeStep(step: StepSchema): ValueMap {
  const signalHandlers = mapValues(step.signalHandlers, ({ id, dataSchema, display }) =>
    fields({ id, data_schema: writeScope(dataSchema), display: display && writeDisplay(display) }),
  );
  return fields({
    id: step.id,
    display: step.display && writeDisplay(step.display),
    input: writeScope(step.input),
    outputs: mapValues(step.outputs, ({ schema, error, display }) =>
      fields({ schema: writeScope(schema), error, display: display && writeDisplay(display) }),
    ),
    signal_handlers: signalHandlers.size > 0 ? signalHandlers : undefined,
  });
}

export function writePluginSchema(schema: PluginSchema): ValueMap {
  return fields({ steps: mapValues(schema.steps, writeStep) });
}
