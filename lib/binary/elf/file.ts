/** The ELF header, section headers and program headers, for both classes and byte orders. */
import { ByteView, FormatError } from "../bytes.ts";
import { checkLimit, LIMITS } from "../limits.ts";
import type { Range } from "../model.ts";
import { type Compression, decompress, isZdebug } from "./compression.ts";
import { SHF, SHT } from "./constants.ts";

export interface ElfSection extends Range {
  index: number;
  name: string;
  nameOffset: number;
  type: number;
  flags: number;
  address: number;
  link: number;
  info: number;
  alignment: number;
  entrySize: number;
}

export interface ElfSegment {
  type: number;
  flags: number;
  offset: number;
  address: number;
  loadAddress: number;
  fileSize: number;
  memorySize: number;
  alignment: number;
}

/** In `e_shstrndx` and `e_phnum`: the real value is in section 0. */
const ESCAPE = 0xffff;
/** "ZLIB", with which a `.zdebug` section starts. */
const ZLIB_MAGIC = 0x5a4c4942;

/** Whether `bytes` starts like an ELF file. */
export function isElf(bytes: Uint8Array): boolean {
  return bytes[0] === 0x7f && bytes[1] === 0x45 && bytes[2] === 0x4c && bytes[3] === 0x46;
}

/** A parsed ELF file. The constructor throws `FormatError` if the headers are damaged. */
export class ElfFile {
  readonly view: ByteView;
  readonly wordSize: 4 | 8;
  readonly type: number;
  readonly machine: number;
  readonly entry: number;
  readonly flags: number;
  readonly header: Range;
  readonly sectionHeaders: Range;
  readonly programHeaders: Range;
  /** The index of the section that holds section names. */
  readonly namesIndex: number;
  readonly sectionCount: number;
  readonly segments: ElfSegment[] = [];
  /** Objects with a section for each function have many, so each header is read on first use. */
  readonly #sections: (ElfSection | undefined)[];
  #hasAllSections = false;
  readonly #names?: ByteView;
  #decompressed?: Map<number, ByteView>;
  #decompressedSize = 0;

  constructor(readonly bytes: Uint8Array) {
    const [elfClass, order] = [bytes[4], bytes[5]];
    if (!isElf(bytes) || (elfClass !== 1 && elfClass !== 2) || (order !== 1 && order !== 2)) {
      throw new FormatError(`Cannot read ELF class ${elfClass} with data encoding ${order}`);
    }
    const view = this.view = new ByteView(bytes, order === 1);
    const word = this.wordSize = elfClass === 1 ? 4 : 8;
    const tail = 24 + 3 * word;
    this.header = { offset: 0, size: tail + 16 };
    view.require(0, this.header.size);
    this.type = view.u16(16);
    this.machine = view.u16(18);
    this.entry = this.address(view, 24);
    this.flags = view.u32(tail);

    const sectionsAt = view.uint(24 + 2 * word, word);
    const first = sectionsAt === 0 ? undefined : this.#readSection(sectionsAt, 0);
    const sectionCount = this.sectionCount = first ? view.u16(tail + 12) || first.size : 0;
    checkLimit("sections", sectionCount, LIMITS.sections);
    const sectionSize = 16 + 6 * word;
    this.sectionHeaders = this.#table(sectionsAt, sectionCount, view.u16(tail + 10), sectionSize);
    this.#sections = new Array(sectionCount);
    this.namesIndex = view.u16(tail + 14) === ESCAPE ? first?.link ?? 0 : view.u16(tail + 14);
    if (this.namesIndex !== 0 && sectionCount > 0) {
      const names = this.#names = this.contents(this.readSection(this.namesIndex));
      const lastEnd = names.bytes.lastIndexOf(0);
      for (let i = 0; i < sectionCount; i++) {
        const nameOffset = view.u32(sectionsAt + i * sectionSize);
        // A name without an end is reported now, although names are read later.
        if (nameOffset > lastEnd) names.stringEnd(nameOffset);
      }
    }

    const segmentsAt = view.uint(24 + word, word);
    const segmentCount = view.u16(tail + 8) === ESCAPE ? first?.info ?? 0 : view.u16(tail + 8);
    const segmentSize = 8 + 6 * word;
    this.programHeaders = this.#table(segmentsAt, segmentCount, view.u16(tail + 6), segmentSize);
    for (let i = 0; i < segmentCount; i++) {
      this.segments.push(this.#readSegment(segmentsAt + i * segmentSize));
    }
  }

  /** Reads an address. A 64-bit one is signed, which keeps kernel addresses exact. */
  address(view: ByteView, offset: number): number {
    return this.wordSize === 8 ? view.i64(offset) : view.u32(offset);
  }

  get sections(): ElfSection[] {
    for (let i = 0; !this.#hasAllSections && i < this.sectionCount; i++) this.section(i);
    this.#hasAllSections = true;
    return this.#sections as ElfSection[];
  }

  /** The section with this index. It is the same object each time. */
  section(index: number): ElfSection {
    return this.#sections[index] ??= this.readSection(index);
  }

  /** Like {@link section}; undefined if there is none. */
  findSection(index: number): ElfSection | undefined {
    return index >= 0 && index < this.sectionCount ? this.section(index) : undefined;
  }

  /** Like {@link section}, as a new object that the file does not keep. */
  readSection(index: number): ElfSection {
    if (index >= 0 && index < this.sectionCount) {
      return this.#readSection(this.#headerAt(index), index);
    }
    throw new FormatError(`Cannot find section ${index}: the file has ${this.sectionCount}`);
  }

  /** The flags of a section, without the rest of its header. */
  flagsAt(index: number): number {
    return this.view.uint(this.#headerAt(index) + 8, this.wordSize);
  }

  /** The first section with this name. */
  sectionNamed(name: string): ElfSection | undefined {
    return this.sections.find((section) => section.name === name);
  }

  /** The first section of this type. */
  sectionOfType(type: number): ElfSection | undefined {
    return this.sectionsOfType(type)[0];
  }

  sectionsOfType(type: number): ElfSection[] {
    const found: ElfSection[] = [];
    for (let i = 0; i < this.sectionCount; i++) {
      if (this.view.u32(this.#headerAt(i) + 4) === type) found.push(this.section(i));
    }
    return found;
  }

  /** A section's bytes as stored; empty if it takes no room in the file. */
  stored(section: ElfSection): ByteView {
    const label = section.name || `section ${section.index}`;
    const isEmpty = section.type === SHT.NOBITS || section.type === SHT.NULL;
    if (isEmpty || section.size === 0) return this.view.view(0, 0, label);
    return this.view.view(section.offset, section.size, label);
  }

  /** A section's size in memory, or after decompression. */
  sizeOf(section: ElfSection): number {
    return compressionOf(this, section)?.size ?? section.size;
  }

  /** The alignment of a section's content, whether or not that is compressed. */
  alignmentOf(section: ElfSection): number {
    return compressionOf(this, section)?.alignment ?? section.alignment;
  }

  /** A section's content, decompressed if need be. */
  contents(section: ElfSection): ByteView {
    const compression = compressionOf(this, section);
    if (!compression) return this.stored(section);
    this.#decompressed ??= new Map();
    let view = this.#decompressed.get(section.index);
    if (!view) {
      const total = this.#decompressedSize + compression.size;
      checkLimit("decompressed bytes", total, LIMITS.decompressedSize);
      this.#decompressedSize = total;
      view = decompress(this.stored(section), compression);
      this.#decompressed.set(section.index, view);
    }
    return view;
  }

  #table(offset: number, count: number, stated: number, entrySize: number): Range {
    if (count === 0) return { offset: 0, size: 0 };
    if (stated !== entrySize) {
      throw new FormatError(`Cannot read headers of ${stated} bytes each: expected ${entrySize}`);
    }
    this.view.require(offset, count * entrySize);
    return { offset, size: count * entrySize };
  }

  #headerAt(index: number): number {
    return this.sectionHeaders.offset + index * (16 + 6 * this.wordSize);
  }

  #readSection(at: number, index: number): ElfSection {
    const { view, wordSize: word } = this;
    return {
      index,
      name: this.#names?.string(view.u32(at)) ?? "",
      nameOffset: view.u32(at),
      type: view.u32(at + 4),
      flags: view.uint(at + 8, word),
      address: this.address(view, at + 8 + word),
      offset: view.uint(at + 8 + 2 * word, word),
      size: view.uint(at + 8 + 3 * word, word),
      link: view.u32(at + 8 + 4 * word),
      info: view.u32(at + 12 + 4 * word),
      alignment: view.uint(at + 16 + 4 * word, word),
      entrySize: view.uint(at + 16 + 5 * word, word),
    };
  }

  #readSegment(at: number): ElfSegment {
    const { view, wordSize: word } = this;
    return {
      type: view.u32(at),
      flags: view.u32(at + (word === 8 ? 4 : 24)),
      offset: view.uint(at + word, word),
      address: this.address(view, at + 2 * word),
      loadAddress: this.address(view, at + 3 * word),
      fileSize: view.uint(at + 4 * word, word),
      memorySize: view.uint(at + 5 * word, word),
      alignment: view.uint(at + (word === 8 ? 48 : 28), word),
    };
  }
}

/** How a section is compressed; undefined if it is not. */
export function compressionOf(file: ElfFile, section: ElfSection): Compression | undefined {
  if (section.type === SHT.NOBITS) return undefined;
  if (section.flags & SHF.COMPRESSED) {
    const [view, word] = [file.stored(section), file.wordSize];
    const [size, alignment] = [view.uint(word, word), view.uint(2 * word, word)];
    return { method: view.u32(0), headerSize: 3 * word, size, alignment };
  }
  if (!isZdebug(section.name) || section.size < 12) return undefined;
  const view = new ByteView(file.stored(section).bytes, false);
  if (view.u32(0) !== ZLIB_MAGIC) return undefined;
  return { method: 1, headerSize: 12, size: view.u64(4), alignment: 1 };
}
