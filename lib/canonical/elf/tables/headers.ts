/** The file header and the section headers, without their addresses. */
import { asBuffer, hex } from "../../../binary/bytes.ts";
import {
  constantName,
  ET,
  isRelocationTable,
  readGroup,
  SHF,
  SHT,
} from "../../../binary/elf/mod.ts";
import type { FormBuilder } from "../../core/builder.ts";
import type { Names } from "../atoms/names.ts";
import type { Targets } from "../fields/targets.ts";
import type { ElfImage } from "../image.ts";
import type { OutputSection } from "../inputs/placed.ts";
import { isBytecode } from "../inputs/section_kinds.ts";
import { isOnlyPadding } from "./segments.ts";
import { claimString, headerPlace } from "./tables.ts";

/** Adds an entry for each of the two. */
export function addHeaders(
  builder: FormBuilder,
  image: ElfImage,
  names: Names,
  targets: Targets,
): void {
  const { file, sections } = image;
  // gold gives a `-r` output an entry, which no later link looks at.
  const entry = hasNoRealEntry(image, targets)
    ? "start of .text"
    : names.at(image.isRelocatable ? 0 : file.entry);
  builder.addTable(headerPlace("file header", file.header), [
    `identification ${asBuffer(file.bytes).toString("hex", 0, 24)}`,
    `flags ${hex(file.flags)}`,
    `size ${file.view.u16(file.header.size - 12)}`,
    `entry ${entry}`,
  ]);
  for (const { header } of sections) claimString(sections[file.namesIndex], header.nameOffset);
  const listed = sections.slice(1).filter((section) =>
    !isOnlyPadding(image, section) && !isBytecode(section)
  );
  builder.addTable(
    headerPlace("section headers", file.sectionHeaders),
    listed.map((section) => sectionRow(image, section)),
  );
}

/** Older linkers give a library the start of its code as an entry, which nothing ever runs. */
function hasNoRealEntry(image: ElfImage, targets: Targets): boolean {
  const { type, entry } = image.file;
  const isLibrary = type === ET.DYN && image.sectionsNamed(".interp").length === 0 &&
    !targets.globals.isDefined("_start");
  return isLibrary && image.sectionsNamed(".text")[0]?.base === entry;
}

function sectionRow(image: ElfImage, section: OutputSection): string {
  const { header, name, isLoaded, isCode } = section;
  const { type, flags, entrySize, address } = header;
  // GNU ld gives the TLS block's alignment to whichever section comes first, and thunks add theirs.
  const alignment = flags & SHF.TLS
    ? "any"
    : Math.max(image.file.alignmentOf(header), isCode ? 8 : 0);
  // Whether a section is worth compressing depends on its bytes, and so on the layout. Whether a
  // loaded one still counts as mergeable depends on its first input, and loaders ignore that flag.
  const isFinal = isLoaded && !image.isRelocatable && type === SHT.PROGBITS;
  const ignored = SHF.COMPRESSED | (isFinal ? SHF.MERGE | SHF.STRINGS : 0);
  const parts = [
    name,
    constantName(SHT, type),
    `flags ${hex(flags - (flags & ignored))}`,
    `align ${alignment}`,
  ];
  if (!isFinal) parts.push(`entry size ${entrySize}`);
  if (!isLoaded && address !== 0) parts.push(`at ${hex(address)}`);
  return [...parts, ...relatedSections(image, section)].join(" ");
}

/** `sh_link` and `sh_info`, and the members of a group, by name. */
function* relatedSections(
  { sections, symtab, isRelocatable }: ElfImage,
  section: OutputSection,
): Generator<string> {
  const { type, flags, link, info } = section.header;
  const nameOf = (index: number) => sections[index]?.name ?? String(index);
  // Once linked, an ordered section is tied to the output section of its first input.
  if (link !== 0 && (isRelocatable || !(flags & SHF.LINK_ORDER))) yield `link ${nameOf(link)}`;
  if (type === SHT.GROUP && symtab) {
    const group = readGroup(symtab, section.header);
    yield `group ${group.signature} ${group.flags} of ${
      group.members.map(nameOf).sort().join(" ")
    }`;
    section.isRead = true;
  } else if (flags & SHF.INFO_LINK || isRelocationTable(section.header)) {
    yield `info ${nameOf(info)}`;
  } else if (type !== SHT.SYMTAB && type !== SHT.DYNSYM && info !== 0) yield `info ${info}`;
}
