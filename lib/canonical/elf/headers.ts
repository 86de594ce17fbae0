/** The file header, the section headers and the program headers, without their addresses. */
import { asBuffer, hex } from "../../binary/bytes.ts";
import {
  constantName,
  type ElfSegment,
  ET,
  PT,
  readGroup,
  SHF,
  SHT,
} from "../../binary/elf/mod.ts";
import type { FormBuilder } from "../form.ts";
import type { Image, OutputSection } from "./image.ts";
import { type Names, plus } from "./names.ts";
import { isBytecode } from "./section_kinds.ts";
import { claimString } from "./tables.ts";
import type { Targets } from "./targets.ts";

const PAGE = 4096;
const LONGEST_PADDING = 8;

/** Adds an entry for each of the three. */
export function addHeaders(
  builder: FormBuilder,
  image: Image,
  names: Names,
  targets: Targets,
): void {
  const { file } = image;
  const { header, sectionHeaders, programHeaders } = file;
  const segments = file.segments.filter((segment) =>
    segment.type !== PT.LOAD || segment.memorySize >= LONGEST_PADDING ||
    image.sections.some((section) => covers(image, segment, section))
  );
  const place = (key: string, range: typeof header) => ({
    key,
    section: "",
    size: range.size,
    range,
  });
  builder.addTable(place("file header", header), [
    `identification ${asBuffer(file.bytes).toString("hex", 0, 24)}`,
    `flags ${hex(file.flags)}`,
    `size ${file.view.u16(header.size - 12)}`,
    `entry ${entryName(image, names, targets.definitions.has("_start"))}`,
  ]);
  builder.addTable(
    place("section headers", sectionHeaders),
    image.sections.slice(1).flatMap((section) => {
      claimString(image.sections[file.namesIndex], section.header.nameOffset);
      return isOnlyPadding(image, section) || isBytecode(section) ? [] : sectionRow(image, section);
    }),
  );
  builder.addTable(
    place("program headers", programHeaders),
    segments.map(({ type, flags }) => `${constantName(PT, type)} ${hex(flags)}`),
  );
  const doubt = "sections are mapped into memory differently";
  builder.addTable({ ...place("segments", programHeaders), doubt }, [
    ...segments.map((segment) => segmentRow(image, segment)),
    ...unmapped(image),
  ]);
}

/** Older linkers give a library the start of its code as an entry, which nothing ever runs. */
function entryName(image: Image, names: Names, hasStart: boolean): string {
  const { entry } = image.file;
  const section = image.sectionAt(entry);
  const isFirst = section?.name === ".text" && section.base === entry;
  return isFirst && image.file.type === ET.DYN && !image.sectionsNamed(".interp").length &&
      !hasStart
    ? "start of .text"
    : names.at(entry);
}

/** A script's section with nothing in it takes as much room as the layout leaves before an `ALIGN`. */
function isOnlyPadding(
  image: Image,
  { name, size, placed, isLoaded, data }: OutputSection,
): boolean {
  return isLoaded && !image.isRelocatable && placed.length === 0 && size < LONGEST_PADDING &&
    !data.bytes.some(Boolean) && (size === 0 || !/bss|copyrel|common|got|rodata/.test(name));
}

function sectionRow(image: Image, section: OutputSection): string {
  const { file, sections, symtab } = image;
  const { header } = section;
  const { type, flags, link, info, entrySize } = header;

  // GNU ld gives the TLS block's alignment to whichever section comes first, and thunks add theirs.
  const alignment = flags & SHF.TLS
    ? ""
    : Math.max(file.alignmentOf(header), section.isCode ? 8 : 0);
  // Whether a section is worth compressing depends on its bytes, and so on the layout. Whether a
  // loaded one still counts as mergeable depends on its first input, and no loader asks.
  const isFinal = section.isLoaded && !image.isRelocatable && type === SHT.PROGBITS;
  const ignored = SHF.COMPRESSED | (isFinal ? SHF.MERGE | SHF.STRINGS : 0);

  const parts = [
    section.name,
    constantName(SHT, type),
    hex(flags - (flags & ignored)),
    alignment,
    isFinal ? "" : entrySize,
  ];
  if (link !== 0 && !(flags & SHF.LINK_ORDER && !image.isRelocatable)) {
    parts.push(`link ${sections[link]?.name}`);
  }
  if (type === SHT.GROUP && symtab) {
    const group = readGroup(symtab, header);
    parts.push(
      group.signature,
      group.flags,
      ...group.members.map((index) => sections[index]?.name ?? "").sort(),
    );
    section.isRead = true;
  } else if (flags & SHF.INFO_LINK || type === SHT.REL || type === SHT.RELA) {
    parts.push(`info ${sections[info]?.name}`);
  } else if (type !== SHT.SYMTAB && type !== SHT.DYNSYM) parts.push(`info ${info}`);
  if (type === SHT.SYMTAB_SHNDX) section.isRead = true;
  if (!section.isLoaded && header.address !== 0) parts.push(hex(header.address));
  return parts.join(" ");
}

function covers(
  image: Image,
  { type, address, memorySize }: ElfSegment,
  section: OutputSection,
): boolean {
  if (!section.isLoaded || isOnlyPadding(image, section) || section.size === 0) return false;
  if (type === PT.TLS ? !(section.header.flags & SHF.TLS) : section.isOverlaid) return false;
  return section.base >= address && section.base + section.size <= address + memorySize;
}

function segmentRow(image: Image, segment: ElfSegment): string {
  const { type, flags, address, offset, fileSize, memorySize, alignment } = segment;
  const head = `${constantName(PT, type)} ${hex(flags)} ${hex(alignment)}`;
  const sections = image.sections.filter((section) => covers(image, segment, section));
  if (sections.length === 0) {
    const unloaded = image.sections.find(({ header }) =>
      header.offset === offset && header.size === fileSize && fileSize > 0
    );
    const isPlaced = type === PT.PHDR || (offset === 0 && fileSize > 0);
    return `${head} ${unloaded?.name ?? ""} ${fileSize} ${memorySize} ${
      isPlaced ? `${offset} ${hex(address)}` : ""
    }`;
  }
  const stored = sections.filter(({ data }) => data.length > 0);
  const start = sections.reduce((least, { base }) => Math.min(least, base), Infinity);
  const end = (list: OutputSection[]) =>
    list.reduce((most, { base, size }) => Math.max(most, base + size), address);
  // Linkers round a segment up to a page or to its own alignment, or to an empty section after it.
  const slack = (stop: number, content: number) => {
    const isRounded = stop >= content && stop - content < Math.max(alignment, PAGE) &&
      (stop % PAGE === 0 || (stop - address) % Math.max(alignment, 1) === 0 && type === PT.TLS ||
        image.sections.some(({ isLoaded, base, size }) =>
          isLoaded && (base === stop || base + size === stop)
        ));
    return isRounded || stop === content ? "" : plus("", stop - content);
  };
  const isShifted = stored.some(({ header, base }) => header.offset - offset !== base - address);
  return [
    head,
    sections.map(({ name }) => name).sort().join(" "),
    `lead ${offset === 0 || start - address >= PAGE ? start - address : "small"}`,
    `file${slack(address + fileSize, end(stored))} memory${
      slack(address + memorySize, end(sections))
    }`,
    type === PT.LOAD
      ? `at ${origin(image, segment, "address")} from ${origin(image, segment, "loadAddress")}`
      : "",
    isShifted ? "shifted" : "",
  ].join(" ");
}

/** An address that a script or an option chose, as opposed to one that follows another segment. */
function origin(image: Image, segment: ElfSegment, which: "address" | "loadAddress"): string {
  const address = segment[which];
  if (which === "loadAddress" && address === segment.address) return "there";
  const reach = 3 * Math.max(segment.alignment, PAGE);
  const follows = image.file.segments.some((other) =>
    other.type === PT.LOAD && other[which] < address &&
    address - other[which] - other.memorySize <= reach
  );
  return follows ? "next" : hex(address);
}

function unmapped(image: Image): string[] {
  const loads = image.file.segments.filter(({ type }) => type === PT.LOAD);
  if (loads.length === 0) return [];
  return image.sections
    .filter((section) =>
      section.isLoaded && section.size > 0 && !section.isOverlaid && !isOnlyPadding(image, section)
    )
    .filter((section) => !loads.some((segment) => covers(image, segment, section)))
    .map(({ name }) => `${name} is in no segment`);
}
