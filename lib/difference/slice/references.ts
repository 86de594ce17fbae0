/** Finds the references in code, and those in data that no relocation declares. */
import { CoffFile, readExports } from "../../binary/pe/mod.ts";
import type { Bases, InstructionSet, Reference, Scan } from "../arch/mod.ts";
import { DataGuesses } from "./guesses.ts";
import { Lookup } from "./lookup.ts";
import type { Extent } from "./slices.ts";
import { addReference, type AddressSpace, holdsSlots, holdsStubs, type Region } from "./space.ts";

/** What is known about a file before its references are looked for. */
export interface ScanContext {
  space: AddressSpace;
  instructions?: InstructionSet;
  /** The functions, objects and records of each region, in order. */
  extents: Map<Region, Extent[]>;
  /** The fields that have a relocation. */
  relocated: Set<number>;
  /** The symbols that say where code and data alternate. */
  mappingSymbols: Lookup<{ isData: boolean; isThumb?: boolean }>;
  imageBase: number;
}

const placeOf = ({ at }: Reference) => at;

function basesOf({ space, instructions }: ScanContext): Bases {
  const symbol = space.binary.symbols().find(({ name }) => name === "_GLOBAL_OFFSET_TABLE_");
  const got = symbol && symbol.section >= 0
    ? space.addressOf(symbol)
    : (space.named(".got.plt") ?? space.named(".got"))?.start;
  const text = space.named(".text");
  const { tlsStart, tlsEnd } = space;
  return {
    got: got ?? NaN,
    globalPointer: (text && instructions?.findGlobalPointer?.(text.bytes, text.start)) ?? NaN,
    tlsStart,
    tlsEnd,
    threadPointer: (space.regionAt(tlsStart)?.section.address ?? NaN) + tlsEnd - tlsStart,
  };
}

function isFixed({ binary, isObject }: AddressSpace): boolean {
  return !isObject && binary.linkage !== "movable";
}

/** The scan of one section of code. */
class CodeScan implements Scan {
  readonly bytes: Uint8Array;
  readonly view: DataView;
  readonly address: number;
  readonly fixed: boolean;
  readonly stubs: boolean;
  readonly got = NaN;
  readonly globalPointer = NaN;
  readonly tlsStart = NaN;
  readonly tlsEnd = NaN;
  readonly threadPointer = NaN;
  readonly #hasRelocations: boolean;
  #inFunction = false;
  #done = 0;
  #tables?: DataGuesses;

  constructor(readonly context: ScanContext, readonly region: Region, bases: Bases) {
    Object.assign(this, bases);
    this.bytes = region.bytes;
    this.view = new DataView(this.bytes.buffer, this.bytes.byteOffset, this.bytes.length);
    this.address = region.start;
    this.fixed = isFixed(context.space);
    this.stubs = holdsStubs(region);
    this.#hasRelocations = region.references.length > 0;
  }

  run(): void {
    this.context.extents.get(this.region)?.forEach(this.#scanThrough, this);
    this.#scanUpTo(this.bytes.length, false);
  }

  isMapped(address: number): boolean {
    return this.#isInside(address) ? this.region.mapped : this.context.space.isMapped(address);
  }

  isData(offset: number): boolean | undefined {
    return this.context.mappingSymbols.last(this.address + offset)?.isData;
  }

  isThumb(offset: number): boolean | undefined {
    return this.context.mappingSymbols.last(this.address + offset)?.isThumb;
  }

  add(reference: Reference, bits?: number): void {
    // In an object, only a branch inside its own section is settled without a relocation.
    if (this.context.space.isObject && !this.#isInside(reference.target)) return;
    if (this.#hasRelocations && this.context.relocated.has(reference.at)) return;
    addReference(this.region, reference, bits);
  }

  ignore(offset: number, size: number): void {
    this.region.masked.fill(0xff, offset, offset + size);
  }

  breakAt(offset: number): void {
    if (!this.#inFunction) this.region.breaks.push(this.address + offset);
  }

  #isInside(address: number): boolean {
    return address >= this.address && address < this.region.end;
  }

  #scanThrough({ start, end, symbol }: Extent): void {
    this.#scanUpTo(start - this.address, false);
    if (symbol?.kind !== "data") this.#scanUpTo(end - this.address, true);
    else if (this.fixed) {
      this.#tables ??= new DataGuesses(this.context.space, this.region);
      this.#tables.absolute(this.#done, Math.min(end - this.address, this.bytes.length));
    }
    this.#done = end - this.address;
  }

  #scanUpTo(offset: number, isFunction: boolean): void {
    // `| 0` keeps the scanners in integer arithmetic, though addresses are floating-point.
    const start = this.#done | 0;
    const end = Math.min(offset, this.bytes.length) | 0;
    this.#inFunction = isFunction;
    if (end > start) this.context.instructions?.scan(this, { start, end, isFunction });
    this.#done = end;
  }
}

function isConstant(region: Region | undefined): boolean {
  return region?.section.kind === "data" && !region.section.writable;
}

/** The addresses in constant data that code refers to, each with whether that is only guessed. */
function tableStarts(space: AddressSpace): Map<number, boolean> {
  const starts = new Map<number, boolean>();
  for (const { section, references } of space.regions) {
    if (section.kind !== "code") continue;
    references.forEach(({ target, type, evidence }) => {
      if (type === "branch" || !isConstant(space.regionAt(target))) return;
      if (starts.get(target) !== false) starts.set(target, evidence === "guessed");
    });
  }
  return starts;
}

function guessInData(context: ScanContext, bases: Bases): void {
  const { space } = context;
  const guesses = new Map<Region | undefined, DataGuesses>();
  for (const region of space.regions) {
    const isUnwindTable = context.extents.get(region)?.[0]?.ownerField !== undefined;
    if (region.section.kind !== "data" || !region.mapped || isUnwindTable) continue;
    guesses.set(region, new DataGuesses(space, region));
  }
  for (const [region, guess] of guesses) {
    for (const { start, end, symbol } of context.extents.get(region!) ?? []) {
      if (symbol && /^reltable\.|\.rel$/.test(symbol.name)) {
        guess.stringTable(start, end, true);
      }
    }
  }
  const guessed = tableStarts(space);
  const starts = Float64Array.from(guessed.keys()).sort();
  starts.forEach((start, index) => {
    const region = space.regionAt(start);
    if (start % 4 !== 0) return;
    // On i386 a table that is reached from the GOT counts from there, and any offset is a guess.
    const fromGot = space.binary.architecture === "i386" && guessed.get(start);
    const limit = fromGot ? Infinity : starts[index + 1] ?? Infinity;
    guesses.get(region)?.jumpTable(start, limit, fromGot ? bases.got : start);
    if (!fromGot) guesses.get(region)?.stringTable(start, limit, false);
  });
  const exports = space.binary.format === "pe" && readExports(new CoffFile(space.binary.bytes));
  for (const guess of guesses.values()) {
    for (const table of exports ? exports.pointers : []) {
      guess.imageOffsets(table, context.imageBase);
    }
    // The GOT holds the address of the dynamic section without a relocation.
    if (isFixed(space) || holdsSlots(guess.region)) guess.absolute(0, guess.region.bytes.length);
    guess.offsets(context.imageBase, bases);
  }
}

/** Completes the references of every region, and sorts them. */
export function findReferences(context: ScanContext): void {
  const { space } = context;
  const bases = basesOf(context);
  for (const region of space.regions) {
    if (region.section.kind === "code") new CodeScan(context, region, bases).run();
  }
  if (!space.isObject) guessInData(context, bases);
  for (const region of space.regions) {
    region.sortedReferences = new Lookup(region.references, placeOf);
  }
}
