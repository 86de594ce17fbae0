/** A Mach-O file in the format-neutral model. */
import type { Binary, Section } from "../model.ts";
import { emptyModel, flagNames, lazy, plainSection } from "../read.ts";
import { SECTION_ATTRIBUTES } from "./constants.ts";
import { readDyldRelocations } from "./dyld_info.ts";
import { commandFields } from "./fields.ts";
import { MachOFile, type MachOSection } from "./file.ts";
import { findTable, readTables } from "./linkedit.ts";
import { readSectionRelocations } from "./relocations.ts";
import { signatureFields } from "./signature.ts";
import { isCode, modelSymbols, readMachOSymbols, stabFields } from "./symbols.ts";

const MH_OBJECT = 1;

/** Reads a file. The `__LINKEDIT` tables are `metadata` sections. */
export function machOModel(bytes: Uint8Array): Binary {
  const file = new MachOFile(bytes);
  const symbols = lazy(() => readMachOSymbols(file));
  return {
    ...emptyModel("macho", bytes),
    architecture: file.architecture,
    littleEndian: file.view.littleEndian,
    wordSize: file.wordSize,
    linkage: linkageOf(file),
    sections: [
      ...file.sections.map((section) => modelSection(file, section)),
      ...readTables(file).map((table) => plainSection(bytes, table.name, table)),
    ],
    symbols: lazy(() => modelSymbols(file, symbols())),
    relocations: lazy(() => [
      ...readSectionRelocations(file, symbols()),
      ...readDyldRelocations(file),
    ]),
    fields: lazy(() => [
      ...commandFields(file),
      ...stabFields(file, symbols()),
      ...signatureFields(file),
    ]),
  };
}

/** Chained fixups are not decoded, so an image that has them lists none of its addresses. */
function linkageOf(file: MachOFile): Binary["linkage"] {
  if (file.view.u32(12) === MH_OBJECT) return "object";
  return findTable(file, "rebase info").size > 0 ? "movable" : "fixed";
}

function modelSection({ view }: MachOFile, section: MachOSection): Section {
  const { name, offset, size, address, memorySize, flags } = section;
  const attributes = `type ${flags & 0xff} ${flagNames(flags & ~0xff, SECTION_ATTRIBUTES)}`.trim();
  const kind = kindOf(section);
  return {
    name,
    offset,
    size,
    address: kind === "debug" ? 0 : address,
    memorySize,
    kind,
    attributes,
    writable: name.startsWith("__DATA"),
    data: () => view.slice(offset, size),
  };
}

function kindOf(section: MachOSection): Section["kind"] {
  if (section.name.startsWith("__DWARF,")) return "debug";
  if (section.size < section.memorySize) return "zero";
  return isCode(section) ? "code" : "data";
}
