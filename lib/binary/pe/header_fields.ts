/** The fields of the headers, under the names that the PE specification gives them. */
import type { Field } from "../model.ts";
import { nameNumberer, recordFields, type RecordLayout } from "../fields.ts";
import { DIRECTORIES } from "./constants.ts";
import type { CoffFile } from "./file.ts";

const COFF_HEADER: RecordLayout = [
  ["Machine", 2],
  ["NumberOfSections", 2, "layout"],
  ["TimeDateStamp", 4, "time"],
  ["PointerToSymbolTable", 4, "layout"],
  ["NumberOfSymbols", 4, "layout"],
  ["SizeOfOptionalHeader", 2, "layout"],
  ["Characteristics", 2],
];

/** How a big object and a short import member start, after their signature. */
export const ANONYMOUS_HEADER: RecordLayout = [
  ["Version", 2],
  ["Machine", 2],
  ["TimeDateStamp", 4, "time"],
];

const BIGOBJ_COUNTS: RecordLayout = [
  ["NumberOfSections", 4, "layout"],
  ["PointerToSymbolTable", 4, "layout"],
  ["NumberOfSymbols", 4, "layout"],
];

function optionalHeader(word: number): RecordLayout {
  return [
    ["Magic", 2],
    ["MajorLinkerVersion", 1],
    ["MinorLinkerVersion", 1],
    ["SizeOfCode", 4, "layout"],
    ["SizeOfInitializedData", 4, "layout"],
    ["SizeOfUninitializedData", 4, "layout"],
    ["AddressOfEntryPoint", 4, "layout"],
    ["BaseOfCode", 4, "layout"],
    ...(word === 4 ? [["BaseOfData", 4, "layout"] as const] : []),
    ["ImageBase", word],
    ["SectionAlignment", 4],
    ["FileAlignment", 4],
    ["MajorOperatingSystemVersion", 2],
    ["MinorOperatingSystemVersion", 2],
    ["MajorImageVersion", 2],
    ["MinorImageVersion", 2],
    ["MajorSubsystemVersion", 2],
    ["MinorSubsystemVersion", 2],
    ["Win32VersionValue", 4],
    ["SizeOfImage", 4, "layout"],
    ["SizeOfHeaders", 4, "layout"],
    ["CheckSum", 4, "checksum"],
    ["Subsystem", 2],
    ["DllCharacteristics", 2],
    ["SizeOfStackReserve", word],
    ["SizeOfStackCommit", word],
    ["SizeOfHeapReserve", word],
    ["SizeOfHeapCommit", word],
    ["LoaderFlags", 4],
    ["NumberOfRvaAndSizes", 4],
  ];
}

const SECTION_HEADER: RecordLayout = [
  ["Name", 8, "layout"],
  ["VirtualSize", 4, "layout"],
  ["VirtualAddress", 4, "layout"],
  ["SizeOfRawData", 4, "layout"],
  ["PointerToRawData", 4, "layout"],
  ["PointerToRelocations", 4, "layout"],
  ["PointerToLinenumbers", 4, "layout"],
  ["NumberOfRelocations", 2, "layout"],
  ["NumberOfLinenumbers", 2, "layout"],
  ["Characteristics", 4],
];

const DIRECTORY: RecordLayout = [["RVA", 4, "layout"], ["Size", 4, "layout"]];

/** The fields from the COFF header up to the section table. */
export function fileHeaderFields(file: CoffFile): Field[] {
  const { view, directoryTable } = file;
  if (file.kind === "bigobj") {
    return [
      ...recordFields(view, 4, "COFF header", ANONYMOUS_HEADER),
      ...recordFields(view, 44, "COFF header", BIGOBJ_COUNTS),
    ];
  }
  const coff = recordFields(view, file.headerOffset, "COFF header", COFF_HEADER);
  if (file.kind === "object") return coff;
  const { offset } = file.optionalHeader;
  return [
    ...coff,
    ...recordFields(view, offset, "optional header", optionalHeader(file.wordSize)),
    ...DIRECTORIES.slice(0, directoryTable.size / 8).flatMap((name, i) =>
      recordFields(view, directoryTable.offset + i * 8, `${name} directory`, DIRECTORY)
    ),
  ];
}

/** The fields of the section table. */
export function sectionHeaderFields({ view, sections }: CoffFile): Field[] {
  const numbered = nameNumberer();
  return sections.flatMap(({ name, headerOffset }) =>
    recordFields(view, headerOffset, `section ${numbered(name)}`, SECTION_HEADER)
  );
}
