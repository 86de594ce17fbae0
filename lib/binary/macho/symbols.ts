/** The symbol table. Its stabs tell a debugger which source and object files hold the DWARF. */
import { formatTime, nameNumberer, textField } from "../fields.ts";
import { checkLimit, LIMITS } from "../limits.ts";
import type { BinarySymbol, Field } from "../model.ts";
import { StringTable } from "../read.ts";
import { N, N_WEAK, SECTION_ATTRIBUTES } from "./constants.ts";
import type { MachOFile, MachOSection } from "./file.ts";
import { findTable } from "./linkedit.ts";

/** One `nlist` record. */
export interface MachOSymbol {
  name: string;
  /** Where the record and its name are in the file. */
  offset: number;
  nameOffset: number;
  type: number;
  /** From 1; 0 if it is in none. */
  section: number;
  description: number;
  value: number;
}

/** All records in table order, stabs included. */
export function readMachOSymbols(file: MachOFile): MachOSymbol[] {
  const { view, wordSize } = file;
  const [table, names] = [findTable(file, "symbol table"), findTable(file, "string table")];
  const count = table.size / (8 + wordSize);
  checkLimit("symbols", count, LIMITS.symbols);
  view.require(table.offset, table.size);
  const strings = new StringTable(view.slice(names.offset, names.size), "the string table");
  return Array.from({ length: count }, (_, i) => {
    const offset = table.offset + i * (8 + wordSize);
    const name = view.u32(offset);
    return {
      name: name === 0 ? "" : strings.at(name),
      offset,
      nameOffset: names.offset + name,
      type: view.u8(offset + 4),
      section: view.u8(offset + 5),
      description: view.u16(offset + 6),
      value: view.uint(offset + 8, wordSize),
    };
  });
}

/** Whether `section` holds instructions. */
export function isCode({ flags }: MachOSection): boolean {
  const { PURE_INSTRUCTIONS, SOME_INSTRUCTIONS } = SECTION_ATTRIBUTES;
  return (flags & (PURE_INSTRUCTIONS | SOME_INSTRUCTIONS)) !== 0;
}

/** The symbols that are no stabs, in the neutral model. */
export function modelSymbols(file: MachOFile, symbols: readonly MachOSymbol[]): BinarySymbol[] {
  return symbols.filter(({ type }) => !(type & N.STAB)).map((symbol) => {
    const { name, type, value } = symbol;
    const binding = !(type & N.EXT) ? "local" : symbol.description & N_WEAK ? "weak" : "global";
    const section = (type & N.TYPE) === N.SECT ? file.sections[symbol.section - 1] : undefined;
    // The symbol of the Mach-O header claims the first section, but lies in front of it.
    if (!section || value < section.address) {
      return { name, section: -1, offset: value, size: 0, kind: "other", binding };
    }
    const kind = isCode(section) ? "function" : "data";
    const offset = value - section.address;
    return { name, section: symbol.section - 1, offset, size: 0, kind, binding };
  });
}

/** The path of each source file, and the path and modification time of each object file. */
export function stabFields(
  { view, wordSize }: MachOFile,
  symbols: readonly MachOSymbol[],
): Field[] {
  const numbered = nameNumberer();
  return symbols.flatMap(({ name, type, offset, nameOffset, value }): Field[] => {
    if ((type !== N.OSO && type !== N.SO) || name === "") return [];
    // Only the last part of a path is the same in two builds.
    const file = name.slice(name.lastIndexOf("/") + 1) || "directory";
    const prefix = numbered(`${type === N.OSO ? "OSO" : "SO"} stab ${file}`);
    const path = textField(view, nameOffset, `${prefix} path`, "path");
    if (type === N.SO) return [path];
    const time = { offset: offset + 8, size: wordSize, value: formatTime(value) };
    return [path, { name: `${prefix} mtime`, ...time, role: "time" }];
  });
}
