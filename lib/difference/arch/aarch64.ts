/** The scanner for AArch64, whose instructions are little-endian in either byte order. */
import * as a64 from "../../binary/arch/encodings/aarch64.ts";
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

const STACK_POINTER = 31;
const LAST_SCRATCH_REGISTER = 18;
/** `mrs xN, tpidr_el0`. */
const READ_THREAD_POINTER = 0xd53bd040;
/** `movz xN, #0, lsl #16` and `movk xN, #lower`, which a linker makes of a thread-local access. */
const [ZERO_UPPER, KEEP_LOWER] = [0xd2a00000, 0xf2800000];
const THREAD_POINTER_GAP = 16;
const PAGE = 4096;
/** Tells ADRP from ADR. */
const ADRP_BIT = 1 << 31;
const MOVE_BITS = a64.moveWide(0).storedMask;

/** The factor of the 12-bit immediate of an `add`, load or store; 0 for other instructions. */
function lowScale(word: number): number {
  if (a64.isAdd(word)) return 1;
  if (!a64.isLoadOrStore(word)) return 0;
  return (word & 0x04800000) === 0x04800000 ? 16 : 1 << (word >>> 30);
}

/** Whether the low five bits name a general register that the instruction writes. */
function writesRegister(word: number): boolean {
  const isTransfer = (word & 0x0a000000) === 0x08000000;
  if (isTransfer) return (word & 0x04000000) === 0 && (word & 0x00400000) !== 0;
  return (word & 0x1c000000) === 0x10000000 || (word & 0x0e000000) === 0x0a000000;
}

/** The page that an ADRP gives. Near the end of a page, GNU ld's erratum fix makes it an ADR. */
function pageOf(word: number, here: number): number | undefined {
  if (a64.isAdrp(word)) return Math.floor(here / PAGE) * PAGE + a64.ADRP.decode(word);
  if (here % PAGE < PAGE - 8 || !a64.isAdr(word)) return undefined;
  const target = here + a64.ADR.decode(word);
  return target % PAGE === 0 ? target : undefined;
}

function scanCode(scan: Scan, range: CodeRange): void {
  const registers = new RegisterTracker(scan, "adrp");
  let zeroed = -1;
  for (let at = range.start; at + 4 <= range.end; at += 4) {
    const word = scan.view.getUint32(at, true);
    const here = scan.address + at;
    const page = pageOf(word, here);
    if (page !== undefined) {
      registers.first(at, word & 31, page, a64.ADRP.storedMask | ADRP_BIT);
      continue;
    }
    if (word >>> 5 === READ_THREAD_POINTER >>> 5 || a64.isAddHigh(word)) {
      const upper = registers.valueOf(bitsOf(word, 5, 5)) + bitsOf(word, 10, 12) * PAGE;
      registers.assume(
        word & 31,
        a64.isAddHigh(word) ? upper : scan.tlsStart - THREAD_POINTER_GAP,
      );
      continue;
    }
    if (word >>> 5 === ZERO_UPPER >>> 5) zeroed = word & 31;
    else if (word >>> 21 === KEEP_LOWER >>> 21 && (word & 31) === zeroed) {
      const target = scan.tlsStart - THREAD_POINTER_GAP + bitsOf(word, 5, 16);
      if (scan.isMapped(target)) {
        scan.add(new Reference(here, 4, target, "guessed", "offset"), MOVE_BITS);
      }
      zeroed = -1;
    }
    const scale = lowScale(word);
    if (scale && bitsOf(word, 5, 5) !== STACK_POINTER) {
      registers.second(at, bitsOf(word, 5, 5), bitsOf(word, 10, 12) * scale, a64.IMM12.storedMask);
    }
    const field = a64.relativeField(word);
    if (field) addBranch(scan, range, at, 4, here + field.decode(word), field.storedMask);
    if (word === a64.RET || a64.isJump(word)) scan.breakAt(at + 4);
    if (writesRegister(word)) registers.overwrite(word & 31);
    else if (a64.isCall(word)) {
      for (let i = 0; i <= LAST_SCRATCH_REGISTER; i++) registers.overwrite(i);
    }
  }
}

export const AARCH64: InstructionSet = {
  scan: scanCode,
  padding: (bytes, at) =>
    holdsInstruction(bytes, at, a64.NOP, 4) ? 4 : Number(bytes[at] === 0 || bytes[at] === 0xd4),
  alignment: 4,
  threadPointerGap: THREAD_POINTER_GAP,
};
