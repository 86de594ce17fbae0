/** The fields of an image or object: its headers, and the records of its data directories. */
import { hex } from "../bytes.ts";
import type { Field } from "../model.ts";
import {
  alike,
  nameNumberer,
  opaqueField,
  recordFields,
  type RecordLayout,
  textField,
} from "../fields.ts";
import { type DebugEntry, readDebugDirectory, RSDS } from "./debug.ts";
import { readExports } from "./exports.ts";
import type { CoffFile } from "./file.ts";
import { fileHeaderFields, sectionHeaderFields } from "./header_fields.ts";
import { readImports } from "./imports.ts";
import { readResources } from "./resources.ts";

const DOS_HEADER_SIZE = 64;

/** How a debug entry, the export directory and a resource directory all start. */
const STAMPED: RecordLayout = [
  ["Characteristics", 4],
  ["TimeDateStamp", 4, "time"],
  ...alike("MajorVersion MinorVersion", 2),
];

const DEBUG_ENTRY: RecordLayout = [
  ...STAMPED,
  ["Type", 4],
  ...alike("SizeOfData AddressOfRawData PointerToRawData", 4, "layout"),
];

const EXPORT_DIRECTORY: RecordLayout = [
  ...STAMPED,
  ["NameRVA", 4, "layout"],
  ["OrdinalBase", 4],
  ...alike("AddressTableEntries NumberOfNamePointers ExportAddressTableRVA", 4, "layout"),
  ...alike("NamePointerRVA OrdinalTableRVA", 4, "layout"),
];

const IMPORT_DESCRIPTOR: RecordLayout = [
  ["ImportLookupTableRVA", 4, "layout"],
  ["TimeDateStamp", 4, "time"],
  ["ForwarderChain", 4],
  ...alike("NameRVA ImportAddressTableRVA", 4, "layout"),
];

/** Every field whose meaning is known. */
export function coffFields(file: CoffFile): Field[] {
  const headers = [...fileHeaderFields(file), ...sectionHeaderFields(file)];
  if (file.kind !== "image") return headers;
  const debug = readDebugDirectory(file);
  const fields = [
    ...dosFields(file),
    ...headers,
    ...debugFields(file, debug),
    ...exportFields(file),
    ...importFields(file),
    ...resourceFields(file),
    ...certificateFields(file),
  ];
  return debug.some(({ type }) => type === "Repro") ? withHashedStamps(file, fields) : fields;
}

/** Under `/Brepro` the linker writes a hash of the image wherever it would write the time. */
function withHashedStamps({ view, headerOffset }: CoffFile, fields: Field[]): Field[] {
  const hash = view.u32(headerOffset + 4);
  return fields.map((field) => {
    if (field.role !== "time" || view.u32(field.offset) !== hash) return field;
    if (field.name.startsWith("import ") || field.name.startsWith("resource ")) return field;
    return { ...field, role: "checksum", value: hex(hash) };
  });
}

/** The DOS header and stub, and Microsoft's Rich header, which lists the tools that were used. */
function dosFields(file: CoffFile): Field[] {
  const size = file.headerOffset - 4 - DOS_HEADER_SIZE;
  const stub = { offset: DOS_HEADER_SIZE, size };
  return [
    opaqueField(file.view, "DOS header", { offset: 0, size: DOS_HEADER_SIZE - 4 }, "other"),
    ...recordFields(file.view, DOS_HEADER_SIZE - 4, "DOS header", [["e_lfanew", 4, "layout"]]),
    ...(size > 0 ? [opaqueField(file.view, "DOS stub and Rich header", stub, "other")] : []),
  ];
}

/** The fields of the debug directory and of the records that it points to. */
export function debugFields(file: CoffFile, entries: readonly DebugEntry[]): Field[] {
  const numbered = nameNumberer();
  return entries.flatMap(({ offset, type, data, pdb }): Field[] => {
    const prefix = `debug directory ${numbered(type)}`;
    const fields = recordFields(file.view, offset, prefix, DEBUG_ENTRY);
    if (pdb) {
      const { guid, path } = pdb;
      const pathRange = { offset: data.offset + RSDS.path, size: data.size - RSDS.path };
      fields.push(
        {
          name: `${prefix} PDB GUID`,
          offset: data.offset + RSDS.guid,
          size: 16,
          value: guid,
          role: "checksum",
        },
        ...recordFields(file.view, data.offset + RSDS.age, prefix, [["PDB age", 4]]),
        { name: `${prefix} PDB path`, ...pathRange, value: path, role: "path" },
      );
    } else if (data.size > 0 && (type === "Repro" || type === "PDBChecksum")) {
      fields.push(opaqueField(file.view, `${prefix} hash`, data, "checksum"));
    }
    return fields;
  });
}

function exportFields(file: CoffFile): Field[] {
  const table = readExports(file);
  if (!table) return [];
  const { view } = file;
  const fields = recordFields(view, table.offset, "export directory", EXPORT_DIRECTORY);
  if (!table.name) return fields;
  const name = file.offsetOf(view.u32(table.offset + 12));
  return [...fields, textField(view, name, "export directory DLL name", "other")];
}

function importFields(file: CoffFile): Field[] {
  const { view } = file;
  const numbered = nameNumberer();
  return readImports(file).filter(({ delayed }) => !delayed).flatMap(({ name, descriptor }) =>
    recordFields(view, file.offsetOf(descriptor), `import ${numbered(name)}`, IMPORT_DESCRIPTOR)
  );
}

function resourceFields(file: CoffFile): Field[] {
  return readResources(file).flatMap(({ path, offset, data }) =>
    data
      ? recordFields(file.view, offset, `resource ${path}`, [
        ...alike("DataRVA Size", 4, "layout"),
        ["Codepage", 4],
      ])
      : recordFields(file.view, offset, `resource directory ${path}`, STAMPED)
  );
}

/** The Authenticode signature. It is not loaded, so its directory holds a file offset, not an RVA. */
function certificateFields(file: CoffFile): Field[] {
  const directory = file.directory("Certificate");
  if (!directory || !file.view.has(directory.rva, directory.size)) return [];
  const range = { offset: directory.rva, size: directory.size };
  return [opaqueField(file.view, "Authenticode signature", range, "checksum")];
}
