/** Symbol tables, read in place: no object is made per symbol. */
import type { ByteView } from "../bytes.ts";
import { checkLimit, LIMITS } from "../limits.ts";
import { SHT, STT } from "./constants.ts";
import type { ElfFile, ElfSection } from "./file.ts";

const FIRST_RESERVED = 0xff00;
const EXTENDED = 0xffff;

/** `.symtab` or `.dynsym`. Every method takes a symbol's index. */
export class SymbolTable {
  readonly count: number;
  readonly entrySize: number;
  readonly strings: ByteView;
  readonly #view: ByteView;
  readonly #extended?: ByteView;
  /** Where `st_info`, `st_other` and `st_shndx` start in an entry. */
  readonly #infoAt: number;

  constructor(readonly file: ElfFile, readonly header: ElfSection) {
    this.#view = file.contents(header);
    this.entrySize = file.wordSize === 8 ? 24 : 16;
    this.#infoAt = file.wordSize === 8 ? 4 : 12;
    this.count = Math.floor(this.#view.length / this.entrySize);
    checkLimit("symbols", this.count, LIMITS.symbols);
    this.strings = file.contents(file.section(header.link));
    const extended = file.sectionsOfType(SHT.SYMTAB_SHNDX).find(({ link }) =>
      link === header.index
    );
    if (extended) this.#extended = file.contents(extended);
  }

  /** The file's table of this section type, if it has one. */
  static of(file: ElfFile, type: number = SHT.SYMTAB): SymbolTable | undefined {
    const header = file.sectionOfType(type);
    return header && new SymbolTable(file, header);
  }

  nameOffset(index: number): number {
    return this.#view.u32(index * this.entrySize);
  }

  name(index: number): string {
    const offset = this.nameOffset(index);
    return offset === 0 ? "" : this.strings.string(offset);
  }

  value(index: number): number {
    return this.file.address(this.#view, index * this.entrySize + this.file.wordSize);
  }

  size(index: number): number {
    return this.#view.uint(index * this.entrySize + 2 * this.file.wordSize, this.file.wordSize);
  }

  /** One of `STT`. */
  type(index: number): number {
    return this.#view.u8(index * this.entrySize + this.#infoAt) & 0xf;
  }

  /** One of `STB`. */
  binding(index: number): number {
    return this.#view.u8(index * this.entrySize + this.#infoAt) >> 4;
  }

  /** Whether it names a place in a section, rather than a section or a file. */
  isLabel(index: number): boolean {
    const type = this.type(index);
    return type !== STT.SECTION && type !== STT.FILE && this.section(index) > 0;
  }

  /** Whether, in a linked file, its value is an offset into the TLS block. */
  isThreadLocal(index: number): boolean {
    return this.type(index) === STT.TLS;
  }

  /** `st_other`, whose low two bits are the visibility. */
  other(index: number): number {
    return this.#view.u8(index * this.entrySize + this.#infoAt + 1);
  }

  /** A section index, or one of `SHN`, which are zero or negative. */
  section(index: number): number {
    const section = this.#view.u16(index * this.entrySize + this.#infoAt + 2);
    if (section === EXTENDED && this.#extended) return this.#extended.u32(index * 4);
    return section >= FIRST_RESERVED ? -section : section;
  }
}
