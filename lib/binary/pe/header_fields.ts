/** The fields of the headers, under the names that the PE specification gives them. */
import type { Field } from "../model.ts";
import { alike, nameNumberer, recordFields, type RecordLayout } from "../fields.ts";
import { DIRECTORIES } from "./constants.ts";
import type { CoffFile } from "./file.ts";

const COFF_HEADER: RecordLayout = [
  ["Machine", 2],
  ["NumberOfSections", 2, "layout"],
  ["TimeDateStamp", 4, "time"],
  ...alike("PointerToSymbolTable NumberOfSymbols", 4, "layout"),
  ["SizeOfOptionalHeader", 2, "layout"],
  ["Characteristics", 2],
];

/** How a big object and a short import member start, after their signature. */
export const ANONYMOUS_HEADER: RecordLayout = [
  ...alike("Version Machine", 2),
  ["TimeDateStamp", 4, "time"],
];

const BIGOBJ_COUNTS: RecordLayout = [
  ...alike("NumberOfSections PointerToSymbolTable NumberOfSymbols", 4, "layout"),
];

function optionalHeader(word: number): RecordLayout {
  return [
    ["Magic", 2],
    ...alike("MajorLinkerVersion MinorLinkerVersion", 1),
    ...alike("SizeOfCode SizeOfInitializedData SizeOfUninitializedData", 4, "layout"),
    ...alike("AddressOfEntryPoint BaseOfCode", 4, "layout"),
    ...(word === 4 ? [["BaseOfData", 4, "layout"] as const] : []),
    ["ImageBase", word],
    ...alike("SectionAlignment FileAlignment", 4),
    ...alike("MajorOperatingSystemVersion MinorOperatingSystemVersion MajorImageVersion", 2),
    ...alike("MinorImageVersion MajorSubsystemVersion MinorSubsystemVersion", 2),
    ["Win32VersionValue", 4],
    ...alike("SizeOfImage SizeOfHeaders", 4, "layout"),
    ["CheckSum", 4, "checksum"],
    ...alike("Subsystem DllCharacteristics", 2),
    ...alike("SizeOfStackReserve SizeOfStackCommit SizeOfHeapReserve SizeOfHeapCommit", word),
    ...alike("LoaderFlags NumberOfRvaAndSizes", 4),
  ];
}

const SECTION_HEADER: RecordLayout = [
  ["Name", 8, "layout"],
  ...alike("VirtualSize VirtualAddress SizeOfRawData PointerToRawData", 4, "layout"),
  ...alike("PointerToRelocations PointerToLinenumbers", 4, "layout"),
  ...alike("NumberOfRelocations NumberOfLinenumbers", 2, "layout"),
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
