/** The relocations of an object's sections, and the base relocations of an image. */
import { FormatError, hex } from "../bytes.ts";
import { checkLimit, LIMITS } from "../limits.ts";
import type { Range } from "../model.ts";
import { SECTION } from "./constants.ts";
import type { CoffFile, CoffSection } from "./file.ts";

const RECORD_SIZE = 10;
const BASED_HIGHADJ = 4;

/** A relocation of an object. Its addend is whatever the patched bytes hold. */
export interface CoffRelocation {
  /** Distance from the start of the section. */
  offset: number;
  /** Record number in the symbol table. */
  symbol: number;
  type: number;
}

/** A place that the loader adjusts when the image is not loaded at its base. */
export interface BaseRelocation {
  rva: number;
  type: number;
}

function overflows({ view }: CoffFile, section: CoffSection): boolean {
  return (section.characteristics & SECTION.NRELOC_OVFL) !== 0 &&
    view.u16(section.headerOffset + 32) === 0xffff;
}

/** Where the relocation records of `section` are. Past 65,535 the first record holds the count. */
export function relocationRange(file: CoffFile, section: CoffSection): Range {
  const { view } = file;
  const offset = view.u32(section.headerOffset + 24);
  const count = overflows(file, section) ? view.u32(offset) : view.u16(section.headerOffset + 32);
  checkLimit("relocations", count, LIMITS.relocations);
  if (count > 0) view.require(offset, count * RECORD_SIZE);
  return { offset, size: count * RECORD_SIZE };
}

/** The relocations of one section of an object, in table order. */
export function readCoffRelocations(file: CoffFile, section: CoffSection): CoffRelocation[] {
  const { view } = file;
  const { offset, size } = relocationRange(file, section);
  const relocations: CoffRelocation[] = [];
  const first = overflows(file, section) ? offset + RECORD_SIZE : offset;
  for (let at = first; at < offset + size; at += RECORD_SIZE) {
    relocations.push({
      offset: view.u32(at) - section.rva,
      symbol: view.u32(at + 4),
      type: view.u16(at + 8),
    });
  }
  return relocations;
}

/** The base relocations in table order, with the entries of type 0 that pad a block. */
export function readBaseRelocations(file: CoffFile): BaseRelocation[] {
  const directory = file.directory("BaseRelocation");
  if (!directory) return [];
  checkLimit("relocations", Math.floor(directory.size / 2), LIMITS.relocations);
  const start = file.offsetOf(directory.rva, directory.size);
  const table = file.view.view(start, directory.size, "the base relocation table");
  const relocations: BaseRelocation[] = [];
  for (let block = 0; block < table.length;) {
    const [page, size] = [table.u32(block), table.u32(block + 4)];
    if (size < 8 || size % 2 !== 0) {
      throw new FormatError(`Cannot read the base relocations at ${hex(block)}: ${size} bytes`);
    }
    for (let at = block + 8; at < block + size; at += 2) {
      const entry = table.u16(at);
      relocations.push({ rva: page + (entry & 0xfff), type: entry >> 12 });
      if (entry >> 12 === BASED_HIGHADJ) at += 2;
    }
    block += size;
  }
  return relocations;
}
