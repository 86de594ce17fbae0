/** Matches the things in one output with their counterparts in the other. */
import type { Range } from "../../binary/model.ts";
import { lastAtMost } from "../../binary/sorted.ts";
import { pairInTurn, pairUnique } from "../../difference/match/groups.ts";
import type { Pair, Side } from "./types.ts";

/**
 * Pairs items of the same name. Where several share one, each of `traits` is tried in turn to tell
 * them apart, and the rest pair in order. The result is in the order of `before`, followed by what
 * only `after` has.
 */
export function pairUp<T>(
  before: T[],
  after: T[],
  nameOf: (item: T) => string,
  ...traits: ((item: T) => unknown)[]
): Pair<T>[] {
  const unique = pairUnique(before, after, nameOf);
  const keys = traits.map((trait) => (item: T) => `${nameOf(item)}\0${trait(item)}`);
  const rest = pairInTurn(unique.onlyBefore, unique.onlyAfter, ...keys, nameOf);
  const partners = new Map(unique.pairs.concat(rest.pairs));
  return before.map((item): Pair<T> => ({ before: item, after: partners.get(item) }))
    .concat(rest.onlyAfter.map((item) => ({ before: undefined, after: item })));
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

/** `items` by offset. One with no bytes has no meaningful offset, so it stays after the one before it. */
export function byOffset<T>(items: T[], rangeOf: (item: T) => Range): T[] {
  let last = 0;
  return items.map((item) => ({
    item,
    at: last = rangeOf(item).size ? rangeOf(item).offset : last,
  }))
    .sort((a, b) => a.at - b.at).map(({ item }) => item);
}
