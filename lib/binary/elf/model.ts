/** An ELF file in the neutral model. Sections keep their ELF indices, so the first is empty. */
import { architectureOf } from "../arch/mod.ts";
import type { Binary, Section } from "../model.ts";
import { flagNames, lazy } from "../read.ts";
import { constantName, ET, SHF, SHT } from "./constants.ts";
import { compressionOf, ElfFile, type ElfSection } from "./file.ts";
import { elfFields } from "./model_fields.ts";
import { modelRelocations } from "./model_relocations.ts";
import { modelSymbols } from "./model_symbols.ts";

/** The types of section whose content the symbols, relocations and fields stand for. */
const TABLE_TYPES: ReadonlySet<number> = new Set([
  ...[SHT.NULL, SHT.SYMTAB, SHT.DYNSYM, SHT.SYMTAB_SHNDX, SHT.STRTAB, SHT.HASH, SHT.GNU_HASH],
  ...[SHT.REL, SHT.RELA, SHT.CREL, SHT.RELR, SHT.DYNAMIC, SHT.GROUP],
  ...[SHT.GNU_VERDEF, SHT.GNU_VERNEED, SHT.GNU_VERSYM],
]);

/** Reads the headers now, and the tables on first use. Throws `FormatError` if they are damaged. */
export function elfModel(bytes: Uint8Array): Binary {
  const file = new ElfFile(bytes);
  return {
    format: "elf",
    architecture: architectureOf(file.machine)?.name ?? `machine ${file.machine}`,
    littleEndian: file.view.littleEndian,
    wordSize: file.wordSize,
    linkage: file.type === ET.REL ? "object" : file.type === ET.DYN ? "movable" : "fixed",
    bytes,
    sections: file.sections.map((section) => modelSection(file, section)),
    members: [],
    symbols: lazy(() => modelSymbols(file)),
    relocations: lazy(() => modelRelocations(file)),
    fields: lazy(() => elfFields(file)),
  };
}

function kindOf({ name, type, flags }: ElfSection): Section["kind"] {
  if (type === SHT.NOBITS) return "zero";
  if (TABLE_TYPES.has(type) || name === ".eh_frame_hdr") return "metadata";
  if (flags & SHF.EXECINSTR) return "code";
  return /^(\.gnu\.debuglto_)?\.z?debug_|^\.gdb_index$/.test(name) ? "debug" : "data";
}

/** As in `PROGBITS WRITE ALLOC TLS, aligned to 8`. */
function attributesOf(file: ElfFile, section: ElfSection): string {
  const compression = compressionOf(file, section);
  return [
    `${constantName(SHT, section.type)} ${flagNames(section.flags, SHF)}`.trim(),
    `aligned to ${compression?.alignment ?? section.alignment}`,
    ...(section.entrySize ? [`entries of ${section.entrySize}`] : []),
    ...(compression ? [compression.method === 1 ? "zlib" : "zstd"] : []),
  ].join(", ");
}

function modelSection(file: ElfFile, section: ElfSection): Section {
  return {
    name: section.name,
    offset: section.offset,
    size: file.stored(section).length,
    address: section.flags & SHF.ALLOC ? section.address : 0,
    memorySize: section.type === SHT.NULL ? 0 : file.sizeOf(section),
    kind: kindOf(section),
    writable: (section.flags & SHF.WRITE) !== 0,
    attributes: attributesOf(file, section),
    data: () => file.contents(section).bytes,
  };
}
