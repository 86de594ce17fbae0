/** One file as pieces that refer to one another. It is built without a look at the other file. */
import type { Binary, BinarySymbol } from "../../binary/model.ts";
import { type InstructionSet, instructionSetOf } from "../arch/mod.ts";
import { byStart } from "./lookup.ts";
import { type Bound, Cutter, type Piece, referencesIn } from "./chunks.ts";
import { findReferences } from "./references.ts";
import { addRelocated } from "./relocated.ts";
import { AddressSpace, holdsSlots, holdsStubs, type Region } from "./space.ts";
import { readUnwindTable } from "./unwind.ts";
import { findVirtualTables } from "./vtables.ts";

/** How far the size of a function is known to overshoot. */
const OVERHANG = 8;
const RECENT_CUTS = 2 ** 12;
const BINDING_RANK = { global: 0, weak: 1, local: 2 };

/** Of two bounds at one address: a symbol before none, the longer, the more public name. */
function precedence(a: Bound, b: Bound): number {
  if (!a.symbol || !b.symbol) return a.symbol ? -1 : b.symbol ? 1 : b.end - a.end;
  return b.end - a.end || BINDING_RANK[a.symbol.binding] - BINDING_RANK[b.symbol.binding] ||
    (a.symbol.name < b.symbol.name ? -1 : 1);
}

/** Of the bounds that overlap, keeps the first, but ends it where a named function runs past it. */
function disjoint(bounds: Bound[]): Bound[] {
  // Of those at one address, the best is handed on to the last place.
  const sorted = byStart(bounds).items.filter((bound, index, all) => {
    const next = all[index + 1];
    if (next?.start !== bound.start) return true;
    if (precedence(bound, next) <= 0) all[index + 1] = bound;
    return false;
  });
  let last: Bound | undefined;
  return sorted.filter((bound) => {
    if (last && bound.start < last.end) {
      // Hand-written code can state a size that reaches into whatever is linked after it.
      const runsPast = bound.end > last.end || last.end - bound.start <= OVERHANG;
      if (!runsPast || bound.symbol?.kind !== "function" || !last.symbol) return false;
      last.end = bound.start;
    }
    last = bound;
    return true;
  });
}

/** ARM, AArch64 and RISC-V mark code and data with symbols that name nothing. */
export function isMarker({ name }: BinarySymbol): boolean {
  return name === "" || (name[0] === "$" && /^\$[adtx](\.|rv|$)/.test(name));
}

/** mold labels the GOT and PLT entries that it makes. */
function isTableLabel({ name, size }: BinarySymbol): boolean {
  return size === 0 && /\$(got|gottp|plt|pltgot|tlsgd|tlsdesc)$/.test(name);
}

export class Image extends AddressSpace {
  readonly instructions?: InstructionSet;
  /** The symbols that both files can have, without markers. */
  readonly symbols: BinarySymbol[];
  /** What a PE image's relative addresses count from. */
  readonly imageBase: number;
  readonly #pieces = new Map<Region, Piece[]>();
  readonly #markers: BinarySymbol[];
  /** The pieces as they were cut; those split off later are reached by `next`. */
  #lookup = byStart<Piece>([]);
  #virtualTables = new Set<number>();
  #all?: Piece[];
  #unmatched?: Piece[];
  #labels?: Map<number, BinarySymbol>;

  constructor(binary: Binary, symbols: BinarySymbol[]) {
    super(binary);
    this.instructions = instructionSetOf(binary);
    this.symbols = symbols.filter((symbol) => !isMarker(symbol) && !isTableLabel(symbol));
    this.#markers = symbols.filter((symbol) => isMarker(symbol) && symbol.section >= 0);
    this.imageBase = Number(binary.fields().find(({ name }) => name.endsWith("ImageBase"))?.value);
    this.#clearFields();
  }

  /** Finds the references and makes the pieces. Until then there are none. */
  cut(): void {
    const { instructions, imageBase } = this;
    const relocated = addRelocated(this);
    const bounds = this.#findBounds(relocated);
    const markers = byStart(
      this.#markers.map((symbol) => ({
        start: this.addressOf(symbol),
        isData: symbol.name[1] === "d",
        isThumb: { t: true, a: false }[symbol.name[1] ?? ""],
      })),
    );
    findReferences({ space: this, instructions, bounds, relocated, markers, imageBase });
    // Where local symbols have sizes, each virtual table is bounded already.
    if (!this.symbols.some(({ binding, size }) => binding === "local" && size > 0)) {
      this.#virtualTables = findVirtualTables(this);
    }
    const cuts = this.#findCuts();
    for (const region of this.regions) {
      if (!region.content) continue;
      this.#pieces.set(
        region,
        new Cutter(region, instructions).cut(bounds.get(region) ?? [], cuts),
      );
    }
    const inOrder = byStart([...this.#pieces.keys()]).items;
    this.#lookup = byStart(inOrder.flatMap((region) => this.#pieces.get(region)!));
    this.#all = undefined;
    this.#labelTables();
  }

  /** The first piece of `region`; the others follow by `next`. */
  firstPiece(region: Region): Piece | undefined {
    return this.#pieces.get(region)?.[0];
  }

  /** All pieces, in the order of sections and addresses. */
  pieces(): readonly Piece[] {
    if (this.#all) return this.#all;
    const all: Piece[] = [];
    this.#pieces.forEach(([first]) => {
      for (let piece = first; piece; piece = piece.next) all.push(piece);
    });
    return this.#all = all;
  }

  /** The pieces that have no partner yet, in the order of their addresses. */
  unmatched(): readonly Piece[] {
    const left = (this.#unmatched ?? this.pieces()).filter((piece) => !piece.partner);
    return this.#unmatched = byStart(left).items;
  }

  /** The last piece that starts at or before `address`. */
  pieceBefore(address: number): Piece | undefined {
    let piece = this.#lookup.last(address);
    while (piece && address >= piece.end && piece.next && piece.next.start <= address) {
      piece = piece.next;
    }
    return piece;
  }

  pieceAt(address: number): Piece | undefined {
    const piece = this.pieceBefore(address);
    return piece && address < piece.end ? piece : undefined;
  }

  /** The piece that starts at `address`, which may have the mode bits of a code pointer. */
  pieceFrom(address: number): Piece | undefined {
    const piece = this.pieceAt(address);
    return piece?.start === this.#withoutMode(address, piece?.region) ? piece : undefined;
  }

  /** The header of the virtual table whose functions `piece` lists, if it is one. */
  headerOf({ previous, start }: Piece): Piece | undefined {
    const address = start - 2 * this.binary.wordSize;
    return this.#virtualTables.has(address) && previous?.start === address ? previous : undefined;
  }

  /** What the field at `address` of `region` refers to; NaN if that is not known. */
  targetOf(region: Region, address: number): number {
    const reference = region.sortedReferences.last(address);
    return reference?.at === address ? reference.target : NaN;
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

  /** The symbol of a piece, or the function without a size that starts there. */
  symbolOf(piece: Piece): BinarySymbol | undefined {
    const label = piece.symbol ?? this.labelAt(piece.start);
    return piece.symbol ?? (label?.kind === "function" ? label : undefined);
  }

  /** Ends an open piece after `size` bytes, and makes a new piece of what follows. */
  split(piece: Piece, size: number, likelyEnd: number): void {
    const cutter = new Cutter(piece.region, this.instructions);
    const start = Math.min(cutter.skipPadding(piece.start + size, piece.end), likelyEnd);
    const content = piece.start + piece.size;
    piece.size = size;
    if (start >= content) return;
    const rest = cutter.rest(piece, start, content);
    [rest.previous, rest.next, piece.end] = [piece, piece.next, start];
    if (piece.next) piece.next.previous = rest;
    piece.next = rest;
    this.#unmatched?.push(rest);
    this.#all = undefined;
  }

  #withoutMode(address: number, region: Region | undefined): number {
    return region?.section.kind === "code"
      ? address - (address & (this.instructions?.modeBits ?? 0))
      : address;
  }

  /** Fields inside a section are compared on their own. */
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
      // What follows a path moves with its length.
      if (role === "path" && region?.section.kind === "data" && start < region.bytes.length) {
        region.breaks.push(region.start + start + size);
      }
    }
  }

  #findBounds(relocated: Set<number>): Map<Region, Bound[]> {
    const bounds = new Map(this.regions.map((region) => [region, [] as Bound[]]));
    const add = (
      region: Region,
      start: number,
      end: number,
      symbol?: BinarySymbol,
      ownerField?: number,
    ) => {
      if (!region.content || end <= start || start < region.start || end > region.end) return;
      bounds.get(region)!.push({ start, end, symbol, ownerField });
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
    for (const [region, list] of bounds) bounds.set(region, disjoint(list));
    return bounds;
  }

  #findCuts(): Float64Array {
    const cuts: number[] = [];
    // Most targets are met many times, and what is left out here needs no sorting.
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
      const cutter = new Cutter(region, this.instructions);
      for (const address of region.breaks) add(cutter.skipPadding(address, region.end));
    }
    this.#virtualTables.forEach(add);
    this.symbols.forEach((symbol) => symbol.size > 0 || add(this.addressOf(symbol)));
    return new Float64Array(cuts).sort();
  }

  /** Names each GOT slot after its symbol, and each PLT entry after its slot. */
  #labelTables(): void {
    const inside = ({ region, start, size }: Piece) => referencesIn(region, start, size);
    const piecesOf = (wanted: (region: Region) => boolean) =>
      this.regions.filter(wanted).flatMap((region) => this.#pieces.get(region) ?? []);
    for (const slot of piecesOf(holdsSlots)) {
      if (slot.exact) slot.label = `${inside(slot)[0]?.symbol}@got`;
    }
    for (const stub of piecesOf(holdsStubs)) {
      const slot = this.pieceAt(inside(stub)[0]?.target ?? NaN);
      if (slot && holdsSlots(slot.region)) stub.label = slot.label?.replace(/@got$/, "@plt");
    }
  }
}
