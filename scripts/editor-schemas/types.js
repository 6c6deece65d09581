// The JSON Schemas of Arcaflow's schema format, and of its short form.
import { PROPERTY_KEYS } from '../../engine/load/short-forms/property.ts';
import { described } from '../../providers/shared/enabling.ts';
import * as t from '../../schema/declare.ts';
import * as format from '../../schema/read-type/schema-format.ts';
import { UNKNOWN } from '../../schema/types.ts';
import { exportAll, hasKeys, keyIs, ref, retyped } from './export.js';

/** Arcaflow's schema format, with the parts filled in that the engine reads one level at a time. */
export function scopeFormat() {
  const type = { kind: 'one_of_string', discriminator: 'type_id', inlined: true, members: new Map() };
  const byName = (values) => t.map(t.string(), values);
  const properties = byName(retyped(format.PROPERTY, { type }));
  const objects = byName(withOptionalId(retyped(format.TYPES.object, { properties })));
  const nested = {
    list: { items: type },
    map: { keys: type, values: type },
    object: { properties },
    one_of_string: { types: byName(type) },
    one_of_int: { types: byName(type) },
    scope: { objects },
  };
  for (const [id, keys] of Object.entries(format.TYPES)) type.members.set(id, retyped(keys, nested[id] ?? {}));
  return retyped(format.OUTER_SCOPE, { objects });
}

function withOptionalId(object) {
  return { ...object, properties: new Map([...object.properties, ['id', t.optional(format.ID)]]) };
}

const KINDS = Object.keys(format.TYPES);
const mapOf = (values) => ({ type: 'object', additionalProperties: values });

/** The keys of each kind of short type, by its name. Those of `{enum: […]}` are under `enum`. */
function shortTypes($defs) {
  const long = KINDS.map((kind) => {
    const keys = format.TYPES[kind];
    return { ...(kind === 'object' ? withOptionalId(keys) : keys), id: kind };
  });
  const nested = {
    list: { items: ref('ShortType') },
    map: { keys: ref('ShortType'), values: ref('ShortType') },
    object: { properties: mapOf(ref('ShortProperty')) },
    one_of_string: { types: mapOf(ref('ShortType')) },
    one_of_int: { types: mapOf(ref('ShortType')) },
  };
  const types = exportAll(long, 'short', {}, $defs).map(({ properties, required = [] }, index) => {
    const own = Object.entries(properties).filter(([name]) => name !== 'type_id');
    const keys = { ...Object.fromEntries(own), ...nested[KINDS[index]] };
    return [KINDS[index], { properties: keys, required: required.filter((name) => name !== 'keys') }];
  });
  const choices = { description: 'The values that it may have.', type: 'array', minItems: 1 };
  return { ...Object.fromEntries(types), enum: { properties: { enum: choices }, required: [] } };
}

/** A type's name, or a map of the keys of that type and of `others`. */
function shortSchema(types, others) {
  const type = { description: 'The type of the value.', enum: KINDS };
  const only = ({ properties, required }) => ({
    properties: { type, ...properties, ...others },
    required,
    additionalProperties: false,
  });
  const typed = {
    properties: { type },
    required: ['type'],
    allOf: KINDS.map((kind) => ({ if: keyIs('type', kind), then: only(types[kind]) })),
  };
  return {
    if: { type: 'object' },
    then: { type: 'object', if: hasKeys('enum'), then: only(types.enum), else: typed },
    else: { enum: KINDS },
  };
}

/** The schema of a workflow's `input`. `scope` is that of its long form. */
export function inputSchema(scope, $defs) {
  const types = shortTypes($defs);
  const own = {
    ...Object.fromEntries(format.PROPERTY.properties),
    default: t.optional(UNKNOWN, described('The value if none is given. It makes the property optional.')),
    description: t.optional(t.string({ min: 1 }), described('What the value is for.')),
  };
  const keys = t.settings('Property', Object.fromEntries(PROPERTY_KEYS.map((name) => [name, own[name]])));
  const [property] = exportAll([keys], 'property', {}, $defs);
  $defs.ShortProperty = shortSchema(types, property.properties);
  // A type inside another may be in the long form.
  $defs.ShortType = { if: hasKeys('type_id'), then: true, else: shortSchema(types, {}) };
  return {
    type: ['object', 'null'],
    if: hasKeys('root', 'objects'),
    then: scope,
    else: { type: ['object', 'null'], additionalProperties: ref('ShortProperty') },
  };
}
