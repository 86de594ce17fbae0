/** Matches the things in one output with their counterparts in the other. */
import type { Range } from "../../binary/model.ts";
import type { Pair, Side } from "./types.ts";

/**
 * Pairs items with equal keys, trying each of `keys` in turn on those still single. The result is
 * in the order of `before`, followed by what only `after` has.
 */
export function pairUp<T>(before: T[], after: T[], keys: ((item: T) => string)[]): Pair<T>[] {
  const pairs = before.map((item): Pair<T> => ({ before: item, after: undefined }));
  const single = new Set(after);
  for (const key of keys) {
    if (single.size === 0) break;
    const groups = Map.groupBy([...single].reverse(), key);
    for (const pair of pairs) {
      pair.after ??= groups.get(key(pair.before!))?.pop();
      if (pair.after) single.delete(pair.after);
    }
  }
  for (const item of single) pairs.push({ before: undefined, after: item });
  return pairs;
}

/** Finds the pair whose range on one side holds an offset. */
export class RangeIndex<P extends Pair<Range>> {
  readonly #sorted: Pair<P[]> = {};

  constructor(private readonly pairs: readonly P[]) {}

  at(side: Side, offset: number): P | undefined {
    const sorted = this.#sorted[side] ??= this.pairs
      .filter((pair) => pair[side]?.size)
      .sort((a, b) => a[side]!.offset - b[side]!.offset);
    let low = 0;
    for (let high = sorted.length; low < high;) {
      const middle = (low + high) >>> 1;
      if (sorted[middle]![side]!.offset <= offset) low = middle + 1;
      else high = middle;
    }
    // The nearest start may be that of a small range inside a larger one.
    return sorted.slice(Math.max(0, low - 8), low)
      .findLast((pair) => offset < pair[side]!.offset + pair[side]!.size);
  }
}
