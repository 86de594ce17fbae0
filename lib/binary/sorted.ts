/** Binary search. */

/** The index of the last of `items` whose key is at most `value`, or -1. The keys must ascend. */
export function lastAtMost<T>(
  items: ArrayLike<T>,
  value: number,
  key: (item: T) => number,
): number {
  let low = 0;
  let high = items.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (key(items[middle]!) <= value) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}
