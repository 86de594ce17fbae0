/** Finds the length of an x86 instruction, and where its displacement and immediate are. */
import { ONE_BYTE_MAP, TWO_BYTE_MAP } from "../encodings/x86.ts";

/** Past this many prefixes, the bytes are no instruction. */
const MOST_PREFIXES = 14;
/** The values of {@link X86Decoder.base} that are no register. */
export const NO_BASE = -1;
export const PC_BASE = -2;

/** Holds the parts of the last instruction, so that a sweep over megabytes allocates nothing. */
export class X86Decoder {
  /** With 0x0f00 added for the two-byte map; -1 for the other maps. */
  opcode = 0;
  /** The offset of a 32-bit displacement, or -1. */
  displacement = -1;
  /** The register that the displacement is added to, without its REX bit. */
  base = NO_BASE;
  /** The immediate ends the instruction. */
  immediateSize = 0;
  isBranch = false;
  end = 0;
  /** The offset of the first byte after the prefixes, and that of the ModRM byte or -1. */
  opcodeAt = 0;
  modrmAt = -1;
  rex = 0;
  /** 0xf2 or 0xf3 if it has such a prefix, else 0x66 if it has that, else 0. */
  prefix = 0;

  constructor(readonly bytes: Uint8Array, readonly is64: boolean) {}

  decode(start: number): void {
    const { bytes } = this;
    let at = start;
    let operandSize = 4;
    let rex = 0;
    let repeat = 0;
    for (; at < start + MOST_PREFIXES; at++) {
      const byte = bytes[at] ?? 0;
      if (this.is64 && (byte & 0xf0) === 0x40) rex = byte;
      else if (ONE_BYTE_MAP[byte] !== "p") break;
      else if (byte === 0x66) operandSize = 2;
      else if (byte === 0xf2 || byte === 0xf3) repeat = byte;
    }
    this.prefix = repeat || (operandSize === 2 ? 0x66 : 0);
    this.rex = rex;
    this.opcodeAt = at;
    this.modrmAt = -1;
    if (rex & 8) operandSize = 4;
    this.opcode = bytes[at] ?? 0;
    this.end = at + 1;
    let shape = ONE_BYTE_MAP[this.opcode]!;
    if (shape === "x") shape = this.#escape();
    this.displacement = -1;
    this.isBranch = shape === "r";
    const isTest = shape === "g" && ((bytes[this.end] ?? 0) & 0x30) === 0;
    if (shape === "m" || shape === "B" || shape === "Z" || shape === "g") this.#operand();
    if (isTest) shape = this.opcode & 1 ? "z" : "b";
    this.immediateSize = this.#immediateSize(shape, operandSize, rex);
    this.end += this.immediateSize;
  }

  #immediateSize(shape: string, operandSize: number, rex: number): number {
    switch (shape) {
      case "b":
      case "B":
        return 1;
      case "r":
        return 4;
      case "z":
      case "Z":
        return operandSize;
      case "v":
        return rex & 8 ? 8 : operandSize;
      case "o":
        return this.is64 ? 8 : 4;
      case "w":
        return 2;
      case "e":
        return 3;
      case "f":
        return this.is64 ? 0 : 6;
      default:
        return 0;
    }
  }

  /** Steps over the rest of an opcode of several bytes, and returns its shape. */
  #escape(): string {
    const first = this.opcode;
    const next = this.bytes[this.end] ?? 0;
    if (first === 0x0f) {
      this.opcode = 0x0f00 | next;
      this.end += TWO_BYTE_MAP[next] === "x" ? 2 : 1;
      return next === 0x38 ? "m" : next === 0x3a ? "B" : TWO_BYTE_MAP[next]!;
    }
    // VEX, EVEX and XOP reuse the opcodes of LES, LDS, BOUND and POP.
    if (first === 0x8f ? (next & 0x1f) < 8 : !this.is64 && next < 0xc0) return "m";
    const map = first === 0xc5 ? 1 : next & (first === 0x62 ? 0x07 : 0x1f);
    this.end += first === 0xc5 ? 1 : first === 0x62 ? 3 : 2;
    const opcode = this.bytes[this.end++] ?? 0;
    this.opcode = -1;
    if (map === 1) return opcode === 0x77 ? "." : TWO_BYTE_MAP[opcode] === "B" ? "B" : "m";
    return map === 3 || map === 8 ? "B" : map === 10 ? "Z" : "m";
  }

  /** Steps over ModRM, SIB and displacement. */
  #operand(): void {
    this.modrmAt = this.end;
    const modrm = this.bytes[this.end++] ?? 0;
    const mode = modrm >> 6;
    if (mode === 3) return;
    const indexed = (modrm & 7) === 4;
    this.base = (indexed ? this.bytes[this.end++] ?? 0 : modrm) & 7;
    if (mode === 0 && this.base === 5) this.base = this.is64 && !indexed ? PC_BASE : NO_BASE;
    if (mode === 1) this.end++;
    else if (mode === 2 || this.base < 0) {
      this.displacement = this.end;
      this.end += 4;
    }
  }
}
