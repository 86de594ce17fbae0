/**
 * The debug sections of one file, ready to read.
 *
 * In a relocatable object every section starts at 0, and offsets and addresses inside DWARF are
 * left to relocations. So each code or data section is given an address of its own, and the
 * relocations are applied to a copy of each debug section when it is first read.
 */
import { ByteView } from "../bytes.ts";
import type { Binary, Relocation } from "../model.ts";

/** Keeps made-up addresses apart from 0, which marks discarded code. */
const FIRST_ADDRESS = 0x1000;

/** `info` for `.debug_info`, `.zdebug_info` and Mach-O's `__debug_info`. */
export function debugSectionKey(name: string): string | undefined {
  const key = /(?:^\.z?|__)debug_(\w+)(?:\.dwo)?$/.exec(name)?.[1];
  return key === "str_offs" ? "str_offsets" : key;
}

export class DebugSections {
  readonly #indexes = new Map<string, number[]>();
  readonly #views = new Map<number, ByteView>();
  readonly #addresses: number[];
  #relocations?: Map<number, Relocation[]>;

  constructor(readonly binary: Binary) {
    let next = FIRST_ADDRESS;
    this.#addresses = binary.sections.map((section, index) => {
      const key = debugSectionKey(section.name);
      if (key !== undefined) {
        this.#indexes.getOrInsert(key, []).push(index);
        return 0;
      }
      if (!this.#needsRelocating) return section.address;
      const address = next;
      next += section.memorySize + 1;
      return address;
    });
  }

  get #needsRelocating(): boolean {
    return this.binary.linkage === "object" && /^(elf|coff)$/.test(this.binary.format);
  }

  /** The address by which DWARF knows a place in a section. */
  addressOf(section: number, offset: number): number {
    return (this.#addresses[section] ?? NaN) + offset;
  }

  /** The sections with `key`; an object has one for each group of types. */
  indexes(key: string): readonly number[] {
    return this.#indexes.get(key) ?? [];
  }

  /** The first section with `key`, as in `line`; empty if there is none. */
  get(key: string): ByteView {
    const index = this.indexes(key)[0];
    if (index !== undefined) return this.view(index);
    return new ByteView(new Uint8Array(), this.binary.littleEndian, `.debug_${key}`);
  }

  /** The content of a section, decompressed and relocated. */
  view(index: number): ByteView {
    return this.#views.getOrInsertComputed(index, () => {
      const section = this.binary.sections[index]!;
      const bytes = this.#needsRelocating ? new Uint8Array(section.data()) : section.data();
      const view = new ByteView(bytes, this.binary.littleEndian, section.name);
      if (this.#needsRelocating) this.#relocate(index, view);
      return view;
    });
  }

  #relocate(index: number, view: ByteView): void {
    this.#relocations ??= Map.groupBy(this.binary.relocations(), (entry) => entry.section);
    for (const { offset, size, type, target, addend } of this.#relocations.get(index) ?? []) {
      if (![1, 2, 4, 8].includes(size) || !view.has(offset, size)) continue;
      let value = (target ? this.addressOf(target.section, target.offset) : 0) + addend;
      // Where the linker may shorten code, a distance is a pair of relocations on one field.
      if (/_ADD\d+$/.test(type)) value = view.uint(offset, size) + value;
      else if (/_SUB\d+$/.test(type)) value = view.uint(offset, size) - value;
      for (let i = 0; i < size; i++, value = Math.floor(value / 256)) {
        view.bytes[offset + (view.littleEndian ? i : size - 1 - i)] = value & 0xff;
      }
    }
  }
}
