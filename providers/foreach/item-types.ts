// The type of `$.item` in a loop written in place, where no schema says what its items are.
import type { LinkContext } from '../../engine/compile/plan.ts';
import * as t from '../../schema/declare.ts';
import { resolve, UNKNOWN, type ObjectType, type Property, type Type } from '../../schema/types.ts';
import { ListNode, MapNode, ScalarNode, type Node } from '../../source/yaml/nodes.ts';

const INTEGER = /^[+-]?(0|[1-9]\d*)$/;
const FLOAT = /^[+-]?(?<whole>0|[1-9]\d*)?(\.(?<fraction>\d*))?(e[+-]?\d+)?$/i;

const significant = (digits: string): string => digits.replace(/^0+|0+$/g, '');

function isExactFloat(text: string): boolean {
  const { whole = '', fraction = '' } = FLOAT.exec(text)?.groups ?? {};
  // 3.10 is more likely a version than a number.
  if (whole + fraction === '' || (fraction.endsWith('0') && fraction !== '0')) return false;
  const [kept = ''] = Math.abs(Number(text)).toExponential().split('e');
  return significant(kept.replace('.', '')) === significant(whole + fraction);
}

function isInteger(text: string): boolean {
  return INTEGER.test(text) && BigInt.asIntN(64, BigInt(text)) === BigInt(text);
}

function typeOfScalars(nodes: readonly ScalarNode[]): Type {
  const all = (test: (text: string) => boolean): boolean =>
    nodes.every(({ text, style }) => style === 'plain' && test(text));
  if (all(isInteger)) return t.integer();
  if (all(isExactFloat)) return t.float();
  return all((text) => /^(true|false)$/i.test(text)) ? t.bool() : t.string();
}

function objectOf(properties: Iterable<readonly [string, Property]>): ObjectType {
  return { kind: 'object', id: 'Item', idUnenforced: true, noShorthand: true, properties: new Map(properties) };
}

/** The one type of nodes that stand in the same place of different items. */
function commonType(nodes: readonly Node[], context: LinkContext): Type {
  const written = nodes.filter(({ tag }) => !tag);
  const types = nodes.filter(({ tag }) => tag).map((node) => context.typeOf(node));
  if (written.length > 0) types.push(typeOfWritten(written, context));
  const [first = UNKNOWN] = types;
  const kinds = new Set<string>(types.map((type) => resolve(type).kind));
  if (types.length <= 1) return first;
  if (kinds.has('unknown')) return UNKNOWN;
  if (kinds.size === 2 && kinds.has('integer') && kinds.has('float')) return t.float();
  const plain = [t.integer(), t.float(), t.bool(), t.string()].find(({ kind }) => kinds.has(kind));
  return kinds.size === 1 && plain ? plain : t.any();
}

function typeOfWritten(nodes: readonly Node[], context: LinkContext): Type {
  if (nodes.every((node) => node instanceof ScalarNode)) return typeOfScalars(nodes);
  if (nodes.every((node) => node instanceof ListNode)) {
    const items = nodes.flatMap((list) => list.items);
    return t.list(commonType(items, context));
  }
  if (!nodes.every((node) => node instanceof MapNode)) return t.any();
  const names = new Set(nodes.flatMap(({ entries }) => [...entries.keys()]));
  return objectOf(
    Array.from(names, (name) => {
      const values = nodes.flatMap((map) => map.get(name) ?? []);
      const required = values.length === nodes.length && values.every(({ tag }) => !tag || tag.name === '!expr');
      return [name, { type: commonType(values, context), required }];
    }),
  );
}

function itemOf(list: Type): Type {
  const type = resolve(list);
  if (type.kind === 'list') return type.items;
  return type.kind === 'any' ? type : UNKNOWN;
}

export function itemType(list: Node, context: LinkContext): Type {
  return itemOf(commonType([list], context));
}

export function combinationType(matrix: Node, context: LinkContext): Type {
  const type = resolve(commonType([matrix], context));
  if (type.kind === 'object')
    return objectOf(Array.from(type.properties, ([name, list]) => [name, { ...list, type: itemOf(list.type) }]));
  return t.map(t.string(), type.kind === 'map' ? itemOf(type.values) : t.any());
}

/** The types of `$.item` that are combinations, to which a matrix inside adds its names. */
const combinations = new WeakSet<Type>();

export function isCombination(type: Type | undefined): type is Type {
  return type !== undefined && combinations.has(type);
}

/** The type of `$.item` under a matrix, which may lie inside another. */
export function joinCombinations(outer: Type | undefined, own: Type): Type {
  let joined = own;
  if (isCombination(outer)) {
    const areKnown = outer.kind === 'object' && own.kind === 'object';
    joined = areKnown ? objectOf([...outer.properties, ...own.properties]) : t.map(t.string(), t.any());
  }
  combinations.add(joined);
  return joined;
}
