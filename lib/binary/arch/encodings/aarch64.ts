/** The AArch64 instructions that hold addresses, and their fields. */
import { type Field, instructionField } from "../field.ts";

export const ADR: Field = instructionField([[0, 29, 2], [2, 5, 19]]);
export const ADRP: Field = instructionField([[12, 29, 2], [14, 5, 19]]);
export const BRANCH26: Field = instructionField([[2, 0, 26]]);
export const BRANCH19: Field = instructionField([[2, 5, 19]]);
export const BRANCH14: Field = instructionField([[2, 5, 14]]);
export const HIGH12: Field = instructionField([[12, 10, 12]], { wraps: true });
export const LOW15: Field = instructionField([[3, 10, 12]], { wraps: true });
/** The low 12 bits of an address, in an instruction that scales them by 2 to the `scale`. */
export const low12 = (scale: number): Field =>
  instructionField([[scale, 10, 12 - scale]], { wraps: true });
/** The 16 bits that MOVZ or MOVK puts in quarter `group` of a register. */
export const moveWide = (group: number): Field =>
  instructionField([[16 * group, 5, 16]], { wraps: true });
/** The immediate of ADD, and that of a load or store before it is scaled. */
export const IMM12: Field = low12(0);

export const NOP = 0xd503201f;
export const RET = 0xd65f03c0;

type Test = (word: number) => boolean;

export const isNop: Test = (word) => word === NOP;
export const isAdr: Test = (word) => (word & 0x9f000000) === 0x10000000;
export const isAdrp: Test = (word) => (word & 0x9f000000) >>> 0 === 0x90000000;
/** 64-bit ADD of an immediate, and of one that is shifted left by 12. */
export const isAdd: Test = (word) => word >>> 22 === 0x244;
export const isAddHigh: Test = (word) => word >>> 22 === 0x245;
/** A load or store with an unsigned offset; `isLoad` is the 64-bit LDR among them. */
export const isLoadOrStore: Test = (word) => (word & 0x3b000000) === 0x39000000;
export const isLoad: Test = (word) => word >>> 22 === 0x3e5;
/** MOVN, MOVZ or MOVK. */
export const isMove: Test = (word) => (word >>> 23 & 0x3f) === 0x25;
/** B and BL. */
export const isJump: Test = (word) => word >>> 26 === 0x05;
export const isCall: Test = (word) => word >>> 26 === 0x25;

/** The field of a branch, literal load or ADR: its distance from the instruction. */
export function relativeField(word: number): Field | undefined {
  if (isJump(word) || isCall(word)) return BRANCH26;
  if ((word & 0x7e000000) === 0x36000000) return BRANCH14; // TBZ, TBNZ
  const isConditional = word >>> 24 === 0x54 || (word & 0x7e000000) === 0x34000000; // B.cond, CB(N)Z
  if (isConditional || (word & 0x3b000000) === 0x18000000) return BRANCH19; // LDR (literal)
  return isAdr(word) ? ADR : undefined;
}
