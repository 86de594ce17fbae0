/** Linker scripts in several styles, and names for the symbols that they define. */
import type { Random } from "../../lib/random.ts";
import { type Linker, pickToolchain, type Toolchain } from "./toolchain.ts";

/** Some look like the bounds of a table, some like those of a whole segment, and some like nothing. */
const BOUND_NAMES = [
  ["__table_start", "__table_end"],
  ["first", "last"],
  ["_sdata", "_edata_"],
  ["__data_start__", "__data_end__"],
  ["_stext", "_etext_"],
  ["__rodata_start", "__rodata_end"],
  ["_sbss", "_ebss"],
  ["__ram_begin", "__ram_limit"],
  ["lo", "hi"],
  ["Image$$T$$Base", "Image$$T$$Limit"],
] as const;

export function pickBounds(random: Random): readonly [string, string] {
  return random.pick(BOUND_NAMES);
}

/** What a program adds to a script. Each is a list of statements. */
export interface Additions {
  /** Output sections, which come before the usual ones and so get their input sections first. */
  sections?: string;
  /** At the start of the usual output sections. */
  text?: string;
  rodata?: string;
  data?: string;
  /** After `SECTIONS`. */
  after?: string;
}

/** The whole script of a bare program. Linux runs it, so each kind of section starts a page. */
export function wholeScript(random: Random, added: Additions): string {
  const { sections = "", text = "", rodata = "", data = "", after = "" } = added;
  const hasRegions = random.below(3) === 0;
  const [rom, ram] = hasRegions ? ["> ROM", "> RAM"] : ["", ""];
  const regions = `MEMORY {
  ROM (rx) : ORIGIN = 0x400000, LENGTH = 1M
  RAM (rwx) : ORIGIN = 0x600000, LENGTH = 1M
}`;
  return `ENTRY(_start)
${hasRegions ? regions : ""}
SECTIONS {
  ${hasRegions ? "" : ". = 0x400000;"}
  ${sections.replaceAll("/* region */", rom)}
  .text : ALIGN(4096) { ${text} *(.text .text.*) } ${rom}
  .rodata : ALIGN(4096) { ${rodata} *(.rodata .rodata.* .srodata*) } ${rom}
  .eh_frame : { *(.eh_frame) } ${rom}
  ${hasRegions ? "" : ". = 0x600000;"}
  .data : ALIGN(64) { ${data} *(.data .data.* .sdata*) } ${ram}
  .bss : ALIGN(4096) { *(.bss .bss.* .sbss* COMMON) } ${ram}
  /DISCARD/ : { *(.note.*) }
}
${after}
`;
}

/** An output section for {@link Additions.sections}. */
export function outputSection(name: string, content: string): string {
  return `${name} : ALIGN(64) { ${content} } /* region */`;
}

/** A toolchain that reads scripts: whole ones if it is bare, or else ones with `INSERT`. */
export function pickScriptToolchain(random: Random, isBare = random.below(3) > 0): Toolchain {
  const linkers: Linker[] = isBare ? ["bfd", "bfd", "gold", "lld", "lld"] : ["bfd", "lld"];
  return pickToolchain(random, { isBare, linkers });
}

/** A script for `toolchain`. With a C library, it only inserts `sections` after `neighbour`. */
export function scriptFor(
  random: Random,
  toolchain: Toolchain,
  added: Additions,
  neighbour: ".text" | ".data",
): string {
  if (toolchain.isBare) return wholeScript(random, added);
  // With `--gc-sections`, lld has no `.data` to insert after unless something is kept there.
  const place = neighbour === ".data" && toolchain.linker === "lld"
    ? "BEFORE .bss"
    : `AFTER ${neighbour}`;
  return `SECTIONS { ${added.sections} } INSERT ${place};\n${added.after ?? ""}\n`;
}
