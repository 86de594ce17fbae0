/** Finds the references in code, and those in data that no relocation declares. */
import type { Bases, InstructionSet, Reference, Scan } from "../arch/mod.ts";
import { DataGuesses } from "./guesses.ts";
import { Lookup } from "./lookup.ts";
import type { Bound } from "./pieces.ts";
import { addReference, type AddressSpace, holdsSlots, holdsStubs, type Region } from "./space.ts";

/** What finding references goes by. */
export interface Survey {
  space: AddressSpace;
  instructions?: InstructionSet;
  /** The functions, objects and records of each region, in order. */
  bounds: Map<Region, Bound[]>;
  /** The fields that have a relocation. */
  relocated: Set<number>;
  /** The symbols that say where code and data alternate. */
  markers: Lookup<{ isData: boolean; isThumb?: boolean }>;
  imageBase: number;
}

function basesOf({ space, instructions }: Survey): Bases {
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

function scanCode(survey: Survey, region: Region, bases: Bases): void {
  const { space, instructions, relocated, markers } = survey;
  const { bytes, start } = region;
  // In an object, only a branch inside its own section is settled without a relocation.
  const isSettled = ({ target }: Reference) =>
    !space.isObject || (target >= start && target < region.end);
  const hasRelocations = region.references.length > 0;
  let inFunction = false;
  const scan: Scan = {
    ...bases,
    bytes,
    view: new DataView(bytes.buffer, bytes.byteOffset, bytes.length),
    address: start,
    fixed: isFixed(space),
    stubs: holdsStubs(region),
    isMapped: space.isMapped,
    isData: (offset) => markers.last(start + offset)?.isData,
    isThumb: (offset) => markers.last(start + offset)?.isThumb,
    add(reference, bits) {
      if (isSettled(reference) && !(hasRelocations && relocated.has(reference.at))) {
        addReference(region, reference, bits);
      }
    },
    ignore: (offset, size) => region.masked.fill(0xff, offset, offset + size),
    breakAt: (offset) => inFunction || region.breaks.push(start + offset),
  };
  let tables: DataGuesses | undefined;
  let done = 0;
  const scanUpTo = (end: number, whole: boolean) => {
    end = Math.min(end, bytes.length);
    inFunction = whole;
    if (end > done) instructions?.scan(scan, { start: done, end, whole });
    done = end;
  };
  for (const bound of survey.bounds.get(region) ?? []) {
    scanUpTo(bound.start - start, false);
    if (bound.symbol?.kind !== "data") scanUpTo(bound.end - start, true);
    else if (scan.fixed) {
      tables ??= new DataGuesses(space, region);
      tables.absolute(done, Math.min(bound.end - start, bytes.length));
    }
    done = bound.end - start;
  }
  scanUpTo(bytes.length, false);
}

function isConstant(region: Region | undefined): boolean {
  return region?.section.kind === "data" && !region.section.writable;
}

/** The addresses in constant data that code refers to, each with whether that is only guessed. */
function tableStarts(space: AddressSpace): Map<number, boolean> {
  const starts = new Map<number, boolean>();
  for (const { section, references } of space.regions) {
    if (section.kind !== "code") continue;
    for (const { target, type, evidence } of references) {
      if (type === "branch" || !isConstant(space.regionAt(target))) continue;
      if (starts.get(target) !== false) starts.set(target, evidence === "guessed");
    }
  }
  return starts;
}

function guessInData(survey: Survey, bases: Bases): void {
  const { space } = survey;
  const guesses = new Map<Region | undefined, DataGuesses>();
  for (const region of space.regions) {
    const isUnwindTable = survey.bounds.get(region)?.[0]?.ownerField !== undefined;
    if (region.section.kind !== "data" || !region.mapped || isUnwindTable) continue;
    guesses.set(region, new DataGuesses(space, region));
  }
  for (const [region, guess] of guesses) {
    for (const { start, end, symbol } of survey.bounds.get(region!) ?? []) {
      if (symbol && /^reltable\.|^switch\.table\..*\.rel$/.test(symbol.name)) {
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
  for (const guess of guesses.values()) {
    // The GOT holds the address of the dynamic section without a relocation.
    if (isFixed(space) || holdsSlots(guess.region)) guess.absolute(0, guess.region.bytes.length);
    guess.offsets(survey.imageBase, bases);
  }
}

/** Completes the references of every region, and sorts them. */
export function findReferences(survey: Survey): void {
  const { space } = survey;
  const bases = basesOf(survey);
  for (const region of space.regions) {
    if (region.section.kind === "code") scanCode(survey, region, bases);
  }
  if (!space.isObject) guessInData(survey, bases);
  for (const region of space.regions) {
    region.references.sort((a, b) => a.at - b.at);
    region.sortedReferences = new Lookup(region.references, ({ at }) => at);
  }
}
