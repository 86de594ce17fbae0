/** The COFF symbol table, which objects have and MinGW's images keep. */
import { paddedString } from "../read.ts";
import { STORAGE } from "./constants.ts";
import type { CoffFile } from "./file.ts";

export interface CoffSymbol {
  /** Number of its record, counting auxiliary ones, as relocations do. */
  index: number;
  /** Where its record is in the file. */
  offset: number;
  /** For a file symbol, the file's name. */
  name: string;
  /** The distance from the start of its section; for a common symbol, its size. */
  value: number;
  /** From 1; or `UNDEFINED`, `ABSOLUTE`, or -2 for debugging records. */
  section: number;
  type: number;
  storageClass: number;
  /** How many auxiliary records follow. */
  auxCount: number;
}

/** The auxiliary record of a section's own symbol. */
export interface SectionDefinition {
  length: number;
  /** The COMDAT selection; 0 if there is none. */
  selection: number;
  /** For an associative section, the number of the one that it goes with. */
  associate: number;
}

/** The symbols in table order, without their auxiliary records. */
export function readCoffSymbols(file: CoffFile): CoffSymbol[] {
  const { view, symbolSize, symbolTable } = file;
  const table = view.view(symbolTable.offset, symbolTable.size, "the symbol table");
  const symbols: CoffSymbol[] = [];
  for (let at = 0; at < table.length;) {
    const end = at + symbolSize;
    const auxCount = table.u8(end - 1);
    const storageClass = table.u8(end - 2);
    table.require(end, auxCount * symbolSize);
    const offset = symbolTable.offset + at;
    symbols.push({
      index: at / symbolSize,
      offset,
      name: storageClass === STORAGE.FILE && auxCount > 0
        ? nameAt(file, offset + symbolSize, auxCount * symbolSize)
        : nameAt(file, offset, 8),
      value: table.u32(at + 8),
      section: symbolSize === 20 ? table.i32(at + 12) : sectionNumber(table.u16(at + 12)),
      type: table.u16(end - 4),
      storageClass,
      auxCount,
    });
    at = end + auxCount * symbolSize;
  }
  return symbols;
}

/** Reads a section number. Of 16 bits, only the top 256 values are negative. */
function sectionNumber(stored: number): number {
  return stored >= 0xff00 ? stored - 0x10000 : stored;
}

/** A name is held in place, or in the string table if its first four bytes are zero. */
function nameAt({ view, strings }: CoffFile, offset: number, size: number): string {
  if (view.u32(offset) !== 0) return paddedString(view, offset, size);
  return view.u32(offset + 4) === 0 ? "" : strings.at(view.u32(offset + 4));
}

/** Whether the type of `symbol` says that it is a function. */
export function isFunction(symbol: CoffSymbol): boolean {
  return (symbol.type & 0x30) === 0x20;
}

/** What `symbol` says about its section; undefined unless it is a section's own symbol. */
export function sectionDefinition(
  { view, symbolSize }: CoffFile,
  symbol: CoffSymbol,
): SectionDefinition | undefined {
  const { storageClass, type, auxCount, section } = symbol;
  if (storageClass !== STORAGE.STATIC || type !== 0 || auxCount === 0 || section <= 0) return;
  const at = symbol.offset + symbolSize;
  const high = symbolSize === 20 ? view.u16(at + 16) : 0;
  return {
    length: view.u32(at),
    selection: view.u8(at + 14),
    associate: high * 0x10000 + view.u16(at + 12),
  };
}

/** The record number of the symbol that stands in for a weak external that nothing defines. */
export function weakDefault(file: CoffFile, symbol: CoffSymbol): number | undefined {
  const isWeak = symbol.storageClass === STORAGE.WEAK_EXTERNAL && symbol.auxCount > 0;
  return isWeak ? file.view.u32(symbol.offset + file.symbolSize) : undefined;
}
