/** Decides whether two addresses, one in each file, are those of the same thing. */
import { lazy } from "../../binary/read.ts";
import type { SlicedFile } from "../slice/file.ts";
import { isCode, isPrintable, type Slice } from "../slice/slices.ts";
import { pairReferences, type ReferencePair, sameShape } from "./bytes.ts";
import { leadsTo } from "./evidence.ts";
import type { SymbolPairs } from "./names.ts";

export type TargetVerdict = "same" | "other" | "unsure";

/** How far outside an object a reference to it may point, as in `table - 8`. */
const REACH = { bytes: 4096, slices: 16 };
/** How many references away a related one is looked for. */
const NEARBY = 400;
const FEWEST_NUMBERS = 8;

function nearby(pairs: readonly ReferencePair[], index: number): ReferencePair[] {
  return pairs.slice(Math.max(0, index - NEARBY), index + NEARBY);
}

/** Whether `address` is the start of a whole string, and not a place inside one. */
function startsString(slice: Slice | undefined, address: number): boolean {
  if (!slice?.isText || slice.start !== address) return false;
  return !isPrintable(slice.region.bytes[address - slice.region.start - 1] ?? 0);
}

export class TargetComparer {
  readonly #labels: () => Set<string>;

  constructor(readonly before: SlicedFile, readonly after: SlicedFile, names: SymbolPairs) {
    this.#labels = lazy(() => new Set(names.labels().map((pair) => pair.join())));
  }

  /** Whether both addresses are where a function, an object or a string starts. */
  areStarts(from: number, to: number): boolean {
    const starts = (file: SlicedFile, address: number) => {
      const slice = file.sliceFrom(address);
      return slice !== undefined && (slice.exact || !!slice.label || startsString(slice, address));
    };
    return starts(this.before, from) && starts(this.after, to);
  }

  /** Whether the two addresses are the same place in two partners. */
  arePartners(from: number, to: number): boolean {
    return leadsTo(this.before.sliceAt(from), from, to) ||
      leadsTo(this.after.sliceAt(to), to, from);
  }

  compare(from: number, to: number): TargetVerdict {
    const a = this.before.sliceAt(from);
    if (leadsTo(a, from, to)) return "same";
    const b = this.after.sliceAt(to);
    if (leadsTo(b, to, from)) return "same";
    if (a && b) {
      if (this.#insideChanged(a, b, from, to) || this.#equalConstants(a, b, from, to)) {
        return "same";
      }
      if (startsString(a, from) && startsString(b, to)) {
        return this.#byLabel(from, to, this.#endedSlice(from, to) ? "unsure" : "other");
      }
    }
    const inCode = a?.region.section.kind === "code";
    const areStarts = this.areStarts(from, to);
    if (inCode && areStarts) return this.#labels().has(`${from},${to}`) ? "unsure" : "other";
    const isNear = this.#atSectionEdge(from, to, !a) || (!inCode && this.#nearPartners(from, to));
    // A neighbour may fit by chance, so it does not settle addresses that start other objects.
    const isPlain = areStarts || startsString(a, from) || startsString(b, to) ||
      (a?.exact && a.partner === b);
    return this.#byLabel(from, to, !isNear ? "other" : isPlain ? "unsure" : "same");
  }

  /** Compares the references at `index`. The others are there to complete half an address. */
  compareReferences(pairs: readonly ReferencePair[], index: number): TargetVerdict {
    const { before, after, sameBytes } = pairs[index]!;
    const declared = before?.evidence === "relocated" || after?.evidence === "relocated";
    if (!before || !after) return sameBytes && !declared ? "same" : "other";
    if (before.type !== after.type && declared) return "other";
    if (before.symbol !== undefined || after.symbol !== undefined) {
      return before.symbol === after.symbol ? "same" : "other";
    }
    const [from, to] = [before.target, after.target];
    // Equal bytes without a relocation may be a number. They differ only if they start two objects.
    const isWeak = before.evidence === "guessed" && (before.type !== "address" || from < 0x10000);
    if (sameBytes && !declared && isWeak) return "same";
    const verdict = this.compare(from, to);
    if (verdict === "same" || (before.half && this.#otherHalfFits(pairs, index))) return "same";
    if (verdict === "unsure" && this.#isLoopEnd(pairs, index)) return "same";
    if (!sameBytes || declared) return verdict;
    const isPointer = verdict === "other" && !before.half && this.areStarts(from, to);
    return isPointer && !(before.evidence === "guessed" && this.#amidNumbers(pairs, index))
      ? "other"
      : "same";
  }

  /** Whether the fields around are numbers that only look like addresses. */
  #amidNumbers(pairs: readonly ReferencePair[], index: number): boolean {
    const isNumber = ({ before, after, sameBytes }: ReferencePair) =>
      sameBytes && before?.evidence === "guessed" && after !== undefined &&
      !this.arePartners(before.target, after.target) &&
      !this.areStarts(before.target, after.target);
    return nearby(pairs, index).filter(isNumber).length >= FEWEST_NUMBERS;
  }

  /** The data that ends at `from`, if its partner ends at `to`. */
  #endedSlice(from: number, to: number): Slice | undefined {
    const slice = this.before.sliceAt(from - 1);
    return !slice?.isText && leadsTo(slice, from, to) ? slice : undefined;
  }

  /** Whether a reference means the end of an array, which it does if nearby code uses that array. */
  #isLoopEnd(pairs: readonly ReferencePair[], index: number): boolean {
    const { before, after } = pairs[index]!;
    const array = this.#endedSlice(before!.target, after!.target);
    return array !== undefined &&
      nearby(pairs, index).some(({ before }) =>
        before && before.target >= array.start && before.target < array.end
      );
  }

  #byLabel(from: number, to: number, otherwise: TargetVerdict): TargetVerdict {
    return this.#labels().has(`${from},${to}`) ? "same" : otherwise;
  }

  /** Whether both addresses are inside one changed pair, whose offsets cannot be compared. */
  #insideChanged(a: Slice, b: Slice, from: number, to: number): boolean {
    const shifts = a.size !== b.size || isCode(a);
    return a.partner === b && a.changed && shifts && from > a.start && to > b.start;
  }

  /** Whether both addresses hold equal constants. Linkers merge those, so any copy will do. */
  #equalConstants(a: Slice, b: Slice, from: number, to: number): boolean {
    const { section, partner } = a.region;
    if (section.kind !== "data" || section.writable || partner !== b.region) return false;
    if (a.exact && b.exact) return false;
    const [x, y] = [
      a.region.bytes.subarray(from - a.region.start),
      b.region.bytes.subarray(to - b.region.start),
    ];
    let length = 0;
    while (x[length] === y[length] && isPrintable(x[length] ?? 0)) length++;
    const ends = (slice: Slice, address: number) =>
      slice.isText || isPrintable(slice.region.bytes[address - slice.region.start - 1] ?? 0);
    if (x[length] === 0 && y[length] === 0 && (length > 1 || ends(a, from) || ends(b, to))) {
      return true;
    }
    return a.start === from && b.start === to && a.size === b.size && sameShape(a, b) &&
      pairReferences(a, b).every(({ before, after }) =>
        before && after && before.symbol === after.symbol &&
        (before.symbol !== undefined || this.arePartners(before.target, after.target))
      );
  }

  /** Whether both addresses are the same edge of a section, or the same place outside all slices. */
  #atSectionEdge(from: number, to: number, uncovered: boolean): boolean {
    const region = this.before.regionBefore(from);
    if (!region) return from === to || from - this.before.imageBase === to - this.after.imageBase;
    if (from === to && !this.before.isMapped(from) && !this.after.isMapped(to)) return true;
    const previous = this.before.regionBefore(from - 1);
    if (previous?.end === from && previous.partner?.end === to) return true;
    if (!region.partner) return false;
    const [fromStart, fromEnd] = [from - region.start, from - region.end];
    return ((uncovered || fromStart === 0) && to - region.partner.start === fromStart) ||
      (uncovered && to - region.partner.end === fromEnd);
  }

  #nearPartners(from: number, to: number): boolean {
    const around = (file: SlicedFile, here: number, there: number) => {
      const nearest = file.sliceBefore(here);
      const ahead = nearest?.next ??
        file.sliceAt(file.regionBefore(here + REACH.bytes)?.start ?? NaN);
      for (const [first, way] of [[nearest, "previous"], [ahead, "next"]] as const) {
        let slice = first;
        for (let left = REACH.slices; slice && left > 0; left--, slice = slice[way]) {
          if (slice.start - here > REACH.bytes || here - slice.end > REACH.bytes) break;
          if (leadsTo(slice, here, there)) return true;
        }
      }
      return false;
    };
    return around(this.before, from, to) || around(this.after, to, from);
  }

  /** Tries half an address with each other half nearby, and with the thread pointer. */
  #otherHalfFits(pairs: readonly ReferencePair[], index: number): boolean {
    const [x, y] = [pairs[index]!.before!.half!, pairs[index]!.after!.half];
    if (!y) return false;
    const gap = this.before.instructions?.threadPointerGap;
    if (!x.first && gap !== undefined) {
      const [from, to] = [this.before.tlsStart - gap, this.after.tlsStart - gap];
      if (this.arePartners(from + x.value, to + y.value)) return true;
    }
    return nearby(pairs, index).some((other) => {
      const [p, q] = [other.before?.half, other.after?.half];
      if (!p || !q || p.first === x.first) return false;
      const [from, to] = [p.value + x.value, q.value + y.value];
      const [a, b] = [this.before.sliceAt(from), this.after.sliceAt(to)];
      return this.arePartners(from, to) ||
        (!!a?.isText && from + 1 < a.start + a.size && !!b && this.#equalConstants(a, b, from, to));
    });
  }
}
