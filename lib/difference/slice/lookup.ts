/** Look-ups by address, tuned because every reference in a file needs several. */
import { lastAtMost } from "../../binary/sorted.ts";

/** How many keys, one cache line of them, are scanned before a binary search is started. */
const NEAR = 8;

const itself = (key: number) => key;

/** How many of `sorted` are at most `value`. */
export function countUpTo(sorted: Float64Array, value: number): number {
  return lastAtMost(sorted, value, itself) + 1;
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
    this.#keys = new Float64Array(items.length);
    if (this.#readKeys(key)) return;
    // Sorting a typed array of keys is much faster than sorting the items with a comparator.
    const keys = this.#keys;
    items.forEach((item, index) => keys[index] = key(item));
    const own = keys.slice();
    keys.sort();
    const taken = new Uint32Array(items.length + 1);
    const unsorted = items.slice();
    for (let index = items.length - 1; index >= 0; index--) {
      const end = countUpTo(keys, own[index]!);
      items[end - ++taken[end]!] = unsorted[index]!;
    }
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

  /** Says whether the keys are in order, and stops at the first that is not. */
  #readKeys(key: (item: T) => number): boolean {
    const keys = this.#keys;
    return this.items.every((item, index) => {
      keys[index] = key(item);
      return !(index > 0 && keys[index]! < keys[index - 1]!);
    });
  }
}

/** A look-up of `items` by where they start, which sorts them. */
export function byStart<T extends { start: number }>(items: T[]): Lookup<T> {
  return new Lookup(items, (item) => item.start);
}
