/** Section groups, which is how ELF spells COMDAT. */
import { STT } from "./constants.ts";
import type { ElfFile, ElfSection } from "./file.ts";
import type { SymbolTable } from "./symbols.ts";

export interface Group {
  signature: string;
  /** Bit 0 marks a COMDAT group, of which the linker keeps one copy. */
  flags: number;
  /** Section indices. */
  members: number[];
}

/** Reads one `SHT_GROUP` section. */
export function readGroup(symbols: SymbolTable, section: ElfSection): Group {
  return {
    signature: groupSignature(symbols, section.info),
    ...groupMembers(symbols.file, section),
  };
}

export function groupMembers(file: ElfFile, section: ElfSection): Omit<Group, "signature"> {
  const view = file.contents(section);
  const members: number[] = [];
  for (let at = 4; at < view.length; at += 4) members.push(view.u32(at));
  return { flags: view.u32(0), members };
}

/** The signature of the group whose `sh_info` is `symbol`. */
export function groupSignature(symbols: SymbolTable, symbol: number): string {
  return symbols.type(symbol) === STT.SECTION
    ? symbols.file.section(symbols.section(symbol)).name
    : symbols.name(symbol);
}
