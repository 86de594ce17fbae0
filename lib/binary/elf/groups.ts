/** Section groups, which is how ELF spells COMDAT. */
import { STT } from "./constants.ts";
import type { ElfSection } from "./file.ts";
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
  const view = symbols.file.contents(section);
  const members: number[] = [];
  for (let at = 4; at < view.length; at += 4) members.push(view.u32(at));
  const signature = symbols.type(section.info) === STT.SECTION
    ? symbols.file.section(symbols.section(section.info)).name
    : symbols.name(section.info);
  return { signature, flags: view.u32(0), members };
}
