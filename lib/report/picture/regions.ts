/** Cuts a file into named regions: its sections, those of its members, and what lies between. */
import { HEADER_SIZE } from "../../binary/ar/mod.ts";
import { readBinary } from "../../binary/mod.ts";
import type { Binary, BinarySymbol, Member, Range } from "../../binary/model.ts";
import { messageOf } from "../../errors.ts";
import { byOffset } from "./pairing.ts";
import type { Placement } from "./types.ts";

/** A symbol's name and range, counted from the start of its region. */
export interface SymbolExtent extends Range {
  name: string;
  file?: string;
}

export interface Region extends Placement {
  name: string;
  member?: string;
  /** False for headers and other bytes outside the sections. */
  named: boolean;
  code?: boolean;
  /** By offset. */
  symbols: SymbolExtent[];
}

/** One output, ready to be compared. */
export interface Layout {
  binary: Binary;
  /** By offset. */
  regions: Region[];
  /** What could not be read. */
  problem?: string;
}

/** Assembler labels, mapping symbols and section symbols, which name no code or data. */
const LABEL = /^(\.|\$[adtx]|$)/;

/** The regions of `binary`. Members are opened only if `open` says so; the rest stay whole. */
export function layoutOf(binary: Binary, open: (member: Member) => boolean): Layout {
  const layout: Layout = { binary, regions: [], problem: binary.damage };
  const regions = sectionsOf(binary, layout);
  for (const member of binary.members) {
    if (!member.bytes) continue;
    if (binary.format === "ar" && member.offset >= HEADER_SIZE) {
      const header = unnamedRegion("(member header)", member.offset - HEADER_SIZE, HEADER_SIZE);
      regions.push({ ...header, member: member.name });
    }
    const inner = open(member)
      ? withGaps(sectionsOf(readBinary(member.bytes), layout), member.bytes)
      : [unnamedRegion("(contents)", 0, member.size)];
    for (const region of inner) {
      regions.push({ ...region, member: member.name, offset: region.offset + member.offset });
    }
  }
  layout.regions = withGaps(regions, binary.bytes);
  return layout;
}

function unnamedRegion(name: string, offset: number, size: number): Region {
  return { name, offset, size, address: 0, named: false, symbols: [] };
}

function sectionsOf(binary: Binary, layout: Layout): Region[] {
  const symbols: BinarySymbol[][] = binary.sections.map(() => []);
  try {
    for (const symbol of binary.symbols()) {
      if (symbol.kind !== "file" && !LABEL.test(symbol.name)) symbols[symbol.section]?.push(symbol);
    }
  } catch (error) {
    layout.problem ??= messageOf(error);
  }
  return binary.sections.flatMap((section, index) => {
    const offset = Math.min(section.offset, binary.bytes.length);
    const size = Math.min(section.size, binary.bytes.length - offset);
    const sectionSize = size || section.memorySize;
    if (sectionSize === 0) return [];
    return {
      name: section.name || `(section ${index})`,
      offset,
      size,
      address: section.address,
      memorySize: size === 0 ? sectionSize : undefined,
      named: true,
      code: section.kind === "code",
      symbols: symbolExtents(symbols[index]!, sectionSize, binary.format === "elf"),
    };
  });
}

/**
 * The extents of the symbols of one section. A symbol with no size extends to the next symbol. In a
 * format that `hasSizes`, only a function does, and other symbols with no size are dropped.
 */
function symbolExtents(
  symbols: BinarySymbol[],
  sectionSize: number,
  hasSizes: boolean,
): SymbolExtent[] {
  const extents: SymbolExtent[] = [];
  let next = sectionSize;
  let start = sectionSize;
  for (const symbol of symbols.sort((a, b) => b.offset - a.offset || a.size - b.size)) {
    const { name, file, offset } = symbol;
    if (offset < 0 || offset >= sectionSize) continue;
    if (offset < start) next = start;
    start = offset;
    const size = symbol.size || (hasSizes && symbol.kind !== "function" ? 0 : next - offset);
    if (size > 0) extents.push({ name, file, offset, size: Math.min(size, sectionSize - offset) });
  }
  return extents.reverse();
}

/** `regions` sorted by offset, plus a region for each gap between them that is not all zeros. */
function withGaps(regions: Region[], bytes: Uint8Array): Region[] {
  if (regions.length === 0) return [unnamedRegion("(contents)", 0, bytes.length)];
  const result: Region[] = [];
  let end = 0;
  const fill = (name: string, upTo: number) => {
    const gap = bytes.subarray(end, upTo);
    // One byte between archive members only aligns the next.
    if (gap.length > 1 && gap.some((byte) => byte !== 0)) {
      result.push(unnamedRegion(end === 0 ? "(header)" : name, end, gap.length));
    }
  };
  for (const region of byOffset(regions, (region) => region)) {
    if (region.size > 0) {
      fill(`(before ${region.name})`, region.offset);
      end = Math.max(end, region.offset + region.size);
    }
    result.push(region);
  }
  fill("(trailer)", bytes.length);
  return result;
}
