/** The relocations of an object's sections. */
import { checkLimit, LIMITS } from "../limits.ts";
import type { Relocation } from "../model.ts";
import { Budget } from "../read.ts";
import { RELOCATION_TYPES } from "./constants.ts";
import type { MachOFile } from "./file.ts";
import type { MachOSymbol } from "./symbols.ts";

const SCATTERED = 0x80000000;

/** Reads all relocations. Addends stay in the patched bytes, except for `ARM64_RELOC_ADDEND`. */
export function readSectionRelocations(
  file: MachOFile,
  symbols: readonly MachOSymbol[],
): Relocation[] {
  const { view } = file;
  const budget = new Budget(view.length, "the relocations");
  const typeName = (type: number) => RELOCATION_TYPES[file.architecture]?.[type] ?? `type ${type}`;
  return file.sections.flatMap(({ relocations: table }, section) => {
    checkLimit("relocations", table.size / 8, LIMITS.relocations);
    budget.spend(16 * table.size);
    return Array.from({ length: table.size / 8 }, (_, i): Relocation => {
      const [offset, info] = [view.u32(table.offset + i * 8), view.u32(table.offset + i * 8 + 4)];
      if (file.wordSize === 4 && offset >= SCATTERED) {
        const [type, size] = [typeName((offset >> 24) & 15), 1 << ((offset >> 28) & 3)];
        return { section, offset: offset & 0xffffff, size, type, addend: info };
      }
      // The bit fields run from the other end in a big-endian file.
      const [number, length, external, code] = view.littleEndian
        ? [info & 0xffffff, (info >> 25) & 3, (info >> 27) & 1, info >>> 28]
        : [info >>> 8, (info >> 5) & 3, (info >> 4) & 1, info & 15];
      const record = { section, offset, size: 1 << length, type: typeName(code) };
      if (record.type === "ARM64_RELOC_ADDEND") return { ...record, addend: number << 8 >> 8 };
      const target = external ? symbols[number] : file.sections[number - 1];
      return { ...record, symbol: target?.name, addend: 0 };
    });
  });
}
