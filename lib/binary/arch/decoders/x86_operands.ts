/** The operands of one x86 instruction, and the steps that read and write them. */
import type { ByteView } from "../../bytes.ts";
import { Instruction, type Operand, type Sum, TEMPORARY } from "./instruction.ts";
import type { X86Decoder } from "./x86_layout.ts";

export const [AX, CX, DX, BX, SP, BP, SI, DI] = [0, 1, 2, 3, 4, 5, 6, 7] as const;

/** An opcode of the maps after 0x0f (1), 0x0f38 (2) and 0x0f3a (3), or of a later one. */
export interface Escaped {
  encoding: "legacy" | "vex" | "evex" | "xop";
  map: number;
  opcode: number;
  /** 0, 0x66, 0xf3 or 0xf2. */
  prefix: number;
  /** The register that the VEX prefix names. */
  third: number;
  /** In bytes. */
  vectorSize: number;
  rex: number;
}

function readEscape({ bytes, opcodeAt, prefix, rex, is64 }: X86Decoder): Escaped | undefined {
  const byte = (distance: number) => bytes[opcodeAt + distance] ?? 0;
  const [first, second] = [byte(0), byte(1)];
  if (first === 0x0f) {
    const map = second === 0x38 ? 2 : second === 0x3a ? 3 : 1;
    const opcode = map === 1 ? second : byte(2);
    return { encoding: "legacy", map, opcode, prefix, third: 0, vectorSize: 16, rex };
  }
  const isVex = (first === 0xc4 || first === 0xc5 || first === 0x62) && (is64 || second >= 0xc0);
  if (!isVex && !(first === 0x8f && (second & 0x1f) >= 8)) return undefined;
  const [isShort, isEvex] = [first === 0xc5, first === 0x62];
  const last = isShort ? second : byte(2);
  return {
    encoding: isEvex ? "evex" : isVex ? "vex" : "xop",
    map: isShort ? 1 : second & (isEvex ? 7 : 0x1f),
    opcode: byte(isShort ? 2 : isEvex ? 4 : 3),
    prefix: [0, 0x66, 0xf3, 0xf2][last & 3]!,
    third: ~last >> 3 & (is64 ? 15 : 7),
    vectorSize: 16 << (isEvex ? byte(3) >> 5 & 3 : last >> 2 & 1),
    rex: is64 ? 0x40 | ~second >> 5 & (isShort ? 4 : 7) : 0,
  };
}

export class X86Operands {
  readonly instruction: Instruction;
  readonly escaped?: Escaped;
  readonly wordSize: number;
  readonly rex: number;
  /** The middle bits of the ModRM byte, where they extend the opcode. */
  readonly group: number = 0;
  /** The operand in memory. Without one, `rm` is the operand. */
  readonly memory?: Sum;
  readonly immediate: Sum = {};
  /** The size of the operands in bytes. */
  size: number;
  reg = 0;
  rm = 0;

  constructor(readonly code: ByteView, readonly layout: X86Decoder, start: number) {
    const { modrmAt, immediateSize, end } = layout;
    this.instruction = new Instruction(start, end - start);
    this.escaped = readEscape(layout);
    this.wordSize = layout.is64 ? 8 : 4;
    this.rex = this.escaped?.rex ?? layout.rex;
    this.size = this.rex & 8 ? 8 : layout.prefix === 0x66 ? 2 : 4;
    if (modrmAt >= 0) {
      const modrm = code.u8(modrmAt);
      this.group = modrm >> 3 & 7;
      this.reg = this.group | this.rex << 1 & 8;
      this.rm = modrm & 7 | this.rex << 3 & 8;
      if (modrm < 0xc0) this.memory = this.#address(modrm);
    }
    if (immediateSize > 0) {
      const field = end - immediateSize;
      this.immediate = { constant: this.#operand("immediate", field, immediateSize), field };
    }
  }

  /** Makes the operands bytes. Without REX, registers 4 to 7 are then parts of the first four. */
  useBytes(which: "both" | "rm" = "both"): void {
    this.size = 1;
    if (this.rex) return;
    this.rm &= 3;
    if (which === "both") this.reg &= 3;
  }

  /** The register that holds the ModRM operand, after a load if that is in memory. */
  read(): number {
    if (!this.memory) return this.rm;
    this.instruction.load(TEMPORARY, this.memory, this.size);
    return TEMPORARY;
  }

  /** Copies `from`, or a value that is no address, to the ModRM operand. */
  write(from?: number): Instruction {
    if (this.memory) return this.instruction.store(from, this.memory, this.size);
    return this.instruction.set(this.rm, { base: from });
  }

  /** Computes the ModRM operand from itself and `others`. */
  modify(others: number[] = []): Instruction {
    const own = this.read();
    this.instruction.compute([own], [own, ...others]);
    return this.memory ? this.write() : this.instruction;
  }

  push(from?: number): Instruction {
    return this.instruction.set(SP, { base: SP, constant: -this.wordSize })
      .store(from, { base: SP }, this.wordSize);
  }

  pop(to?: number): Instruction {
    return this.instruction.load(to, { base: SP }, this.wordSize)
      .set(SP, { base: SP, constant: this.wordSize });
  }

  /** Says what the immediate really is. */
  immediateIs(kind: Operand["kind"]): void {
    this.instruction.operands.at(-1)!.kind = kind;
  }

  /** A jump or call by the distance in the immediate. */
  branch(flow: "jump" | "call"): Instruction {
    this.immediateIs("distance");
    return this.instruction.goes(flow, { ...this.immediate, pc: this.layout.end });
  }

  #address(modrm: number): Sum {
    const { code, layout, rex } = this;
    const sum: Sum = { base: this.rm };
    let at = layout.modrmAt + 1;
    const hasSib = (modrm & 7) === 4;
    if (hasSib) {
      const sib = code.u8(at++);
      const index = sib >> 3 & 7 | rex << 2 & 8;
      sum.base = sib & 7 | rex << 3 & 8;
      if (index !== SP) sum.index = index;
      sum.isScaled = sib >= 0x40;
    }
    if (modrm < 0x40 && (sum.base! & 7) === BP) {
      sum.base = undefined;
      if (layout.is64 && !hasSib) sum.pc = layout.end;
    }
    const size = layout.end - layout.immediateSize - at;
    if (size === 0) return sum;
    const isStack = sum.base === SP || sum.base === BP;
    const kind = isStack ? "stack" : sum.pc === undefined ? "displacement" : "distance";
    sum.constant = this.#operand(kind, at, size);
    sum.field = at;
    return sum;
  }

  #operand(kind: Operand["kind"], at: number, size: number): number {
    let value = this.code.u8(at + size - 1) << 24 >> 24;
    for (let i = size - 2; i >= 0; i--) value = value * 256 + this.code.u8(at + i);
    this.instruction.operands.push({ kind, value, at: at - this.instruction.offset, size });
    return value;
  }
}
