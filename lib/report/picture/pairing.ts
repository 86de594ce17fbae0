/** Matches the things in one output with their counterparts in the other. */
import type { Range } from "../../binary/model.ts";
import { lastAtMost } from "../../binary/sorted.ts";
import type { Pair, Side } from "./types.ts";

/** How many items of one name are tried for each, which keeps the time linear. */
const MAX_CANDIDATES = 256;

/**
 * Pairs items of the same name. Where several share one, each of `tests` is tried in turn to tell
 * them apart, and the rest pair in order. The result is in the order of `before`, followed by what
 * only `after` has.
 */
export function pairUp<T>(
  before: T[],
  after: T[],
  nameOf: (item: T) => string,
  tests: ((a: T, b: T) => boolean)[],
): Pair<T>[] {
  // The items of one name form a chain through `after`, from which paired ones are unlinked.
  const heads = new Map<string, number>();
  const next = new Int32Array(after.length);
  for (let index = after.length - 1; index >= 0; index--) {
    const name = nameOf(after[index]!);
    next[index] = heads.get(name) ?? -1;
    heads.set(name, index);
  }
  const taken = new Uint8Array(after.length);
  const pairs = before.map((item): Pair<T> => ({ before: item, after: undefined }));
  for (const test of [...tests, () => true]) {
    for (const pair of pairs) {
      if (pair.after) continue;
      const name = nameOf(pair.before!);
      let previous = -1;
      let index = heads.get(name) ?? -1;
      for (let tries = 0; index >= 0 && !test(pair.before!, after[index]!); tries++) {
        previous = index;
        index = tries < MAX_CANDIDATES ? next[index]! : -1;
      }
      if (index < 0) continue;
      pair.after = after[index];
      taken[index] = 1;
      if (previous < 0) heads.set(name, next[index]!);
      else next[previous] = next[index]!;
    }
  }
  after.forEach((item, index) => taken[index] || pairs.push({ before: undefined, after: item }));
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
    const end = lastAtMost(sorted, offset, (pair) => pair[side]!.offset) + 1;
    // The nearest start may be that of a small range inside a larger one.
    return sorted.slice(Math.max(0, end - 8), end)
      .findLast((pair) => offset < pair[side]!.offset + pair[side]!.size);
  }
}
