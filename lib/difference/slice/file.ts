/** One file, cut into slices that refer to one another. This does not depend on the other file. */
import type { Binary, BinarySymbol } from "../../binary/model.ts";
import { type InstructionSet, instructionSetOf } from "../arch/mod.ts";
import { byStart } from "./lookup.ts";
import { type Extent, referencesIn, Slice, Slicer } from "./slices.ts";
import { findReferences } from "./references.ts";
import { addRelocated } from "./relocated.ts";
import { AddressSpace, holdsSlots, holdsStubs, type Region } from "./space.ts";
import { readUnwindTable } from "./unwind.ts";
import { findVirtualTables } from "./vtables.ts";

/** The most bytes by which a function's stated size is taken to reach into the next function. */
const SIZE_OVERSHOOT = 8;
const RECENT_CUTS = 2 ** 12;
const BINDING_RANK = { global: 0, weak: 1, local: 2 };

/** Orders two extents at one address: named first, then the longer, then the more global. */
function precedence(a: Extent, b: Extent): number {
  if (!a.symbol || !b.symbol) return a.symbol ? -1 : b.symbol ? 1 : b.end - a.end;
  return b.end - a.end || BINDING_RANK[a.symbol.binding] - BINDING_RANK[b.symbol.binding] ||
    (a.symbol.name < b.symbol.name ? -1 : 1);
}

/** Removes overlaps. The earlier extent wins, but is shortened if a named function runs past it. */
function disjoint(extents: Extent[]): Extent[] {
  // Of the extents at one address, the best is copied forward, and only the last entry is kept.
  const sorted = byStart(extents).items.filter((extent, index, all) => {
    const next = all[index + 1];
    if (next?.start !== extent.start) return true;
    if (precedence(extent, next) <= 0) all[index + 1] = extent;
    return false;
  });
  let last: Extent | undefined;
  return sorted.filter((extent) => {
    if (last && extent.start < last.end) {
      // Hand-written code can state a size that reaches into whatever is linked after it.
      const runsPast = extent.end > last.end || last.end - extent.start <= SIZE_OVERSHOOT;
      if (!runsPast || extent.symbol?.kind !== "function" || !last.symbol) return false;
      last.end = extent.start;
    }
    last = extent;
    return true;
  });
}

/** ARM, AArch64 and RISC-V mark code and data with symbols that name nothing. */
function isMappingSymbol({ name }: BinarySymbol): boolean {
  return name === "" || (name[0] === "$" && /^\$[adtx](\.|rv|$)/.test(name));
}

/** mold labels the GOT and PLT entries that it makes. */
function isTableLabel({ name, size }: BinarySymbol): boolean {
  return size === 0 && /\$(got|gottp|plt|pltgot|tlsgd|tlsdesc)$/.test(name);
}

export class SlicedFile extends AddressSpace {
  readonly instructions?: InstructionSet;
  /** The symbols to compare, without mapping symbols and mold's labels of GOT and PLT entries. */
  readonly symbols: BinarySymbol[];
  /** What a PE image's relative addresses count from. */
  readonly imageBase: number;
  readonly #slices = new Map<Region, Slice[]>();
  readonly #mappingSymbols: BinarySymbol[];
  /** The slices as they were cut; those split off later are reached by `next`. */
  #lookup = byStart<Slice>([]);
  #virtualTables = new Set<number>();
  #all?: Slice[];
  #unmatched?: Slice[];
  #labels?: Map<number, BinarySymbol>;

  constructor(binary: Binary, symbols: BinarySymbol[]) {
    super(binary);
    this.instructions = instructionSetOf(binary);
    this.symbols = symbols.filter((symbol) => !isMappingSymbol(symbol) && !isTableLabel(symbol));
    this.#mappingSymbols = symbols.filter((symbol) =>
      isMappingSymbol(symbol) && symbol.section >= 0
    );
    this.imageBase = Number(binary.fields().find(({ name }) => name.endsWith("ImageBase"))?.value);
    this.#clearFields();
  }

  /** Finds the references and makes the slices. Until then there are none. */
  cut(): void {
    const { instructions, imageBase } = this;
    const relocated = addRelocated(this);
    const extents = this.#findExtents(relocated);
    const mappingSymbols = byStart(
      this.#mappingSymbols.map((symbol) => ({
        start: this.addressOf(symbol),
        isData: symbol.name[1] === "d",
        isThumb: { t: true, a: false }[symbol.name[1] ?? ""],
      })),
    );
    findReferences({ space: this, instructions, extents, relocated, mappingSymbols, imageBase });
    // If local symbols have sizes, each virtual table has its extent already.
    if (!this.symbols.some(({ binding, size }) => binding === "local" && size > 0)) {
      this.#virtualTables = findVirtualTables(this);
    }
    const cuts = this.#findCuts();
    for (const region of this.regions) {
      if (!region.content) continue;
      this.#slices.set(
        region,
        new Slicer(region, instructions).cut(extents.get(region) ?? [], cuts),
      );
    }
    const inOrder = byStart([...this.#slices.keys()]).items;
    this.#lookup = byStart(inOrder.flatMap((region) => this.#slices.get(region)!));
    this.#all = undefined;
    this.#labelTables();
  }

  /** The first slice of `region`; the others follow by `next`. */
  firstSlice(region: Region): Slice | undefined {
    return this.#slices.get(region)?.[0];
  }

  /** All slices, in the order of sections and addresses. */
  slices(): readonly Slice[] {
    if (this.#all) return this.#all;
    const all: Slice[] = [];
    this.#slices.forEach(([first]) => {
      for (let slice = first; slice; slice = slice.next) all.push(slice);
    });
    return this.#all = all;
  }

  /** The slices that have no partner yet, in the order of their addresses. */
  unmatched(): readonly Slice[] {
    const left = (this.#unmatched ?? this.slices()).filter((slice) => !slice.partner);
    return this.#unmatched = byStart(left).items;
  }

  /** The last slice that starts at or before `address`. */
  sliceBefore(address: number): Slice | undefined {
    let slice = this.#lookup.last(address);
    while (slice && address >= slice.end && slice.next && slice.next.start <= address) {
      slice = slice.next;
    }
    return slice;
  }

  sliceAt(address: number): Slice | undefined {
    const slice = this.sliceBefore(address);
    return slice && address < slice.end ? slice : undefined;
  }

  /** The slice that starts at `address`, which may have the mode bits of a code pointer. */
  sliceFrom(address: number): Slice | undefined {
    const slice = this.sliceAt(address);
    return slice?.start === this.#withoutMode(address, slice?.region) ? slice : undefined;
  }

  /** The header of the virtual table whose functions `slice` lists, if it is one. */
  headerOf({ previous, start }: Slice): Slice | undefined {
    const address = start - 2 * this.binary.wordSize;
    return this.#virtualTables.has(address) && previous?.start === address ? previous : undefined;
  }

  /** A symbol without a size at `address`, if there is one that can name what follows it. */
  labelAt(address: number): BinarySymbol | undefined {
    this.#labels ??= new Map(
      this.symbols
        .filter(({ size, name }) => size === 0 && !name.startsWith(".L"))
        .sort((a, b) => Number(a.kind !== "other") - Number(b.kind !== "other"))
        .map((symbol) => [this.addressOf(symbol), symbol]),
    );
    return this.#labels.get(address);
  }

  /** The symbol of a slice, or the function without a size that starts there. */
  symbolOf(slice: Slice): BinarySymbol | undefined {
    const label = slice.symbol ?? this.labelAt(slice.start);
    return slice.symbol ?? (label?.kind === "function" ? label : undefined);
  }

  /** Ends an open slice after `size` bytes, and makes a new slice of what follows. */
  split(slice: Slice, size: number, likelyEnd: number): void {
    const slicer = new Slicer(slice.region, this.instructions);
    const start = Math.min(slicer.skipPadding(slice.start + size, slice.end), likelyEnd);
    const content = slice.start + slice.size;
    slice.size = size;
    if (start >= content) return;
    const rest = new Slice(slice.region, { start, end: slice.end }, content - start, false, false);
    [rest.previous, rest.next, slice.end] = [slice, slice.next, start];
    if (slice.next) slice.next.previous = rest;
    slice.next = rest;
    this.#unmatched?.push(rest);
    this.#all = undefined;
  }

  #withoutMode(address: number, region: Region | undefined): number {
    return region?.section.kind === "code"
      ? address - (address & (this.instructions?.modeBits ?? 0))
      : address;
  }

  /** Clears header fields in the masked bytes of their sections, since they are compared by name. */
  #clearFields(): void {
    const stored = byStart(
      this.regions
        .filter(({ bytes, section }) => bytes.length > 0 && bytes.length === section.size)
        .map((region) => ({ start: region.section.offset, region })),
    );
    for (const { offset, size, role } of this.binary.fields()) {
      const region = stored.last(offset)?.region;
      const start = offset - (region?.section.offset ?? 0);
      region?.masked.fill(0, start, start + size);
      // Data after a path moves with the path's length, so a new slice starts there.
      if (role === "path" && region?.section.kind === "data" && start < region.bytes.length) {
        region.breaks.push(region.start + start + size);
      }
    }
  }

  #findExtents(relocated: Set<number>): Map<Region, Extent[]> {
    const extents = new Map(this.regions.map((region) => [region, [] as Extent[]]));
    const add = (
      region: Region,
      start: number,
      end: number,
      symbol?: BinarySymbol,
      ownerField?: number,
    ) => {
      if (!region.content || end <= start || start < region.start || end > region.end) return;
      extents.get(region)!.push({ start, end, symbol, ownerField });
    };
    const stubs = new Set(this.regions.filter(holdsStubs));
    const tables = new Set(this.regions.filter(holdsSlots));
    for (const region of tables) {
      for (const { at, size, symbol } of region.references) if (symbol) add(region, at, at + size);
    }
    for (const region of this.regions) {
      if (region.section.kind !== "data") continue;
      const records = readUnwindTable(this, region, relocated, this.imageBase);
      if (records.length > 0) tables.add(region);
      records.forEach((record) => {
        add(region, record.start, record.end, undefined, record.ownerField);
        const code = record.function && this.regionAt(record.function.start);
        if (code?.section.kind !== "code" || stubs.has(code)) return;
        add(code, record.function!.start, record.function!.end);
      });
    }
    this.symbols.forEach((symbol) => {
      if (symbol.size === 0 || symbol.section < 0) return;
      const region = this.regions[symbol.section];
      const start = this.addressOf(symbol);
      if (region && !tables.has(region)) add(region, start, start + symbol.size, symbol);
    });
    for (const [region, list] of extents) extents.set(region, disjoint(list));
    return extents;
  }

  #findCuts(): Float64Array {
    const cuts: number[] = [];
    // A small cache drops most repeated targets, which leaves less to sort.
    const recent = new Float64Array(RECENT_CUTS).fill(NaN);
    const hasModes = this.instructions?.modeBits !== undefined;
    const add = (address: number) => {
      const slot = (address ^ address >> 4) & RECENT_CUTS - 1;
      if (recent[slot] === address || Number.isNaN(address)) return;
      recent[slot] = address;
      cuts.push(hasModes ? this.#withoutMode(address, this.regionAt(address)) : address);
    };
    for (const region of this.regions) {
      region.references.forEach(({ target, type }) => type === "case" || add(target));
      if (holdsStubs(region)) continue;
      const slicer = new Slicer(region, this.instructions);
      for (const address of region.breaks) add(slicer.skipPadding(address, region.end));
    }
    this.#virtualTables.forEach(add);
    this.symbols.forEach((symbol) => symbol.size > 0 || add(this.addressOf(symbol)));
    return new Float64Array(cuts).sort();
  }

  /** Names each GOT slot after its symbol, and each PLT entry after its slot. */
  #labelTables(): void {
    const inside = ({ region, start, size }: Slice) => referencesIn(region, start, size);
    const slicesOf = (wanted: (region: Region) => boolean) =>
      this.regions.filter(wanted).flatMap((region) => this.#slices.get(region) ?? []);
    for (const slot of slicesOf(holdsSlots)) {
      if (slot.exact) slot.label = `${inside(slot)[0]?.symbol}@got`;
    }
    for (const stub of slicesOf(holdsStubs)) {
      const slot = this.sliceAt(inside(stub)[0]?.target ?? NaN);
      if (slot && holdsSlots(slot.region)) stub.label = slot.label?.replace(/@got$/, "@plt");
    }
  }
}
