/** REL, RELA, CREL and RELR tables. */
import type { ByteView } from "../bytes.ts";
import { checkLimit, LIMITS } from "../limits.ts";
import { expandCompactRelocations } from "./compact_relocations.ts";
import { EM, SHF, SHT } from "./constants.ts";
import type { ElfFile, ElfSection } from "./file.ts";

/** Whether a section is a REL, RELA or CREL table. */
export function isRelocationTable(section: ElfSection): boolean {
  return section.type === SHT.REL || section.type === SHT.RELA || section.type === SHT.CREL;
}

const KNOWN_TYPES: ReadonlySet<number> = new Set(Object.values(SHT));

/** Whether a section of unknown type is tied to symbols and to another section, as relocations are. */
export function mayHoldRelocations(file: ElfFile, section: ElfSection): boolean {
  const { type, flags, link, info, size } = section;
  return !KNOWN_TYPES.has(type) && size > 0 && info > 0 && info < file.sectionCount &&
    ((flags & SHF.INFO_LINK) !== 0 || file.findSection(link)?.type === SHT.SYMTAB);
}

/** A REL, RELA or CREL table. Every method takes an entry's index. */
export class RelocationTable {
  readonly count: number;
  /** How many bytes of the section the entries take. */
  readonly size: number;
  readonly #entrySize: number;
  /** False for REL, whose addends are in the fields themselves. */
  readonly hasAddends: boolean;
  readonly #view: ByteView;
  /** 64-bit files: where the symbol's half of `r_info` is. MIPS has it first in either order. */
  readonly #symbolAt: number;

  constructor(readonly file: ElfFile, readonly header: ElfSection) {
    const compact = header.type === SHT.CREL ? expandCompactRelocations(file, header) : undefined;
    this.#view = compact?.view ?? file.contents(header);
    this.hasAddends = compact?.hasAddends ?? header.type === SHT.RELA;
    this.#entrySize = file.wordSize * (this.hasAddends ? 3 : 2);
    this.count = Math.floor(this.#view.length / this.#entrySize);
    this.size = compact?.size ?? this.count * this.#entrySize;
    checkLimit("relocations", this.count, LIMITS.relocations);
    this.#symbolAt = file.view.littleEndian && file.machine !== EM.MIPS ? 12 : 8;
  }

  /** A section offset in an object file, an address elsewhere. */
  offset(index: number): number {
    return this.file.address(this.#view, index * this.#entrySize);
  }

  type(index: number): number {
    const at = index * this.#entrySize;
    if (this.file.wordSize === 4) return this.#view.u32(at + 4) & 0xff;
    return this.#view.u32(at + 20 - this.#symbolAt);
  }

  symbol(index: number): number {
    const at = index * this.#entrySize;
    if (this.file.wordSize === 4) return this.#view.u32(at + 4) >>> 8;
    return this.#view.u32(at + this.#symbolAt);
  }

  /** 0 in a REL table. */
  addend(index: number): number {
    if (!this.hasAddends) return 0;
    const at = index * this.#entrySize;
    return this.file.wordSize === 4 ? this.#view.i32(at + 8) : this.#view.i64(at + 16);
  }
}

/**
 * The addresses that a RELR table relocates. An even word is an address; an odd word is a bitmap
 * of the words that follow the last address or bitmap.
 */
export function readRelr(file: ElfFile, section: ElfSection): number[] {
  const [view, word] = [file.contents(section), file.wordSize];
  const addresses: number[] = [];
  let next = 0;
  for (let at = 0; at + word <= view.length; at += word) {
    const bit = (n: number) =>
      view.u8(at + (view.littleEndian ? n >> 3 : word - 1 - (n >> 3))) >> (n & 7) & 1;
    if (!bit(0)) {
      addresses.push(file.address(view, at));
      next = file.address(view, at) + word;
      continue;
    }
    for (let n = 1; n < 8 * word; n++, next += word) if (bit(n)) addresses.push(next);
    checkLimit("relocations", addresses.length, LIMITS.relocations);
  }
  return addresses;
}
