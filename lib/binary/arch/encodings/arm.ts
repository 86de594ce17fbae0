/**
 * The ARM and Thumb instructions that hold addresses, and their fields. The word of a 32-bit Thumb
 * instruction has its first halfword on top.
 */
import { type Field, instructionField } from "../field.ts";

export const BRANCH: Field = instructionField([[2, 0, 24]]);
export const BLX: Field = instructionField([[1, 24, 1], [2, 0, 24]]);
export const THUMB_BRANCH: Field = instructionField(
  [[1, 0, 11], [12, 16, 10], [22, 11, 1], [23, 13, 1], [24, 26, 1]],
  // J1 and J2 are stored inverted unless the offset is negative.
  { unit: "halves", unscramble: (word) => word & 1 << 26 ? word : word ^ 0x2800 },
);
export const THUMB_CONDITIONAL: Field = instructionField(
  [[1, 0, 11], [12, 16, 6], [18, 13, 1], [19, 11, 1], [20, 26, 1]],
  { unit: "halves" },
);
export const THUMB_JUMP11: Field = instructionField([[1, 0, 11]], { size: 2 });
export const THUMB_JUMP8: Field = instructionField([[1, 0, 8]], { size: 2 });
/** The 16 bits of MOVW (`bit` 0) or MOVT (`bit` 16). */
export const move = (bit: number): Field =>
  instructionField([[bit, 0, 12], [bit + 12, 16, 4]], { wraps: true });
export const thumbMove = (bit: number): Field =>
  instructionField([[bit, 0, 8], [bit + 8, 12, 3], [bit + 11, 26, 1], [bit + 12, 16, 4]], {
    unit: "halves",
    wraps: true,
  });

/** The immediate of an ARM data instruction: a byte that is rotated right. */
export function rotated(word: number): number {
  const [value, by] = [word & 0xff, (word >>> 8 & 0xf) * 2];
  return value >>> by | value << 32 - by;
}

type Test = (word: number) => boolean;

/** ARM: B, BL or BLX. */
export const isBranch: Test = (word) => (word >>> 25 & 7) === 5;
/** ARM: LDR or LDRB from a place after the instruction. */
export const isLiteralLoad: Test = (word) => (word & 0x0f9f0000) === 0x059f0000;
/** Thumb: the first half of a 32-bit instruction. */
export const isWide: Test = (half) => half >= 0xe800;
/** Thumb, 16 bits: LDR from a place after the instruction; B; B with a condition. */
export const isNarrowLiteralLoad: Test = (half) => half >> 11 === 0x09;
export const isNarrowJump: Test = (half) => half >> 11 === 0x1c;
export const isNarrowConditional: Test = (half) => half >> 12 === 0xd && half < 0xde00;

/** The field of a 32-bit Thumb instruction, if that is B, BL or BLX. */
export function wideBranchField(word: number): Field | undefined {
  if (word >>> 27 !== 0x1e || !(word & 0x8000)) return undefined;
  if (word & 0x5000) return THUMB_BRANCH;
  // The last two conditions encode other instructions.
  return (word >>> 23 & 7) === 7 ? undefined : THUMB_CONDITIONAL;
}
