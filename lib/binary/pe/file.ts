/** The headers of a PE image or a COFF object, which share their section and symbol tables. */
import { ByteView, FormatError, hex } from "../bytes.ts";
import { checkLimit, LIMITS } from "../limits.ts";
import type { Range } from "../model.ts";
import { paddedString, StringTable } from "../read.ts";
import { lastAtMost } from "../sorted.ts";
import { DIRECTORIES, type DirectoryName, MACHINES, SECTION } from "./constants.ts";

export const SECTION_HEADER_SIZE = 40;
const BIGOBJ_CLASS = "c7a1bad1eebaa94baf20faf66aa4dcb8";
const BASE64 = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

/** `offset` and `size` give the raw data, which in an image is padded to the file alignment. */
export interface CoffSection extends Range {
  /** Position in the section table, from 0; symbols count from 1. */
  index: number;
  name: string;
  headerOffset: number;
  /** Relative to the image base. */
  rva: number;
  /** The size of its content when loaded. */
  virtualSize: number;
  characteristics: number;
}

/** Where a table of an image is loaded. */
export interface Directory {
  rva: number;
  size: number;
}

/** Whether `bytes` start like a PE image. */
export function isPe(bytes: Uint8Array): boolean {
  const view = new ByteView(bytes);
  if (!view.has(0, 64) || view.u16(0) !== 0x5a4d) return false;
  return view.has(view.u32(0x3c), 4) && view.u32(view.u32(0x3c)) === 0x4550;
}

function isBigObject(view: ByteView): boolean {
  return view.has(0, 56) && view.u32(0) === 0xffff0000 &&
    view.slice(12, 16).toHex() === BIGOBJ_CLASS;
}

/** Whether `bytes` start like a COFF object. It has no signature, so this goes by the header. */
export function isCoffObject(bytes: Uint8Array): boolean {
  const view = new ByteView(bytes);
  if (isBigObject(view)) return true;
  return view.has(0, 20) && view.u16(0) in MACHINES && view.u16(16) === 0 &&
    view.has(20, view.u16(2) * SECTION_HEADER_SIZE);
}

/** A PE image or a COFF object. The constructor throws `FormatError` if its headers are damaged. */
export class CoffFile {
  readonly view: ByteView;
  readonly kind: "image" | "object" | "bigobj";
  readonly machine: number;
  readonly wordSize: 4 | 8;
  /** Where the COFF header starts. */
  readonly headerOffset: number;
  readonly optionalHeader: Range;
  /** Where the data directories are in the optional header. */
  readonly directoryTable: Range;
  readonly imageBase: number = 0;
  readonly sections: CoffSection[] = [];
  /** Bytes in one record of the symbol table. */
  readonly symbolSize: 18 | 20;
  readonly symbolTable: Range;
  readonly stringTable: Range;
  readonly strings: StringTable;
  readonly #byAddress: CoffSection[];

  constructor(readonly bytes: Uint8Array) {
    const view = this.view = new ByteView(bytes);
    this.kind = isPe(bytes) ? "image" : isBigObject(view) ? "bigobj" : "object";
    const big = this.kind === "bigobj";
    const at = this.headerOffset = this.kind === "image" ? view.u32(0x3c) + 4 : 0;
    this.machine = view.u16(big ? 6 : at);
    this.wordSize = MACHINES[this.machine]?.wordSize ?? 4;
    const optional = big ? { offset: 56, size: 0 } : { offset: at + 20, size: view.u16(at + 16) };
    this.optionalHeader = optional;
    this.directoryTable = { offset: optional.offset, size: 0 };
    if (this.kind === "image") {
      const header = view.view(optional.offset, optional.size, "the optional header");
      this.wordSize = header.u16(0) === 0x20b ? 8 : 4;
      this.imageBase = this.wordSize === 8 ? header.u64(24) : header.u32(28);
      const start = this.wordSize === 8 ? 112 : 96;
      const size = Math.min(header.u32(start - 4), DIRECTORIES.length) * 8;
      header.require(start, size);
      this.directoryTable = { offset: optional.offset + start, size };
    }

    this.symbolSize = big ? 20 : 18;
    const symbols = view.u32(big ? 48 : at + 8);
    const symbolCount = symbols === 0 ? 0 : view.u32(big ? 52 : at + 12);
    checkLimit("symbols", symbolCount, LIMITS.symbols);
    this.symbolTable = { offset: symbols, size: symbolCount * this.symbolSize };
    view.require(symbols, this.symbolTable.size);
    const strings = symbols + this.symbolTable.size;
    const hasStrings = symbols !== 0 && view.has(strings, 4);
    this.stringTable = { offset: strings, size: hasStrings ? Math.max(4, view.u32(strings)) : 0 };
    this.strings = new StringTable(view.slice(strings, this.stringTable.size), "the string table");

    const count = big ? view.u32(44) : view.u16(at + 2);
    checkLimit("sections", count, LIMITS.sections);
    view.require(optional.offset + optional.size, count * SECTION_HEADER_SIZE);
    for (let index = 0; index < count; index++) this.sections.push(this.#readSection(index));
    this.#byAddress = this.kind !== "image" ? [] : this.sections
      .filter(({ virtualSize }) => virtualSize > 0).sort((a, b) => a.rva - b.rva);
  }

  /** The bytes of `section` that the file holds, without the padding at their end. */
  content(section: CoffSection): Uint8Array {
    return this.view.slice(section.offset, Math.min(section.size, section.virtualSize));
  }

  /** A data directory; undefined if the image has none of this name. */
  directory(name: DirectoryName): Directory | undefined {
    const at = DIRECTORIES.indexOf(name) * 8;
    if (at >= this.directoryTable.size) return undefined;
    const rva = this.view.u32(this.directoryTable.offset + at);
    const size = this.view.u32(this.directoryTable.offset + at + 4);
    return rva === 0 || size === 0 ? undefined : { rva, size };
  }

  /** The section of an image that is loaded at `rva`. */
  sectionAt(rva: number): CoffSection | undefined {
    const section = this.#byAddress[lastAtMost(this.#byAddress, rva, (each) => each.rva)];
    return section && rva < section.rva + section.virtualSize ? section : undefined;
  }

  /** Where in the file the `size` bytes at `rva` are. Throws if it does not hold them. */
  offsetOf(rva: number, size = 1): number {
    const section = this.sectionAt(rva);
    if (section && rva + size <= section.rva + section.size) {
      return section.offset + rva - section.rva;
    }
    throw new FormatError(`Cannot read ${size} bytes at RVA ${hex(rva)}: no section holds them`);
  }

  #readSection(index: number): CoffSection {
    const { view, optionalHeader } = this;
    const at = optionalHeader.offset + optionalHeader.size + index * SECTION_HEADER_SIZE;
    const [rawSize, offset, characteristics] = [
      view.u32(at + 16),
      view.u32(at + 20),
      view.u32(at + 36),
    ];
    const isImage = this.kind === "image";
    const isEmpty = offset === 0 || (!isImage && (characteristics & SECTION.UNINITIALIZED_DATA));
    const section = {
      index,
      name: this.#sectionName(paddedString(view, at, 8)),
      headerOffset: at,
      rva: view.u32(at + 12),
      virtualSize: (isImage && view.u32(at + 8)) || rawSize,
      offset: isEmpty || rawSize === 0 ? 0 : offset,
      size: isEmpty ? 0 : rawSize,
      characteristics,
    };
    view.require(section.offset, section.size);
    return section;
  }

  /** A long name is an offset into the string table: `/` and decimal, or `//` and base 64. */
  #sectionName(name: string): string {
    if (this.stringTable.size === 0) return name;
    if (/^\/\d+$/.test(name)) return this.strings.at(Number(name.slice(1)));
    if (!/^\/\/[A-Za-z0-9+/]+$/.test(name)) return name;
    return this.strings.at([...name.slice(2)].reduce((sum, c) => sum * 64 + BASE64.indexOf(c), 0));
  }
}
