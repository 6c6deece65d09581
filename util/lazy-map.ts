/** A map that makes each value when it is asked for, and lists its keys only if something goes through all of them. */
export class LazyMap<Key, Value> implements ReadonlyMap<Key, Value> {
  readonly #keys: () => Iterable<Key>;
  readonly get: (key: Key) => Value | undefined;
  #listed: ReadonlyMap<Key, Value> | undefined;

  constructor(keys: () => Iterable<Key>, get: (key: Key) => Value | undefined) {
    this.#keys = keys;
    this.get = get;
  }

  get #all(): ReadonlyMap<Key, Value> {
    return (this.#listed ??= new Map(Array.from(this.#keys(), (key) => [key, this.get(key) as Value])));
  }

  get size(): number {
    return this.#all.size;
  }

  has(key: Key): boolean {
    return this.get(key) !== undefined;
  }

  forEach(visit: (value: Value, key: Key, map: ReadonlyMap<Key, Value>) => void): void {
    this.#all.forEach(visit);
  }

  keys(): MapIterator<Key> {
    return this.#all.keys();
  }

  values(): MapIterator<Value> {
    return this.#all.values();
  }

  entries(): MapIterator<[Key, Value]> {
    return this.#all.entries();
  }

  [Symbol.iterator](): MapIterator<[Key, Value]> {
    return this.entries();
  }
}
