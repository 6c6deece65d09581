// Builds nodes that stand for others, such as the long form of a short one. Each takes the place of something that
// is written, so that a mistake in it is still shown at the user's own line, and under the user's own key.
import type { Range } from '../source-file.ts';
import { ListNode, MapNode, ScalarNode, type Entry, type Node } from './nodes.ts';

export function scalarAt({ file, start, end }: Range, text: string): ScalarNode {
  return new ScalarNode(file, start, end, text, 'quoted');
}

/** Of two entries with one key, the later wins. */
export function mapAt({ file, start, end }: Range, entries: Iterable<Entry> = []): MapNode {
  return new MapNode(file, start, end, new Map(Array.from(entries, (entry) => [entry.key.text, entry])));
}

/** A copy of `node` that messages call by the key `name`, or by its parent's name if `name` is empty. */
export function writtenAs(name: string, node: Node): Node {
  const { file, start, end, tag } = node;
  const copy =
    node instanceof ScalarNode
      ? new ScalarNode(file, start, end, node.text, node.style)
      : node instanceof ListNode
        ? new ListNode(file, start, end, node.items)
        : new MapNode(file, start, end, node.entries);
  return Object.assign(copy, { tag, writtenAs: name });
}

export function entryAt(place: Range, name: string, value: Node): Entry {
  return { key: scalarAt(place, name), value };
}

/** An entry whose key the user did not write, so that messages leave it out of their paths. */
export function impliedEntry(place: Range, name: string, value: Node): Entry {
  return entryAt(place, name, writtenAs('', value));
}

/** The entry under another key. Messages still use the written one. */
export function renamed({ key, value }: Entry, name: string): Entry {
  return entryAt(key, name, writtenAs(key.text, value));
}

/** A copy of `map` in which `change` has replaced each entry, or removed it by giving `undefined`. */
export function mapEntries(map: MapNode, change: (entry: Entry) => Entry | undefined): MapNode {
  const entries = [...map.entries.values()].flatMap((entry) => change(entry) ?? []);
  return Object.assign(mapAt(map, entries), { tag: map.tag });
}

/** A copy of `map` with these entries too, in place of any that have their keys. */
export function withEntries(map: MapNode, ...entries: Entry[]): MapNode {
  return Object.assign(mapAt(map, [...map.entries.values(), ...entries]), { tag: map.tag });
}

export function withoutKeys(map: MapNode, ...names: string[]): MapNode {
  return mapEntries(map, (entry) => (names.includes(entry.key.text) ? undefined : entry));
}
