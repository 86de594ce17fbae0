/** The tests by which the matcher accepts two pieces as partners. */
import type { Image } from "../chunk/file.ts";
import type { Piece } from "../chunk/chunks.ts";
import { bytesOf, commonPrefix, pairReferences, sameShape } from "./bytes.ts";
import { countChanged } from "./overlaps.ts";

/** How many pieces of zeros may lie between two neighbours. */
const MOST_BLANKS = 4;
/** A common start of this many bytes is no chance. */
const TELLING_PREFIX = 8;

/** Whether two pieces could be one thing, whatever their bytes. */
export function areCompatible(a: Piece, b: Piece): boolean {
  return a.region.twin === b.region && a.label === b.label &&
    (a.ownerField === undefined) === (b.ownerField === undefined);
}

/** Whether `to` is at the same distance from the partner of `piece` as `from` is from `piece`. */
export function leadsTo(piece: Piece | undefined, from: number, to: number): boolean {
  return piece?.partner !== undefined && to - piece.partner.start === from - piece.start;
}

/** The size of what two open pieces start with, if they differ in much after that; else 0. */
export function sharedStart(a: Piece, b: Piece): number {
  const size = Math.min(a.size, b.size);
  const prefix = commonPrefix(a, b, size);
  if (prefix === size || a.ownerField !== undefined) return 0;
  if (
    a.size === b.size && countChanged(a, b, size) <= Math.max(TELLING_PREFIX, (size - prefix) / 4)
  ) return 0;
  let shared = prefix - prefix % 4;
  const bytes = bytesOf(a, "masked");
  while (shared > 0 && bytes[shared - 1] === 0) shared--;
  return prefix >= TELLING_PREFIX ? shared : 0;
}

function isThing({ exact, label }: Piece): boolean {
  return exact || label !== undefined;
}

/**
 * Whether two pieces look alike, and none of their references is known to lead elsewhere. The same
 * is asked of up to `lookAhead` pairs of functions and objects without partners that they lead to.
 */
export function agree(
  images: { before: Image; after: Image },
  first: Piece,
  second: Piece,
  lookAhead = 0,
): boolean {
  if (!areCompatible(first, second) || !sameShape(first, second)) return false;
  const pending = new Map<Piece, Piece>().set(first, second);
  for (const [a, b] of pending) {
    if (a !== first && (!areCompatible(a, b) || !sameShape(a, b))) return false;
    for (const { before, after, sameBytes } of pairReferences(a, b)) {
      if (before?.symbol !== after?.symbol) return false;
      if (!before || !after || (sameBytes && before.evidence === "guessed")) continue;
      const x = images.before.pieceAt(before.target);
      const y = images.after.pieceAt(after.target);
      if (!x || !y || x.partner === y) continue;
      if (x.isText && y.isText && !sameShape(x, y)) return false;
      if (
        lookAhead > 0 && x.partner && y.partner && !x.isText && x.region.section.kind === "code"
      ) return false;
      if (!isThing(x) || !isThing(y)) continue;
      if (x.partner || y.partner || (pending.get(x) ?? y) !== y) return false;
      if (pending.size <= lookAhead) pending.set(x, y);
    }
  }
  return true;
}

/** The piece next to `piece`, past zeros that have no partner. */
export function neighbour(piece: Piece | undefined, way: "next" | "previous"): Piece | undefined {
  piece = piece?.[way];
  for (let left = MOST_BLANKS; left > 0 && piece?.size === 0 && !piece.partner; left--) {
    piece = piece[way];
  }
  return piece;
}

/** Whether the pieces on both sides of `a` are the partners of those on both sides of `b`. */
export function areEnclosed(a: Piece, b: Piece): boolean {
  const arePartners = (x?: Piece, y?: Piece) => x ? y !== undefined && x.partner === y : !y;
  return arePartners(a.previous, b.previous) && arePartners(a.next, b.next);
}

/** Whether two pieces next to partners are likely to be one thing that changed. */
export function fillsGap(a: Piece, b: Piece): boolean {
  if (a.size + b.size === 0) return false;
  if (areEnclosed(a, b)) return true;
  const prefix = commonPrefix(a, b, Math.min(a.size, b.size));
  if (a.isText || b.isText) return a.isText === b.isText && prefix > 0;
  return a.size === b.size || prefix >= TELLING_PREFIX;
}

/**
 * Any two stretches of zeros look alike. One that alone has slid between neighbours that kept their
 * distance has not moved: the reference to it has changed. Such pieces lose their partners.
 */
export function dropOutliers(image: Image): void {
  const shift = (piece: Piece) => piece.partner!.start - piece.start;
  for (const piece of image.pieces().filter(({ size }) => size === 0)) {
    const { partner, region, previous, next } = piece;
    if (!partner || piece.changed || !region.twin || piece.label) continue;
    if ((previous && !previous.partner) || (next && !next.partner)) continue;
    const low = previous ? shift(previous) : region.twin.start - region.start;
    const high = next ? shift(next) : region.twin.end - region.end;
    const between = partner.previous === previous?.partner && partner.next === next?.partner;
    if (low === high && low !== shift(piece) && between) {
      piece.partner = partner.partner = undefined;
    }
  }
}
