import { createHash } from 'node:crypto';
import { isMap, type Value, type ValueMap } from '../../schema/value.ts';
import { ListNode, MapNode, type Node } from '../../source/yaml/nodes.ts';

const HASHED_AT_ONCE = 1 << 16;

/** The lengths between which a spelling is worth keeping. */
const [SHORTEST_KEPT, LONGEST_KEPT] = [1 << 10, 1 << 24];

/**
 * The large lists and maps that were spelled before, and from the second time on their spelling. Every item of a loop
 * may hold the same one, as with `bindConstants`.
 */
const spelled = new WeakMap<object, string | null>();

/** Gives a value's one spelling in pieces, which together may be longer than a string can be. */
class Speller {
  readonly #onPiece: (piece: string) => void;
  #length = 0;
  /** How much of that length was kept from before. */
  #kept = 0;

  constructor(onPiece: (piece: string) => void) {
    this.#onPiece = onPiece;
  }

  add(piece: string): void {
    this.#length += piece.length;
    this.#onPiece(piece);
  }

  spell(value: Value): void {
    if (typeof value !== 'object' || value === null) return this.add(spellScalar(value));
    const known = spelled.get(value);
    if (known !== undefined) {
      const text = known ?? keepSpelling(value);
      this.#kept += text.length;
      return this.add(text);
    }
    const [start, keptBefore] = [this.#length, this.#kept];
    spellCollection(value, this);
    const length = this.#length - start;
    if (length - (this.#kept - keptBefore) >= SHORTEST_KEPT && length <= LONGEST_KEPT) spelled.set(value, null);
  }
}

function keepSpelling(value: Value[] | ValueMap): string {
  const pieces: string[] = [];
  spellCollection(value, new Speller((piece) => pieces.push(piece)));
  const text = pieces.join('');
  spelled.set(value, text);
  return text;
}

function spellCollection(value: Value[] | ValueMap, speller: Speller): void {
  if (Array.isArray(value)) {
    speller.add('[');
    value.forEach((item, index) => {
      if (index > 0) speller.add(',');
      speller.spell(item);
    });
    speller.add(']');
  } else {
    const entries = Array.from(value, ([key, item]) => [`${spellScalar(key)}:`, item] as const);
    speller.add('{');
    entries
      .sort(([a], [b]) => (a < b ? -1 : 1))
      .forEach(([key, item], index) => {
        speller.add(index > 0 ? `,${key}` : key);
        speller.spell(item);
      });
    speller.add('}');
  }
}

/** A text of this length is spelled by its hash, which is kept for the latest few, since a loop's items may all hold it. */
const LONG_TEXT = 1 << 14;
const HASHES_KEPT = 64;
const hashes = new Map<string, string>();

function spellLongText(text: string): string {
  let hash = hashes.get(text);
  if (hash === undefined) {
    // The texts must not outlive the work that is digesting them.
    if (hashes.size === 0) setImmediate(() => hashes.clear()).unref();
    if (hashes.size === HASHES_KEPT) hashes.clear();
    hashes.set(text, (hash = `#${createHash('sha256').update(JSON.stringify(text)).digest('base64url')}`));
  }
  return hash;
}

function spellScalar(value: Exclude<Value, ValueMap | Value[]>): string {
  if (typeof value === 'string') return value.length < LONG_TEXT ? JSON.stringify(value) : spellLongText(value);
  return typeof value === 'number' ? `f${Object.is(value, -0) ? '-0' : value}` : String(value);
}

/** Equal for equal values, whatever the order of their keys. Records hold digests, so a change of the method makes the steps that it touches run again. */
export function digest(value: Value): string {
  const hash = createHash('sha256');
  let pending = '';
  new Speller((piece) => {
    pending += piece;
    if (pending.length < HASHED_AT_ONCE) return;
    hash.update(pending);
    pending = '';
  }).spell(value);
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
