/**
 * The output as one address space. Loaded sections keep their addresses. The others, and all
 * sections of a `-r` output, get made-up ones far above, so that one number names any byte.
 */
import type { Architecture } from "../../binary/arch/mod.ts";
import { FormatError, hex } from "../../binary/bytes.ts";
import {
  type ElfFile,
  ET,
  PT,
  SHF,
  SHT,
  SymbolTable,
  uncompressedName,
} from "../../binary/elf/mod.ts";
import { cached } from "../maps.ts";
import { lastAtMost } from "../../binary/sorted.ts";
import type { OutputSection, PlacedSection } from "./inputs/placed.ts";
import { OutputSectionOf } from "./output_section.ts";

const MADE_UP_ADDRESSES = 2 ** 48;

/** The output file. */
export class ElfImage {
  readonly wordSize: 4 | 8;
  readonly isRelocatable: boolean;
  /** By section index. */
  readonly sections: OutputSection[] = [];
  readonly symtab?: SymbolTable;
  readonly dynsym?: SymbolTable;
  /** The address and size of the TLS block, and the address that the thread pointer would have. */
  readonly tls = { start: 0, pointer: 0, size: 0 };
  readonly #symbolNames = new Map<SymbolTable, (string | undefined)[]>();
  readonly #byAddress: OutputSection[];
  readonly #byName: Map<string, OutputSection[]>;

  constructor(readonly file: ElfFile, readonly arch: Architecture) {
    this.wordSize = file.wordSize;
    this.isRelocatable = file.type === ET.REL;
    let next = MADE_UP_ADDRESSES;
    for (const header of file.sections) {
      const isReal = !this.isRelocatable && header.flags & SHF.ALLOC;
      const section = new OutputSectionOf<PlacedSection>(
        file,
        arch,
        header,
        isReal ? header.address : next,
      );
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
      this.tls.size = tls.memorySize;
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

  placedAt(address: number): PlacedSection | undefined {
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
