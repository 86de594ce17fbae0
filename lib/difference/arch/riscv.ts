/** The scanner for RISC-V, compressed instructions included. */
import {
  B_TYPE,
  C_NOP,
  C_RET,
  CB_TYPE,
  CJ_TYPE,
  isCompressed,
  isCompressedBranch,
  isCompressedCall,
  isCompressedJump,
  J_TYPE,
  LOWER,
  LOWER_STORE,
  NOP,
  OPCODE,
  REGISTER,
  RS1,
  UPPER,
} from "../../binary/arch/encodings/riscv.ts";
import type { Field } from "../../binary/arch/field.ts";
import { RegisterTracker } from "./registers.ts";
import {
  addBranch,
  bitsOf,
  type CodeRange,
  holdsInstruction,
  type InstructionSet,
  Reference,
  type Scan,
} from "./scan.ts";

const { LOAD, LOAD_FP, IMMEDIATE, AUIPC, STORE, STORE_FP, LUI, BRANCH, JALR, JAL } = OPCODE;

/** The 12-bit offset of an instruction that can complete an address. */
function lowField(word: number): Field | undefined {
  const opcode = word & 0x7f;
  if (opcode === STORE || opcode === STORE_FP) return LOWER_STORE;
  const adds = opcode === IMMEDIATE && bitsOf(word, 12, 3) === 0 && bitsOf(word, 15, 5) !== 0;
  return adds || opcode === LOAD || opcode === LOAD_FP || opcode === JALR ? LOWER : undefined;
}

/** The distance of a call or jump of one instruction. */
function jumpField(word: number, is64: boolean): Field | undefined {
  if ((word & 0x7f) === JAL) return J_TYPE;
  return isCompressedJump(word) || (!is64 && isCompressedCall(word)) ? CJ_TYPE : undefined;
}

/** The integer register that an instruction writes; 0 if there is none. */
function writtenRegister(word: number): number {
  const [quadrant, group, full] = [word & 3, bitsOf(word, 13, 3), bitsOf(word, 7, 5)];
  if (quadrant === 3) return [STORE, STORE_FP, LOAD_FP, BRANCH].includes(word & 0x7f) ? 0 : full;
  if (group > 4 || (group === 1 && quadrant !== 1)) return 0;
  if (quadrant === 0) return 8 + bitsOf(word, 2, 3);
  return quadrant === 1 && group === 4 ? 8 + (full & 7) : full;
}

function* instructions(view: DataView, start: number, end: number): Generator<[number, number]> {
  for (let at = start; at + 2 <= end; at += 2) {
    const short = view.getUint16(at, true);
    if (isCompressed(short)) yield [at, short];
    else if (at + 4 <= end) {
      yield [at, view.getUint32(at, true)];
      at += 2;
    }
  }
}

function scanCode(scan: Scan, range: CodeRange, is64: boolean): void {
  const registers = new RegisterTracker(scan, "hi20/lo12");
  registers.assume(REGISTER.tp, scan.tlsStart);
  for (const [at, word] of instructions(scan.view, range.start, range.end)) {
    const here = scan.address + at;
    const [opcode, written, base] = [word & 0x7f, bitsOf(word, 7, 5), bitsOf(word, 15, 5)];
    if (opcode === AUIPC || (opcode === LUI && scan.fixed)) {
      const upper = is64 || opcode === AUIPC ? UPPER.decode(word) : UPPER.decode(word) >>> 0;
      registers.first(at, written, upper + (opcode === AUIPC ? here : 0), UPPER.storedMask);
      continue;
    }
    const jump = jumpField(word, is64);
    if (jump) addBranch(scan, range, at, jump.size, here + jump.decode(word), jump.storedMask);
    const low = lowField(word);
    if (low && base === REGISTER.gp) {
      const target = scan.globalPointer + low.decode(word);
      scan.add(new Reference(here, 4, target, "decoded", "gp-relative"), low.storedMask);
    } else if (low && base !== REGISTER.sp) {
      registers.second(at, base, low.decode(word), low.storedMask);
    }
    registers.overwrite(writtenRegister(word));
    const isJump = (opcode === JAL || opcode === JALR) && written === 0;
    if (isJump || word === C_RET || isCompressedJump(word)) {
      scan.breakAt(at + (isCompressed(word) ? 2 : 4));
    }
  }
}

/** Drops the instructions that build addresses, and the distances of branches. */
function withoutRelaxable(code: Uint8Array, is64: boolean): string {
  const view = new DataView(code.buffer, code.byteOffset, code.length);
  const upper = new Set<number>([REGISTER.gp]);
  const kept: number[] = [];
  for (const [, word] of instructions(view, 0, code.length)) {
    const opcode = word & 0x7f;
    if (opcode === AUIPC) upper.add(bitsOf(word, 7, 5));
    const low = lowField(word);
    if (opcode === AUIPC || opcode === JALR || jumpField(word, is64)) continue;
    if (low && upper.has(bitsOf(word, 15, 5))) {
      if (opcode !== IMMEDIATE) kept.push(word & ~low.storedMask & ~RS1);
      if (bitsOf(word, 15, 5) !== REGISTER.gp) upper.delete(bitsOf(word, 15, 5));
    } else if (opcode === BRANCH) kept.push(word & ~B_TYPE.storedMask);
    else if (isCompressedBranch(word)) kept.push(word & ~CB_TYPE.storedMask);
    else if (word !== 0 && word !== C_NOP && word !== NOP) kept.push(word);
  }
  return kept.join();
}

/** The value that start-up code gives the global pointer, with `auipc gp` and `addi gp, gp`. */
function findGlobalPointer(code: Uint8Array, address: number): number | undefined {
  const view = new DataView(code.buffer, code.byteOffset, code.length);
  for (let at = 0; at + 8 <= code.length; at += 2) {
    const [upper, lower] = [view.getInt32(at, true), view.getInt32(at + 4, true)];
    if ((upper & 0xfff) !== 0x197 || (lower & 0xfffff) !== 0x18193) continue;
    return address + at + UPPER.decode(upper) + LOWER.decode(lower);
  }
  return undefined;
}

function padding(bytes: Uint8Array, at: number): number {
  if (holdsInstruction(bytes, at, NOP, 4)) return 4;
  return holdsInstruction(bytes, at, C_NOP, 2) ? 2 : Number(bytes[at] === 0);
}

/** The instruction set for words of `wordSize` bytes. */
export function riscv(wordSize: number): InstructionSet {
  return {
    scan: (scan, range) => scanCode(scan, range, wordSize === 8),
    withoutRelaxable: (code) => withoutRelaxable(code, wordSize === 8),
    findGlobalPointer,
    padding,
    alignment: 2,
    threadPointerGap: 0,
  };
}
