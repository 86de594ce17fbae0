/** Addresses in data that no relocation declares. They are only guesses until both files agree. */
import { ByteView } from "../../binary/bytes.ts";
import type { Range } from "../../binary/model.ts";
import { addGuess, type Bases, type Reference } from "../arch/mod.ts";
import { isPrintable } from "./slices.ts";
import { addReference, type AddressSpace, holdsSlots, type Region } from "./space.ts";

/** A PE image's first section is at least this far from its base. */
const FIRST_RVA = 0x1000;
/** Compilers make no jump table for fewer cases. */
const FEWEST_CASES = 3;
/** A smaller distance is so common a number that it counts only if it leads to a string's start. */
const NEAREST_STRING = 256;

/** Records the guessed references of one region. No byte becomes part of two. */
export class DataGuesses {
  readonly #view: ByteView;
  readonly #taken: Uint8Array;
  #tableEnd = -1;
  readonly address: number;

  constructor(readonly space: AddressSpace, readonly region: Region) {
    this.#view = new ByteView(region.bytes, space.binary.littleEndian);
    this.address = region.start;
    this.#taken = new Uint8Array(region.bytes.length);
    region.references.forEach(this.#take, this);
  }

  isMapped(address: number): boolean {
    return this.space.isMapped(address);
  }

  add(reference: Reference): void {
    addReference(this.region, reference);
    this.#take(reference);
  }

  /** Guesses that aligned words between two offsets are addresses, if they point into the file. */
  absolute(start: number, end: number): void {
    const size = this.space.binary.wordSize;
    this.#eachWord(start, end, size, (at) => {
      const value = size === 8 ? this.#view.i64(at) : this.#view.u32(at);
      if (value !== 0) addGuess(this, at, size, value);
    });
  }

  /** Guesses offsets: RVAs in a PE image, distances in exception tables, TLS offsets in a GOT. */
  offsets(imageBase: number, { tlsStart, tlsEnd }: Bases): void {
    const { section, start, bytes } = this.region;
    const guess = (size: number, targetOf: (value: number, at: number) => number) =>
      this.#eachWord(0, bytes.length, size, (at) => {
        const value = size === 8 ? this.#view.i64(at) : this.#view.i32(at);
        addGuess(this, at, size, targetOf(value, at), "offset");
      });
    if (this.space.binary.format === "pe" && section.name !== ".data") {
      guess(4, (value) => value >= FIRST_RVA ? imageBase + value : NaN);
    } else if (/gcc_except_tab|^\.ARM\.extab/.test(section.name)) {
      guess(
        4,
        (value, at) =>
          this.space.regionAt(start + at + value)?.section.writable ? start + at + value : NaN,
      );
    } else if (holdsSlots(this.region)) {
      guess(
        this.space.binary.wordSize,
        (value) =>
          value !== 0 && Math.abs(value) <= tlsEnd - tlsStart
            ? value + (value < 0 ? tlsEnd : tlsStart)
            : NaN,
      );
    }
  }

  /** Records the entries of a table of RVAs that lie in this region. They need not be aligned. */
  imageOffsets({ offset, size }: Range, imageBase: number): void {
    const first = offset - this.region.section.offset;
    for (let at = first; at < first + size && this.#isFree(at, 4); at += 4) {
      addGuess(this, at, 4, imageBase + this.#view.u32(at), "offset");
    }
  }

  /** Guesses a jump table at `table`: 32-bit distances from `base` to code, which end by `limit`. */
  jumpTable(table: number, limit: number, base: number): void {
    const first = table - this.address;
    let end = first;
    while (
      this.#fits(end, limit) &&
      this.space.regionAt(base + this.#view.i32(end))?.section.kind === "code"
    ) end += 4;
    // A reference such as `array - 8` can point into a jump table, whose short rest then follows.
    if (end - first < 4 * FEWEST_CASES && first !== this.#tableEnd) return;
    this.#tableEnd = end;
    for (let at = first; at < end; at += 4) {
      addGuess(this, at, 4, base + this.#view.i32(at), "case");
    }
  }

  /** Guesses Clang's table of 32-bit distances from `table` to strings. `known`: a symbol names it. */
  stringTable(table: number, limit: number, known: boolean): void {
    const first = table - this.address;
    for (let at = first; !known && at < first + 4 * FEWEST_CASES; at += 4) {
      if (!this.#fits(at, limit) || !this.#leadsToText(table, this.#view.i32(at), limit)) return;
    }
    for (let at = first; this.#fits(at, limit); at += 4) {
      const target = table + this.#view.i32(at);
      if (!known && (target === table || !this.#stringsAt(target))) return;
      addGuess(this, at, 4, target, "offset");
    }
  }

  /** Whether `distance` is likely to lead from `table`, which ends by `limit`, to a string. */
  #leadsToText(table: number, distance: number, limit: number): boolean {
    const holder = this.#stringsAt(table + distance);
    if (!holder) return false;
    const isLetter = (step: number) =>
      isPrintable(holder.bytes[table + distance + step - holder.start] ?? 0);
    const isOutside = distance < 0 || table + distance >= limit;
    const isStart = (distance < 0 || distance >= 4 * FEWEST_CASES) && !isLetter(-1) && isLetter(1);
    return isLetter(0) && (isStart || (isOutside && Math.abs(distance) > NEAREST_STRING));
  }

  /** Whether the four bytes at the offset `at` are free, and end by the address `limit`. */
  #fits(at: number, limit: number): boolean {
    return this.#isFree(at, 4) && this.address + at + 4 <= limit;
  }

  /** The region at `address`, if it is this one or holds only strings. */
  #stringsAt(address: number): Region | undefined {
    const region = this.space.regionAt(address);
    if (!region || region === this.region) return region;
    return /__cstring$|^\.rodata\.str/.test(region.section.name) ? region : undefined;
  }

  #eachWord(start: number, end: number, size: number, visit: (at: number) => void): void {
    const first = start + (-(this.address + start) & size - 1);
    for (let at = first; at + size <= end; at += size) if (this.#isFree(at, size)) visit(at);
  }

  #isFree(at: number, size: number): boolean {
    return this.#taken[at] === 0 && this.#taken[at + size - 1] === 0;
  }

  #take({ at, size }: Reference): void {
    for (let i = 0; i < size; i++) this.#taken[at - this.address + i] = 1;
  }
}
