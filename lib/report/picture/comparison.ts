/** Two outputs matched section by section and symbol by symbol, before any size limit applies. */
import { bytesIn, countDifferent, equalBytes } from "../../binary/bytes.ts";
import type { Binary, Member, Range } from "../../binary/model.ts";
import { pairUp, RangeIndex } from "./pairing.ts";
import { type Layout, layoutOf, type Region, type SymbolExtent } from "./regions.ts";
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
 * Marks each section and symbol as `same` or `moved`. One that only one output has gets the status
 * `unpaired`. places.ts raises the statuses afterwards, for findings and unexplained bytes.
 */
export function compare(binaries: Record<Side, Binary>, unpaired: Status): Comparison {
  const opened = differingMembers(binaries.before.members, binaries.after.members);
  const before = layoutOf(binaries.before, (member) => opened.has(member));
  const after = layoutOf(binaries.after, (member) => opened.has(member));
  const files = { before: before.binary.bytes, after: after.binary.bytes };
  const sections = pairUp(before.regions, after.regions, regionName, sizeOf).map((pair) =>
    compareRegions(pair, files, unpaired)
  );
  return { before, after, sections, sectionIndex: new RangeIndex(sections) };
}

function regionName({ member, name }: Region): string {
  return `${member}\0${name}`;
}

function sizeOf({ size }: Range): number {
  return size;
}

function differingMembers(before: Member[], after: Member[]): Set<Member | undefined> {
  const pairs = pairUp(before, after, (member) => member.name, sizeOf);
  const differing = pairs.filter(({ before, after }) =>
    before?.bytes && after?.bytes && !equalBytes(before.bytes, after.bytes)
  );
  return new Set(differing.slice(0, OPENED_MEMBERS).flatMap((pair) => [pair.before, pair.after]));
}

function compareRegions(
  { before, after }: Pair<Region>,
  files: Record<Side, Uint8Array>,
  unpaired: Status,
): SectionPair {
  const a = bytesIn(files.before, before);
  const b = bytesIn(files.after, after);
  const shift = (after?.address ?? 0) - (before?.address ?? 0);
  const symbols = pairUp<SymbolExtent>(
    before?.symbols ?? [],
    after?.symbols ?? [],
    (extent) => extent.name,
    ({ file, size }) => `${file}\0${size}`,
    ({ file }) => file,
  ).map(({ before, after }): PictureSymbol => {
    const differing = countDifferent(bytesIn(a, before), bytesIn(b, after));
    if (!before || !after) {
      return { name: (before ?? after)!.name, status: unpaired, before, after, differing };
    }
    const same = differing === 0 && before.offset === after.offset + shift &&
      before.size === after.size;
    return { name: before.name, status: same ? "same" : "moved", before, after, differing };
  });

  const { name, member, named } = (before ?? after)!;
  const differing = countDifferent(a, b);
  let status: Status = named ? unpaired : "moved";
  if (before && after) {
    const same = differing === 0 && shift === 0 && before.offset === after.offset &&
      before.memorySize === after.memorySize;
    status = same ? "same" : "moved";
  }
  const symbolIndex = new RangeIndex(symbols);
  return { name, member, before, after, status, differing, symbols, symbolIndex };
}
