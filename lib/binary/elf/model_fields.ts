/** The fields of an ELF file: headers, dynamic tags, versions, groups, notes and debug links. */
import { hex } from "../bytes.ts";
import { alike, recordFields, type RecordLayout, textField } from "../fields.ts";
import type { Field } from "../model.ts";
import { Budget } from "../read.ts";
import { constantName, DT, NT_GNU_BUILD_ID, PT, SHT } from "./constants.ts";
import { readDynamic } from "./dynamic.ts";
import type { ElfFile, ElfSection } from "./file.ts";
import { readGroup } from "./groups.ts";
import { readNotes } from "./notes.ts";
import { SymbolTable } from "./symbols.ts";
import { readVersions } from "./versions.ts";

const NT_GO_BUILD_ID = 4;
/** The dynamic tags whose value is neither a string, an address, a size nor a count. */
const SETTING_TAGS: ReadonlySet<number> = new Set([
  ...[DT.FLAGS, DT.FLAGS_1, DT.SYMBOLIC, DT.TEXTREL, DT.BIND_NOW, DT.DEBUG],
  ...[DT.PLTREL, DT.RELAENT, DT.RELENT, DT.RELRENT, DT.SYMENT],
]);

function headerLayout(word: number): RecordLayout {
  return [
    ["EI_MAG", 4],
    ...alike("EI_CLASS EI_DATA EI_VERSION EI_OSABI", 1),
    ["EI_ABIVERSION", 8],
    ...alike("e_type e_machine", 2),
    ["e_version", 4],
    ...alike("e_entry e_phoff e_shoff", word, "layout"),
    ["e_flags", 4],
    ["e_ehsize", 2],
    ...alike("e_phentsize e_phnum e_shentsize e_shnum e_shstrndx", 2, "layout"),
  ];
}

function segmentFields(file: ElfFile): Field[] {
  const size = file.programHeaders.size / file.segments.length;
  return file.segments.flatMap((segment, index): Field[] => {
    const offset = file.programHeaders.offset + index * size;
    const name = `program header ${constantName(PT, segment.type)}`;
    const access = ["X", "W", "R"].filter((_, bit) => segment.flags & 1 << bit).reverse().join("");
    const { address, loadAddress, fileSize, memorySize } = segment;
    const place = [segment.offset, address, loadAddress, fileSize, memorySize].map(hex).join(" ");
    // PT_GNU_STACK has no address, so its size is a setting and does not follow from the layout.
    const role = segment.type === PT.GNU_STACK ? "other" : "layout";
    const flags = `${access || "none"} (${hex(segment.flags)}), aligned to ${segment.alignment}`;
    return [
      { name: `${name} flags`, offset, size, value: flags, role: "other" },
      { name: `${name} place`, offset, size, value: place, role },
    ];
  });
}

/** The dynamic tags. For a tag that names a string, the field is that string in `.dynstr`. */
function dynamicFields(file: ElfFile, section: ElfSection): Field[] {
  const strings = file.section(section.link);
  return readDynamic(file, section).map(({ offset, tag, value, text }): Field => {
    const name = `DT_${constantName(DT, tag)}`;
    if (text !== undefined) {
      const role = tag === DT.RPATH || tag === DT.RUNPATH ? "path" : "other";
      return textField(file.view, strings.offset + value, name, role);
    }
    const role = SETTING_TAGS.has(tag) ? "other" : "layout";
    const size = 2 * file.wordSize;
    return { name, offset: section.offset + offset, size, value: hex(value), role };
  });
}

function versionFields(file: ElfFile, section: ElfSection): Field[] {
  const { offset, size } = section;
  return readVersions(file, section).versions.map(({ name, library, parents, flags, hash }) => ({
    name: library ? `needed version ${name} of ${library}` : `defined version ${name}`,
    offset,
    size,
    value: [`flags ${flags}`, `hash ${hex(hash)}`, ...parents].join(", "),
    role: "other",
  }));
}

function groupField(file: ElfFile, symbols: SymbolTable, section: ElfSection): Field {
  const { signature, flags, members } = readGroup(symbols, section);
  const value = [`flags ${flags}`, ...members.map((index) => file.section(index).name).sort()];
  const { offset, size } = section;
  return { name: `group ${signature}`, offset, size, value: value.join(", "), role: "other" };
}

/** The build ids in a note section. Other notes are compared as data. */
function buildIdFields(file: ElfFile, section: ElfSection): Field[] {
  return readNotes(file, section).flatMap(({ owner, type, payload }): Field[] => {
    const isGnu = owner === "GNU" && type === NT_GNU_BUILD_ID;
    if (!isGnu && !(owner.startsWith("Go") && type === NT_GO_BUILD_ID)) return [];
    const offset = section.offset + payload.offset;
    const value = file.view.slice(offset, payload.size).toHex();
    const name = isGnu ? "build id" : "Go build id";
    return [
      { name, offset, size: payload.size, value, role: "checksum" },
      ...recordFields(file.view, offset - 12, name, [["size", 4, "layout"]]),
    ];
  });
}

function debugLinkFields({ view }: ElfFile, { offset, size }: ElfSection): Field[] {
  return [
    textField(view, offset, "debug link file", "other"),
    ...recordFields(view, offset + size - 4, "debug link", [["CRC", 4, "checksum"]]),
  ];
}

/** Every field whose meaning is known. */
export function elfFields(file: ElfFile): Field[] {
  const budget = new Budget(file.bytes.length, "the sections");
  let symbols: SymbolTable | undefined;
  const fieldsOf = (section: ElfSection): Field[] => {
    const { type, name } = section;
    if (type === SHT.NOBITS || type === SHT.NULL || section.size === 0) return [];
    budget.spend(section.size);
    if (type === SHT.DYNAMIC) return dynamicFields(file, section);
    if (type === SHT.GNU_VERDEF || type === SHT.GNU_VERNEED) return versionFields(file, section);
    if (type === SHT.NOTE) return buildIdFields(file, section);
    if (type === SHT.GROUP) {
      return [
        groupField(file, symbols ??= new SymbolTable(file, file.section(section.link)), section),
      ];
    }
    if (name === ".gnu_debuglink" && section.size > 4) return debugLinkFields(file, section);
    if (name === ".interp") return [textField(file.view, section.offset, "interpreter", "other")];
    return [];
  };
  const { offset, size } = file.sectionHeaders;
  return [
    ...recordFields(file.view, 0, "ELF header", headerLayout(file.wordSize)),
    ...segmentFields(file),
    { name: "section headers", offset, size, value: `${size} bytes`, role: "layout" },
    ...file.sections.flatMap(fieldsOf),
  ];
}
