/** `.sframe` as a set of functions, each with its rows. */
import { FormatError } from "../../../binary/bytes.ts";
import {
  readSframe,
  SFRAME_F,
  type SframeFunction,
  type SframeTable,
} from "../../../binary/elf/mod.ts";
import type { Range } from "../../../binary/model.ts";
import type { FormBuilder } from "../../core/builder.ts";
import { plus } from "../../core/tokens.ts";
import type { Names } from "../atoms/names.ts";
import type { OutputRelocations } from "../fields/output_relocations.ts";
import type { ElfImage } from "../image.ts";
import type { OutputSection } from "../inputs/placed.ts";
import { addDecodedSection } from "./tables.ts";

/** Not in `PT`, whose names are part of the digest. */
const PT_GNU_SFRAME = 0x6474e554;

/**
 * The rest of the SFrame segment after its section. GNU ld reserves the room that the tables took
 * before it merged them, and may leave parts of them there. No header leads to those bytes.
 */
export function sframeRoom(image: ElfImage): Range & { address: number } | undefined {
  const [section] = image.sectionsNamed(".sframe");
  const segment = image.file.segments.find(({ type }) => type === PT_GNU_SFRAME);
  if (!section || segment?.offset !== section.header.offset) return undefined;
  const { base, size } = section;
  return { address: base + size, offset: segment.offset + size, size: segment.fileSize - size };
}

/** Adds an entry for the stack trace information. */
export function addSframe(
  builder: FormBuilder,
  relocations: OutputRelocations,
  names: Names,
): void {
  for (const section of names.image.sectionsNamed(".sframe")) {
    addDecodedSection(
      builder,
      section,
      "stack trace information differs",
      () => readSframe(section.data).flatMap((table) => rowsOf(table, section, relocations, names)),
    );
  }
}

function rowsOf(
  table: SframeTable,
  section: OutputSection,
  relocations: OutputRelocations,
  names: Names,
): string[] {
  const { image } = names;
  if (!table.isDense) throw new FormatError("Cannot read .sframe: its counts do not add up");
  section.claim(section.base + table.offset, table.size);
  // A linker that merges the tables sorts them, and measures from the section unless a flag says
  // otherwise. One that only joins them applies the assembler's place-relative relocations.
  const isSorted = (table.flags & SFRAME_F.SORTED) !== 0 && !image.isRelocatable;
  const isFromSection = isSorted && !(table.flags & SFRAME_F.START_IS_PLACE_RELATIVE);
  const startOf = ({ startAt, start }: SframeFunction): number | string => {
    const place = section.base + startAt;
    if (!relocations.at(place)) return (isFromSection ? section.base : place) + start;
    const { versioned, value } = relocations.pointerAt(place, start);
    relocations.use(place, start);
    return versioned === undefined ? value : plus(versioned, value);
  };
  const starts = table.functions.map(startOf);
  const traits = table.traits.toHex();
  const rows = table.functions.flatMap(({ size, info, rows }, i) => {
    const start = starts[i]!;
    // A linker that only joins the tables keeps the entry of a discarded function.
    if (typeof start === "number" && !isSorted && !image.sectionAt(start)?.isCode) return [];
    const where = typeof start === "number" ? names.at(start) : start;
    return `${where} ${size} ${traits} ${info.toHex()} ${rows.toHex()}`;
  });
  const isMisordered = isSorted && starts.some((start, i) => i > 0 && start < starts[i - 1]!);
  return [`header ${traits}`, ...rows, ...isMisordered ? ["out of order"] : []];
}
