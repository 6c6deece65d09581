// An entry whose data is too long for one line, since a string in Node holds at most 512 MiB. The members of that data
// go before it on `part` lines, and `{"$part": N}` stands in the place of each.
import { isObject } from '../../util/json.ts';
import type { Entry } from './format.ts';
import type { StoredValue } from './stored-value.ts';

/** A list or map of more characters than this is taken apart. Escaping may make its JSON six times as long. */
const LARGEST_WHOLE = 16 * 1024 * 1024;
/** A shorter member would cost more as a part than it does in place. */
const SMALLEST_PART = 100;
/** About what a number, or the punctuation around a member, takes. */
const SCALAR_SIZE = 16;

function mapMembers(value: StoredValue, change: (member: StoredValue) => StoredValue): StoredValue {
  if (Array.isArray(value)) return value.map(change);
  if (!isObject(value)) return value;
  return Object.fromEntries(Object.entries(value).map(([key, member]) => [key, change(member)]));
}

function mapData(entry: Entry, change: (data: StoredValue) => StoredValue): Entry {
  const changed = <T extends { data?: StoredValue }>(holder: T): T =>
    holder.data === undefined ? holder : { ...holder, data: change(holder.data) };
  if (entry.type === 'step-ended') return { ...entry, stages: entry.stages.map(changed) };
  return entry.type === 'result' ? changed(entry) : entry;
}

/** The lines to write in the place of `entry`. The last is the entry itself. */
export function splitEntry(entry: Entry, largestWhole = LARGEST_WHOLE): Entry[] {
  const parts: Entry[] = [];
  const shrink = (value: StoredValue): { value: StoredValue; size: number } => {
    const sizes: number[] = [];
    const shrunk = mapMembers(value, (member) => {
      const inner = shrink(member);
      sizes.push(inner.size);
      return inner.value;
    });
    let size = sizes.reduce((sum, each) => sum + each, SCALAR_SIZE + (typeof value === 'string' ? value.length : 0));
    if (size <= largestWhole) return { value: shrunk, size };
    let index = 0;
    const skeleton = mapMembers(shrunk, (data) => {
      const own = sizes[index++] ?? 0;
      if (own < SMALLEST_PART) return data;
      size -= own - SCALAR_SIZE;
      return { $part: parts.push({ time: entry.time, type: 'part', data }) - 1 };
    });
    return { value: skeleton, size };
  };
  const last = mapData(entry, (data) => shrink(data).value);
  return [...parts, last];
}

/** Undoes `splitEntry`. Throws an Error if a part is missing. */
export function joinEntry(entry: Entry, parts: readonly StoredValue[]): Entry {
  const fill = (value: StoredValue, known: number): StoredValue => {
    if (!isObject(value) || typeof value.$part !== 'number') return mapMembers(value, (member) => fill(member, known));
    const part = value.$part < known ? parts[value.$part] : undefined;
    if (part === undefined) throw new Error('refers to a part that is not before it');
    return fill(part, value.$part);
  };
  return mapData(entry, (data) => fill(data, parts.length));
}
