/**
 * The pointers that dyld adjusts (rebases) and fills (binds). `LC_DYLD_INFO` encodes them as small
 * programs: each opcode has four bits of operand, moves a cursor through a segment or sets part of
 * the state, and some emit a pointer at the cursor.
 */
import { Cursor, FormatError, hex } from "../bytes.ts";
import type { Relocation } from "../model.ts";
import { Budget } from "../read.ts";
import type { MachOFile, MachOSection } from "./file.ts";
import { findTable } from "./linkedit.ts";

/** The state of the interpreter that runs rebase and bind programs. */
class Machine {
  readonly relocations: Relocation[] = [];
  address = 0;
  symbol?: string;
  addend = 0;
  #section = -1;
  readonly #budget: Budget;

  constructor(readonly file: MachOFile, readonly type: string, readonly code: Cursor) {
    this.#budget = new Budget(file.view.length, code.view.label);
  }

  seek(segment: number): void {
    this.address = (this.file.segments[segment]?.address ?? 0) + this.code.uleb();
  }

  /** An operand that may be a negative number, written as an unsigned one of 64 bits. */
  distance(): number {
    let value = 0n;
    for (let shift = 0n; shift < 70n; shift += 7n) {
      const byte = this.code.u8();
      value |= BigInt(byte & 0x7f) << shift;
      if (byte < 0x80) break;
    }
    return Number(BigInt.asIntN(64, value));
  }

  /** Emits `count` pointers with `gap` bytes after each. */
  emit(count: number, gap = 0): void {
    const { view, wordSize: size } = this.file;
    for (let i = 0; i < count; i++, this.address += size + gap) {
      this.#budget.spend(64);
      const section = this.#locate();
      const offset = this.address - section.address;
      const isRebase = this.symbol === undefined && offset + size <= section.size;
      const addend = isRebase ? view.uint(section.offset + offset, size) : this.addend;
      const { type, symbol } = this;
      this.relocations.push({ section: this.#section, offset, size, type, symbol, addend });
    }
  }

  #locate(): MachOSection {
    const { sections } = this.file;
    const holds = (section?: MachOSection) =>
      section && this.address >= section.address &&
      this.address < section.address + section.memorySize;
    if (!holds(sections[this.#section])) {
      this.#budget.spend(sections.length);
      this.#section = sections.findIndex(holds);
    }
    if (this.#section >= 0) return sections[this.#section]!;
    throw new FormatError(
      `Cannot read ${this.code.view.label}: no section at ${hex(this.address)}`,
    );
  }
}

type Opcodes = Readonly<Record<number, (machine: Machine, operand: number) => unknown>>;

const REBASE: Opcodes = {
  0x00: (m) => m.code.offset = m.code.view.length,
  0x10: () => {},
  0x20: (m, segment) => m.seek(segment),
  0x30: (m) => m.address += m.distance(),
  0x40: (m, words) => m.address += words * m.file.wordSize,
  0x50: (m, count) => m.emit(count),
  0x60: (m) => m.emit(m.code.uleb()),
  0x70: (m) => m.emit(1, m.distance()),
  0x80: (m) => m.emit(m.code.uleb(), m.distance()),
};

/** Opcode 0 only separates the entries of a lazy table. The library's number is not kept. */
const BIND: Opcodes = {
  0x00: () => {},
  0x10: () => {},
  0x20: (m) => m.code.uleb(),
  0x30: () => {},
  0x40: (m) => m.symbol = m.code.string(),
  0x50: () => {},
  0x60: (m) => m.addend = m.code.sleb(),
  0x70: (m, segment) => m.seek(segment),
  0x80: (m) => m.address += m.distance(),
  0x90: (m) => m.emit(1),
  0xa0: (m) => m.emit(1, m.distance()),
  0xb0: (m, words) => m.emit(1, words * m.file.wordSize),
  0xc0: (m) => m.emit(m.code.uleb(), m.distance()),
};

/** Rebases, whose addend is the address that the pointer holds, then the three kinds of binds. */
export function readDyldRelocations(file: MachOFile): Relocation[] {
  return ["rebase", "bind", "weak bind", "lazy bind"].flatMap((type) => {
    const { offset, size } = findTable(file, `${type} info`);
    const code = new Cursor(file.view.view(offset, size, `the ${type} info`));
    const machine = new Machine(file, type, code);
    while (!code.done) {
      const byte = code.u8();
      const step = (type === "rebase" ? REBASE : BIND)[byte & 0xf0];
      if (!step) throw new FormatError(`Cannot read the ${type} info: opcode ${hex(byte)}`);
      step(machine, byte & 0x0f);
    }
    return machine.relocations;
  });
}
