/** The symbols of an image or object in the neutral model. */
import type { BinarySymbol } from "../model.ts";
import { SECTION, STORAGE } from "./constants.ts";
import { readRuntimeFunctions } from "./exceptions.ts";
import { readExports } from "./exports.ts";
import type { CoffFile } from "./file.ts";
import { readImports } from "./imports.ts";
import { type CoffSymbol, isFunction, readCoffSymbols, sectionDefinition } from "./symbols.ts";

/**
 * The symbol table, without the sections' own symbols. An image that has none still names its
 * exports and import slots. COFF keeps no sizes; those of functions come from the exception table.
 */
export function modelSymbols(file: CoffFile): BinarySymbol[] {
  const symbols = file.symbolTable.size > 0 ? tableSymbols(file) : linkageSymbols(file);
  const sizes = new Map(readRuntimeFunctions(file).map(({ begin, end }) => [begin, end - begin]));
  for (const symbol of symbols) {
    const section = file.sections[symbol.section];
    if (!section || symbol.kind !== "function") continue;
    const size = sizes.get(section.rva + symbol.offset) ?? 0;
    if (size > 0 && symbol.offset + size <= section.virtualSize) symbol.size = size;
  }
  return symbols;
}

function tableSymbols(file: CoffFile): BinarySymbol[] {
  const symbols: BinarySymbol[] = [];
  const records = readCoffSymbols(file);
  // LLVM writes an object's file symbol last.
  const isFile = ({ storageClass }: CoffSymbol) => storageClass === STORAGE.FILE;
  let source = file.kind === "image" ? undefined : records.find(isFile)?.name;
  for (const symbol of records) {
    const { name, storageClass } = symbol;
    if (isFile(symbol)) source = name;
    if (isSectionSymbol(file, symbol)) continue;
    const section = file.sections[symbol.section - 1];
    const binding = storageClass === STORAGE.EXTERNAL
      ? "global"
      : storageClass === STORAGE.WEAK_EXTERNAL
      ? "weak"
      : "local";
    symbols.push({
      name,
      section: section?.index ?? -1,
      offset: storageClass === STORAGE.FILE ? 0 : symbol.value,
      size: 0,
      kind: kindOf(file, symbol),
      binding,
      ...(binding === "local" && source !== undefined && { file: source }),
    });
  }
  return symbols;
}

/** Whether a symbol names a section. In GNU ld's images it may lack its auxiliary record. */
function isSectionSymbol(file: CoffFile, symbol: CoffSymbol): boolean {
  return sectionDefinition(file, symbol) !== undefined ||
    (symbol.storageClass === STORAGE.STATIC && symbol.section > 0 && symbol.name.startsWith("."));
}

function kindOf(file: CoffFile, symbol: CoffSymbol): BinarySymbol["kind"] {
  if (symbol.storageClass === STORAGE.FILE) return "file";
  if (isFunction(symbol)) return "function";
  const section = file.sections[symbol.section - 1];
  return section && !(section.characteristics & SECTION.EXECUTE) ? "data" : "other";
}

function linkageSymbols(file: CoffFile): BinarySymbol[] {
  const at = (name: string, rva: number, size: number): BinarySymbol[] => {
    const section = file.sectionAt(rva);
    if (!section) return [];
    const kind = size === 0 && section.characteristics & SECTION.EXECUTE ? "function" : "data";
    const offset = rva - section.rva;
    return [{ name, section: section.index, offset, size, kind, binding: "global" }];
  };
  const exports = (readExports(file)?.exports ?? []).filter(({ forwarder }) => !forwarder);
  return [
    ...exports.flatMap(({ names, ordinal, rva }) =>
      (names.length > 0 ? names : [`ordinal ${ordinal}`]).flatMap((name) => at(name, rva, 0))
    ),
    ...readImports(file).flatMap((library) =>
      library.imports.flatMap(({ name, number, slot }) =>
        at(`__imp_${name ?? `${library.name}#${number}`}`, slot, file.wordSize)
      )
    ),
  ];
}
