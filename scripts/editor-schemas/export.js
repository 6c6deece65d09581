// Turns the engine's declarations into parts of one JSON Schema.
import * as t from '../../schema/declare.ts';
import { toJsonSchema } from '../../schema/export/json-schema.ts';
import { resolve } from '../../schema/types.ts';

export const everyDeployer = () => true;
export const ref = (name) => ({ $ref: `#/$defs/${name}` });
export const hasKeys = (...names) => ({
  type: 'object',
  properties: Object.fromEntries(names.map((name) => [name, true])),
  required: names,
});
export const keyIs = (name, value) => ({ type: 'object', properties: { [name]: { const: value } }, required: [name] });

const mapValues = (map, change) => new Map(Array.from(map, ([key, value]) => [key, change(value)]));

/** A copy of `type` whose strings take `5` and `true` too: the engine reads those as text, but an editor does not. */
export function asWritten(declared, copies = new Map()) {
  const type = resolve(declared);
  if (copies.has(type)) return copies.get(type);
  const copy = { ...type };
  const inner = (each) => asWritten(each, copies);
  copies.set(type, copy);
  if (type.kind === 'string') copy.takesScalars = true;
  if (type.kind === 'list') copy.items = inner(type.items);
  if (type.kind === 'map') copy.values = inner(type.values);
  if (type.options) copy.options = type.options.map(inner);
  if (type.members) copy.members = mapValues(type.members, inner);
  if (type.properties) copy.properties = mapValues(type.properties, (each) => ({ ...each, type: inner(each.type) }));
  return copy;
}

/** A copy of `object` in which those of its properties that `types` names have these types. */
export function retyped(object, types) {
  const entries = Array.from(object.properties, ([name, each]) => [name, { ...each, type: types[name] ?? each.type }]);
  return { ...object, properties: new Map(entries) };
}

/** Exports several objects together, and moves the definitions that they share into `$defs`, under a prefix. */
export function exportAll(objects, prefix, options, $defs) {
  const all = t.object('All', Object.fromEntries(objects.map((object) => [object.id, object])));
  const text = JSON.stringify(toJsonSchema(asWritten(all), options), boundsAsNumbers);
  const definitions = JSON.parse(text.replaceAll('"#/$defs/', `"#/$defs/${prefix}.`)).$defs;
  const roots = objects.map(({ id }) => definitions[id]);
  for (const [name, schema] of Object.entries(definitions))
    if (!roots.includes(schema)) $defs[`${prefix}.${name}`] = schema;
  return roots;
}

export function boundsAsNumbers(_key, value) {
  return typeof value === 'bigint' ? Number(value) : value;
}
