/** Cuts long lists into pages. */

/** How many of each thing go on a page. */
export const PER_PAGE = { reports: 50, targets: 50, findings: 20, runs: 48, rows: 100 } as const;

export interface Page<T> {
  items: T[];
  /** The index of the first item in the whole list. */
  start: number;
  /** Counted from 1. */
  number: number;
  /** Pages in all; at least 1. */
  count: number;
  total: number;
}

/** How many pages `total` items take. An empty list takes one. */
export function pageCount(total: number, size: number): number {
  return Math.max(1, Math.ceil(total / size));
}

/** Page `wanted` of `items`, or the nearest that there is. */
export function pageOf<T>(items: readonly T[], size: number, wanted = 1): Page<T> {
  const count = pageCount(items.length, size);
  const number = Math.min(Math.max(Math.trunc(wanted) || 1, 1), count);
  const start = (number - 1) * size;
  return { items: items.slice(start, start + size), start, number, count, total: items.length };
}
