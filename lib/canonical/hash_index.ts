/**
 * Hash tables for hundreds of thousands of keys. A `Map` copies each string key into the engine's
 * table of all strings, which costs several times as much as these do.
 */

export const NONE = -1;

/** A 32-bit FNV-1a hash. */
export function hashText(text: string): number {
  let hash = 0x811c9dc5 | 0;
  for (let i = 0; i < text.length; i++) hash = Math.imul(hash ^ text.charCodeAt(i), 0x01000193);
  return hash;
}

/** Finds numbered items by a 32-bit hash. The caller keeps the items, and compares their keys. */
export class HashIndex {
  readonly #buckets: Int32Array;
  /** For each item its hash, and the next item of its bucket. */
  readonly #items: Int32Array;

  /** Items are numbered from 0 to below `capacity`. */
  constructor(readonly capacity: number) {
    this.#buckets = new Int32Array(2 ** (32 - Math.clz32(capacity))).fill(NONE);
    this.#items = new Int32Array(2 * capacity);
  }

  add(item: number, hash: number): void {
    const bucket = this.#bucketOf(hash);
    this.#items[2 * item] = hash;
    this.#items[2 * item + 1] = this.#buckets[bucket]!;
    this.#buckets[bucket] = item;
  }

  hashOf(item: number): number {
    return this.#items[2 * item]!;
  }

  /** The item with this hash that was added last, or {@link NONE}. */
  first(hash: number): number {
    return this.#from(this.#buckets[this.#bucketOf(hash)]!, hash);
  }

  /** The item with the same hash that was added before `item`, or {@link NONE}. */
  next(item: number): number {
    return this.#from(this.#items[2 * item + 1]!, this.hashOf(item));
  }

  #from(item: number, hash: number): number {
    while (item !== NONE && this.hashOf(item) !== hash) item = this.#items[2 * item + 1]!;
    return item;
  }

  /** An address can serve as its own hash, and neighbours then stay close in memory. */
  #bucketOf(hash: number): number {
    return (hash ^ hash >>> 3 ^ hash >>> 20) & this.#buckets.length - 1;
  }
}

/** A map from strings, in the order in which they were added. */
export class TextMap<V> implements ReadonlyMap<string, V> {
  readonly #keys: string[] = [];
  readonly #values: V[] = [];
  #index = new HashIndex(15);

  get size(): number {
    return this.#keys.length;
  }

  has(key: string): boolean {
    return this.#find(key, hashText(key)) !== NONE;
  }

  get(key: string): V | undefined {
    const item = this.#find(key, hashText(key));
    return item === NONE ? undefined : this.#values[item];
  }

  set(key: string, value: V): void {
    const hash = hashText(key);
    const item = this.#find(key, hash);
    if (item === NONE) this.#add(key, hash, value);
    else this.#values[item] = value;
  }

  getOrInsert(key: string, value: V): V {
    const hash = hashText(key);
    const item = this.#find(key, hash);
    return item === NONE ? this.#add(key, hash, value) : this.#values[item]!;
  }

  getOrInsertComputed(key: string, compute: (key: string) => V): V {
    const hash = hashText(key);
    const item = this.#find(key, hash);
    return item === NONE ? this.#add(key, hash, compute(key)) : this.#values[item]!;
  }

  keys(): MapIterator<string> {
    return this.#keys.values();
  }

  values(): MapIterator<V> {
    return this.#values.values();
  }

  entries(): MapIterator<[string, V]> {
    return this.keys().map((key, item) => [key, this.#values[item]!]);
  }

  [Symbol.iterator](): MapIterator<[string, V]> {
    return this.entries();
  }

  forEach(visit: (value: V, key: string, map: this) => void): void {
    for (const [key, value] of this) visit(value, key, this);
  }

  #find(key: string, hash: number): number {
    let item = this.#index.first(hash);
    while (item !== NONE && this.#keys[item] !== key) item = this.#index.next(item);
    return item;
  }

  #add(key: string, hash: number, value: V): V {
    if (this.size === this.#index.capacity) {
      const larger = new HashIndex(2 * this.size + 1);
      for (let item = 0; item < this.size; item++) larger.add(item, this.#index.hashOf(item));
      this.#index = larger;
    }
    this.#index.add(this.size, hash);
    this.#keys.push(key);
    this.#values.push(value);
    return value;
  }
}
