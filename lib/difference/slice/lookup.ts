/** Look-ups by address, tuned because every reference in a file needs several. */

/** How many keys, one cache line of them, are scanned before a binary search is started. */
const NEAR = 8;

/** How many of `sorted` are at most `value`. It is faster than `lastAtMost`, which takes any list. */
export function countUpTo(sorted: Float64Array, value: number): number {
  let count = 0;
  for (let left = sorted.length; left > 0; left >>= 1) {
    if (sorted[count + (left - 1 >> 1)]! <= value) count += left + 1 >> 1;
  }
  return count;
}

function ascends(keys: Float64Array): boolean {
  for (let index = 1; index < keys.length; index++) {
    if (keys[index]! < keys[index - 1]!) return false;
  }
  return true;
}

/** Sorts `keys` stably, and returns the old index of each. A comparator would be much slower. */
function sortKeys(keys: Float64Array): Uint32Array {
  const sorted = keys.toSorted();
  const order = new Uint32Array(keys.length);
  const taken = new Uint32Array(keys.length + 1);
  for (let index = keys.length - 1; index >= 0; index--) {
    const end = countUpTo(sorted, keys[index]!);
    order[end - ++taken[end]!] = index;
  }
  keys.set(sorted);
  return order;
}

/**
 * Items sorted by a numeric key, such as their address. Successive look-ups tend to ascend, so each
 * first scans on from where the last one ended, which avoids the cache misses of a binary search.
 */
export class Lookup<T> {
  readonly #keys: Float64Array;
  #count = 0;

  /** Sorts `items` in place, unless they are in order already. No key may be NaN. */
  constructor(readonly items: T[], key: (item: T) => number) {
    const keys = this.#keys = new Float64Array(items.length);
    for (let index = 0; index < items.length; index++) keys[index] = key(items[index]!);
    if (ascends(keys)) return;
    const order = sortKeys(keys);
    const unsorted = items.slice();
    for (let index = 0; index < order.length; index++) items[index] = unsorted[order[index]!]!;
  }

  /** How many items have a key of at most `value`. */
  countUpTo(value: number): number {
    const keys = this.#keys;
    let count = this.#count;
    if (count === 0 || keys[count - 1]! <= value) {
      const stop = Math.min(count + NEAR, keys.length);
      while (count < stop && keys[count]! <= value) count++;
      if (count < stop || stop === keys.length) return this.#count = count;
    }
    return this.#count = countUpTo(keys, value);
  }

  /** The last item whose key is at most `value`. */
  last(value: number): T | undefined {
    const count = this.countUpTo(value);
    return count > 0 ? this.items[count - 1] : undefined;
  }

  /** The items with a key from `start` up to, but not including, `end`. */
  between(start: number, end: number): T[] {
    const first = this.countUpTo(start - 1);
    let stop = first;
    while (stop < this.#keys.length && this.#keys[stop]! < end) stop++;
    return this.items.slice(first, stop);
  }
}

/** A look-up of `items` by where they start, which sorts them. */
export function byStart<T extends { start: number }>(items: T[]): Lookup<T> {
  return new Lookup(items, (item) => item.start);
}
