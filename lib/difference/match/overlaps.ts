/** Finds the parts of two partners that can be compared byte by byte. */
import { isCode, type Slice } from "../slice/slices.ts";
import { alikeAt, commonPrefix, type Overlap } from "./bytes.ts";

/** If more than this share of two equally long functions differs, their instructions have shifted. */
const MOST_CHANGED = 0.25;
/** Up to this many changed bytes never count as such a shift. */
const FEW_BYTES = 8;

/** How many bytes of two partners are compared. Zeros count as content where both have room. */
export function comparedSizes(a: Slice, b: Slice): [number, number] {
  const size = Math.max(a.size, b.size);
  const padded = !a.exact && !b.exact && !a.isText && !b.isText && !isCode(a);
  const fits = size <= a.end - a.start && size <= b.end - b.start;
  return padded && fits ? [size, size] : [a.size, b.size];
}

/** How many of the first `size` bytes of two slices are not alike. */
export function countChanged(a: Slice, b: Slice, size: number): number {
  const stored = (slice: Slice) => slice.region.start + slice.region.bytes.length - slice.start;
  let count = 0;
  for (let i = Math.min(size, Math.max(stored(a), stored(b))) - 1; i >= 0; i--) {
    if (!alikeAt(a, b, i, i)) count++;
  }
  return count;
}

/** One overlap for two whole partners if nothing shifted; else their common prefix and suffix. */
export function overlapsOf(a: Slice, b: Slice): Overlap[] {
  if (!a.changed || a.region.bytes.length === 0) {
    return [{ before: 0, after: 0, size: Math.min(a.size, b.size) }];
  }
  const [sizeA, sizeB] = comparedSizes(a, b);
  const size = Math.min(sizeA, sizeB);
  if (sizeA === sizeB) {
    const limit = isCode(a) ? Math.max(FEW_BYTES, size * MOST_CHANGED) : size;
    if (countChanged(a, b, size) <= limit) return [{ before: 0, after: 0, size }];
  }
  const start = commonPrefix(a, b, size);
  let end = 0;
  while (end < size - start && alikeAt(a, b, sizeA - 1 - end, sizeB - 1 - end)) end++;
  return [
    { before: 0, after: 0, size: start },
    { before: sizeA - end, after: sizeB - end, size: end },
  ];
}
