/** Chooses the symbols by which two files are cut and compared. */
import { equalBytes } from "../../binary/bytes.ts";
import type { Binary, BinarySymbol } from "../../binary/model.ts";

/** The types of the ELF sections that symbols are read from. */
const SYMBOL_SOURCES = /^(SYMTAB|DYNSYM|STRTAB|GNU_VER)/;

function hasFullTable({ sections }: Binary): boolean {
  return sections.some(({ name }) => name === ".symtab" || name === "COFF symbol table");
}

/** Whether reading the second file's symbols would only give those of the first again. */
function haveEqualTables(first: Binary, second: Binary): boolean {
  return first.format === "elf" && first.sections.length === second.sections.length &&
    first.sections.every((a, index) => {
      const b = second.sections[index]!;
      return a.address === b.address && a.attributes === b.attributes &&
        (!SYMBOL_SOURCES.test(a.attributes) || equalBytes(a.data(), b.data()));
    });
}

/** The symbols of `binary` that survive stripping. */
function survivingSymbols(binary: Binary, other: Binary): BinarySymbol[] {
  const names = new Set(other.symbols().map(({ name }) => name));
  return binary.symbols().filter(({ name, attributes }) =>
    binary.format === "elf" ? attributes?.includes(" dynamic") : names.has(name)
  );
}

/** If only one file is stripped, the symbols that it lacks would cut the other differently. */
export function comparableSymbols(first: Binary, second: Binary): [BinarySymbol[], BinarySymbol[]] {
  if (hasFullTable(first) !== hasFullTable(second)) {
    return [survivingSymbols(first, second), survivingSymbols(second, first)];
  }
  return [first.symbols(), (haveEqualTables(first, second) ? first : second).symbols()];
}
