/** Compares the bytes of two slices, leaving out the fields that hold addresses. */
import type { Reference } from "../arch/mod.ts";
import type { Slice } from "../slice/slices.ts";

/** Two ranges of `size` bytes that should be alike, at these offsets of two slices. */
export interface Overlap {
  before: number;
  after: number;
  size: number;
}

/** Two references at the same distance from the start of an overlap. One may be missing. */
export interface ReferencePair {
  /** The distance from the start of the overlap. */
  offset: number;
  before?: Reference;
  after?: Reference;
  /** Whether the bytes of the field are the same in both files. */
  sameBytes: boolean;
}

/** The bytes of a slice; fewer than its size if its section is not stored in full. */
export function bytesOf(slice: Slice, which: "bytes" | "masked", size = slice.size): Uint8Array {
  const offset = slice.start - slice.region.start;
  return slice.region[which].subarray(offset, offset + size);
}

/**
 * Whether the bytes at two offsets of two slices are equal, either masked or unmasked. Both are
 * tried because a guessed reference may have masked the byte in one file only.
 */
export function alikeAt(a: Slice, b: Slice, offsetA: number, offsetB: number): boolean {
  const i = a.start - a.region.start + offsetA;
  const j = b.start - b.region.start + offsetB;
  return (a.region.masked[i] ?? 0) === (b.region.masked[j] ?? 0) ||
    a.region.bytes[i] === b.region.bytes[j];
}

/** How many of the first `size` bytes of two slices are alike, up to the first that is not. */
export function commonPrefix(a: Slice, b: Slice, size: number): number {
  const x = a.region.words;
  const y = b.region.words;
  const i = a.start - a.region.start;
  const j = b.start - b.region.start;
  const both = Math.min(size, x.byteLength - i, y.byteLength - j);
  const either = Math.min(size, Math.max(x.byteLength - i, y.byteLength - j));
  for (let n = 0; n < either; n++) {
    while (n + 4 <= both && x.getInt32(i + n, true) === y.getInt32(j + n, true)) n += 4;
    if (n < either && !alikeAt(a, b, n, n)) return n;
  }
  return size;
}

/** Whether two slices have the same bytes, as far as the shorter goes if the longer is open. */
export function sameShape(a: Slice, b: Slice): boolean {
  const size = Math.min(a.size, b.size);
  if (a.size !== b.size) {
    const longer = a.size > b.size ? a : b;
    if (size === 0 || longer.exact || longer.ownerField !== undefined) return false;
  }
  return commonPrefix(a, b, size) === size;
}

/** The index of the first reference of the region that is not in front of `offset` in `slice`. */
function referenceFrom(slice: Slice, offset: number): number {
  const { region, start, firstReference } = slice;
  return offset === 0 ? firstReference : region.sortedReferences.countUpTo(start + offset - 1);
}

/** The references of two slices in `overlap`, side by side. */
export function pairReferences(
  a: Slice,
  b: Slice,
  overlap: Overlap = { before: 0, after: 0, size: Math.min(a.size, b.size) },
): ReferencePair[] {
  const startA = a.start + overlap.before;
  const startB = b.start + overlap.after;
  const left = a.region.references;
  const right = b.region.references;
  const pairs: ReferencePair[] = [];
  for (let i = referenceFrom(a, overlap.before), j = referenceFrom(b, overlap.after);;) {
    const offsetA = i < left.length ? left[i]!.at - startA : overlap.size;
    const offsetB = j < right.length ? right[j]!.at - startB : overlap.size;
    const offset = Math.min(offsetA, offsetB);
    if (!(offset < overlap.size)) return pairs;
    const before = offsetA === offset ? left[i++] : undefined;
    const after = offsetB === offset ? right[j++] : undefined;
    const x = startA - a.region.start + offset;
    const y = startB - b.region.start + offset;
    let sameBytes = true;
    const size = Math.min((before ?? after)!.size, overlap.size - offset);
    for (let k = 0; k < size && sameBytes; k++) {
      sameBytes = a.region.bytes[x + k] === b.region.bytes[y + k];
    }
    pairs.push({ offset, before, after, sameBytes });
  }
}

/** A number that slices of the same shape share (FNV-1a). */
export function fingerprint(slice: Slice): number {
  const bytes = bytesOf(slice, slice.isText ? "bytes" : "masked");
  let hash = 0x811c9dc5 ^ slice.size;
  for (let i = 0; i < bytes.length; i++) hash = Math.imul(hash ^ bytes[i]!, 0x01000193);
  return hash >>> 2;
}
