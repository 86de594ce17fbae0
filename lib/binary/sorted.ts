/** The index of the last of `items` whose key is at most `value`; -1 if there is none. */
export function lastAtMost<T>(
  items: readonly T[],
  value: number,
  key: (item: T) => number,
): number {
  let [low, high] = [0, items.length];
  while (low < high) {
    const middle = low + high >>> 1;
    if (key(items[middle]!) <= value) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}
