/** The tests by which the matcher accepts two slices as partners. */
import type { SlicedFile } from "../slice/file.ts";
import { isCode, type Slice } from "../slice/slices.ts";
import { bytesOf, commonPrefix, pairReferences, sameShape } from "./bytes.ts";
import { countChanged } from "./overlaps.ts";

/** How many slices of zeros may lie between two neighbours. */
const MOST_BLANKS = 4;
/** A common prefix of this many bytes is unlikely to be a coincidence. */
const SIGNIFICANT_PREFIX = 8;

/** Whether the sections, labels and kinds of two slices allow them to be partners. */
export function areCompatible(a: Slice, b: Slice): boolean {
  return a.region.partner === b.region && a.label === b.label &&
    (a.ownerField === undefined) === (b.ownerField === undefined);
}

/** Whether `to` is at the same distance from the partner of `slice` as `from` is from `slice`. */
export function leadsTo(slice: Slice | undefined, from: number, to: number): boolean {
  return slice?.partner !== undefined && to - slice.partner.start === from - slice.start;
}

/** The size of what two open slices start with, if they differ in much after that; else 0. */
export function sharedStart(a: Slice, b: Slice): number {
  const size = Math.min(a.size, b.size);
  const prefix = commonPrefix(a, b, size);
  if (prefix === size || a.ownerField !== undefined) return 0;
  if (
    a.size === b.size &&
    countChanged(a, b, size) <= Math.max(SIGNIFICANT_PREFIX, (size - prefix) / 4)
  ) return 0;
  let shared = prefix - prefix % 4;
  const bytes = bytesOf(a, "masked");
  while (shared > 0 && bytes[shared - 1] === 0) shared--;
  return prefix >= SIGNIFICANT_PREFIX ? shared : 0;
}

function hasReferences({ region: { references }, firstReference, start, size }: Slice): boolean {
  return firstReference < references.length && references[firstReference]!.at < start + size;
}

function isDistinct({ exact, label }: Slice): boolean {
  return exact || label !== undefined;
}

/**
 * Whether two slices look alike, and none of their references is known to lead elsewhere. The same
 * is asked of up to `lookAhead` pairs of functions and objects without partners that they lead to.
 */
export function agree(
  images: { before: SlicedFile; after: SlicedFile },
  first: Slice,
  second: Slice,
  lookAhead = 0,
): boolean {
  if (!areCompatible(first, second) || !sameShape(first, second)) return false;
  if (!hasReferences(first) && !hasReferences(second)) return true;
  const pending = new Map<Slice, Slice>().set(first, second);
  for (const [a, b] of pending) {
    if (a !== first && (!areCompatible(a, b) || !sameShape(a, b))) return false;
    for (const { before, after, sameBytes } of pairReferences(a, b)) {
      if (before?.symbol !== after?.symbol) return false;
      if (!before || !after || (sameBytes && before.evidence === "guessed")) continue;
      const x = images.before.sliceAt(before.target);
      const y = images.after.sliceAt(after.target);
      if (!x || !y || x.partner === y) continue;
      if (x.isText && y.isText && !sameShape(x, y)) return false;
      if (
        lookAhead > 0 && x.partner && y.partner && !x.isText && isCode(x)
      ) return false;
      if (!isDistinct(x) || !isDistinct(y)) continue;
      if (x.partner || y.partner || (pending.get(x) ?? y) !== y) return false;
      if (pending.size <= lookAhead) pending.set(x, y);
    }
  }
  return true;
}

/** The slice next to `slice`, past zeros that have no partner. */
export function neighbour(slice: Slice | undefined, way: "next" | "previous"): Slice | undefined {
  slice = slice?.[way];
  for (let left = MOST_BLANKS; left > 0 && slice?.size === 0 && !slice.partner; left--) {
    slice = slice[way];
  }
  return slice;
}

/** Whether the slices on both sides of `a` are the partners of those on both sides of `b`. */
export function areEnclosed(a: Slice, b: Slice): boolean {
  const arePartners = (x?: Slice, y?: Slice) => x ? y !== undefined && x.partner === y : !y;
  return arePartners(a.previous, b.previous) && arePartners(a.next, b.next);
}

/** Whether two slices next to partners are likely to be one thing that changed. */
export function fillsGap(a: Slice, b: Slice): boolean {
  if (a.size + b.size === 0) return false;
  if (areEnclosed(a, b)) return true;
  const prefix = commonPrefix(a, b, Math.min(a.size, b.size));
  if (a.isText || b.isText) return a.isText === b.isText && prefix > 0;
  return a.size === b.size || prefix >= SIGNIFICANT_PREFIX;
}

/**
 * Unmatches each slice of zeros that seems to have moved while both its neighbours stayed in place.
 * Any two runs of zeros look alike, so it is the reference to the slice that has changed.
 */
export function dropOutliers(file: SlicedFile): void {
  const shift = (slice: Slice) => slice.partner!.start - slice.start;
  for (const slice of file.slices().filter(({ size }) => size === 0)) {
    const { partner, region, previous, next } = slice;
    if (!partner || slice.changed || !region.partner || slice.label) continue;
    if ((previous && !previous.partner) || (next && !next.partner)) continue;
    const low = previous ? shift(previous) : region.partner.start - region.start;
    const high = next ? shift(next) : region.partner.end - region.end;
    const between = partner.previous === previous?.partner && partner.next === next?.partner;
    if (low === high && low !== shift(slice) && between) {
      slice.partner = partner.partner = undefined;
    }
  }
}
