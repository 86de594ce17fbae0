/**
 * Cuts a section into slices, the units that are matched between two files.
 *
 * A symbol with a size, or a function in an unwind table, is an _exact_ slice. The bytes between
 * those are cut at each target of a reference, and after each string. Such a slice is _open_: its
 * true end is not known, so it may end in padding, and may hold more than one object.
 */
import type { BinarySymbol } from "../../binary/model.ts";
import type { InstructionSet, Reference } from "../arch/mod.ts";
import { countUpTo } from "./lookup.ts";
import type { Region } from "./space.ts";
import type { Span } from "./unwind.ts";

/** The addresses of one function, object or unwind record. */
export interface Extent extends Span {
  symbol?: BinarySymbol;
  /** For an unwind record, the field that names its function; NaN if there is none. */
  ownerField?: number;
}

/** A function, object, string or record. Like `Reference`, it is a class to save memory. */
export class Slice implements Extent {
  readonly start: number;
  end: number;
  /** The same slice in the other file. */
  partner?: Slice;
  previous?: Slice;
  next?: Slice;
  readonly symbol?: BinarySymbol;
  readonly ownerField?: number;
  /** What to call a slice that has no symbol, as in `puts@plt`. */
  label?: string;
  /** The index of the first reference of the region that is not in front of the slice. */
  readonly firstReference: number;
  /** Whether the partner's bytes differ in more than addresses. */
  changed = false;
  /** Whether the partner was only found by its place or its shape. */
  guessed = false;
  /** Whether each of its references is known to lead to a partner. */
  verified = false;

  constructor(
    readonly region: Region,
    extent: Extent,
    /** How many bytes it has before its padding. */
    public size: number,
    readonly exact: boolean,
    readonly isText: boolean,
  ) {
    this.start = extent.start;
    this.end = extent.end;
    this.symbol = extent.symbol;
    this.ownerField = extent.ownerField;
    this.firstReference = region.sortedReferences.countUpTo(extent.start - 1);
  }
}

const SHORTEST_TEXT = 2;
/** A string that nothing refers to needs this many letters, since fewer in a row occur by chance. */
const SHORTEST_UNREFERENCED_TEXT = 8;

/** Whether a slice lies in a section of code. */
export function isCode({ region }: Slice): boolean {
  return region.section.kind === "code";
}

/** The references whose fields start in `size` bytes from `start`. */
export function referencesIn(region: Region, start: number, size: number): Reference[] {
  return region.sortedReferences.between(start, start + size);
}

/** The address of the function that an unwind record is about; NaN if that is not known. */
export function ownerOf({ region, firstReference, ownerField }: Slice): number {
  const { references } = region;
  let index = firstReference;
  while (index < references.length && references[index]!.at < ownerField!) index++;
  const reference = references[index];
  return reference && reference.at === ownerField ? reference.target : NaN;
}

/** Whether a byte can be part of an ASCII string. */
export function isPrintable(byte: number): boolean {
  return (byte >= 0x20 && byte < 0x7f) || (byte >= 9 && byte <= 13);
}

/** The size, with its NUL, of the string at `offset`, if it ends before `limit`; else 0. */
function textSize(region: Region, offset: number, limit: number): number {
  const { bytes, masked } = region;
  let at = offset;
  while (at < limit && isPrintable(bytes[at]!) && masked[at] !== 0) at++;
  if (at >= limit || bytes[at] !== 0 || at - offset < SHORTEST_TEXT) return 0;
  const size = at - offset;
  return masked[offset] !== bytes[offset] && isAddress(region, offset, size) ? 0 : size + 1;
}

/**
 * Whether the `length` letters at `offset` are a reference. An address can look like text, and text
 * like an address. Strings are mostly read-only, and addresses there come in tables.
 */
function isAddress(region: Region, offset: number, length: number): boolean {
  const { bytes, masked, section } = region;
  const isInTable = ({ at, size }: Reference) =>
    masked[offset + size] !== bytes[offset + size] &&
    referencesIn(region, at + size, 1).length > 0;
  return referencesIn(region, region.start + offset, 1).some((reference) =>
    section.writable || reference.evidence !== "guessed" ||
    (length < 4 && isInTable(reference))
  );
}

/** Makes the slices of one region. */
export class Slicer {
  readonly #slices: Slice[] = [];
  #last?: Slice;
  #at = 0;

  constructor(readonly region: Region, readonly instructions?: InstructionSet) {}

  /** Cuts the region into slices that cover all but some padding. Both lists must be sorted. */
  cut(extents: readonly Extent[], cuts: Float64Array): Slice[] {
    this.#at = this.region.start;
    extents.forEach((extent) => {
      if (this.#at < extent.start) this.#fillUpTo(extent.start, cuts);
      this.#append(this.#fromExtent(extent));
      this.#at = extent.end;
    });
    this.#fillUpTo(this.region.end, cuts);
    return this.#slices;
  }

  #fillUpTo(limit: number, cuts: Float64Array): void {
    let index = countUpTo(cuts, this.#at);
    for (let at = this.#at; at < limit;) {
      while (index < cuts.length && cuts[index]! <= at) index++;
      const end = Math.min(cuts[index] ?? limit, limit);
      const start = index > 0 && cuts[index - 1] === at ? at : this.skipPadding(at, end);
      const slice = start < end ? this.#open(start, end) : undefined;
      if (slice?.isText) slice.end = this.#skipZeros(start + slice.size, end);
      if (slice) this.#append(slice);
      at = slice?.end ?? end;
    }
  }

  #append(slice: Slice): void {
    slice.previous = this.#last;
    if (this.#last) this.#last.next = slice;
    this.#last = slice;
    this.#slices.push(slice);
  }

  /** Where the first long string after `start` begins, though nothing may refer to it; or `end`. */
  #nextString(start: number, end: number): number {
    const { region } = this;
    const limit = Math.min(end - region.start, region.bytes.length);
    for (let at = start - region.start + 1; at + SHORTEST_UNREFERENCED_TEXT < limit; at++) {
      if (region.bytes[at - 1] !== 0 || region.bytes[at] === 0) continue;
      if (textSize(region, at, limit) > SHORTEST_UNREFERENCED_TEXT) return region.start + at;
    }
    return end;
  }

  /** The slice at `start`, which ends at `cut` or in front of a string. */
  #open(start: number, cut: number): Slice {
    const { region } = this;
    const isData = region.section.kind === "data";
    const limit = Math.min(cut - region.start, region.bytes.length);
    const text = isData ? textSize(region, start - region.start, limit) : 0;
    const end = isData && text === 0 ? this.#nextString(start, cut) : cut;
    return new Slice(region, { start, end }, text || this.#filled(start, end), false, text > 0);
  }

  /** The first address from `start` on that is no padding, or `end`. */
  skipPadding(start: number, end: number): number {
    const { region, instructions } = this;
    if (region.section.kind !== "code" || !instructions) return this.#skipZeros(start, end);
    let at = start;
    for (let size = 1; at < end && size > 0; at += size) {
      size = instructions.padding(region.masked, at - region.start);
    }
    // An instruction may start with a byte that looks like padding.
    return at >= end ? end : Math.max(start, at - (at & instructions.alignment - 1));
  }

  /** Skips zeros; to a multiple of four unless text follows, as a value may start with zeros. */
  #skipZeros(start: number, end: number): number {
    const { region } = this;
    const limit = Math.min(end, this.#firstReference(start)) - region.start;
    const stored = Math.min(limit, region.masked.length);
    let at = start - region.start;
    while (at < stored && region.masked[at] === 0) at++;
    if (at >= stored) return region.start + limit;
    const found = region.start + at;
    return textSize(region, at, stored) ? found : Math.max(start, found - (found & 3));
  }

  #firstReference(start: number): number {
    const references = this.region.sortedReferences;
    return references.items[references.countUpTo(start - 1)]?.at ?? Infinity;
  }

  /** The size of what is between two addresses, without the padding at its end. */
  #filled(start: number, end: number): number {
    const { region } = this;
    const offset = start - region.start;
    let size = Math.max(0, Math.min(end - region.start, region.masked.length) - offset);
    if (region.section.kind === "code" && this.instructions) {
      const limit = offset + size;
      size = 0;
      for (let at = offset; at < limit;) {
        const padding = this.instructions.padding(region.masked, at);
        at += padding || 1;
        if (padding === 0) size = at - offset;
      }
    } else while (size > 0 && region.masked[offset + size - 1] === 0) size--;
    const last = region.sortedReferences.last(end - 1);
    if (!last || last.at < start) return size;
    return Math.max(size, Math.min(last.at + Math.max(last.size, 1), end) - start);
  }

  #fromExtent(extent: Extent): Slice {
    const exact = extent.ownerField === undefined;
    const size = exact ? extent.end - extent.start : this.#filled(extent.start, extent.end);
    return new Slice(this.region, extent, size, exact, false);
  }
}
