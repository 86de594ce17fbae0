/**
 * Finds the partner of each piece in the other file, from the surest evidence to the weakest.
 *
 * Names come first, then functions with a body that no other has. Every match proposes more: what
 * two partners refer to at the same place should be partners too, which carries the matching into
 * strings, tables and static functions that have no name. A proposal whose two pieces disagree
 * waits, and becomes a changed pair only if neither finds a better partner.
 */
import type { Reference } from "../arch/mod.ts";
import type { Image } from "../chunk/file.ts";
import { ownerOf, type Piece, referencesIn } from "../chunk/chunks.ts";
import {
  agree,
  areCompatible,
  dropOutliers,
  fillsGap,
  leadsTo,
  neighbour,
  sharedStart,
} from "./evidence.ts";
import { fingerprint, pairReferences, sameShape } from "./bytes.ts";
import { pairGroups, pairUnique } from "./groups.ts";
import { overlapsOf } from "./overlaps.ts";
import type { Names } from "./names.ts";

type Wanted = (piece: Piece) => boolean;

/** Neighbours are weak evidence, so what they refer to is compared too, for this many pieces. */
const LOOK_AHEAD = 24;
/** How many look-alikes are tried for one piece. */
const MOST_CANDIDATES = 16;

const RECENT = 2 ** 12;

function isCode({ region }: Piece): boolean {
  return region.section.kind === "code";
}

class Matcher {
  /** The matched pieces of the first file. `#followed` counts those that have been followed. */
  readonly #joined: Piece[] = [];
  #followed = 0;
  #waiting: [Piece, Piece][] = [];
  /** Pairs of addresses that are known to be partners. Most calls go to a few functions. */
  readonly #recent = new Float64Array(2 * RECENT).fill(NaN);

  constructor(readonly before: Image, readonly after: Image) {}

  run(names: Names): void {
    names.visitPieces((a, b) => this.#join(a, b));
    this.#byUniqueShape((piece) => piece.exact && isCode(piece));
    for (const [a, b] of names.labels()) this.#propose(a, b);
    // Code goes first, since the data that it refers to needs no guess once it is matched.
    for (const wanted of [isCode, () => true]) {
      this.#settle(wanted);
      this.#byUniqueShape((piece) => wanted(piece) && piece.ownerField === undefined);
      this.#settle(wanted);
      this.#byShapeAndTargets(wanted);
      this.#settle(wanted);
      this.#byNeighbour(
        wanted,
        (a, b) => this.before.symbolOf(a)?.name === this.after.symbolOf(b)?.name && fillsGap(a, b),
      );
      this.#settle(wanted);
    }
    dropOutliers(this.before);
  }

  #join(a: Piece, b: Piece, guessed = false): void {
    if (a.partner || b.partner) return;
    a.partner = b;
    b.partner = a;
    a.guessed = guessed;
    this.#joined.push(a);
    if (!sameShape(a, b)) a.changed = b.changed = true;
    else if (a.size > b.size) this.before.split(a, b.size, a.start + b.end - b.start);
    else if (b.size > a.size) this.after.split(b, a.size, b.start + a.end - a.start);
    const header = this.before.headerOf(a);
    const other = header && this.after.headerOf(b);
    if (other) this.#join(header, other, guessed);
  }

  #propose(from: number, to: number): void {
    const a = this.before.pieceFrom(from);
    const b = a && !a.partner ? this.after.pieceFrom(to) : undefined;
    if (!a || !b || b.partner) return;
    if (agree(this, a, b)) this.#join(a, b);
    else if (areCompatible(a, b)) this.#waiting.push([a, b]);
  }

  /** Proposes what two references lead to, and says whether they lead to partners for certain. */
  #follow(
    before: Reference | undefined,
    after: Reference | undefined,
    sameBytes: boolean,
  ): boolean {
    if (!before || !after || before.type !== after.type) return false;
    if (before.symbol !== undefined) return before.symbol === after.symbol;
    // A number that looks like an address, and is the same in both files, may be a number.
    if (sameBytes && before.evidence === "guessed") return false;
    const from = before.target;
    const to = after.target;
    const slot = 2 * ((from ^ from >> 4) & RECENT - 1);
    if (this.#recent[slot] === from && this.#recent[slot + 1] === to) return true;
    const piece = this.before.pieceAt(from);
    if (!piece) return false;
    if (!piece.partner) this.#propose(from, to);
    if (piece.size === 0 || from >= piece.end || !leadsTo(piece, from, to)) return false;
    this.#recent[slot] = from;
    this.#recent[slot + 1] = to;
    return true;
  }

  /** The usual case, without making lists: no reference is a guess. Says if that was so. */
  #followInStep(a: Piece, b: Piece): boolean {
    const left = a.region.references;
    const right = b.region.references;
    let i = a.firstReference;
    let j = b.firstReference;
    for (; i < left.length && left[i]!.at < a.start + a.size; i++, j++) {
      const before = left[i]!;
      const after = right[j];
      if (before.evidence === "guessed" || after?.at !== before.at - a.start + b.start) {
        return false;
      }
      if (!this.#follow(before, after, false)) a.verified = false;
    }
    return j === right.length || right[j]!.at >= b.start + b.size;
  }

  #followPaired(a: Piece, b: Piece): void {
    for (const overlap of overlapsOf(a, b)) {
      for (const { before, after, sameBytes } of pairReferences(a, b, overlap)) {
        if (!this.#follow(before, after, sameBytes)) a.verified = false;
      }
    }
  }

  #followReferences(): void {
    while (this.#followed < this.#joined.length) {
      const a = this.#joined[this.#followed++]!;
      a.verified = true;
      if (a.changed || !this.#followInStep(a, a.partner!)) this.#followPaired(a, a.partner!);
    }
  }

  /**
   * Data that nothing refers to is part of the piece before it, which differs between two orders.
   * So two proposed pieces that start alike and then part are cut where they do.
   */
  #cutWaiting(): void {
    for (const [a, b] of this.#waiting) {
      if (a.partner || b.partner || a.exact || b.exact || a.isText || b.isText || isCode(a)) {
        continue;
      }
      const size = sharedStart(a, b);
      if (size === 0) continue;
      this.before.split(a, size, Infinity);
      this.after.split(b, size, Infinity);
      this.#join(a, b);
    }
    this.#followReferences();
  }

  /** Draws the conclusions that need no guess. */
  #settle(wanted: Wanted): void {
    this.#followReferences();
    this.#byOwner();
    this.#followReferences();
    if (wanted !== isCode) this.#cutWaiting();
    this.#byNeighbour(wanted, (a, b) => a.size > 0 && agree(this, a, b, LOOK_AHEAD));
    this.#acceptWaiting(wanted);
  }

  #acceptWaiting(wanted: Wanted): void {
    const later: [Piece, Piece][] = [];
    while (this.#waiting.length > 0) {
      for (const [a, b] of this.#waiting.splice(0)) {
        // Two things with names of their own are two things, and the reference has changed.
        const [x, y] = [this.before.symbolOf(a), this.after.symbolOf(b)];
        const areTwo = x && y && x.name !== y.name && !sameShape(a, b);
        if (!wanted(a)) later.push([a, b]);
        else if (!areTwo) this.#join(a, b);
      }
      this.#followReferences();
    }
    this.#waiting = later;
  }

  #loose(wanted: Wanted): [Piece[], Piece[]] {
    const of = (image: Image) =>
      image.unmatched().filter((piece) => piece.size > 0 && wanted(piece));
    return [of(this.before), of(this.after)];
  }

  #byUniqueShape(wanted: Wanted): void {
    for (const [a, b] of pairUnique(...this.#loose(wanted), fingerprint).pairs) {
      if (areCompatible(a, b) && sameShape(a, b)) this.#join(a, b, true);
    }
  }

  /** An unwind record goes with its function. */
  #byOwner(): void {
    const [left, right] = this.#loose(({ ownerField }) => Number.isFinite(ownerField));
    const byOwner = new Map<number, Piece>();
    right.forEach((record) => byOwner.set(ownerOf(record), record));
    left.forEach((record) => {
      const owner = ownerOf(record);
      const piece = this.before.pieceAt(owner);
      const twin = piece?.partner && byOwner.get(piece.partner.start + owner - piece.start);
      if (twin && areCompatible(record, twin)) this.#join(record, twin);
    });
  }

  /** The pieces after two partners, or before them, or first in their sections. */
  #byNeighbour(wanted: Wanted, accepts: (a: Piece, b: Piece) => boolean): void {
    const attempt = (a: Piece, b: Piece | undefined) => {
      if (!b || b.partner || !areCompatible(a, b) || Number.isFinite(a.ownerField)) return;
      if (!accepts(a, b)) return;
      this.#join(a, b, true);
      this.#followReferences();
    };
    for (const first of [...this.before.unmatched()]) {
      const { twin } = first.region;
      // A match may split a piece off, which is next in line.
      for (
        let a: Piece | undefined = first;
        a && !a.partner && twin && wanted(a);
        a = a.partner && a.next
      ) {
        const previous = neighbour(a, "previous");
        attempt(a, previous ? neighbour(previous.partner, "next") : this.after.firstPiece(twin));
      }
    }
    for (const a of this.before.unmatched().toReversed()) {
      if (!a.partner && wanted(a)) attempt(a, neighbour(neighbour(a, "next")?.partner, "previous"));
    }
  }

  /** Joins each piece to the first with its key that looks the same and, if `strict`, agrees. */
  #byKey(
    left: Piece[],
    right: Piece[],
    key: (piece: Piece, image: Image) => string,
    strict: boolean,
  ): void {
    const groups = Map.groupBy(right.toReversed(), (piece) => key(piece, this.after));
    for (const [a, name] of left.map((piece) => [piece, key(piece, this.before)] as const)) {
      const group = groups.get(name) ?? [];
      while (group.at(-1)?.partner) group.pop();
      const b = a.partner ? undefined : group.slice(-MOST_CANDIDATES).findLast((b) =>
        !b.partner &&
        (strict ? agree(this, a, b, LOOK_AHEAD) : areCompatible(a, b) && sameShape(a, b))
      );
      if (b) this.#join(a, b, true);
      this.#followReferences();
    }
  }

  /** Look-alikes are told apart by name and by what they refer to, and then go in order. */
  #byShapeAndTargets(wanted: Wanted): void {
    const targets = (piece: Piece, image: Image) =>
      referencesIn(piece.region, piece.start, piece.size).map(({ symbol, target, evidence }) => {
        const found = evidence === "guessed" ? undefined : image.pieceAt(target);
        if (!found || found.isText) return symbol ?? (found && fingerprint(found));
        if (!found.partner) return "";
        return (image === this.before ? found.partner : found).start + target - found.start;
      }).join();
    const shape = (piece: Piece) => `${fingerprint(piece)} ${piece.symbol?.name ?? piece.label}`;
    const loose = () => this.#loose((piece) => wanted(piece) && !Number.isFinite(piece.ownerField));
    this.#byKey(...loose(), (piece, image) => `${shape(piece)} ${targets(piece, image)}`, true);
    this.#byKey(...loose(), shape, true);
    this.#byKey(...loose(), shape, false);
    // What is left under one name has changed.
    const named = this.#loose((piece) => wanted(piece) && piece.symbol !== undefined);
    for (const [a, b] of pairGroups(...named, (piece) => piece.symbol!.name).pairs) {
      this.#join(a, b);
    }
  }
}

/** Sets `partner` and `changed` on the pieces of two images whose sections have their twins. */
export function matchPieces(names: Names): void {
  new Matcher(names.before, names.after).run(names);
}
