import { sha256 } from '../../util/sha256.ts';
import { isMap, type Value } from '../../schema/value.ts';
import { ListNode, MapNode, type Node } from '../../source/yaml/nodes.ts';

function canonical(value: Value): string {
  if (Array.isArray(value)) return `[${value.map(canonical).join()}]`;
  if (isMap(value))
    return `{${Array.from(value, ([key, item]) => `${canonical(key)}:${canonical(item)}`)
      .sort()
      .join()}}`;
  if (typeof value === 'string') return JSON.stringify(value);
  return typeof value === 'number' ? `f${Object.is(value, -0) ? '-0' : value}` : String(value);
}

/** Equal for equal values, whatever the order of their keys. Records hold digests, so the method must not change. */
export function digest(value: Value): string {
  return sha256(canonical(value)).toString('base64url').slice(0, 22);
}

export function areEqual(a: Value, b: Value): boolean {
  return a === b || canonical(a) === canonical(b);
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
