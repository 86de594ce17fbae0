/** AArch64. Instructions are little-endian in either byte order. */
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

/** Instructions with a distance in words: mask, match, and the field's lowest bit and width. */
const RELATIVE = [
  [0x7c000000, 0x14000000, 0, 26], // b, bl
  [0xff000010, 0x54000000, 5, 19], // b.cond
  [0x7e000000, 0x34000000, 5, 19], // cbz, cbnz
  [0x7e000000, 0x36000000, 5, 14], // tbz, tbnz
  [0x3b000000, 0x18000000, 5, 19], // ldr (literal)
] as const;

const ADR_BITS = 0x60ffffe0;
const LOW_BITS = 0x003ffc00;
const STACK_POINTER = 31;
const LAST_SCRATCH_REGISTER = 18;
const RETURN = 0xd65f03c0;
/** `mrs xN, tpidr_el0`, and the top ten bits of `add xN, xM, #upper, lsl #12`. */
const [READ_THREAD_POINTER, ADD_UPPER] = [0xd53bd040, 0x245];
/** `movz xN, #0, lsl #16` and `movk xN, #lower`, which a linker makes of a thread-local access. */
const [ZERO_UPPER, KEEP_LOWER] = [0xd2a00000, 0xf2800000];
const THREAD_POINTER_GAP = 16;
const PAGE = 4096;
const NOP = [0x1f, 0x20, 0x03, 0xd5];

/** The factor of the 12-bit immediate of an `add`, load or store; 0 for other instructions. */
function lowScale(word: number): number {
  if (word >>> 22 === 0x244) return 1;
  if ((word & 0x3b000000) !== 0x39000000) return 0;
  return (word & 0x04800000) === 0x04800000 ? 16 : 1 << (word >>> 30);
}

/** Whether the low five bits name a general register that the instruction writes. */
function writesRegister(word: number): boolean {
  const isTransfer = (word & 0x0a000000) === 0x08000000;
  if (isTransfer) return (word & 0x04000000) === 0 && (word & 0x00400000) !== 0;
  return (word & 0x1c000000) === 0x10000000 || (word & 0x0e000000) === 0x0a000000;
}

function scanCode(scan: Scan, stretch: Stretch): void {
  const halves = new Halves(scan, "adrp");
  let zeroed = -1;
  for (let at = stretch.start; at + 4 <= stretch.end; at += 4) {
    const word = scan.view.getUint32(at, true);
    const here = scan.address + at;
    if ((word & 0x1f000000) === 0x10000000) {
      const distance = signed(bitsOf(word, 5, 19) << 2 | bitsOf(word, 29, 2), 21);
      if (word >>> 31) {
        halves.first(at, word & 31, (Math.floor(here / PAGE) + distance) * PAGE, ADR_BITS);
        continue;
      }
      addBranch(scan, stretch, at, 4, here + distance, ADR_BITS);
    }
    if (word >>> 5 === READ_THREAD_POINTER >>> 5 || word >>> 22 === ADD_UPPER) {
      const upper = halves.valueOf(bitsOf(word, 5, 5)) + bitsOf(word, 10, 12) * PAGE;
      halves.assume(
        word & 31,
        word >>> 22 === ADD_UPPER ? upper : scan.tlsStart - THREAD_POINTER_GAP,
      );
      continue;
    }
    if (word >>> 5 === ZERO_UPPER >>> 5) zeroed = word & 31;
    else if (word >>> 21 === KEEP_LOWER >>> 21 && (word & 31) === zeroed) {
      const target = scan.tlsStart - THREAD_POINTER_GAP + bitsOf(word, 5, 16);
      if (scan.isMapped(target)) {
        scan.add(new Reference(here, 4, target, "guessed", "offset"), 0x1fffe0);
      }
      zeroed = -1;
    }
    const scale = lowScale(word);
    if (scale && bitsOf(word, 5, 5) !== STACK_POINTER) {
      halves.second(at, bitsOf(word, 5, 5), bitsOf(word, 10, 12) * scale, LOW_BITS);
    }
    for (const [mask, match, low, width] of RELATIVE) {
      if ((word & mask) !== match) continue;
      const target = here + 4 * signed(word >>> low, width);
      addBranch(scan, stretch, at, 4, target, (2 ** width - 1) << low);
    }
    if (word === RETURN || word >>> 26 === 0x05) scan.breakAt(at + 4);
    if (writesRegister(word)) halves.overwrite(word & 31);
    else if (word >>> 26 === 0x25) {
      for (let i = 0; i <= LAST_SCRATCH_REGISTER; i++) halves.overwrite(i);
    }
  }
}

export const AARCH64: InstructionSet = {
  scan: scanCode,
  padding: (bytes, at) =>
    NOP.every((byte, i) => bytes[at + i] === byte)
      ? 4
      : Number(bytes[at] === 0 || bytes[at] === 0xd4),
  alignment: 4,
  threadPointerGap: THREAD_POINTER_GAP,
};
