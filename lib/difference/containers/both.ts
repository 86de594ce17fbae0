/** One of a kind for the first file and for the second. */
export type Both<T> = readonly [T, T];

export const SIDES = ["before", "after"] as const;

export function both<T, U>([a, b]: Both<T>, map: (item: T, side: 0 | 1) => U): [U, U] {
  return [map(a, 0), map(b, 1)];
}
