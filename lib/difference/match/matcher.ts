/**
 * Finds the partner of each slice in the other file, from the surest evidence to the weakest.
 *
 * Names come first, then functions whose bytes are unique. Each match proposes more: what two
 * partners refer to at the same offset should be partners too, which reaches strings, tables and
 * static functions without a name. If two proposed slices differ, the proposal is deferred. They
 * become a changed pair only if neither finds a better partner.
 */
import type { Reference } from "../arch/mod.ts";
import type { SlicedFile } from "../slice/file.ts";
import { isCode, ownerOf, referencesIn, type Slice } from "../slice/slices.ts";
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
import type { SymbolPairs } from "./names.ts";

type SliceFilter = (slice: Slice) => boolean;

/** When a match rests on neighbours, this many of the slices that it refers to are compared too. */
const LOOK_AHEAD = 24;
/** How many look-alikes are tried for one slice. */
const MOST_CANDIDATES = 16;

const RECENT = 2 ** 12;

class Matcher {
  /** The matched slices of the first file. `#followed` counts those that have been followed. */
  readonly #matched: Slice[] = [];
  #followed = 0;
  #deferred: [Slice, Slice][] = [];
  /** A cache of address pairs that are known to be partners. Most calls go to a few functions. */
  readonly #recent = new Float64Array(2 * RECENT).fill(NaN);

  constructor(readonly before: SlicedFile, readonly after: SlicedFile) {}

  run(names: SymbolPairs): void {
    names.visitSlices((a, b) => this.#match(a, b));
    this.#byUniqueShape((slice) => slice.exact && isCode(slice));
    for (const [a, b] of names.labels()) this.#propose(a, b);
    // Code goes first, since the data that it refers to needs no guess once it is matched.
    for (const wanted of [isCode, () => true]) {
      this.#propagate(wanted);
      this.#byUniqueShape((slice) => wanted(slice) && slice.ownerField === undefined);
      this.#propagate(wanted);
      this.#byShapeAndTargets(wanted);
      this.#propagate(wanted);
      this.#byNeighbour(
        wanted,
        (a, b) => this.before.symbolOf(a)?.name === this.after.symbolOf(b)?.name && fillsGap(a, b),
      );
      this.#propagate(wanted);
    }
    dropOutliers(this.before);
  }

  #match(a: Slice, b: Slice, guessed = false): void {
    if (a.partner || b.partner) return;
    a.partner = b;
    b.partner = a;
    a.guessed = guessed;
    this.#matched.push(a);
    if (!sameShape(a, b)) a.changed = b.changed = true;
    else if (a.size > b.size) this.before.split(a, b.size, a.start + b.end - b.start);
    else if (b.size > a.size) this.after.split(b, a.size, b.start + a.end - a.start);
    const header = this.before.headerOf(a);
    const other = header && this.after.headerOf(b);
    if (other) this.#match(header, other, guessed);
  }

  #propose(from: number, to: number): void {
    const a = this.before.sliceFrom(from);
    const b = a && !a.partner ? this.after.sliceFrom(to) : undefined;
    if (!a || !b || b.partner) return;
    if (agree(this, a, b)) this.#match(a, b);
    else if (areCompatible(a, b)) this.#deferred.push([a, b]);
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
    const slice = this.before.sliceAt(from);
    if (!slice) return false;
    if (!slice.partner) this.#propose(from, to);
    if (slice.size === 0 || from >= slice.end || !leadsTo(slice, from, to)) return false;
    this.#recent[slot] = from;
    this.#recent[slot + 1] = to;
    return true;
  }

  /** The fast path, for references at equal offsets of which none is a guess. Says if it applied. */
  #followInStep(a: Slice, b: Slice): boolean {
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

  #followPaired(a: Slice, b: Slice): void {
    for (const overlap of overlapsOf(a, b)) {
      for (const { before, after, sameBytes } of pairReferences(a, b, overlap)) {
        if (!this.#follow(before, after, sameBytes)) a.verified = false;
      }
    }
  }

  #followReferences(): void {
    while (this.#followed < this.#matched.length) {
      const a = this.#matched[this.#followed++]!;
      a.verified = true;
      if (a.changed || !this.#followInStep(a, a.partner!)) this.#followPaired(a, a.partner!);
    }
  }

  /**
   * Splits and matches deferred slices that share a prefix. Data that nothing refers to is part of
   * the slice before it, and another link order puts other such data there.
   */
  #splitDeferred(): void {
    for (const [a, b] of this.#deferred) {
      if (a.partner || b.partner || a.exact || b.exact || a.isText || b.isText || isCode(a)) {
        continue;
      }
      const size = sharedStart(a, b);
      if (size === 0) continue;
      this.before.split(a, size, Infinity);
      this.after.split(b, size, Infinity);
      this.#match(a, b);
    }
    this.#followReferences();
  }

  /** Derives further matches from the present ones: by references, unwind records and neighbours. */
  #propagate(wanted: SliceFilter): void {
    this.#followReferences();
    this.#byOwner();
    this.#followReferences();
    if (wanted !== isCode) this.#splitDeferred();
    this.#byNeighbour(wanted, (a, b) => a.size > 0 && agree(this, a, b, LOOK_AHEAD));
    this.#acceptDeferred(wanted);
  }

  #acceptDeferred(wanted: SliceFilter): void {
    const later: [Slice, Slice][] = [];
    while (this.#deferred.length > 0) {
      for (const [a, b] of this.#deferred.splice(0)) {
        // If the names and the bytes both differ, these are two symbols, and the reference changed.
        const [x, y] = [this.before.symbolOf(a), this.after.symbolOf(b)];
        const areTwo = x && y && x.name !== y.name && !sameShape(a, b);
        if (!wanted(a)) later.push([a, b]);
        else if (!areTwo) this.#match(a, b);
      }
      this.#followReferences();
    }
    this.#deferred = later;
  }

  #unmatched(wanted: SliceFilter): [Slice[], Slice[]] {
    const of = (file: SlicedFile) =>
      file.unmatched().filter((slice) => slice.size > 0 && wanted(slice));
    return [of(this.before), of(this.after)];
  }

  #byUniqueShape(wanted: SliceFilter): void {
    for (const [a, b] of pairUnique(...this.#unmatched(wanted), fingerprint).pairs) {
      if (areCompatible(a, b) && sameShape(a, b)) this.#match(a, b, true);
    }
  }

  /** Matches the unwind records of functions that are partners. */
  #byOwner(): void {
    const [left, right] = this.#unmatched(({ ownerField }) => Number.isFinite(ownerField));
    const byOwner = new Map<number, Slice>();
    right.forEach((record) => byOwner.set(ownerOf(record), record));
    left.forEach((record) => {
      const owner = ownerOf(record);
      const slice = this.before.sliceAt(owner);
      const other = slice?.partner && byOwner.get(slice.partner.start + owner - slice.start);
      if (other && areCompatible(record, other)) this.#match(record, other);
    });
  }

  /** Matches the slices that follow two partners, precede them, or come first in their sections. */
  #byNeighbour(wanted: SliceFilter, accepts: (a: Slice, b: Slice) => boolean): void {
    const attempt = (a: Slice, b: Slice | undefined) => {
      if (!b || b.partner || !areCompatible(a, b) || Number.isFinite(a.ownerField)) return;
      if (!accepts(a, b)) return;
      this.#match(a, b, true);
      this.#followReferences();
    };
    for (const first of [...this.before.unmatched()]) {
      const otherRegion = first.region.partner;
      // A match may split off the rest of a slice, which is then tried next.
      for (
        let a: Slice | undefined = first;
        a && !a.partner && otherRegion && wanted(a);
        a = a.partner && a.next
      ) {
        const previous = neighbour(a, "previous");
        attempt(
          a,
          previous ? neighbour(previous.partner, "next") : this.after.firstSlice(otherRegion),
        );
      }
    }
    for (const a of this.before.unmatched().toReversed()) {
      if (!a.partner && wanted(a)) attempt(a, neighbour(neighbour(a, "next")?.partner, "previous"));
    }
  }

  /** Matches each slice with the first of equal key and bytes. With `strict`, references count too. */
  #byKey(
    left: Slice[],
    right: Slice[],
    key: (slice: Slice, file: SlicedFile) => string,
    strict: boolean,
  ): void {
    const groups = Map.groupBy(right.toReversed(), (slice) => key(slice, this.after));
    for (const [a, name] of left.map((slice) => [slice, key(slice, this.before)] as const)) {
      const group = groups.get(name) ?? [];
      while (group.at(-1)?.partner) group.pop();
      const b = a.partner ? undefined : group.slice(-MOST_CANDIDATES).findLast((b) =>
        !b.partner &&
        (strict ? agree(this, a, b, LOOK_AHEAD) : areCompatible(a, b) && sameShape(a, b))
      );
      if (b) this.#match(a, b, true);
      this.#followReferences();
    }
  }

  /** Matches slices of equal bytes: by name and targets, then by name, in the order of the file. */
  #byShapeAndTargets(wanted: SliceFilter): void {
    const targets = (slice: Slice, file: SlicedFile) =>
      referencesIn(slice.region, slice.start, slice.size).map(({ symbol, target, evidence }) => {
        const found = evidence === "guessed" ? undefined : file.sliceAt(target);
        if (!found || found.isText) return symbol ?? (found && fingerprint(found));
        if (!found.partner) return "";
        return (file === this.before ? found.partner : found).start + target - found.start;
      }).join();
    const shape = (slice: Slice) => `${fingerprint(slice)} ${slice.symbol?.name ?? slice.label}`;
    const unmatched = () =>
      this.#unmatched((slice) => wanted(slice) && !Number.isFinite(slice.ownerField));
    this.#byKey(...unmatched(), (slice, file) => `${shape(slice)} ${targets(slice, file)}`, true);
    this.#byKey(...unmatched(), shape, true);
    this.#byKey(...unmatched(), shape, false);
    // Slices that are still unmatched, but have the same name, are a changed pair.
    const named = this.#unmatched((slice) => wanted(slice) && slice.symbol !== undefined);
    for (const [a, b] of pairGroups(...named, (slice) => slice.symbol!.name).pairs) {
      this.#match(a, b);
    }
  }
}

/** Sets `partner` and `changed` on the slices of two files whose sections have been paired. */
export function matchSlices(names: SymbolPairs): void {
  new Matcher(names.before, names.after).run(names);
}
