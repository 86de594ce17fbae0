/** The fields of the header and the load commands, under the names in Apple's headers. */
import {
  alike,
  formatUuid,
  nameNumberer,
  opaqueField,
  recordFields,
  type RecordLayout,
} from "../fields.ts";
import type { Field } from "../model.ts";
import { paddedString } from "../read.ts";
import { DATA_COMMANDS } from "./constants.ts";
import type { LoadCommand, MachOFile, Segment } from "./file.ts";

const HEADER: RecordLayout = [
  ...alike("magic cputype cpusubtype filetype", 4),
  ...alike("ncmds sizeofcmds", 4, "layout"),
  ["flags", 4],
];

const DYLD_INFO = ["rebase", "bind", "weak_bind", "lazy_bind", "export"]
  .flatMap((table) => alike(`${table}_off ${table}_size`, 4, "layout"));

const LAYOUTS: Readonly<Record<string, RecordLayout>> = {
  LC_SYMTAB: alike("symoff nsyms stroff strsize", 4, "layout"),
  LC_DYSYMTAB: [
    "ilocalsym nlocalsym iextdefsym nextdefsym iundefsym nundefsym tocoff ntoc modtaboff nmodtab",
    "extrefsymoff nextrefsyms indirectsymoff nindirectsyms extreloff nextrel locreloff nlocrel",
  ].flatMap((names) => alike(names, 4, "layout")),
  LC_DYLD_INFO: DYLD_INFO,
  LC_DYLD_INFO_ONLY: DYLD_INFO,
  LC_MAIN: [["entryoff", 8, "layout"], ["stacksize", 8]],
  LC_SOURCE_VERSION: [["version", 8]],
  LC_BUILD_VERSION: alike("platform minos sdk ntools", 4),
};

const DYLIB: RecordLayout = [
  ["name offset", 4, "layout"],
  ["timestamp", 4, "time"],
  ...alike("current_version compatibility_version", 4),
];

/** Whether the command ends in a string, whose offset is its first field. */
function hasString(name: string): boolean {
  return /_DYLIB$|_DYLINKER$|^LC_SUB_|^LC_RPATH$|^LC_DYLD_ENVIRONMENT$/.test(name);
}

function layoutOf(name: string): RecordLayout {
  if (name in DATA_COMMANDS) return alike("dataoff datasize", 4, "layout");
  if (name.startsWith("LC_VERSION_MIN_")) return alike("version sdk", 4);
  if (hasString(name)) return name.endsWith("_DYLIB") ? DYLIB : DYLIB.slice(0, 1);
  return LAYOUTS[name] ?? [];
}

/** Fields that cover the header and every load command. */
export function commandFields(file: MachOFile): Field[] {
  const numbered = nameNumberer();
  const segments = new Map(file.segments.map((segment) => [segment.command, segment]));
  return [
    ...recordFields(file.view, 0, "Mach-O header", HEADER),
    ...file.commands.flatMap((command) => {
      const segment = segments.get(command);
      const prefix = numbered(segment?.name ? `${command.name} ${segment.name}` : command.name);
      return [
        ...recordFields(file.view, command.offset, prefix, [["cmd", 4], ["cmdsize", 4, "layout"]]),
        ...(segment ? segmentFields(file, segment, prefix) : bodyFields(file, command, prefix)),
      ];
    }),
  ];
}

function bodyFields(file: MachOFile, command: LoadCommand, prefix: string): Field[] {
  const body = file.body(command);
  if (command.name === "LC_UUID") {
    const value = formatUuid(body.slice(8, 16));
    return [{ name: prefix, offset: command.offset + 8, size: 16, value, role: "checksum" }];
  }
  const layout = layoutOf(command.name);
  const known = layout.reduce((end, [, size]) => end + size, 8);
  body.require(0, known);
  const fields = recordFields(file.view, command.offset + 8, prefix, layout);
  const rest = { offset: command.offset + known, size: command.size - known };
  if (rest.size === 0) return fields;
  if (!hasString(command.name)) {
    return [...fields, opaqueField(file.view, `${prefix} data`, rest, "other")];
  }
  const start = body.u32(8);
  const value = paddedString(body, start, command.size - start);
  return [...fields, { name: `${prefix} path`, ...rest, value, role: "path" }];
}

function segmentFields({ view, wordSize }: MachOFile, segment: Segment, prefix: string): Field[] {
  const name = (name: string, offset: number, size: number, value: string): Field => (
    { name: `${name} name`, offset, size, value, role: "layout" }
  );
  const { offset } = segment.command;
  return [
    name(prefix, offset + 8, 16, segment.name),
    ...recordFields(view, offset + 24, prefix, [
      ...alike("vmaddr vmsize fileoff filesize", wordSize, "layout"),
      ...alike("maxprot initprot", 4),
      ["nsects", 4, "layout"],
      ["flags", 4],
    ]),
    ...segment.sections.flatMap((section) => [
      name(`section ${section.name}`, section.headerOffset, 32, section.name),
      ...recordFields(view, section.headerOffset + 32, `section ${section.name}`, [
        ...alike("addr size", wordSize, "layout"),
        ["offset", 4, "layout"],
        ["align", 4],
        ...alike("reloff nreloc", 4, "layout"),
        ["flags", 4],
        ["reserved1", 4, "layout"],
        ...alike(wordSize === 8 ? "reserved2 reserved3" : "reserved2", 4),
      ]),
    ]),
  ];
}
