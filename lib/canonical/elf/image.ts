/**
 * The output as one address space. Loaded sections keep their addresses. The others, and all
 * sections of a `-r` output, get made-up ones far above, so that one number names any byte.
 */
import type { Architecture } from "../../binary/arch/mod.ts";
import { ByteView, FormatError, hex } from "../../binary/bytes.ts";
import {
  compressionOf,
  type ElfFile,
  type ElfSection,
  ET,
  PT,
  SHF,
  SHT,
  SymbolTable,
  uncompressedName,
} from "../../binary/elf/mod.ts";
import type { Range } from "../../binary/model.ts";
import { Claims } from "../core/ownership.ts";
import { cached } from "../maps.ts";
import { lastAtMost } from "../../binary/sorted.ts";
import type { Placed } from "./inputs/placed.ts";

const MADE_UP_ADDRESSES = 2 ** 48;

/** A view of `data` in the byte order that `file` has for instructions. */
export function codeView(file: ElfFile, arch: Architecture, data: ByteView): ByteView {
  const isSwapped = !data.littleEndian && arch.hasLittleEndianCode?.(file.flags);
  return isSwapped ? new ByteView(data.bytes, true, data.label) : data;
}

/** A section of the output, and which of its bytes are accounted for. */
export class OutputSection {
  readonly name: string;
  readonly size: number;
  readonly data: ByteView;
  readonly code: ByteView;
  readonly isLoaded: boolean;
  /** What a relocated field measures this section's bytes from. */
  readonly origin: number;
  /** The input sections in it that are not empty, by address. */
  readonly placed: Placed[] = [];
  /** The output has a relocation for some place in it. */
  isRelocated = false;
  /** A reader has accounted for all of it. */
  isRead = false;
  readonly #isCompressed: boolean;
  readonly #claims: Claims;

  constructor(
    file: ElfFile,
    arch: Architecture,
    readonly header: ElfSection,
    readonly base: number,
  ) {
    this.name = header.name;
    this.size = file.sizeOf(header);
    this.data = file.contents(header);
    this.#claims = new Claims(this.data.length);
    this.code = codeView(file, arch, this.data);
    this.isLoaded = (header.flags & SHF.ALLOC) !== 0;
    this.origin = this.isLoaded || file.type === ET.REL ? 0 : base;
    this.#isCompressed = compressionOf(file, header) !== undefined;
  }

  get isCode(): boolean {
    return (this.header.flags & SHF.EXECINSTR) !== 0;
  }

  get isPlt(): boolean {
    return /^\.i?plt(\.|$)/.test(this.name) && this.placed.length === 0;
  }

  /** Whether it holds GOT slots and nothing else. */
  get isGot(): boolean {
    return /^\.i?got(\.plt)?$/.test(this.name);
  }

  /** `.tbss` takes no room: its addresses are also those of the next section. */
  get isOverlaid(): boolean {
    return this.header.type === SHT.NOBITS && (this.header.flags & SHF.TLS) !== 0;
  }

  /** Records that something other than an atom owns these bytes. */
  claim(address: number, size: number): void {
    this.#claims.claim({ offset: address - this.base, size });
  }

  /** The input section that holds `address`. */
  placedAt(address: number): Placed | undefined {
    const placed = this.placed[lastAtMost(this.placed, address, (each) => each.address)];
    return placed && address < placed.address + placed.size ? placed : undefined;
  }

  /** Whether these bytes lie inside this section and outside all its atoms. */
  isFree(address: number, size: number): boolean {
    if (address < this.base || address + size > this.base + this.size) return false;
    const last = this.placed[lastAtMost(this.placed, address + size - 1, (each) => each.address)];
    return !last || last.address + last.size <= address;
  }

  /** The runs of bytes between atoms, as offsets into the section. */
  *gaps(): Generator<Range> {
    let at = 0;
    for (const placed of [...this.placed, undefined]) {
      const end = Math.min(placed ? placed.address - this.base : Infinity, this.data.length);
      if (at < end) yield { offset: at, size: end - at };
      if (placed) at = Math.max(at, placed.address - this.base + placed.size);
    }
  }

  /** The parts of the {@link gaps} that nothing has claimed. */
  *unowned(): Generator<Range> {
    for (const gap of this.gaps()) yield* this.#claims.unclaimed(gap);
  }

  /** Where these bytes are in the file, if they are there uncompressed. */
  range(address: number = this.base, size: number = this.size): Range | undefined {
    if (this.#isCompressed || this.data.length === 0) return undefined;
    return { offset: this.header.offset + address - this.base, size };
  }
}

/** The output file. */
export class ElfImage {
  readonly wordSize: 4 | 8;
  readonly isRelocatable: boolean;
  /** By section index. */
  readonly sections: OutputSection[] = [];
  readonly symtab?: SymbolTable;
  readonly dynsym?: SymbolTable;
  /** The address of the TLS block, and the one that the thread pointer would have. */
  readonly tls = { start: 0, pointer: 0 };
  readonly #symbolNames = new Map<SymbolTable, (string | undefined)[]>();
  readonly #byAddress: OutputSection[];
  readonly #byName: Map<string, OutputSection[]>;

  constructor(readonly file: ElfFile, readonly arch: Architecture) {
    this.wordSize = file.wordSize;
    this.isRelocatable = file.type === ET.REL;
    let next = MADE_UP_ADDRESSES;
    for (const header of file.sections) {
      const isReal = !this.isRelocatable && header.flags & SHF.ALLOC;
      const section = new OutputSection(file, arch, header, isReal ? header.address : next);
      if (!isReal) next += Math.ceil(section.size / 4096 + 1) * 4096;
      if (!Number.isSafeInteger(section.base + section.size)) {
        throw new FormatError(`Cannot place ${section.name}: ${hex(section.base)} is out of range`);
      }
      this.sections.push(section);
    }
    this.#byAddress = this.sections
      .filter((section) => section.size > 0 && (this.isRelocatable || !section.isOverlaid))
      .sort((a, b) => a.base - b.base);
    this.#byName = Map.groupBy(this.sections, (section) => uncompressedName(section.name));
    this.symtab = SymbolTable.of(file);
    this.dynsym = SymbolTable.of(file, SHT.DYNSYM);
    const tls = file.segments.find((segment) => segment.type === PT.TLS);
    if (tls) {
      this.tls.start = tls.address;
      this.tls.pointer = tls.address + arch.threadPointer(tls.memorySize, tls.alignment);
    }
  }

  sectionsNamed(name: string): readonly OutputSection[] {
    return this.#byName.get(uncompressedName(name)) ?? [];
  }

  sectionsOfType(...types: number[]): OutputSection[] {
    return this.sections.filter((section) => types.includes(section.header.type));
  }

  sectionAt(address: number): OutputSection | undefined {
    const section = this.#byAddress[lastAtMost(this.#byAddress, address, (each) => each.base)];
    return section && address < section.base + section.size ? section : undefined;
  }

  placedAt(address: number): Placed | undefined {
    return this.sectionAt(address)?.placedAt(address);
  }

  /** The word stored at `address`; 0 in zero-filled memory, undefined outside all sections. */
  wordAt(address: number): number | undefined {
    const section = this.sectionAt(address);
    if (!section) return undefined;
    const at = address - section.base;
    return section.data.has(at, this.wordSize) ? this.file.address(section.data, at) : 0;
  }

  /** `value` as the target's arithmetic would have it. Made-up addresses stay as they are. */
  wrap(value: number): number {
    return this.wordSize === 4 && value < MADE_UP_ADDRESSES / 2 ? value >>> 0 : value;
  }

  /** `value` as a distance, which may be negative. */
  signed(value: number): number {
    return this.wordSize === 4 ? value | 0 : value;
  }

  /** The name of a symbol of the output, decoded once. */
  symbolName(symbols: SymbolTable, index: number): string {
    return cached(this.#symbolNames, symbols, () => new Array(symbols.count))[index] ??= symbols
      .name(index);
  }

  /** The address that a symbol of the output stands for. */
  addressOf(symbols: SymbolTable, index: number): number {
    const section = this.sections[symbols.section(index)];
    const value = symbols.value(index);
    if (!section || section.header.index === 0) return value;
    if (this.isRelocatable || !section.isLoaded) return section.base + value;
    return symbols.isThreadLocal(index) ? this.tls.start + value : value;
  }
}
