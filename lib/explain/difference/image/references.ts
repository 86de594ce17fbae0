/** Finds the references in code, and those in data that no relocation declares. */
import type { Bases, InstructionSet, Reference, Scan } from "../arch/mod.ts";
import { DataGuesses } from "./guesses.ts";
import type { Bound } from "./pieces.ts";
import { addReference, type AddressSpace, holdsStubs, type Region } from "./space.ts";

/** What finding references goes by. */
export interface Survey {
  space: AddressSpace;
  instructions?: InstructionSet;
  /** The functions, objects and records of each region, in order. */
  bounds: Map<Region, Bound[]>;
  /** The fields that have a relocation. */
  relocated: Set<number>;
  imageBase: number;
}

function basesOf(space: AddressSpace): Bases {
  const named = (wanted: string) => {
    const symbol = space.binary.symbols().find(({ name }) => name === wanted);
    return symbol && (symbol.section < 0 ? symbol.offset : space.addressOf(symbol));
  };
  const got = (space.named(".got.plt") ?? space.named(".got"))?.start;
  return {
    got: named("_GLOBAL_OFFSET_TABLE_") ?? got ?? NaN,
    globalPointer: named("__global_pointer$") ?? NaN,
    tlsStart: space.tlsStart,
    tlsEnd: space.tlsEnd,
  };
}

function isFixed({ binary, isObject }: AddressSpace): boolean {
  return !isObject && binary.linkage !== "movable";
}

function scanCode(survey: Survey, region: Region, bases: Bases): void {
  const { space, instructions, relocated } = survey;
  const { bytes, start } = region;
  // In an object, only a branch inside its own section is settled without a relocation.
  const isSettled = ({ target }: Reference) =>
    !space.isObject || (target >= start && target < region.end);
  const scan: Scan = {
    ...bases,
    bytes,
    view: new DataView(bytes.buffer, bytes.byteOffset, bytes.length),
    address: start,
    fixed: isFixed(space),
    stubs: holdsStubs(region),
    isMapped: space.isMapped,
    add(reference, bits) {
      if (isSettled(reference) && !relocated.has(reference.at)) {
        addReference(region, reference, bits);
      }
    },
    ignore: (offset, size) => region.masked.fill(0xff, offset, offset + size),
  };
  const tables = scan.fixed ? new DataGuesses(space, region) : undefined;
  let done = 0;
  const scanUpTo = (end: number, whole: boolean) => {
    end = Math.min(end, bytes.length);
    if (end > done) instructions?.scan(scan, { start: done, end, whole });
    done = end;
  };
  for (const bound of survey.bounds.get(region) ?? []) {
    scanUpTo(bound.start - start, false);
    if (bound.symbol?.kind === "data") {
      tables?.absolute(done, Math.min(bound.end - start, bytes.length));
    } else scanUpTo(bound.end - start, true);
    done = bound.end - start;
  }
  scanUpTo(bytes.length, false);
}

/** The places in read-only data that code refers to, where a jump table may start. */
function tableStarts(space: AddressSpace): Float64Array {
  const starts = new Set<number>();
  for (const { section, references } of space.regions) {
    if (section.kind !== "code") continue;
    for (const { target, type } of references) {
      if (type !== "branch" && target % 4 === 0) starts.add(target);
    }
  }
  return Float64Array.from(starts).sort();
}

function guessInData(survey: Survey, bases: Bases): void {
  const { space } = survey;
  const guesses = new Map<Region | undefined, DataGuesses>();
  for (const region of space.regions) {
    const isUnwindTable = survey.bounds.get(region)?.[0]?.ownerField !== undefined;
    if (region.section.kind !== "data" || !region.mapped || isUnwindTable) continue;
    guesses.set(region, new DataGuesses(space, region));
  }
  const starts = tableStarts(space);
  const countsFromGot = space.binary.architecture === "i386";
  starts.forEach((start, index) => {
    const region = space.regionAt(start);
    if (region?.section.writable) return;
    const limit = starts[index + 1] ?? Infinity;
    guesses.get(region)?.jumpTable(start, limit, countsFromGot ? bases.got : start);
  });
  for (const guess of guesses.values()) {
    if (isFixed(space)) guess.absolute(0, guess.region.bytes.length);
    guess.offsets(survey.imageBase, bases);
  }
}

/** Completes the references of every region, and sorts them. */
export function findReferences(survey: Survey): void {
  const { space } = survey;
  const bases = basesOf(space);
  for (const region of space.regions) {
    if (region.section.kind === "code") scanCode(survey, region, bases);
  }
  if (!space.isObject) guessInData(survey, bases);
  for (const { references } of space.regions) references.sort((a, b) => a.at - b.at);
}
