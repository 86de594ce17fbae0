/** Pairing the items of two lists by a key. */

export interface Pairing<T> {
  /** In the order of the first list. */
  pairs: [T, T][];
  onlyBefore: T[];
  onlyAfter: T[];
}

/** `side` is 0 for an item of the first list and 1 for one of the second. */
type Key<T> = (item: T, side: 0 | 1) => unknown;

/** Pairs the items with equal keys; those that share a key go in order. */
export function pairGroups<T>(before: readonly T[], after: readonly T[], key: Key<T>): Pairing<T> {
  const candidates = Map.groupBy(
    after.keys().toArray().reverse(),
    (index) => key(after[index]!, 1),
  );
  const taken = new Uint8Array(after.length);
  const pairing: Pairing<T> = { pairs: [], onlyBefore: [], onlyAfter: [] };
  for (const item of before) {
    const index = candidates.get(key(item, 0))?.pop();
    if (index === undefined) pairing.onlyBefore.push(item);
    else {
      taken[index] = 1;
      pairing.pairs.push([item, after[index]!]);
    }
  }
  pairing.onlyAfter = after.filter((_, index) => !taken[index]);
  return pairing;
}

/** Like {@link pairGroups}, with each key in turn for what the earlier ones left. */
export function pairInTurn<T>(
  before: readonly T[],
  after: readonly T[],
  ...keys: Key<T>[]
): Pairing<T> {
  let result: Pairing<T> = { pairs: [], onlyBefore: [...before], onlyAfter: [...after] };
  for (const key of keys) {
    if (result.onlyBefore.length === 0 || result.onlyAfter.length === 0) break;
    const next = pairGroups(result.onlyBefore, result.onlyAfter, key);
    result = { ...next, pairs: result.pairs.concat(next.pairs) };
  }
  return result;
}

/** Pairs the items whose key occurs once in each list. */
export function pairUnique<T>(before: readonly T[], after: readonly T[], key: Key<T>): Pairing<T> {
  // Each key stands for the index of its first item in `after`.
  const indexes = new Map<unknown, number>();
  const isRepeated = new Uint8Array(after.length);
  for (let index = 0; index < after.length; index++) {
    const name = key(after[index]!, 1);
    const first = indexes.get(name);
    if (first === undefined) indexes.set(name, index);
    else isRepeated[first] = 1;
  }
  const isWanted = new Uint8Array(after.length);
  const wanted = before.map((item) => {
    const index = indexes.get(key(item, 0)) ?? -1;
    if (index >= 0 && isWanted[index]) isRepeated[index] = 1;
    else if (index >= 0) isWanted[index] = 1;
    return index;
  });
  const onlyAfter = after.filter((_, index) => !isWanted[index] || isRepeated[index]);
  const pairing: Pairing<T> = { pairs: [], onlyBefore: [], onlyAfter };
  wanted.forEach((index, own) => {
    if (index < 0 || isRepeated[index]) pairing.onlyBefore.push(before[own]!);
    else pairing.pairs.push([before[own]!, after[index]!]);
  });
  return pairing;
}

/** Whether the second items of `pairs` are in the same order in `after` as the first in `before`. */
export function keepsOrder<T>(before: readonly T[], after: readonly T[], pairs: [T, T][]): boolean {
  const partners = new Map(pairs);
  const paired = new Set(partners.values());
  const expected = before.flatMap((item) => partners.get(item) ?? []);
  return after.filter((item) => paired.has(item)).every((item, index) => item === expected[index]);
}
