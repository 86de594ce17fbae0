/** The effects of RISC-V instructions, of 32 bits and compressed. */
import type { ByteView } from "../../bytes.ts";
import * as rv from "../encodings/riscv.ts";
import type { Field } from "../field.ts";
import { bits, Instruction, type Processor, signedBits, span, type Sum } from "./instruction.ts";

const [RA, SP, FP] = [1, 2, 8];
const ECALL = 0x73;
/** The extensions of the register-register operations, by their top seven bits and `funct3`. */
const EXTENSIONS: Record<number, (operation: number) => string | undefined> = {
  0x04: () => "zbb",
  0x05: (operation) => operation < 4 ? "zbc" : "zbb",
  0x07: () => "zicond",
  0x10: () => "zba",
  0x14: () => "zbs",
  0x20: (operation) => operation === 0 || operation === 5 ? undefined : "zbb",
  0x24: () => "zbs",
  0x30: () => "zbb",
  0x34: () => "zbs",
};

/** A load or store of a general register, or of another one if `register` is undefined. */
function access(
  instruction: Instruction,
  kind: "load" | "store",
  register: number | undefined,
  [base, constant, mask]: [number, number, number],
  size: number,
): Instruction {
  instruction.operand(base === SP || base === FP ? "stack" : "displacement", constant, mask);
  const address = { base, constant, field: instruction.offset };
  return instruction[kind](register || undefined, address, size);
}

function add(instruction: Instruction, to: number, base: number, constant: number, mask: number) {
  instruction.operand(base === SP ? "stack" : "immediate", constant, mask);
  if (to === 0) return instruction.padding();
  return instruction.set(to, { base: base || undefined, constant, field: instruction.offset });
}

function branch(instruction: Instruction, field: Field, word: number, link = 0): Instruction {
  const [{ offset }, constant] = [instruction, field.decode(word)];
  return instruction.operand("distance", constant, field.storedMask)
    .goes(link ? "call" : "jump", { pc: offset, constant, field: offset });
}

function jumpTo(instruction: Instruction, link: number, target: Sum): Instruction {
  if (!link && target.base === RA) return instruction.goes("return");
  return instruction.goes(link ? "call" : "jump", target);
}

function vectorOperation(instruction: Instruction, word: number): Instruction {
  const [rd, form, rs1] = [bits(word, 7, 5), bits(word, 12, 3), bits(word, 15, 5)];
  const writesRegister = form === 7 || (form === 2 && word >>> 26 === 0x10);
  return instruction.compute(writesRegister ? [rd] : [], form === 4 || form === 6 ? [rs1] : [])
    .needs("v");
}

function operation(instruction: Instruction, word: number, isWord: boolean): Instruction {
  const [rd, form] = [bits(word, 7, 5), bits(word, 12, 3)];
  const [rs1, rs2] = [bits(word, 15, 5), bits(word, 20, 5)];
  const top = word >>> 25;
  instruction.needs(isWord && top === 4 && form === 0 ? "zba" : EXTENSIONS[top]?.(form));
  if (top === 0x10) return instruction.set(rd, { base: rs2, index: rs1, isScaled: true });
  if (isWord || form !== 0 || (top & ~0x20) !== 0) return instruction.compute([rd], [rs1, rs2]);
  // The thread pointer is no index.
  const index = rs2 === rv.REGISTER.tp || rs2 === 0 ? undefined : rs2;
  return instruction.set(rd, { base: rs1, index, isScaled: top !== 0 });
}

function decodeWord(instruction: Instruction, word: number): Instruction | undefined {
  const { offset } = instruction;
  const [rd, form] = [bits(word, 7, 5), bits(word, 12, 3)];
  const [rs1, rs2, immediate] = [bits(word, 15, 5), bits(word, 20, 5), word >> 20];
  const opcode = word & 0x7f;
  switch (opcode) {
    case rv.OPCODE.LOAD:
    case rv.OPCODE.LOAD_FP:
    case rv.OPCODE.STORE:
    case rv.OPCODE.STORE_FP: {
      const [kind, field, register] = opcode & 0x20
        ? ["store", rv.LOWER_STORE, rs2] as const
        : ["load", rv.LOWER, rd] as const;
      const isGeneral = !(opcode & 4);
      if (!isGeneral && (form === 0 || form > 4)) {
        return instruction[kind](undefined, { base: rs1 }, 64).needs("v");
      }
      const place: [number, number, number] = [rs1, field.decode(word), field.storedMask];
      const size = 1 << (isGeneral ? form & 3 : form);
      return access(instruction, kind, isGeneral ? register : undefined, place, size);
    }
    case rv.OPCODE.IMMEDIATE:
    case 0x1b: {
      if (form === 0 && opcode !== 0x1b) return add(instruction, rd, rs1, immediate, 0xfff00000);
      instruction.compute([rd], [rs1]);
      if ((form & 3) !== 1) return instruction.operand("immediate", immediate, 0xfff00000);
      const top = word >>> 25 & ~1;
      if (top === 0 || top === 0x20) {
        return instruction.operand("immediate", immediate & 63, 63 << 20);
      }
      return instruction.needs(
        top === 4 ? "zba" : top === 0x30 || form === 5 && top !== 0x24 ? "zbb" : "zbs",
      );
    }
    case rv.OPCODE.LUI:
    case rv.OPCODE.AUIPC: {
      const [constant, pc] = [rv.UPPER.decode(word), opcode === rv.OPCODE.LUI ? undefined : offset];
      return instruction.set(rd, { constant, pc, field: offset })
        .operand(pc === undefined ? "immediate" : "distance", constant, rv.UPPER.storedMask);
    }
    case 0x33:
    case 0x3b:
      return operation(instruction, word, opcode === 0x3b);
    case 0x2f: { // Atomic operations; 2 is LR and 3 is SC.
      const [address, size, kind] = [{ base: rs1 }, 1 << form, word >>> 27];
      if (kind !== 2) instruction.store(rs2, address, size);
      return kind === 3 ? instruction.compute([rd]) : instruction.load(rd, address, size);
    }
    case rv.OPCODE.BRANCH:
      return branch(instruction, rv.B_TYPE, word).conditionally();
    case rv.OPCODE.JAL:
      return branch(instruction, rv.J_TYPE, word, rd);
    case rv.OPCODE.JALR:
      return jumpTo(instruction, rd, { base: rs1, constant: immediate });
    case 0x53: { // Floating point, of which a few use a general register.
      const kind = word >>> 27;
      if (kind === 0x14 || kind === 0x18 || kind === 0x1c) return instruction.compute([rd]);
      return kind === 0x1a || kind === 0x1e ? instruction.compute([], [rs1]) : instruction;
    }
    case 0x57:
      return vectorOperation(instruction, word);
    case 0x0f: // Fences, and the operations on cache blocks.
      return form === 2 ? instruction.store(undefined, { base: rs1 }, 1) : instruction;
    case 0x43:
    case 0x47:
    case 0x4b:
    case 0x4f:
      return instruction;
    case ECALL:
      if (word === 0xc0001073) return instruction.goes("trap"); // UNIMP
      if (form !== 0) {
        // Compilers save and restore register 1, the exception flags, around a quiet comparison.
        const writes = ((form & 3) === 1 || bits(word, 15, 5) !== 0) && word >>> 20 !== 1;
        return instruction.compute([rd], form < 4 ? [rs1] : [])
          .writesControl(writes ? "csrw" : undefined);
      }
      if (word === ECALL) return instruction.goes("system");
      return instruction.goes(immediate === 1 ? "trap" : rs2 === 2 ? "return" : "next");
  }
}

/** The loads and stores of quadrants 0 and 2. */
function compressedAccess(instruction: Instruction, half: number, is64: boolean): Instruction {
  const form = bits(half, 13, 2);
  const [isStore, fromStack] = [half >= 0x8000, (half & 3) === 2];
  const size = form === 1 || (form === 3 && is64) ? 8 : 4;
  const mask = !fromStack ? 0x1c60 : isStore ? 0x1f80 : 0x107c;
  let constant;
  if (fromStack) {
    // The offset has six bits, and those below its alignment stand for its highest.
    const stored = isStore ? bits(half, 7, 6) : bits(half, 12, 1) << 5 | bits(half, 2, 5);
    constant = stored & -size | (stored & size - 1) << 6;
  } else {
    const rest = size === 8 ? bits(half, 5, 2) << 6 : bits(half, 6, 1) << 2 | bits(half, 5, 1) << 6;
    constant = bits(half, 10, 3) << 3 | rest;
  }
  const register = fromStack ? bits(half, isStore ? 2 : 7, 5) : 8 + bits(half, 2, 3);
  const isGeneral = form === 2 || (form === 3 && is64);
  const base = fromStack ? SP : 8 + bits(half, 7, 3);
  const kind = isStore ? "store" : "load";
  return access(instruction, kind, isGeneral ? register : undefined, [base, constant, mask], size);
}

function decodeCompressed(instruction: Instruction, half: number, is64: boolean) {
  const [rd, rs2] = [bits(half, 7, 5), bits(half, 2, 5)];
  const [short, otherShort] = [8 + (rd & 7), 8 + (rs2 & 7)];
  const [immediate, mask] = [signedBits(half, 12, 1) << 5 | rs2, 0x107c];
  if (half === 0) return instruction.goes("trap");
  if ((half & 3) !== 1 && half & 0x6000) return compressedAccess(instruction, half, is64);
  if (rv.isCompressedBranch(half)) {
    return branch(instruction, rv.CB_TYPE, half).conditionally();
  }
  if (rv.isCompressedJump(half)) return branch(instruction, rv.CJ_TYPE, half);
  if (rv.isCompressedCall(half) && !is64) return branch(instruction, rv.CJ_TYPE, half, RA);
  switch (half & 0xe003) {
    case 0x0000: // C.ADDI4SPN
      return instruction.compute([otherShort]).operand("stack", bits(half, 5, 8), 0x1fe0);
    case 0x8000: { // The loads and stores of bytes and halves
      const constant = bits(half, 5, 1) << 1 | (half & 0x400 ? 0 : bits(half, 6, 1));
      const kind = half & 0x800 ? "store" : "load";
      return access(instruction, kind, otherShort, [short, constant, 0x20], 1).needs("zcb");
    }
    case 0x0001:
      return add(instruction, rd, rd, immediate, mask);
    case 0x4001:
      return add(instruction, rd, 0, immediate, mask);
    case 0x6001: {
      if (rd !== SP) return instruction.compute([rd]).operand("immediate", immediate << 12, mask);
      const constant = signedBits(half, 12, 1) << 9 | bits(half, 3, 2) << 7 |
        bits(half, 5, 1) << 6 | bits(half, 2, 1) << 5 | bits(half, 6, 1) << 4;
      return add(instruction, SP, SP, constant, mask);
    }
    case 0x2001: // C.ADDIW
    case 0x0002: // C.SLLI
      return instruction.compute([rd], [rd]).operand("immediate", immediate, mask);
    case 0x8001:
      if ((half & 0x1c60) === 0x0c00) {
        return instruction.set(short, { base: short, index: otherShort, isScaled: true });
      }
      if (bits(half, 10, 2) === 3) return instruction.compute([short], [short, otherShort]);
      return instruction.compute([short], [short]).operand("immediate", immediate, mask);
    case 0x8002: {
      const isSecond = (half & 0x1000) !== 0;
      if (rs2) return instruction.set(rd, isSecond ? { base: rd, index: rs2 } : { base: rs2 });
      return rd ? jumpTo(instruction, isSecond ? RA : 0, { base: rd }) : instruction.goes("trap");
    }
  }
}

function decode(code: ByteView, at: number, is64: boolean): Instruction | undefined {
  if (!code.has(at, 2)) return undefined;
  const half = code.u16(at);
  if (rv.isCompressed(half)) return decodeCompressed(new Instruction(at, 2), half, is64);
  return code.has(at, 4) ? decodeWord(new Instruction(at, 4), code.u32(at)) : undefined;
}

export function riscvProcessor(wordSize: 4 | 8): Processor {
  return {
    decoder: (code) => (at) => decode(code, at, wordSize === 8),
    wordSize,
    arguments: span(10, 17),
    results: [10, 11],
    preserved: [8, 9, ...span(18, 27)],
    systemArguments: span(10, 15),
    stackPointer: SP,
    framePointers: [FP],
    hasAnchors: true,
  };
}
