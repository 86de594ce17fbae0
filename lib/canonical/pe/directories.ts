/** The other data directories by meaning. Time stamps and ids are claimed but left out. */
import { hex } from "../../binary/bytes.ts";
import { sha256 } from "../../binary/digest.ts";
import {
  BASE_RELOCATION_TYPES,
  DEBUG_ENTRY_SIZE,
  debugFields,
  readBaseRelocations,
  readDebugDirectory,
  readExports,
  readResources,
  readRuntimeFunctions,
  RSDS,
  RUNTIME_FUNCTION_SIZE,
} from "../../binary/pe/mod.ts";
import type { PeImage } from "./image.ts";
import type { PeLink } from "./link.ts";
import type { Table } from "./tables.ts";

/** Adopts the `size` bytes at `rva` for the table called `key`. */
function adopted(image: PeImage, key: string, rva: number, size: number): Omit<Table, "rows"> {
  image.adopt([{ rva, size, key }]);
  return { key, rva, size, range: image.stored(rva, size) };
}

/** The tables that the image has. */
export function readDirectories(link: PeLink): Table[] {
  const { image } = link;
  return [
    exportTable(link),
    exceptionTable(image),
    baseRelocationTable(image),
    debugTable(image),
    resourceTable(image),
  ]
    .filter((table) => table !== undefined);
}

function exportTable({ image, observed, used }: PeLink): Table | undefined {
  const table = readExports(image);
  if (!table) return undefined;
  const { rva, size } = image.directory("Export")!;
  for (const range of table.ranges) image.claim(range);
  for (const { names, rva } of table.exports) {
    for (const name of names) if (!used.has(name)) observed.set(name, rva);
  }
  const header = image.view.view(table.offset, 12);
  return {
    key: "exports",
    rva,
    size,
    range: image.stored(rva, size),
    rows: (locate) => [
      `library ${table.name} flags ${hex(header.u32(0))} version ${hex(header.u32(8))}`,
      `search order ${sha256(table.searchOrder.join("\0"))}`,
      ...table.exports.map(({ ordinal, names, rva, forwarder }) =>
        `${names.join(", ")} @${ordinal} -> ${forwarder ?? locate(rva)}`
      ),
    ],
  };
}

/** Windows does a binary search of this table, so it must be sorted. */
function exceptionTable(image: PeImage): Table | undefined {
  const functions = readRuntimeFunctions(image);
  if (functions.length === 0) return undefined;
  const { rva } = image.directory("Exception")!;
  return {
    ...adopted(image, "exception table", rva, functions.length * RUNTIME_FUNCTION_SIZE),
    rows: (locate) =>
      functions.map(({ begin, end, unwind }, i) => {
        const remark = begin < (functions[i - 1]?.begin ?? 0) ? " out of order" : "";
        return `${locate(begin)} for ${end - begin} bytes -> ${locate(unwind)}${remark}`;
      }),
  };
}

function baseRelocationTable(image: PeImage): Table | undefined {
  const directory = image.directory("BaseRelocation");
  if (!directory) return undefined;
  const relocations = readBaseRelocations(image).filter(({ rva, type }) =>
    type !== 0 || rva & 0xfff
  );
  return {
    ...adopted(image, "base relocations", directory.rva, directory.size),
    rows: (locate) =>
      relocations.map(({ rva, type }) =>
        `${locate(rva)} ${BASE_RELOCATION_TYPES[type]?.[0] ?? type}`
      ),
  };
}

function debugTable(image: PeImage): Table | undefined {
  const entries = readDebugDirectory(image);
  if (entries.length === 0) return undefined;
  const rows = debugFields(image, entries).filter(({ role }) => role === "other" || role === "path")
    .map(({ name, value }) => `${name} ${value}`);
  for (const { offset, type, data, pdb } of entries) {
    const rva = image.view.u32(offset + 20);
    if (rva !== 0 && data.size > 0 && image.stored(rva, data.size).offset !== data.offset) {
      rows.push(`${type} is not loaded from where it is stored`);
    }
    if (data.size === 0) rows.push(`${type} has no data of size ${image.view.u32(offset + 16)}`);
    image.claim(data);
    if (type === "Repro" || type === "PDBChecksum") continue;
    const start = pdb ? RSDS.age : 0;
    rows.push(`${type} data ${sha256(image.view.slice(data.offset + start, data.size - start))}`);
  }
  const { rva } = image.directory("Debug")!;
  return {
    ...adopted(image, "debug directory", rva, entries.length * DEBUG_ENTRY_SIZE),
    rows: () => rows,
  };
}

/** Windows does a binary search of each directory, so the order of the tree is part of a row. */
function resourceTable(image: PeImage): Table | undefined {
  const directory = image.directory("Resource");
  if (!directory) return undefined;
  const { view } = image;
  const rows = readResources(image).map(({ path, offset, data, ranges }, rank) => {
    for (const range of ranges) image.claim(range);
    if (!data) {
      return `${path} #${rank} ${[0, 8, 12].map((at) => hex(view.u32(offset + at))).join(" ")}`;
    }
    const range = image.stored(data.rva, data.size);
    image.claim(range);
    const content = sha256(view.slice(range.offset, range.size));
    return `${path} #${rank} code page ${hex(view.big(offset + 8))} ${data.size} bytes ${content}`;
  });
  const { rva, size } = directory;
  return { key: "resources", rva, size, range: image.stored(rva, size), rows: () => rows };
}
