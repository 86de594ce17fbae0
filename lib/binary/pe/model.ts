/** PE images, COFF objects and short import members in the neutral model. */
import { ByteView, hex } from "../bytes.ts";
import { recordFields, textField } from "../fields.ts";
import type { Binary, BinarySymbol, Relocation, Section } from "../model.ts";
import { Budget, emptyModel, flagNames, lazy, plainSection } from "../read.ts";
import { BASE_RELOCATION_TYPES, MACHINES, RELOCATION_TYPES, SECTION } from "./constants.ts";
import { coffFields } from "./fields.ts";
import { CoffFile, type CoffSection } from "./file.ts";
import { ANONYMOUS_HEADER } from "./header_fields.ts";
import { readImportObject } from "./imports.ts";
import { modelSymbols } from "./model_symbols.ts";
import { readBaseRelocations, readCoffRelocations, relocationRange } from "./relocations.ts";
import { readCoffSymbols } from "./symbols.ts";

function architectureName(machine: number): string {
  return MACHINES[machine]?.name ?? `machine ${hex(machine)}`;
}

/** An image or an object. The tables outside its sections follow them as `metadata` sections. */
export function coffModel(bytes: Uint8Array): Binary {
  const file = new CoffFile(bytes);
  const tables = [
    ...file.sections.map((section) => ({
      name: `relocations of ${section.name}`,
      ...relocationRange(file, section),
    })),
    { name: "COFF symbol table", ...file.symbolTable },
    { name: "COFF string table", ...file.stringTable },
  ].filter(({ size }) => size > 0);
  return {
    ...emptyModel(file.kind === "image" ? "pe" : "coff", bytes),
    architecture: architectureName(file.machine),
    wordSize: file.wordSize,
    linkage: file.kind !== "image"
      ? "object"
      : file.directory("BaseRelocation")
      ? "movable"
      : "fixed",
    sections: [
      ...file.sections.map((section) => modelSection(file, section)),
      ...tables.map((table) => plainSection(bytes, table.name, table)),
    ],
    symbols: lazy(() => modelSymbols(file)),
    relocations: lazy(() =>
      file.kind === "image" ? baseRelocations(file) : staticRelocations(file)
    ),
    fields: lazy(() => coffFields(file)),
  };
}

function modelSection(file: CoffFile, section: CoffSection): Section {
  const content = file.content(section);
  return {
    name: section.name,
    offset: section.offset,
    size: content.length,
    address: file.kind === "image" ? file.imageBase + section.rva : 0,
    memorySize: section.virtualSize,
    kind: kindOf(section),
    attributes: flagNames(section.characteristics, SECTION),
    writable: (section.characteristics & SECTION.WRITE) !== 0,
    data: () => content,
  };
}

function kindOf({ name, characteristics, size, virtualSize }: CoffSection): Section["kind"] {
  if (/^\.z?debug/.test(name)) return "debug";
  if (characteristics & (SECTION.CODE | SECTION.EXECUTE)) return "code";
  if (size === 0 && virtualSize > 0) return "zero";
  return name === ".reloc" ? "metadata" : "data";
}

/** As in an ELF `RELATIVE` relocation, the addend is the address that the field holds. */
function baseRelocations(file: CoffFile): Relocation[] {
  return readBaseRelocations(file).flatMap(({ rva, type }) => {
    const section = file.sectionAt(rva);
    if (type === 0 || !section) return [];
    const [name, size] = BASE_RELOCATION_TYPES[type] ?? [`IMAGE_REL_BASED_${type}`, 4];
    const offset = rva - section.rva;
    const addend = offset + size <= section.size
      ? file.view.uint(section.offset + offset, size)
      : 0;
    return [{ section: section.index, offset, size, type: name, addend }];
  });
}

function staticRelocations(file: CoffFile): Relocation[] {
  const symbols = new Map(readCoffSymbols(file).map((symbol) => [symbol.index, symbol]));
  const budget = new Budget(file.bytes.length, "the relocations");
  return file.sections.flatMap((section) => {
    budget.spend(16 * relocationRange(file, section).size);
    const content = new ByteView(file.content(section));
    return readCoffRelocations(file, section).map(({ offset, symbol, type }) => {
      const [name, size] = RELOCATION_TYPES[file.machine]?.[type] ?? [`type ${type}`, 4];
      const addend = size === 0 || !content.has(offset, size)
        ? 0
        : size === 8
        ? content.i64(offset)
        : content.uint(offset, size) | 0;
      const named = symbols.get(symbol);
      const target = named && file.sections[named.section - 1] &&
        { section: named.section - 1, offset: named.value };
      return {
        section: section.index,
        offset,
        size,
        type: name,
        symbol: named?.name,
        target,
        addend,
      };
    });
  });
}

/** A short member of an import library, which defines a slot and, for a function, a thunk. */
export function importObjectModel(bytes: Uint8Array): Binary {
  const { machine, symbol, kind } = readImportObject(bytes);
  const view = new ByteView(bytes);
  const define = (name: string, kind: BinarySymbol["kind"]): BinarySymbol => (
    { name, section: -1, offset: 0, size: 0, kind, binding: "global" }
  );
  return {
    ...emptyModel("coff", bytes),
    architecture: architectureName(machine),
    wordSize: MACHINES[machine]?.wordSize ?? 4,
    symbols: () => [
      define(`__imp_${symbol}`, "data"),
      ...(kind === "data" ? [] : [define(symbol, kind === "code" ? "function" : "data")]),
    ],
    fields: () => [
      ...recordFields(view, 4, "import header", [
        ...ANONYMOUS_HEADER,
        ["SizeOfData", 4, "layout"],
        ["Ordinal/Hint", 2],
        ["Type", 2],
      ]),
      textField(view, 20, "import name", "other"),
      textField(view, view.stringEnd(20) + 1, "import DLL name", "other"),
    ],
  };
}
