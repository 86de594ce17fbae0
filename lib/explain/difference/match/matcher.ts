/**
 * Finds the partner of each piece in the other file, from the surest evidence to the weakest.
 *
 * Names come first, then functions with a body that no other has. Every match proposes more: what
 * two partners refer to at the same place should be partners too, which carries the matching into
 * strings, tables and static functions that have no name. A proposal whose two pieces disagree
 * waits, and becomes a changed pair only if neither finds a better partner.
 */
import type { Image } from "../image/image.ts";
import { type Piece, referencesIn } from "../image/pieces.ts";
import { commonPrefix, fingerprint, pairReferences, sameShape } from "./bytes.ts";
import { pairGroups, pairUnique } from "./groups.ts";
import { overlapsOf } from "./overlaps.ts";
import { labelPairs, namedPairs } from "./names.ts";

function isLoose(piece: Piece): boolean {
  return !piece.partner && piece.size > 0;
}

/** Whether two pieces could be one thing, whatever their bytes. */
function areCompatible(a: Piece, b: Piece): boolean {
  return a.region.twin === b.region && a.label === b.label &&
    (a.ownerField === undefined) === (b.ownerField === undefined);
}

class Matcher {
  /** Pairs whose references have not been followed yet. */
  readonly #fresh: Piece[] = [];
  #waiting: [Piece, Piece][] = [];

  constructor(readonly before: Image, readonly after: Image) {}

  run(): void {
    for (const [a, b] of namedPairs(this.before, this.after)) this.#join(a, b);
    this.#byUniqueShape((piece) => piece.exact && piece.region.section.kind === "code");
    for (const [a, b] of labelPairs(this.before, this.after)) this.#propose(a, b);
    this.#settle();
    this.#acceptWaiting();
    this.#byUniqueShape((piece) => piece.ownerField === undefined);
    this.#settle();
    this.#acceptWaiting();
    this.#byShapeAndTargets();
    this.#settle();
    this.#acceptWaiting();
    this.#byNeighbour((a, b) =>
      !a.symbol === !b.symbol && (a.size > 0 || b.size > 0) && this.#fillsGap(a, b)
    );
    this.#settle();
    this.#acceptWaiting();
    this.#dropOutliers();
  }

  #join(a: Piece, b: Piece): void {
    if (a.partner || b.partner) return;
    [a.partner, b.partner] = [b, a];
    this.#fresh.push(a);
    if (!sameShape(a, b)) a.changed = b.changed = true;
    else if (a.size > b.size) this.before.split(a, b.size, a.start + b.end - b.start);
    else if (b.size > a.size) this.after.split(b, a.size, b.start + a.end - a.start);
  }

  /** Whether two pieces look alike, and none of their references is known to lead elsewhere. */
  #agree(a: Piece, b: Piece): boolean {
    if (!areCompatible(a, b) || !sameShape(a, b)) return false;
    return pairReferences(a, b).every(({ before, after, sameBytes }) => {
      if (before?.symbol !== after?.symbol) return false;
      if (!before || !after || (sameBytes && before.evidence === "guessed")) return true;
      const [x, y] = [this.before.pieceAt(before.target), this.after.pieceAt(after.target)];
      if (!x || !y || x.partner === y) return true;
      if (x.isText && y.isText) return sameShape(x, y);
      const isThing = (piece: Piece) => piece.exact || piece.label !== undefined;
      return !(isThing(x) && isThing(y) && (x.partner || y.partner));
    });
  }

  #propose(from: number, to: number): void {
    const a = this.before.pieceFrom(from);
    const b = a && !a.partner ? this.after.pieceFrom(to) : undefined;
    if (!a || !b || b.partner) return;
    if (this.#agree(a, b)) this.#join(a, b);
    else if (areCompatible(a, b)) this.#waiting.push([a, b]);
  }

  #followReferences(): void {
    for (let index = 0; index < this.#fresh.length; index++) {
      const a = this.#fresh[index]!;
      for (const overlap of overlapsOf(a, a.partner!)) {
        for (const { before, after, sameBytes } of pairReferences(a, a.partner!, overlap)) {
          // A number that looks like an address, and is the same in both files, may be a number.
          if (!before || !after || (sameBytes && before.evidence === "guessed")) continue;
          this.#propose(before.target, after.target);
        }
      }
    }
    this.#fresh.length = 0;
  }

  /** Draws the conclusions that need no guess. */
  #settle(): void {
    this.#followReferences();
    this.#byOwner();
    this.#followReferences();
    this.#byNeighbour((a, b) => a.size > 0 && this.#agree(a, b));
  }

  #acceptWaiting(): void {
    while (this.#waiting.length > 0) {
      const waiting = this.#waiting;
      this.#waiting = [];
      for (const [a, b] of waiting) {
        // Two things with names of their own are two things, and the reference has changed.
        if (!a.symbol || !b.symbol || a.symbol.name === b.symbol.name || sameShape(a, b)) {
          this.#join(a, b);
        }
      }
      this.#followReferences();
    }
  }

  #loose(wanted: (piece: Piece) => boolean): [Piece[], Piece[]] {
    const of = (image: Image) => image.pieces().filter((piece) => isLoose(piece) && wanted(piece));
    return [of(this.before), of(this.after)];
  }

  #byUniqueShape(wanted: (piece: Piece) => boolean): void {
    for (const [a, b] of pairUnique(...this.#loose(wanted), fingerprint)) {
      if (areCompatible(a, b) && sameShape(a, b)) this.#join(a, b);
    }
  }

  /** An unwind record goes with its function. */
  #byOwner(): void {
    const ownerOf = (image: Image, { region, ownerField }: Piece) =>
      image.targetOf(region, ownerField!);
    const [left, right] = this.#loose(({ ownerField }) => Number.isFinite(ownerField));
    const byOwner = new Map(right.map((record) => [ownerOf(this.after, record), record]));
    for (const record of left) {
      const owner = ownerOf(this.before, record);
      const piece = this.before.pieceAt(owner);
      const twin = piece?.partner && byOwner.get(piece.partner.start + owner - piece.start);
      if (twin && areCompatible(record, twin)) this.#join(record, twin);
    }
  }

  /** The pieces after two partners, or before them, or first in their sections. */
  #byNeighbour(accepts: (a: Piece, b: Piece) => boolean): void {
    const attempt = (a: Piece, b: Piece | undefined) => {
      if (!b || b.partner || !areCompatible(a, b) || Number.isFinite(a.ownerField)) return;
      if (!accepts(a, b)) return;
      this.#join(a, b);
      this.#followReferences();
    };
    const step = (piece: Piece | undefined, way: "next" | "previous") => {
      piece = piece?.[way];
      for (let left = 4; left > 0 && piece && !piece.partner && piece.size === 0; left--) {
        piece = piece[way];
      }
      return piece;
    };
    for (const region of this.before.regions) {
      let last: Piece | undefined;
      for (let a = this.before.firstPiece(region); a && region.twin; last = a, a = a.next) {
        if (a.partner) continue;
        const previous = step(a, "previous");
        attempt(a, previous ? step(previous.partner, "next") : this.after.firstPiece(region.twin));
      }
      for (let a = last; a; a = a.previous) {
        if (!a.partner) attempt(a, step(step(a, "next")?.partner, "previous"));
      }
    }
  }

  /** Whether two neighbours of partners are likely to be one thing that changed. */
  #fillsGap(a: Piece, b: Piece): boolean {
    if (a.symbol && a.symbol.name !== b.symbol!.name) return false;
    const follows = (x?: Piece, y?: Piece) => x ? x.partner === y && y !== undefined : !y;
    if (follows(a.previous, b.previous) && follows(a.next, b.next)) return true;
    if (a.isText || b.isText) {
      return a.isText === b.isText && commonPrefix(a, b, Math.min(a.size, b.size)) > 0;
    }
    return a.size === b.size || commonPrefix(a, b, Math.min(a.size, b.size)) >= 8;
  }

  /** Look-alikes are told apart by name and by what they refer to, and then go in order. */
  #byShapeAndTargets(): void {
    const targets = (piece: Piece, image: Image) =>
      referencesIn(piece.region, piece.start, piece.size).map(({ symbol, target, evidence }) => {
        const found = evidence === "guessed" ? undefined : image.pieceAt(target);
        if (!found || found.isText) return symbol ?? (found && fingerprint(found));
        if (!found.partner) return "";
        return (image === this.before ? found.partner : found).start + target - found.start;
      }).join();
    const shape = (piece: Piece) => `${fingerprint(piece)} ${piece.symbol?.name ?? piece.label}`;
    const keys: ((piece: Piece, image: Image) => string)[] = [
      (piece, image) => `${shape(piece)} ${targets(piece, image)}`,
      shape,
    ];
    for (const key of keys) {
      const [left, right] = this.#loose(({ ownerField }) => !Number.isFinite(ownerField));
      const pairs = pairGroups(left, right, (p, side) => key(p, side ? this.after : this.before));
      for (const [a, b] of pairs.pairs) {
        if (areCompatible(a, b) && sameShape(a, b)) this.#join(a, b);
        this.#followReferences();
      }
    }
    const named = this.#loose((piece) => piece.symbol !== undefined);
    for (const [a, b] of pairGroups(...named, (piece) => piece.symbol!.name).pairs) {
      this.#join(a, b);
    }
  }

  /**
   * Any two stretches of zeros look alike. One that alone has slid between neighbours that kept
   * their distance has not moved: the reference to it has changed.
   */
  #dropOutliers(): void {
    const shift = (piece: Piece) => piece.partner!.start - piece.start;
    for (const piece of this.before.pieces()) {
      const { partner, region, previous, next } = piece;
      if (!partner || piece.size > 0 || !region.twin || piece.label) continue;
      if ((previous && !previous.partner) || (next && !next.partner)) continue;
      const low = previous ? shift(previous) : region.twin.start - region.start;
      const high = next ? shift(next) : region.twin.end - region.end;
      const between = partner.previous === previous?.partner && partner.next === next?.partner;
      if (low === high && low !== shift(piece) && between) {
        piece.partner = partner.partner = undefined;
      }
    }
  }
}

/** Sets `partner` and `changed` on the pieces of two images whose sections have their twins. */
export function matchPieces(before: Image, after: Image): void {
  new Matcher(before, after).run();
}
