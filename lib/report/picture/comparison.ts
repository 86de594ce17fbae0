/** Two outputs matched section by section and symbol by symbol, before any size limit applies. */
import { equalBytes } from "../../binary/bytes.ts";
import type { Binary, Member, Range } from "../../binary/model.ts";
import { pairUp, RangeIndex } from "./pairing.ts";
import { type Layout, layoutOf, type Piece, type Region } from "./regions.ts";
import type { Pair, PictureSymbol, Side, Status } from "./types.ts";

export interface SectionPair extends Pair<Region> {
  name: string;
  member?: string;
  status: Status;
  differing: number;
  symbols: PictureSymbol[];
  symbolIndex: RangeIndex<PictureSymbol>;
}

export interface Comparison extends Record<Side, Layout> {
  sections: SectionPair[];
  sectionIndex: RangeIndex<SectionPair>;
}

/** How many differing members of an archive are drawn section by section. */
const OPENED_MEMBERS = 32;

/**
 * Marks each section and symbol as `same` or `moved`; what only one output has gets `lone`.
 * Findings and unexplained bytes are laid over this afterwards.
 */
export function compare(binaries: Record<Side, Binary>, lone: Status): Comparison {
  const opened = differingMembers(binaries.before.members, binaries.after.members);
  const before = layoutOf(binaries.before, (member) => opened.has(member));
  const after = layoutOf(binaries.after, (member) => opened.has(member));
  const files = { before: before.binary.bytes, after: after.binary.bytes };
  const sections = pairUp(before.regions, after.regions, [
    (region) => `${region.member}\0${region.name}\0${region.size}`,
    (region) => `${region.member}\0${region.name}`,
  ]).map((pair) => compareRegions(pair, files, lone));
  return { before, after, sections, sectionIndex: new RangeIndex(sections) };
}

function differingMembers(before: Member[], after: Member[]): Set<Member | undefined> {
  const pairs = pairUp(before, after, [(m) => `${m.name}\0${m.size}`, (m) => m.name]);
  const differing = pairs.filter(({ before, after }) =>
    before?.bytes && after?.bytes && !equalBytes(before.bytes, after.bytes)
  );
  return new Set(differing.slice(0, OPENED_MEMBERS).flatMap((pair) => [pair.before, pair.after]));
}

function compareRegions(
  { before, after }: Pair<Region>,
  files: Record<Side, Uint8Array>,
  lone: Status,
): SectionPair {
  const a = bytesOf(files.before, before);
  const b = bytesOf(files.after, after);
  const shift = (after?.address ?? 0) - (before?.address ?? 0);
  const symbols = pairUp<Piece>(before?.pieces ?? [], after?.pieces ?? [], [
    (piece) => `${piece.name}\0${piece.file}\0${piece.size}`,
    (piece) => `${piece.name}\0${piece.file}`,
    (piece) => piece.name,
  ]).map(({ before, after }): PictureSymbol => {
    const differing = countDiffering(a, before, b, after);
    if (!before || !after) {
      return { name: (before ?? after)!.name, status: lone, before, after, differing };
    }
    const same = differing === 0 && before.offset === after.offset + shift &&
      before.size === after.size;
    return { name: before.name, status: same ? "same" : "moved", before, after, differing };
  });

  const { name, member, named } = (before ?? after)!;
  const differing = equalBytes(a, b)
    ? 0
    : countDiffering(a, { offset: 0, size: a.length }, b, { offset: 0, size: b.length });
  let status: Status = named ? lone : "moved";
  if (before && after) {
    const same = differing === 0 && shift === 0 && before.offset === after.offset &&
      before.memorySize === after.memorySize;
    status = same ? "same" : "moved";
  }
  const symbolIndex = new RangeIndex(symbols);
  return { name, member, before, after, status, differing, symbols, symbolIndex };
}

/** The bytes of `range`; none if there is no range. */
export function bytesOf(bytes: Uint8Array, range: Range | undefined): Uint8Array {
  return range ? bytes.subarray(range.offset, range.offset + range.size) : bytes.subarray(0, 0);
}

/** Bytes that differ position by position, and those that only the longer range has. */
function countDiffering(
  a: Uint8Array,
  inA: Range | undefined,
  b: Uint8Array,
  inB: Range | undefined,
): number {
  const sizeA = inA && a.length > 0 ? inA.size : 0;
  const sizeB = inB && b.length > 0 ? inB.size : 0;
  let count = Math.abs(sizeA - sizeB);
  if (!inA || !inB) return count;
  const end = inA.offset + Math.min(sizeA, sizeB);
  for (let i = inA.offset, j = inB.offset; i < end; i++, j++) count += +(a[i] !== b[j]);
  return count;
}
