/** Finds the length of an x86 instruction, and where its displacement and immediate are. */
import { ONE_BYTE_MAP, TWO_BYTE_MAP } from "../encodings/x86.ts";

/** Past this many prefixes, the bytes are no instruction. */
const MOST_PREFIXES = 14;
/** The values of {@link X86Decoder.base} that are no register. */
export const NO_BASE = -1;
export const PC_BASE = -2;

/** The bits of a shape. The lowest hold the size of an immediate that no prefix changes. */
const FIXED_SIZE = 0xf;
const MODRM = 0x10;
const BRANCH = 0x20;
const PREFIX = 0x40;
const ESCAPE = 0x80;
/** The immediate has the operand size; with `WIDE`, even if that is eight. */
const SIZED = 0x100;
const WIDE = 0x200;
/** The ModRM byte says whether an immediate follows. */
const GROUP = 0x400;

/** The shape of each letter of the opcode maps, in 32-bit code. */
const SHAPES = {
  ".": 0,
  b: 1,
  w: 2,
  e: 3,
  o: 4,
  f: 6,
  r: BRANCH | 4,
  z: SIZED,
  v: SIZED | WIDE,
  m: MODRM,
  B: MODRM | 1,
  Z: MODRM | SIZED,
  g: MODRM | GROUP,
  p: PREFIX,
  x: ESCAPE,
};

function shapesOf(map: readonly string[], shapes: Record<string, number>): Uint16Array {
  return Uint16Array.from(map, (letter) => shapes[letter]!);
}

const ONE_BYTE_32 = shapesOf(ONE_BYTE_MAP, SHAPES);
/** In 64-bit code, an address has eight bytes, there are no far pointers, and REX is a prefix. */
const ONE_BYTE_64 = shapesOf(ONE_BYTE_MAP, { ...SHAPES, o: 8, f: 0 }).fill(PREFIX, 0x40, 0x50);
const TWO_BYTE = shapesOf(TWO_BYTE_MAP, SHAPES);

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

  readonly #oneByte: Uint16Array;

  constructor(readonly bytes: Uint8Array, readonly is64: boolean) {
    this.#oneByte = is64 ? ONE_BYTE_64 : ONE_BYTE_32;
  }

  decode(start: number): void {
    const { bytes } = this;
    let at = start;
    let operandSize = 4;
    let rex = 0;
    let repeat = 0;
    let byte = bytes[at] ?? 0;
    let shape = this.#oneByte[byte]!;
    while (shape & PREFIX && at < start + MOST_PREFIXES) {
      if ((byte & 0xf0) === 0x40) rex = byte;
      else if (byte === 0x66) operandSize = 2;
      else if (byte === 0xf2 || byte === 0xf3) repeat = byte;
      byte = bytes[++at] ?? 0;
      shape = this.#oneByte[byte]!;
    }
    this.prefix = repeat || (operandSize === 2 ? 0x66 : 0);
    this.rex = rex;
    this.opcodeAt = at;
    this.modrmAt = -1;
    this.opcode = byte;
    this.end = at + 1;
    if (shape & ESCAPE) shape = this.#escape();
    this.displacement = -1;
    this.isBranch = (shape & BRANCH) !== 0;
    if (shape & GROUP && ((bytes[this.end] ?? 0) & 0x30) === 0) {
      shape = byte & 1 ? SHAPES.Z : SHAPES.B;
    }
    if (shape & MODRM) this.#operand();
    if (rex & 8) operandSize = shape & WIDE ? 8 : 4;
    this.immediateSize = shape & SIZED ? operandSize : shape & FIXED_SIZE;
    this.end += this.immediateSize;
  }

  /** Steps over the rest of an opcode of several bytes, and returns its shape. */
  #escape(): number {
    const first = this.opcode;
    const next = this.bytes[this.end] ?? 0;
    if (first === 0x0f) {
      this.opcode = 0x0f00 | next;
      this.end += TWO_BYTE[next]! & ESCAPE ? 2 : 1;
      return next === 0x38 ? SHAPES.m : next === 0x3a ? SHAPES.B : TWO_BYTE[next]!;
    }
    // VEX, EVEX and XOP reuse the opcodes of LES, LDS, BOUND and POP.
    if (first === 0x8f ? (next & 0x1f) < 8 : !this.is64 && next < 0xc0) return SHAPES.m;
    const map = first === 0xc5 ? 1 : next & (first === 0x62 ? 0x07 : 0x1f);
    this.end += first === 0xc5 ? 1 : first === 0x62 ? 3 : 2;
    const opcode = this.bytes[this.end++] ?? 0;
    this.opcode = -1;
    if (map === 1 && opcode === 0x77) return SHAPES["."];
    if (map === 1) return TWO_BYTE[opcode] === SHAPES.B ? SHAPES.B : SHAPES.m;
    return map === 3 || map === 8 ? SHAPES.B : map === 10 ? SHAPES.Z : SHAPES.m;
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
