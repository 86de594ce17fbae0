/** The program headers, each as the set of sections that it maps. */
import { hex } from "../../../binary/bytes.ts";
import { constantName, type ElfSegment, PT, SHF } from "../../../binary/elf/mod.ts";
import type { FormBuilder } from "../../core/builder.ts";
import { plus } from "../../core/tokens.ts";
import type { ElfImage } from "../image.ts";
import type { OutputSection } from "../inputs/placed.ts";
import { sframeRoom } from "./sframe.ts";
import { headerPlace } from "./tables.ts";

const PAGE = 4096;
const LONGEST_PADDING = 8;
/** Sections that hold something although no input section is in them. */
const LINKER_FILLED = /bss|copyrel|common|got|rodata/;

/** A script's section with nothing in it takes as much room as the layout leaves before an `ALIGN`. */
export function isOnlyPadding(
  image: ElfImage,
  { name, size, placed, isLoaded, data }: OutputSection,
): boolean {
  if (!isLoaded || image.isRelocatable || placed.length > 0 || size >= LONGEST_PADDING) {
    return false;
  }
  return size === 0 || (!data.bytes.some(Boolean) && !LINKER_FILLED.test(name));
}

/** Adds the segments. Other types or permissions change the program; other extents only may. */
export function addSegments(builder: FormBuilder, image: ElfImage): void {
  const { file } = image;
  const loaded = image.sections.filter((section) =>
    section.isLoaded && !isOnlyPadding(image, section)
  );
  const segments = file.segments
    .map((segment) => ({ segment, sections: loaded.filter((section) => covers(segment, section)) }))
    .filter(({ segment, sections }) =>
      segment.type !== PT.LOAD || sections.length > 0 || segment.memorySize >= LONGEST_PADDING
    );
  const kindOf = ({ type, flags }: ElfSegment) => `${constantName(PT, type)} ${hex(flags)}`;
  builder.addTable(
    headerPlace("program headers", file.programHeaders),
    segments.map(({ segment }) => kindOf(segment)),
  );

  const rows = segments.map(({ segment, sections }) => {
    const extent = sections.length > 0
      ? describeMapping(image, segment, sections)
      : describeEmpty(image, segment);
    return `${kindOf(segment)} align ${hex(segment.alignment)} ${extent}`;
  });
  const mapped = new Set(
    segments.flatMap(({ segment, sections }) => segment.type === PT.LOAD ? sections : []),
  );
  for (const section of mapped.size > 0 ? loaded : []) {
    if (!mapped.has(section) && !section.isOverlaid) rows.push(`${section.name} is in no segment`);
  }
  const doubt = "sections are mapped into memory differently";
  builder.addTable({ ...headerPlace("segments", file.programHeaders), doubt }, rows);
}

function covers({ type, address, memorySize }: ElfSegment, section: OutputSection): boolean {
  if (type === PT.TLS ? !(section.header.flags & SHF.TLS) : section.isOverlaid) return false;
  return section.base >= address && section.base + section.size <= address + memorySize;
}

/** A segment for the headers, for the stack, or for a section that is not loaded. */
function describeEmpty(
  image: ElfImage,
  { type, offset, address, fileSize, memorySize }: ElfSegment,
): string {
  const sizes = `sizes ${fileSize} ${memorySize}`;
  if (fileSize === 0) return sizes;
  if (type === PT.PHDR || offset === 0) return `${sizes} offset ${offset} at ${hex(address)}`;
  const section = image.sections.find(({ header }) =>
    header.offset === offset && header.size === fileSize
  );
  return `${sizes} of ${section?.name}`;
}

/** The sections, and whatever about the segment does not simply follow from them. */
function describeMapping(
  image: ElfImage,
  segment: ElfSegment,
  sections: readonly OutputSection[],
): string {
  const { type, address, offset, fileSize, memorySize } = segment;
  const stored = sections.filter(({ data }) => data.length > 0);
  const lead = sections.reduce((least, { base }) => Math.min(least, base - address), Infinity);
  const parts = sections.map(({ name }) => name).sort();
  if (offset === 0 || lead >= PAGE) parts.push(`after ${lead} bytes`);
  const noteSize = (what: string, size: number, inside: readonly OutputSection[]) => {
    const end = inside.reduce((most, each) => Math.max(most, each.base + each.size), address);
    if (!isRoundedUp(image, segment, end, address + size)) {
      parts.push(plus(what, address + size - end));
    }
  };
  noteSize("file size", fileSize, stored);
  noteSize("memory size", memorySize, sections);
  if (stored.some(({ header, base }) => header.offset - offset !== base - address)) {
    parts.push("shifted");
  }
  if (type === PT.LOAD) {
    parts.push(`at ${origin(image, segment, "address")}`);
    if (segment.loadAddress !== address) {
      parts.push(`loaded from ${origin(image, segment, "loadAddress")}`);
    }
  }
  return parts.join(" ");
}

/** Linkers round a segment up to a page, to its own alignment, or to an empty section after it. */
function isRoundedUp(
  image: ElfImage,
  { type, address, alignment }: ElfSegment,
  end: number,
  stop: number,
): boolean {
  const room = sframeRoom(image);
  if (room && end === room.address && stop === end + room.size) return true;
  if (stop < end || stop - end >= Math.max(alignment, PAGE)) return false;
  if (stop === end || stop % PAGE === 0) return true;
  if (type === PT.TLS && (stop - address) % Math.max(alignment, 1) === 0) return true;
  return image.sections.some(({ isLoaded, base, size }) =>
    isLoaded && (base === stop || base + size === stop)
  );
}

/** An address that a script or an option chose, as opposed to one that follows another segment. */
function origin(image: ElfImage, segment: ElfSegment, which: "address" | "loadAddress"): string {
  const address = segment[which];
  const reach = 3 * Math.max(segment.alignment, PAGE);
  const follows = image.file.segments.some((other) =>
    other.type === PT.LOAD && other[which] < address &&
    address - other[which] - other.memorySize <= reach
  );
  return follows ? "next" : hex(address);
}
