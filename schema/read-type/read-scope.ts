// Reads a written scope into types. A part with a mistake becomes `unknown`, and the rest is still read.
import { namesSecret } from '../../source/diagnostics/secret-names.ts';
import { conceal, type Range } from '../../source/source-file.ts';
import { suggest } from '../../util/suggest.ts';
import { quote } from '../../util/wording.ts';
import * as t from '../declare.ts';
import { describeType, describeValue } from '../print/describe.ts';
import type { SchemaCursor } from './schema-cursor.ts';
import { ID, OUTER_SCOPE, PROPERTY, TYPES, type UNITS } from './schema-format.ts';
import { isObjectLike, resolve, UNKNOWN } from '../types.ts';
import type {
  ObjectLike,
  ObjectType,
  OneOfType,
  Property,
  RefType,
  ScopeType,
  Type,
  Unit,
  Units,
  UnknownType,
} from '../types.ts';
import type { Key } from '../value.ts';

/** A ref to an object of a step's schema, for the engine to resolve. */
export interface NamespaceLink {
  readonly ref: RefType;
  readonly idRange: Range | undefined;
  readonly namespaceRange: Range | undefined;
}

const KEY_KINDS = ['string', 'integer', 'enum_string', 'enum_integer', 'unknown'];
const FAMILIAR_NAMES = new Map([
  ['int', 'integer'],
  ['str', 'string'],
  ['text', 'string'],
  ['boolean', 'bool'],
  ['number', 'float'],
  ['double', 'float'],
  ['array', 'list'],
  ['dict', 'map'],
  ['enum', 'enum_string'],
]);

function toUnits(written: t.Infer<typeof UNITS> | undefined): Units | undefined {
  const toUnit = (unit: t.Infer<typeof UNITS>['base_unit']): Unit => ({
    shortSingular: unit.name_short_singular,
    shortPlural: unit.name_short_plural,
    longSingular: unit.name_long_singular,
    longPlural: unit.name_long_plural,
  });
  if (!written) return undefined;
  const multipliers = new Map(Array.from(written.multipliers ?? [], ([size, unit]) => [size, toUnit(unit)]));
  return { base: toUnit(written.base_unit), multipliers };
}

function toSizes({ min, max }: { min?: bigint; max?: bigint }): { min: number | undefined; max: number | undefined } {
  return { min: min === undefined ? min : Number(min), max: max === undefined ? max : Number(max) };
}

export class ScopeReader {
  readonly links: NamespaceLink[] = [];
  #refs: [RefType, SchemaCursor][] = [];
  readonly #oneOfs: [OneOfType & { inlined: boolean }, SchemaCursor][] = [];

  outerScope(at: SchemaCursor | undefined): ScopeType | UnknownType {
    at?.read(OUTER_SCOPE);
    return at ? this.#scope(at) : UNKNOWN;
  }

  /** Call it once `links` are resolved, since a one-of's member may be one of them. */
  checkOneOfs(): void {
    for (const [type, at] of this.#oneOfs.splice(0)) {
      // Python SDK 0.13 inlines discriminators without saying so.
      if (!at.child('discriminator_inlined')) type.inlined = isDeclaredByAll(type);
      for (const [key, member] of type.members) checkMember(type, key, member, at);
    }
  }

  #scope(at: SchemaCursor): ScopeType | UnknownType {
    const outerRefs = this.#refs;
    this.#refs = [];
    const written = at.child('objects')?.children(ID);
    const objects = new Map<string, ObjectType>();
    for (const [key, child] of written ?? []) {
      const object = this.#object(child);
      if (object.kind === 'object') objects.set(key, object);
    }
    const keys = new Set(written?.map(([key]) => key));
    const find = (name: SchemaCursor | undefined): ObjectType | undefined => {
      const id = name?.text;
      if (id !== undefined && written && !keys.has(id)) {
        name?.error(
          'invalid-schema',
          `names ${quote(id)}, which is not among the scope's objects`,
          name.range,
          suggest(id, keys),
        );
      }
      return objects.get(id ?? '');
    };
    for (const [ref, place] of this.#refs) ref.target = find(place.child('id'));
    this.#refs = outerRefs;
    const rootKey = at.child('root');
    const root = find(rootKey);
    if (root && root.id !== rootKey?.text) {
      const id = at
        .child('objects')
        ?.child(rootKey?.text ?? '')
        ?.child('id');
      id?.error(
        'invalid-schema',
        `must be ${quote(rootKey?.text ?? '')}, the root object's key, not ${quote(root.id)}`,
        id.range,
      );
    }
    return root ? { kind: 'scope', root, objects } : UNKNOWN;
  }

  #object(at: SchemaCursor): ObjectType | UnknownType {
    const fields = at.read(TYPES.object);
    const written = at.child('properties')?.children(t.string({ min: 1 }));
    const properties = new Map(written?.map(([name, child]) => [name, this.#property(name, child)]));
    return fields && written
      ? { kind: 'object', id: fields.id, properties, idUnenforced: fields.id_unenforced }
      : UNKNOWN;
  }

  #property(name: string, at: SchemaCursor): Property {
    const stray = at.child('type') ? undefined : at.child('type_id');
    if (stray) {
      at.error(
        'missing-key',
        'lacks the required field "type"',
        stray.owner,
        `write type: {type_id: ${stray.text ?? '…'}}`,
      );
      return { type: UNKNOWN, required: false };
    }
    const fields = at.read(PROPERTY);
    const type = this.#type(at.child('type'));
    if (!fields) return { type, required: false };
    const defaultRange = at.child('default')?.range;
    const secretByName = fields.secret === undefined && type.kind === 'string' && namesSecret(name);
    const secret = secretByName || fields.secret;
    if (secret && defaultRange) conceal(defaultRange);
    const {
      required_if: requiredIf,
      required_if_not: requiredIfNot,
      disabled_reason: disabledReason,
      ...rest
    } = fields;
    return { ...rest, type, requiredIf, requiredIfNot, disabledReason, secret, secretByName };
  }

  #kind(at: SchemaCursor): keyof typeof TYPES | undefined {
    const written = at.child('type_id');
    const name = written?.text ?? '';
    if (Object.hasOwn(TYPES, name)) return name as keyof typeof TYPES;
    if (!at.isMap) {
      const example = FAMILIAR_NAMES.get(at.text ?? '') ?? (at.text || 'string');
      at.error('invalid-schema', 'must be a map with the key "type_id"', at.range, `write {type_id: ${example}}`);
    } else if (!written) {
      at.error('missing-key', 'lacks the required field "type_id"');
    } else {
      const hint =
        suggest(FAMILIAR_NAMES.get(name) ?? name, Object.keys(TYPES)) ??
        `the types are ${Object.keys(TYPES).join(', ')}`;
      const rule = name === '' ? 'must name a type' : `must name a type, not ${quote(name)}`;
      written.error('invalid-schema', rule, name === '' ? written.owner : written.range, hint);
    }
    return undefined;
  }

  #type(at: SchemaCursor | undefined): Type {
    const kind = at && this.#kind(at);
    if (!at || !kind) return UNKNOWN;
    switch (kind) {
      case 'bool':
      case 'pattern':
      case 'any':
        return at.read(TYPES[kind]) ? { kind } : UNKNOWN;
      case 'string': {
        const fields = at.read(TYPES.string);
        return fields ? { kind, ...toSizes(fields), pattern: fields.pattern } : UNKNOWN;
      }
      case 'integer': {
        const fields = at.read(TYPES.integer);
        return fields ? { kind, min: fields.min, max: fields.max, units: toUnits(fields.units) } : UNKNOWN;
      }
      case 'float': {
        const fields = at.read(TYPES.float);
        return fields ? { kind, min: fields.min, max: fields.max, units: toUnits(fields.units) } : UNKNOWN;
      }
      case 'enum_string': {
        const fields = at.read(TYPES.enum_string);
        return fields ? { kind, values: new Map(Object.entries(fields.values)) } : UNKNOWN;
      }
      case 'enum_integer': {
        const fields = at.read(TYPES.enum_integer);
        return fields ? { kind, values: fields.values, units: toUnits(fields.units) } : UNKNOWN;
      }
      case 'list':
        return { kind, ...toSizes(at.read(TYPES.list) ?? {}), items: this.#type(at.child('items')) };
      case 'map':
        return {
          kind,
          ...toSizes(at.read(TYPES.map) ?? {}),
          keys: this.#keys(at.child('keys')),
          values: this.#type(at.child('values')),
        };
      case 'object':
        return this.#object(at);
      case 'one_of_string':
      case 'one_of_int':
        return this.#oneOf(kind, at);
      case 'ref':
        return this.#ref(at);
      case 'scope':
        at.read(TYPES.scope);
        return this.#scope(at);
    }
  }

  #keys(at: SchemaCursor | undefined): Type {
    const type = this.#type(at);
    if (KEY_KINDS.includes(type.kind)) return type;
    at?.error('invalid-schema', `must be a string, an integer or an enum, not ${describeType(type)}`);
    return UNKNOWN;
  }

  #ref(at: SchemaCursor): Type {
    const fields = at.read(TYPES.ref);
    if (!fields) return UNKNOWN;
    const ref: RefType = {
      kind: 'ref',
      id: fields.id,
      namespace: fields.namespace || undefined,
      display: fields.display,
    };
    if (ref.namespace)
      this.links.push({ ref, idRange: at.child('id')?.range, namespaceRange: at.child('namespace')?.range });
    else this.#refs.push([ref, at]);
    return ref;
  }

  #oneOf(kind: OneOfType['kind'], at: SchemaCursor): Type {
    const fields = at.read(TYPES[kind]);
    const list = at.child('types');
    const written = list ? list.children<Key>(kind === 'one_of_int' ? t.integer() : t.string()) : [];
    const members = new Map<Key, ObjectLike>();
    for (const [key, child] of written ?? []) {
      const member = this.#type(child);
      if (isObjectLike(member)) members.set(key, member);
      else if (member.kind !== 'unknown')
        child.error('invalid-schema', `must be an object, a ref or a scope, not ${describeType(member)}`);
    }
    if (!fields || members.size !== written?.length) return UNKNOWN;
    const type = {
      kind,
      members,
      discriminator: fields.discriminator_field_name,
      inlined: fields.discriminator_inlined,
    };
    this.#oneOfs.push([type, at]);
    return type;
  }
}

function isDeclaredByAll({ members, discriminator }: OneOfType): boolean {
  const objects = [...members.values()].map(resolve).filter((member) => member.kind === 'object');
  return objects.length > 0 && objects.every(({ properties }) => properties.has(discriminator));
}

function checkMember(
  { kind, discriminator, inlined }: OneOfType,
  key: Key,
  member: ObjectLike,
  at: SchemaCursor,
): void {
  const object = resolve(member);
  if (object.kind !== 'object') return;
  const declared = object.properties.get(discriminator)?.type;
  const wanted = kind === 'one_of_string' ? 'string' : 'integer';
  const place = at.child('types')?.child(String(key))?.owner;
  const option = `its option ${describeValue(key)}`;
  if (!inlined && declared) {
    const rule = `does not inline its discriminator, so ${option} cannot declare ${quote(discriminator)}`;
    at.error(
      'invalid-schema',
      rule,
      place,
      `remove that property, or set discriminator_inlined: true and declare it in every option`,
    );
  } else if (inlined && ![wanted, `enum_${wanted}`, 'unknown'].includes(declared?.kind ?? '')) {
    at.error(
      'invalid-schema',
      `inlines its discriminator, so ${option} must declare ${quote(discriminator)} as ${describeType({ kind: wanted })}`,
      place,
    );
  }
}
