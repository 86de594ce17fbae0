/** The scanner for RISC-V, compressed instructions included. */
import * as rv from "../../binary/arch/encodings/riscv.ts";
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

const { LOAD, LOAD_FP, IMMEDIATE, AUIPC, STORE, STORE_FP, LUI, BRANCH, JALR, JAL } = rv.OPCODE;

/** The 12-bit offset of an instruction that can complete an address. */
function lowField(word: number): Field | undefined {
  const opcode = word & 0x7f;
  if (opcode === STORE || opcode === STORE_FP) return rv.LOWER_STORE;
  const adds = opcode === IMMEDIATE && bitsOf(word, 12, 3) === 0 && bitsOf(word, 15, 5) !== 0;
  return adds || opcode === LOAD || opcode === LOAD_FP || opcode === JALR ? rv.LOWER : undefined;
}

/** The distance of a call or jump of one instruction. */
function jumpField(word: number, is64: boolean): Field | undefined {
  if ((word & 0x7f) === JAL) return rv.J_TYPE;
  return rv.isCompressedJump(word) || (!is64 && rv.isCompressedCall(word)) ? rv.CJ_TYPE : undefined;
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
    if (rv.isCompressed(short)) yield [at, short];
    else if (at + 4 <= end) {
      yield [at, view.getUint32(at, true)];
      at += 2;
    }
  }
}

function scanCode(scan: Scan, range: CodeRange, is64: boolean): void {
  const registers = new RegisterTracker(scan, "hi20/lo12");
  registers.assume(rv.REGISTER.tp, scan.tlsStart);
  for (const [at, word] of instructions(scan.view, range.start, range.end)) {
    const here = scan.address + at;
    const [opcode, written, base] = [word & 0x7f, bitsOf(word, 7, 5), bitsOf(word, 15, 5)];
    if (opcode === AUIPC || (opcode === LUI && scan.fixed)) {
      const upper = is64 || opcode === AUIPC ? rv.UPPER.decode(word) : rv.UPPER.decode(word) >>> 0;
      registers.first(at, written, upper + (opcode === AUIPC ? here : 0), rv.UPPER.storedMask);
      continue;
    }
    const jump = jumpField(word, is64);
    if (jump) addBranch(scan, range, at, jump.size, here + jump.decode(word), jump.storedMask);
    const low = lowField(word);
    if (low && base === rv.REGISTER.gp) {
      const target = scan.globalPointer + low.decode(word);
      scan.add(new Reference(here, 4, target, "decoded", "gp-relative"), low.storedMask);
    } else if (low && base !== rv.REGISTER.sp) {
      registers.second(at, base, low.decode(word), low.storedMask);
    }
    registers.overwrite(writtenRegister(word));
    const isJump = (opcode === JAL || opcode === JALR) && written === 0;
    if (isJump || word === rv.C_RET || rv.isCompressedJump(word)) {
      scan.breakAt(at + (rv.isCompressed(word) ? 2 : 4));
    }
  }
}

/** Drops the instructions that build addresses, and the distances of branches. */
function withoutRelaxable(code: Uint8Array, is64: boolean): string {
  const view = new DataView(code.buffer, code.byteOffset, code.length);
  const upper = new Set<number>([rv.REGISTER.gp]);
  const kept: number[] = [];
  for (const [, word] of instructions(view, 0, code.length)) {
    const opcode = word & 0x7f;
    if (opcode === AUIPC) upper.add(bitsOf(word, 7, 5));
    const low = lowField(word);
    if (opcode === AUIPC || opcode === JALR || jumpField(word, is64)) continue;
    if (low && upper.has(bitsOf(word, 15, 5))) {
      if (opcode !== IMMEDIATE) kept.push(word & ~low.storedMask & ~rv.RS1);
      if (bitsOf(word, 15, 5) !== rv.REGISTER.gp) upper.delete(bitsOf(word, 15, 5));
    } else if (opcode === BRANCH) kept.push(word & ~rv.B_TYPE.storedMask);
    else if (rv.isCompressedBranch(word)) kept.push(word & ~rv.CB_TYPE.storedMask);
    else if (word !== 0 && word !== rv.C_NOP && word !== rv.NOP) kept.push(word);
  }
  return kept.join();
}

/** The value that start-up code gives the global pointer, with `auipc gp` and `addi gp, gp`. */
function findGlobalPointer(code: Uint8Array, address: number): number | undefined {
  const view = new DataView(code.buffer, code.byteOffset, code.length);
  for (let at = 0; at + 8 <= code.length; at += 2) {
    const [upper, lower] = [view.getInt32(at, true), view.getInt32(at + 4, true)];
    if ((upper & 0xfff) !== 0x197 || (lower & 0xfffff) !== 0x18193) continue;
    return address + at + rv.UPPER.decode(upper) + rv.LOWER.decode(lower);
  }
  return undefined;
}

function padding(bytes: Uint8Array, at: number): number {
  if (holdsInstruction(bytes, at, rv.NOP, 4)) return 4;
  return holdsInstruction(bytes, at, rv.C_NOP, 2) ? 2 : Number(bytes[at] === 0);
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
