// Short properties and types, in which one map holds the keys of a property and those of its type.
import * as t from '../../../schema/declare.ts';
import { parseBool } from '../../../schema/numbers.ts';
import { pathStep } from '../../../schema/print/describe.ts';
import { readScope } from '../../../schema/read-type/read-type.ts';
import { PROPERTY, TYPES } from '../../../schema/read-type/schema-format.ts';
import { readValue } from '../../../schema/read-value/read-value.ts';
import { UNKNOWN } from '../../../schema/types.ts';
import { namesSecret } from '../../../source/diagnostics/secret-names.ts';
import { Problems } from '../../../source/diagnostics/problems.ts';
import { conceal } from '../../../source/source-file.ts';
import { ListNode, MapNode, ScalarNode, type Entry, type Node } from '../../../source/yaml/nodes.ts';
import {
  entryAt,
  impliedEntry,
  mapAt,
  mapEntries,
  scalarAt,
  withEntries,
  writtenAs,
} from '../../../source/yaml/rewrite.ts';
import { suggest } from '../../../util/suggest.ts';
import { quote } from '../../../util/wording.ts';
import { SCHEMA_HABITS } from './habits.ts';
import { currentTypeName, expandLongType, expandObjects } from './scope.ts';

const ROOT_ID = 'Input';
/** The keys that a short property has besides those of its type. */
export const PROPERTY_KEYS = [...PROPERTY.properties.keys(), 'description'].filter((name) => name !== 'type');
const CHOICES = t.list(t.string(), { min: 1 });
const ENUM_KINDS = new Map([
  ['string', 'enum_string'],
  ['integer', 'enum_integer'],
]);

/** Where a short property or type is written. */
interface Place {
  readonly key: ScalarNode;
  /** What messages call it. */
  readonly subject: string;
  readonly problems: Problems;
}

function under({ subject, problems }: Place, key: ScalarNode): Place {
  return { key, subject: subject + pathStep(key.text), problems };
}

/** The user chose no ID for such an object, so its ID must not keep it from being passed for another object. */
function unnamed(place: ScalarNode | MapNode, id: string): Entry[] {
  return [
    impliedEntry(place, 'id', scalarAt(place, id)),
    impliedEntry(place, 'id_unenforced', scalarAt(place, 'true')),
  ];
}

/** A scope whose root has these long properties. */
export function scopeOf(properties: MapNode): MapNode {
  const at = properties;
  const root = mapAt(at, [...unnamed(at, ROOT_ID), impliedEntry(at, 'properties', properties)]);
  return mapAt(at, [
    impliedEntry(at, 'root', scalarAt(at, ROOT_ID)),
    impliedEntry(at, 'objects', mapAt(at, [impliedEntry(at, ROOT_ID, root)])),
  ]);
}

export function expandProperties(properties: MapNode, subject: string, problems: Problems): MapNode {
  return mapEntries(properties, ({ key, value }) => ({
    key,
    value: expandProperty(value, { key, subject: subject + pathStep(key.text), problems }),
  }));
}

function expandProperty(node: Node, place: Place): MapNode {
  const { errorCount } = place.problems;
  const type = impliedEntry(place.key, 'type', expandType(node, place, PROPERTY_KEYS));
  if (!(node instanceof MapNode)) return mapAt(node, [type]);
  const { default: given, description, ...others } = Object.fromEntries(node.entries);
  const kept = Object.values(others).filter(({ key }) => PROPERTY_KEYS.includes(key.text));
  let property = mapAt(node, [type, ...kept]);
  if (description) property = withEntries(property, displayWith(description, node.entries.get('display'), place));
  // A key that was refused may have been meant as the default, so the property is not reported as missing too.
  if ((given || place.problems.errorCount > errorCount) && !node.entries.has('required'))
    property = withEntries(property, impliedEntry(place.key, 'required', scalarAt(place.key, 'false')));
  if (!given) return property;
  const isUsable = !(given.value instanceof ScalarNode && given.value.isNull) && checkDefault(given, property, place);
  return isUsable ? withEntries(property, { ...given, value: scalarAt(given.value, toJson(given.value)) }) : property;
}

function displayWith(description: Entry, display: Entry | undefined, { subject, problems }: Place): Entry {
  if (!display) return impliedEntry(description.key, 'display', mapAt(description.value, [description]));
  if (!(display.value instanceof MapNode)) return display;
  if (display.value.entries.has('description'))
    problems.error('conflicting-keys', `${subject} has a description both here and in "display"`, description.key);
  return { key: display.key, value: withEntries(display.value, description) };
}

/** The long form's default is read only when it is used. This one is checked at once, while it has its positions. */
function checkDefault(given: Entry, property: MapNode, { key, subject, problems }: Place): boolean {
  const mark = property.get('secret');
  const secret = mark instanceof ScalarNode ? parseBool(mark.text) !== false : namesSecret(key.text);
  if (secret) conceal(given.value);
  // Mistakes in the type itself are told when the whole input is read.
  const { scope } = readScope(scopeOf(mapAt(property, [entryAt(key, 'default', property)])), new Problems());
  const type = (scope.kind === 'scope' && scope.root.properties.get('default')?.type) || UNKNOWN;
  const holder = t.settings('Default', { default: t.optional(type, { secret }) });
  return readValue(holder, mapAt(property, [given]), { problems, subject }) !== undefined;
}

/** Scalars stay text, so that the type reads the default just as it would read the same value in an input file. */
function toJson(node: Node): string {
  if (node instanceof ScalarNode) return node.isNull ? 'null' : JSON.stringify(node.text);
  if (node instanceof ListNode) return `[${node.items.map(toJson).join(',')}]`;
  return `{${Array.from(node.entries, ([name, { value }]) => `${JSON.stringify(name)}:${toJson(value)}`).join(',')}}`;
}

/** `propertyKeys` may stand beside the type's own keys, and are left out. */
function expandType(node: Node, place: Place, propertyKeys: readonly string[] = []): Node {
  const { key, subject, problems } = place;
  if (!(node instanceof MapNode)) {
    const name = impliedEntry(key, 'type_id', currentTypeName(node, undefined, problems));
    return withImpliedKeys(mapAt(node, [name]), key);
  }
  const written = node.get('type');
  if (propertyKeys.length === 0 && !written && node.entries.has('type_id')) return expandLongType(node, problems);
  if (written instanceof MapNode) {
    const name = written.get('type_id');
    const hint = `write type: ${name instanceof ScalarNode ? name.text : 'string'}, with the type's other keys beside it`;
    problems.error(
      'invalid-schema',
      `${subject}.type must name a type, since this input is in the short form`,
      written,
      hint,
    );
    return expandLongType(written, problems);
  }
  const head = expandKind(node, place);
  const kind = head[0].value instanceof ScalarNode ? head[0].value.text : '';
  // Without a type there is no telling which keys are right. The schema's reader reports that.
  if (!Object.hasOwn(TYPES, kind)) return mapAt(node, head);

  const ownKeys = [...TYPES[kind as keyof typeof TYPES].properties.keys()].filter(
    (name) => !propertyKeys.includes(name) && !head.some((entry) => entry.key.text === name),
  );
  const allowed = ['type', ...(node.entries.has('enum') ? ['enum'] : []), ...ownKeys, ...propertyKeys];
  const entries: Entry[] = [...head];
  for (const [name, entry] of node.entries) {
    if (ownKeys.includes(name)) entries.push({ key: entry.key, value: expandMember(kind, entry, place) });
    else if (!allowed.includes(name)) reportUnknownKey(entry.key, allowed, place);
  }
  return withImpliedKeys(mapAt(node, entries), key);
}

/** The entry `type_id`, and with it the `values` that `enum` stands for. */
function expandKind(node: MapNode, { key, subject, problems }: Place): [Entry, ...Entry[]] {
  const [written, choices] = [node.entries.get('type') ?? node.entries.get('type_id'), node.entries.get('enum')];
  const name = written ? currentTypeName(written.value, 'type', problems) : scalarAt(key, choices ? 'string' : '');
  const typeId = (value: Node): Entry => entryAt(written?.key ?? key, 'type_id', writtenAs('type', value));
  if (!choices || !(name instanceof ScalarNode) || !Object.hasOwn(TYPES, name.text)) return [typeId(name)];
  const kind = ENUM_KINDS.get(name.text);
  if (!kind) {
    const message = `${subject} cannot have both "enum" and the type ${quote(name.text)}`;
    problems.error('conflicting-keys', message, choices.key, 'an enum holds strings or integers: leave "type" out');
    return [typeId(name)];
  }
  const { value: list } = choices;
  if (!readValue(CHOICES, list, { problems, subject: `${subject}.enum`, range: choices.key })) return [typeId(name)];
  const values = ((list as ListNode).items as ScalarNode[]).map((choice) => ({ key: choice, value: mapAt(choice) }));
  return [typeId(scalarAt(name, kind)), entryAt(choices.key, 'values', writtenAs('enum', mapAt(list, values)))];
}

function expandMember(kind: string, { key, value }: Entry, parent: Place): Node {
  const place = under(parent, key);
  if (kind === 'list' ? key.text === 'items' : kind === 'map' && ['keys', 'values'].includes(key.text))
    return expandType(value, place);
  if (!(value instanceof MapNode)) return value;
  switch (key.text) {
    case 'properties':
      return expandProperties(value, place.subject, place.problems);
    case 'types':
      return mapEntries(value, (member) => ({ ...member, value: expandType(member.value, under(place, member.key)) }));
    case 'objects':
      return expandObjects(value, place.problems);
    default:
      return value;
  }
}

function withImpliedKeys(type: MapNode, key: ScalarNode): MapNode {
  const name = type.get('type_id');
  const kind = name instanceof ScalarNode ? name.text : '';
  if (kind === 'map' && !type.entries.has('keys'))
    return withEntries(type, impliedEntry(key, 'keys', mapAt(key, [entryAt(key, 'type_id', scalarAt(key, 'string'))])));
  if (kind === 'object' && !type.entries.has('id'))
    return mapAt(type, [
      ...unnamed(key, key.text.replace(/[^\w-]/g, '_').slice(0, 255) || '_'),
      ...type.entries.values(),
    ]);
  return type;
}

function reportUnknownKey(key: ScalarNode, allowed: readonly string[], { subject, problems }: Place): void {
  const ours = SCHEMA_HABITS.get(key.text);
  const hint = ours && allowed.includes(ours) ? `here it is called ${quote(ours)}` : suggest(key.text, allowed);
  problems.error('unknown-key', `${subject} has no field ${quote(key.text)}`, key, hint);
}
