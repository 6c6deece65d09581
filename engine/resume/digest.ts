import { createHash } from 'node:crypto';
import { isMap, type Value, type ValueMap } from '../../schema/value.ts';
import { ListNode, MapNode, type Node } from '../../source/yaml/nodes.ts';

const HASHED_AT_ONCE = 1 << 16;

/** Gives a value's one spelling in pieces, which together may be longer than a string can be. */
function spell(value: Value, add: (piece: string) => void): void {
  if (Array.isArray(value)) {
    add('[');
    value.forEach((item, index) => {
      if (index > 0) add(',');
      spell(item, add);
    });
    add(']');
  } else if (isMap(value)) {
    const entries = Array.from(value, ([key, item]) => [`${spellScalar(key)}:`, item] as const);
    add('{');
    entries
      .sort(([a], [b]) => (a < b ? -1 : 1))
      .forEach(([key, item], index) => {
        add(index > 0 ? `,${key}` : key);
        spell(item, add);
      });
    add('}');
  } else {
    add(spellScalar(value));
  }
}

function spellScalar(value: Exclude<Value, ValueMap | Value[]>): string {
  if (typeof value === 'string') return JSON.stringify(value);
  return typeof value === 'number' ? `f${Object.is(value, -0) ? '-0' : value}` : String(value);
}

/** Equal for equal values, whatever the order of their keys. Records hold digests, so the method must not change. */
export function digest(value: Value): string {
  const hash = createHash('sha256');
  let pending = '';
  spell(value, (piece) => {
    pending += piece;
    if (pending.length < HASHED_AT_ONCE) return;
    hash.update(pending);
    pending = '';
  });
  return hash.update(pending).digest('base64url').slice(0, 22);
}

export function areEqual(a: Value, b: Value): boolean {
  if (Array.isArray(a))
    return Array.isArray(b) && a.length === b.length && a.every((item, index) => areEqual(item, b[index] as Value));
  if (isMap(a))
    return (
      isMap(b) && a.size === b.size && [...a].every(([key, item]) => b.has(key) && areEqual(item, b.get(key) as Value))
    );
  return Object.is(a, b);
}

function written(node: Node): Value {
  const content =
    node instanceof ListNode
      ? node.items.map(written)
      : node instanceof MapNode
        ? Array.from(node.entries, ([key, { value }]) => [key, written(value)])
        : node.text;
  return [node.tag?.name ?? (node instanceof MapNode ? 'map' : ''), content];
}

/** A digest of what is written, which comments and layout do not change. */
export function digestNode(node: Node): string {
  return digest(written(node));
}
