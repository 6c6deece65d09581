// Shortens data to about a number of characters, saying in place what is left out.
import { isMap, type Key, type Value } from '../../schema/value.ts';
import { abridgeText, SHORTEST_TEXT } from '../../util/abridge-text.ts';
import { grouped } from '../../util/wording.ts';

/** What a line costs beyond its text. */
const LINE = 16;

export function abridgeValue(whole: Value, wholeRoom: number): Value {
  let used = 0;
  const visit = (value: Value, room: number, depth: number): Value => {
    const limit = used + room;
    used += LINE + 4 * depth;
    if (typeof value === 'string') {
      const text = abridgeText(value, room);
      used += text.length;
      return text;
    }
    if (Array.isArray(value)) {
      const items: Value[] = [];
      for (const item of value) {
        if (used >= limit && items.length > 0) return [...items, `… ${grouped(value.length - items.length)} more`];
        items.push(visit(item, limit - used, depth + 1));
      }
      return items;
    }
    if (!isMap(value)) return value;
    const members = new Map<Key, Value>();
    for (const [key, member] of value) {
      const left = value.size - members.size;
      if (used >= limit && members.size > 0 && left > 3) return members.set('…', `${grouped(left)} more`);
      const name = typeof key === 'string' ? abridgeText(key, 2 * SHORTEST_TEXT) : key;
      used += String(name).length;
      // A large member leaves room for those after it.
      members.set(name, visit(member, (limit - used) / Math.min(left, 2), depth + 1));
    }
    return members;
  };
  return visit(whole, wholeRoom, 0);
}
