/** The scanner for little-endian ARM and Thumb, and for the literal pools in their code. */
import * as arm from "../../binary/arch/encodings/arm.ts";
import type { Field } from "../../binary/arch/field.ts";
import { RegisterTracker } from "./registers.ts";
import {
  addBranch,
  addGuess,
  bitsOf,
  type CodeRange,
  type InstructionSet,
  Reference,
  type Scan,
} from "./scan.ts";

/** The ARM instructions that do not fall through, as mask and match: `bx lr`, `pop {…, pc}`, `b`. */
const ARM_ENDS = [[0xffffffff, 0xe12fff1e], [0xffff8000, 0xe8bd8000], [
  0xff000000,
  0xea000000,
]] as const;
/** The Thumb instructions that do not fall through: the same three, and `ldr pc, [sp], #4`. */
const THUMB_ENDS = [
  [0xffffffff, 0x4770],
  [0xffffff00, 0xbd00],
  [0xfffff800, 0xe000],
  [0xffff8000, 0xe8bd8000],
  [0xf800d000, 0xf0009000],
  [0xffffffff, 0xf85dfb04],
] as const;

const [MOVE, THUMB_MOVE] = [arm.move(0), arm.thumbMove(0)];
/** The bits that turn LDR into LDRB, or make it write the address back. */
const BYTE_OR_WRITEBACK = 0x00600000;

/** Marks a literal that is a floating-point or 64-bit number, and so no address. */
const NUMBER = -1;

/** Decodes one range of code from start to end, and steps over its literal pools. */
class LinearSweep {
  readonly #registers: RegisterTracker;
  /** Offsets of literals, each with the address that it is added to, once that is known. */
  readonly #literals = new Map<number, number>();
  /** The literal that each register was last loaded from. */
  readonly #loaded: (number | undefined)[] = [];
  /** The MOVW and MOVT that each register was last set by, in movable code. */
  readonly #moved: { at: number; value: number; field: Field }[][] = [];
  #lastCompared = 0;

  constructor(readonly scan: Scan, readonly range: CodeRange) {
    this.#registers = new RegisterTracker(scan, "movw/movt");
  }

  run(): void {
    const { start, end } = this.range;
    const mostlyThumb = this.#isThumb();
    const { scan } = this;
    for (let at = start; at + 2 <= end;) {
      const isData = scan.isData(at);
      if (isData !== false && at + 4 <= end && this.#literal(at)) {
        at += 4;
        if (!this.#literals.has(at) && this.#literals.has(at - 4)) scan.breakAt(at);
        continue;
      }
      if (
        isData ||
        (isData === undefined && this.#literals.has(at + 2) && scan.bytes[at + 1]! >= 0xe8)
      ) {
        at += 2;
        continue;
      }
      const thumb = scan.isThumb?.(at) ?? mostlyThumb;
      const first = scan.view.getUint16(at, true);
      const size = thumb && !arm.isWide(first) ? 2 : 4;
      if (at + size > end) return;
      const second = size === 4 ? scan.view.getUint16(at + 2, true) : 0;
      const word = (size === 2 ? first : thumb ? first << 16 | second : second << 16 | first) >>> 0;
      if (!thumb) this.#arm(at, word);
      else if (size === 2) this.#narrow(at, first);
      else this.#wide(at, word);
      at += size;
      if (thumb && (word & 0xffffffe0) >>> 0 === 0xe8dff000) {
        at = this.#skipCases(at, word & 0x10 ? 2 : 1);
      }
      const ends = thumb ? THUMB_ENDS : ARM_ENDS;
      if (ends.some((end) => (word & end[0]) >>> 0 === end[1])) scan.breakAt(at);
    }
  }

  /** The table after `tbb` or `tbh` has an entry for each value that the last `cmp` let through. */
  #skipCases(table: number, size: number): number {
    const end = table + size * (this.#lastCompared + 1);
    return this.scan.isData(table) === undefined ? end + end % 2 : table;
  }

  /** Guesses the instruction set: most ARM instructions have 0xe, "always", in their top bits. */
  #isThumb(): boolean {
    const { start, end } = this.range;
    let always = 0;
    for (let at = start + 3; at < end; at += 4) if (this.scan.bytes[at]! >> 4 === 0xe) always++;
    return start % 4 !== 0 || always * 10 < end - start;
  }

  #literal(at: number): boolean {
    const { scan } = this;
    if (at % 4 !== 0) return false;
    const value = scan.view.getUint32(at, true);
    const base = this.#literals.get(at);
    if (base === undefined) {
      return scan.fixed && value !== 0 && addGuess(scan, at, 4, value);
    }
    if (base === NUMBER) return true;
    if (base !== 0) addGuess(scan, at, 4, (base + value) >>> 0, "offset");
    else if (!scan.fixed || !addGuess(scan, at, 4, value)) {
      // gold puts slots in front of the GOT's base, so the offset may be negative.
      addGuess(scan, at, 4, scan.got + (value | 0), "offset");
    }
    return true;
  }

  #load(register: number, literal: number): void {
    this.#loaded[register] = literal;
    this.#moved[register] = [];
    if (!this.#literals.has(literal)) this.#literals.set(literal, 0);
  }

  /** Marks a literal as a number. Decoded as code, its words could seem to load other literals. */
  #loadNumber(from: number, distance: number, words: number): void {
    const literal = ((from + 4) & ~3) + distance;
    for (let i = 0; i < words; i++) this.#literals.set(literal + 4 * i, NUMBER);
  }

  /** Marks the two words that an `adr` points to as a number, if an `ldrd` follows it. */
  #address(at: number, size: number, distance: number): void {
    const [low = 0, high = 0] = this.scan.bytes.subarray(at + size, at + size + 2);
    if (high === 0xe9 && low >> 4 === 0xd) this.#loadNumber(at, distance, 2);
  }

  #addPc(register: number, pc: number): void {
    const literal = this.#loaded[register];
    const { scan } = this;
    const [low, high] = this.#moved[register] ?? [];
    this.#moved[register] = [];
    if (!low || !high) {
      if (literal !== undefined) this.#literals.set(literal, scan.address + pc);
      return;
    }
    // This is how lld's thunks reach their targets.
    const target = scan.address + pc + high.value * 0x10000 + low.value >>> 0;
    for (const { at, field } of scan.isMapped(target) ? [low, high] : []) {
      scan.add(
        new Reference(scan.address + at, 4, target, "decoded", "movw/movt"),
        field.storedMask,
      );
    }
  }

  /** MOVW, or with `isTop` MOVT. */
  #move(at: number, isTop: boolean, register: number, field: Field, word: number): void {
    const value = field.decode(word) & 0xffff;
    const earlier = isTop ? this.#moved[register] ?? [] : [];
    if (!this.scan.fixed) this.#moved[register] = [...earlier, { at, value, field }];
    else if (isTop) this.#registers.second(at, register, value * 0x10000, field.storedMask);
    else this.#registers.first(at, register, value, field.storedMask);
  }

  /** A branch at `at` whose distance counts from the offset `pc`. */
  #branch(at: number, pc: number, field: Field, word: number): void {
    const target = this.scan.address + pc + field.decode(word);
    addBranch(this.scan, this.range, at, field.size, target, field.storedMask);
  }

  #arm(at: number, word: number): void {
    if (arm.isBranch(word)) {
      this.#branch(at, at + 8, word >>> 28 === 0xf ? arm.BLX : arm.BRANCH, word);
    } else if (arm.isLiteralLoad(word) && !(word & BYTE_OR_WRITEBACK)) {
      this.#load(bitsOf(word, 12, 4), at + 8 + (word & 0xfff));
    } else if ([0x008f0000, 0x079f0000].includes(word & 0x0fff0ff0)) {
      this.#addPc(word & 15, at + 8); // add or ldr with pc and a register
    } else if ((word & 0x0ff00fff) === 0x0080000f) {
      this.#addPc(bitsOf(word, 16, 4), at + 8); // add with a register and pc
    } else if ((word & 0x0fb00000) === 0x03000000) {
      this.#move(at, bitsOf(word, 22, 1) === 1, bitsOf(word, 12, 4), MOVE, word);
    } else if (this.scan.stubs && (word & 0xfffff000) === 0xe5bcf000) this.#stub(at, word & 0xfff);
  }

  /** A PLT entry adds rotated bytes to the program counter, and then loads from an offset. */
  #stub(at: number, offset: number): void {
    const { scan } = this;
    for (let first = at - 4; first >= this.range.start && first >= at - 12; first -= 4) {
      const word = scan.view.getUint32(first, true);
      offset += arm.rotated(word);
      scan.ignore(first, 1);
      if (bitsOf(word, 16, 4) !== 15) continue;
      const target = scan.address + first + 8 + offset;
      scan.add(new Reference(scan.address + at, 4, target, "decoded", "ldr"), 0xfff);
      return;
    }
  }

  #narrow(at: number, half: number): void {
    if (arm.isNarrowLiteralLoad(half)) {
      this.#load(bitsOf(half, 8, 3), ((at + 4) & ~3) + 4 * (half & 0xff));
    } else if (half >> 11 === 0x14) this.#address(at, 2, 4 * (half & 0xff)); // adr
    else if (arm.isNarrowJump(half) && this.range.isFunction) {
      this.#branch(at, at + 4, arm.THUMB_JUMP11, half);
    } else if (half >> 11 === 0x05) this.#lastCompared = half & 0xff; // cmp
    else if ((half & 0xff78) === 0x4478) this.#addPc(half & 7 | half >> 4 & 8, at + 4); // add pc
  }

  #wide(at: number, word: number): void {
    const first = word >>> 16;
    const second = word & 0xffff;
    const branch = arm.wideBranchField(word);
    // BLX arrives in ARM code, and so counts from a multiple of four.
    if (branch) {
      this.#branch(at, (second & 0x5000) === 0x4000 ? (at + 4) & ~3 : at + 4, branch, word);
    } else if (first === 0xf8df) this.#load(second >> 12, ((at + 4) & ~3) + (second & 0xfff)); // ldr
    else if (first === 0xe9df) this.#loadNumber(at, 4 * (second & 0xff), 2); // ldrd
    else if ((first & 0xffbf) === 0xed9f && bitsOf(second, 9, 3) === 5) {
      this.#loadNumber(at, 4 * (second & 0xff), second & 0x100 ? 2 : 1); // vldr
    } else if (first === 0xf20f && second >> 15 === 0) {
      this.#address(at, 4, bitsOf(second, 12, 3) << 8 | second & 0xff); // adr
    } else if ((first & 0xfb70) === 0xf240 && second >> 15 === 0) {
      this.#move(at, bitsOf(first, 7, 1) === 1, bitsOf(second, 8, 4), THUMB_MOVE, word);
    }
  }
}

function padding(bytes: Uint8Array, at: number): number {
  const half = bytes[at]! | bytes[at + 1]! << 8;
  return half === 0xbf00 || half === 0x46c0 ? 2 : Number(bytes[at] === 0 || bytes[at] === 0xd4);
}

export const ARM: InstructionSet = {
  scan: (scan, range) => new LinearSweep(scan, range).run(),
  padding,
  alignment: 2,
  modeBits: 1,
};
