/** The RISC-V instructions that hold addresses, and their fields. */
import { type Field, instructionField } from "../field.ts";

export const UPPER: Field = instructionField([[12, 12, 20]], { rounding: 0x800 });
export const iType = (wraps: boolean): Field => instructionField([[0, 20, 12]], { wraps });
export const sType = (wraps: boolean): Field =>
  instructionField([[0, 7, 5], [5, 25, 7]], { wraps });
export const LOWER: Field = iType(true);
export const LOWER_STORE: Field = sType(true);
export const B_TYPE: Field = instructionField([[1, 8, 4], [5, 25, 6], [11, 7, 1], [12, 31, 1]]);
export const J_TYPE: Field = instructionField([[1, 21, 10], [11, 20, 1], [12, 12, 8], [20, 31, 1]]);
export const CB_TYPE: Field = instructionField([[1, 3, 2], [3, 10, 2], [5, 2, 1], [6, 5, 2], [
  8,
  12,
  1,
]], {
  size: 2,
});
export const CJ_TYPE: Field = instructionField(
  [[1, 3, 3], [4, 11, 1], [5, 2, 1], [6, 7, 1], [7, 6, 1], [8, 9, 2], [10, 8, 1], [11, 12, 1]],
  { size: 2 },
);
export const C_LUI: Field = instructionField([[12, 2, 5], [17, 12, 1]], {
  size: 2,
  rounding: 0x800,
});

/** The low seven bits of a 32-bit instruction. */
export const OPCODE = {
  LOAD: 0x03,
  LOAD_FP: 0x07,
  IMMEDIATE: 0x13,
  AUIPC: 0x17,
  STORE: 0x23,
  STORE_FP: 0x27,
  LUI: 0x37,
  BRANCH: 0x63,
  JALR: 0x67,
  JAL: 0x6f,
};
export const REGISTER = { zero: 0, sp: 2, gp: 3, tp: 4 } as const;
/** The bits of the destination register, and of the first source register. */
export const RD: number = 0x1f << 7;
export const RS1: number = 0x1f << 15;
export const NOP = 0x13;
export const C_NOP = 0x0001;
export const C_RET = 0x8082;

type Test = (word: number) => boolean;

export const isCompressed: Test = (word) => (word & 3) !== 3;
/** C.J; C.JAL, which only RV32 has; C.BEQZ or C.BNEZ. */
export const isCompressedJump: Test = (word) => (word & 0xe003) === 0xa001;
export const isCompressedCall: Test = (word) => (word & 0xe003) === 0x2001;
export const isCompressedBranch: Test = (word) => (word & 0xc003) === 0xc001;
