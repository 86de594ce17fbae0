/** Finding things by address, which is done several times for every reference in a file. */

/** How many of `sorted` are at most `value`. */
export function countUpTo(sorted: Float64Array, value: number): number {
  let low = 0;
  let high = sorted.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (sorted[middle]! <= value) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** Items in the order of a number, such as their address. */
export class Lookup<T> {
  readonly #keys: Float64Array;

  /** `items` must be sorted by `key`. */
  constructor(readonly items: readonly T[], key: (item: T) => number) {
    this.#keys = new Float64Array(items.length);
    for (let i = 0; i < items.length; i++) this.#keys[i] = key(items[i]!);
  }

  /** How many items have a key of at most `value`. */
  countUpTo(value: number): number {
    return countUpTo(this.#keys, value);
  }

  /** The last item whose key is at most `value`. */
  last(value: number): T | undefined {
    const count = countUpTo(this.#keys, value);
    return count > 0 ? this.items[count - 1] : undefined;
  }

  /** The items with a key from `start` up to, but not including, `end`. */
  between(start: number, end: number): T[] {
    const first = countUpTo(this.#keys, start - 1);
    let stop = first;
    while (stop < this.#keys.length && this.#keys[stop]! < end) stop++;
    return this.items.slice(first, stop);
  }
}

/** A look-up of `items` by where they start, which sorts them. */
export function byStart<T extends { start: number }>(items: T[]): Lookup<T> {
  return new Lookup(items.sort((a, b) => a.start - b.start), (item) => item.start);
}
