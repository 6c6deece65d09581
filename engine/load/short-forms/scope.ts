// What a scope in the long form may leave out, or spell as an older Arcaflow did.
import type { Problems } from '../../../source/diagnostics/problems.ts';
import { MapNode, ScalarNode, type Entry, type Node } from '../../../source/yaml/nodes.ts';
import { impliedEntry, mapEntries, scalarAt, withEntries } from '../../../source/yaml/rewrite.ts';

/** Changes the values under some keys of a map. Anything but a map is left for the schema's reader to refuse. */
function changing(node: Node, changes: Readonly<Record<string, (value: Node) => Node>>): Node {
  return changingAll(node, ({ key, value }) =>
    Object.hasOwn(changes, key.text) ? (changes[key.text]?.(value) ?? value) : value,
  );
}

function changingAll(node: Node, change: (entry: Entry) => Node): Node {
  return node instanceof MapNode ? mapEntries(node, (entry) => ({ key: entry.key, value: change(entry) })) : node;
}

/** Today's name for a type. `key` is the key that it is written under, if any. */
export function currentTypeName(name: Node, key: string | undefined, problems: Problems): Node {
  if (!(name instanceof ScalarNode && name.text === 'int')) return name;
  const hint = key === undefined ? 'write integer' : `write ${key}: integer`;
  problems.warning('old-syntax', 'the type "int" is now called "integer"', name, hint);
  return scalarAt(name, 'integer');
}

/** Expands a scope or any other type in the long form, with all the types inside it. */
export function expandLongType(node: Node, problems: Problems): Node {
  const type = (inner: Node): Node => expandLongType(inner, problems);
  return changing(node, {
    type_id: (name) => currentTypeName(name, 'type_id', problems),
    items: type,
    keys: type,
    values: (values) =>
      values instanceof MapNode && values.get('type_id') instanceof ScalarNode ? type(values) : values,
    types: (members) => changingAll(members, ({ value }) => type(value)),
    properties: (properties) => changingAll(properties, ({ value }) => changing(value, { type })),
    objects: (objects) => expandObjects(objects, problems),
  });
}

export function expandObjects(objects: Node, problems: Problems): Node {
  return changingAll(objects, ({ key, value }) => {
    const object = expandLongType(value, problems);
    const lacksId = object instanceof MapNode && !object.entries.has('id');
    return lacksId ? withEntries(object, impliedEntry(key, 'id', key)) : object;
  });
}

export function expandOutputSchemas({ key, value }: Entry, problems: Problems): Entry {
  const schema = (scope: Node): Node => expandLongType(scope, problems);
  return { key, value: changingAll(value, (output) => changing(output.value, { schema })) };
}
