/** RISC-V, with the compressed instructions. */
import { Halves } from "./halves.ts";
import {
  addBranch,
  bitsOf,
  type InstructionSet,
  Reference,
  type Scan,
  signed,
  type Stretch,
} from "./scan.ts";

const [LOAD, LOAD_FP, IMMEDIATE, AUIPC, STORE, STORE_FP] = [0x03, 0x07, 0x13, 0x17, 0x23, 0x27];
const [LUI, BRANCH, JALR, JAL] = [0x37, 0x63, 0x67, 0x6f];
const SHORT_RETURN = 0x8082;
const [STACK_POINTER, GLOBAL_POINTER, THREAD_POINTER] = [2, 3, 4];
const [I_BITS, S_BITS, U_BITS, CJ_BITS] = [0xfff00000, 0xfe000f80, 0xfffff000, 0x1ffc];

/** For each bit of a jump's distance from bit 1 up, the bit of the instruction that holds it. */
const J_ORDER = [21, 22, 23, 24, 25, 26, 27, 28, 29, 30, 20, 12, 13, 14, 15, 16, 17, 18, 19, 31];
const CJ_ORDER = [3, 4, 5, 11, 2, 7, 6, 9, 10, 8, 12];

function distance(word: number, order: readonly number[]): number {
  const value = order.reduce((sum, bit, index) => sum | bitsOf(word, bit, 1) << index + 1, 0);
  return signed(value, order.length + 1);
}

/** The 12-bit offset of an instruction that can complete an address, and the bits that hold it. */
function lowPart(word: number): [value: number, bits: number] | undefined {
  const opcode = word & 0x7f;
  if (opcode === STORE || opcode === STORE_FP) {
    return [word >> 25 << 5 | bitsOf(word, 7, 5), S_BITS];
  }
  const adds = opcode === IMMEDIATE && bitsOf(word, 12, 3) === 0 && bitsOf(word, 15, 5) !== 0;
  const completes = adds || opcode === LOAD || opcode === LOAD_FP || opcode === JALR;
  return completes ? [word >> 20, I_BITS] : undefined;
}

/** `c.j`, or `c.jal`, which only the 32-bit set has. */
function isShortJump(word: number, is64: boolean): boolean {
  return (word & 0xe003) === 0xa001 || (!is64 && (word & 0xe003) === 0x2001);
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
    if ((short & 3) !== 3) yield [at, short];
    else if (at + 4 <= end) {
      yield [at, view.getUint32(at, true)];
      at += 2;
    }
  }
}

function scanCode(scan: Scan, stretch: Stretch, is64: boolean): void {
  const halves = new Halves(scan, "hi20/lo12");
  halves.assume(THREAD_POINTER, scan.tlsStart);
  for (const [at, word] of instructions(scan.view, stretch.start, stretch.end)) {
    const here = scan.address + at;
    const [opcode, written, base] = [word & 0x7f, bitsOf(word, 7, 5), bitsOf(word, 15, 5)];
    if (opcode === AUIPC || (opcode === LUI && scan.fixed)) {
      const upper = is64 || opcode === AUIPC ? word & U_BITS : (word & U_BITS) >>> 0;
      halves.first(at, written, upper + (opcode === AUIPC ? here : 0), U_BITS);
      continue;
    }
    if (isShortJump(word, is64)) {
      addBranch(scan, stretch, at, 2, here + distance(word, CJ_ORDER), CJ_BITS);
    } else if (opcode === JAL) {
      addBranch(scan, stretch, at, 4, here + distance(word, J_ORDER), U_BITS);
    }
    const low = lowPart(word);
    if (low && base === GLOBAL_POINTER) {
      const target = scan.globalPointer + low[0];
      scan.add(new Reference(here, 4, target, "decoded", "gp-relative"), low[1]);
    } else if (low && base !== STACK_POINTER) halves.second(at, base, ...low);
    halves.overwrite(writtenRegister(word));
    const isJump = (opcode === JAL || opcode === JALR) && written === 0;
    if (isJump || word === SHORT_RETURN || (word & 0xe003) === 0xa001) {
      scan.breakAt(at + ((word & 3) === 3 ? 4 : 2));
    }
  }
}

/** Drops the instructions that build addresses, and the distances of branches. */
function skeleton(code: Uint8Array, is64: boolean): string {
  const view = new DataView(code.buffer, code.byteOffset, code.length);
  const upper = new Set<number>([GLOBAL_POINTER]);
  const kept: number[] = [];
  for (const [, word] of instructions(view, 0, code.length)) {
    const opcode = word & 0x7f;
    if (opcode === AUIPC) upper.add(bitsOf(word, 7, 5));
    const low = lowPart(word);
    if ([AUIPC, JAL, JALR].includes(opcode) || isShortJump(word, is64)) continue;
    if (low && upper.has(bitsOf(word, 15, 5))) {
      if (opcode !== IMMEDIATE) kept.push(word & ~low[1] & ~0xf8000);
      if (bitsOf(word, 15, 5) !== GLOBAL_POINTER) upper.delete(bitsOf(word, 15, 5));
    } else if (opcode === BRANCH) kept.push(word & ~S_BITS);
    else if ((word & 0xc003) === 0xc001) kept.push(word & 0xe383);
    else if (word > 1 && word !== IMMEDIATE) kept.push(word);
  }
  return kept.join();
}

/** Looks for `auipc gp` and then `addi gp, gp`. */
function findGlobalPointer(code: Uint8Array, address: number): number | undefined {
  const view = new DataView(code.buffer, code.byteOffset, code.length);
  for (let at = 0; at + 8 <= code.length; at += 2) {
    const [upper, lower] = [view.getInt32(at, true), view.getInt32(at + 4, true)];
    if ((upper & 0xfff) !== 0x197 || (lower & 0xfffff) !== 0x18193) continue;
    return address + at + (upper & U_BITS) + (lower >> 20);
  }
  return undefined;
}

function padding(bytes: Uint8Array, at: number): number {
  if (bytes[at] === IMMEDIATE && !bytes[at + 1] && !bytes[at + 2] && !bytes[at + 3]) return 4;
  return bytes[at] === 1 && bytes[at + 1] === 0 ? 2 : Number(bytes[at] === 0);
}

/** The instruction set for words of `wordSize` bytes. */
export function riscv(wordSize: number): InstructionSet {
  return {
    scan: (scan, stretch) => scanCode(scan, stretch, wordSize === 8),
    skeleton: (code) => skeleton(code, wordSize === 8),
    findGlobalPointer,
    padding,
    alignment: 2,
    threadPointerGap: 0,
  };
}
