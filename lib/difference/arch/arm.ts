/** Little-endian ARM and Thumb, with the literal pools that lie in their code. */
import { Halves } from "./halves.ts";
import {
  addBranch,
  addGuess,
  bitsOf,
  type InstructionSet,
  Reference,
  type Scan,
  signed,
  type Stretch,
} from "./scan.ts";

/** `bx lr`, `pop {…, pc}` and `b`, as mask and match. */
const ARM_ENDS = [[0xffffffff, 0xe12fff1e], [0xffff8000, 0xe8bd8000], [
  0xff000000,
  0xea000000,
]] as const;
/** The same in Thumb, with a wide instruction's first half on top, and `ldr pc, [sp], #4`. */
const THUMB_ENDS = [
  [0xffffffff, 0x4770],
  [0xffffff00, 0xbd00],
  [0xfffff800, 0xe000],
  [0xffff8000, 0xe8bd8000],
  [0xf800d000, 0xf0009000],
  [0xffffffff, 0xf85dfb04],
] as const;

/** Marks a literal that is a floating-point or 64-bit number, and so no address. */
const NUMBER = -1;

/** The sweep over one stretch. */
class Sweep {
  readonly #halves: Halves;
  /** Offsets of literals, each with the address that it is added to, once that is known. */
  readonly #literals = new Map<number, number>();
  /** The literal that each register was last loaded from. */
  readonly #loaded: (number | undefined)[] = [];
  #lastCompared = 0;

  constructor(readonly scan: Scan, readonly stretch: Stretch) {
    this.#halves = new Halves(scan, "movw/movt");
  }

  run(): void {
    const { start, end } = this.stretch;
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
      const size = thumb && first < 0xe800 ? 2 : 4;
      if (at + size > end) return;
      const second = size === 4 ? scan.view.getUint16(at + 2, true) : 0;
      const word = (size === 2 ? first : thumb ? first << 16 | second : second << 16 | first) >>> 0;
      if (!thumb) this.#arm(at, word);
      else if (size === 2) this.#narrow(at, first);
      else this.#wide(at, first, second);
      at += size;
      if (thumb && (word & 0xffffffe0) >>> 0 === 0xe8dff000) {
        at = this.#skipCases(at, word & 0x10 ? 2 : 1);
      }
      const ends = thumb ? THUMB_ENDS : ARM_ENDS;
      if (ends.some(([mask, match]) => (word & mask) >>> 0 === match)) scan.breakAt(at);
    }
  }

  /** The table after `tbb` or `tbh` has an entry for each value that the last `cmp` let through. */
  #skipCases(table: number, size: number): number {
    const end = table + size * (this.#lastCompared + 1);
    return this.scan.isData(table) === undefined ? end + end % 2 : table;
  }

  /** Most ARM instructions have the condition "always" in their top four bits. */
  #isThumb(): boolean {
    const { start, end } = this.stretch;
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
      addGuess(scan, at, 4, scan.got + value, "offset");
    }
    return true;
  }

  #load(register: number, literal: number): void {
    this.#loaded[register] = literal;
    if (!this.#literals.has(literal)) this.#literals.set(literal, 0);
  }

  /** Read as code, the words of a number would seem to load other literals. */
  #loadNumber(from: number, distance: number, words: number): void {
    const literal = ((from + 4) & ~3) + distance;
    for (let i = 0; i < words; i++) this.#literals.set(literal + 4 * i, NUMBER);
  }

  /** `adr` and then `ldrd` load two words. */
  #address(at: number, size: number, distance: number): void {
    const [low = 0, high = 0] = this.scan.bytes.subarray(at + size, at + size + 2);
    if (high === 0xe9 && low >> 4 === 0xd) this.#loadNumber(at, distance, 2);
  }

  #addPc(register: number, pc: number): void {
    const literal = this.#loaded[register];
    if (literal !== undefined) this.#literals.set(literal, this.scan.address + pc);
  }

  #move(at: number, isTop: boolean, register: number, value: number, bits: number): void {
    if (!this.scan.fixed) return;
    if (isTop) this.#halves.second(at, register, value * 0x10000, bits);
    else this.#halves.first(at, register, value, bits);
  }

  #arm(at: number, word: number): void {
    const { scan } = this;
    if ((word & 0x0e000000) === 0x0a000000) {
      const exchanges = word >>> 28 === 0xf;
      const distance = 4 * signed(word, 24) + (exchanges ? 2 * bitsOf(word, 24, 1) : 0);
      const bits = exchanges ? 0x01ffffff : 0x00ffffff;
      addBranch(scan, this.stretch, at, 4, scan.address + at + 8 + distance, bits);
    } else if ((word & 0x0fff0000) === 0x059f0000) {
      this.#load(bitsOf(word, 12, 4), at + 8 + (word & 0xfff));
    } else if ([0x008f0000, 0x079f0000].includes(word & 0x0fff0ff0)) this.#addPc(word & 15, at + 8);
    else if ((word & 0x0fb00000) === 0x03000000) {
      const value = bitsOf(word, 16, 4) << 12 | word & 0xfff;
      this.#move(at, bitsOf(word, 22, 1) === 1, bitsOf(word, 12, 4), value, 0x000f0fff);
    } else if (scan.stubs && (word & 0xfffff000) === 0xe5bcf000) this.#stub(at, word & 0xfff);
  }

  /** A PLT entry adds rotated bytes to the program counter, and then loads from an offset. */
  #stub(at: number, offset: number): void {
    const { scan } = this;
    for (let first = at - 4; first >= this.stretch.start && first >= at - 12; first -= 4) {
      const word = scan.view.getUint32(first, true);
      const turn = 2 * bitsOf(word, 8, 4);
      offset += (word & 0xff) >>> turn | (word & 0xff) << 32 - turn;
      scan.ignore(first, 1);
      if (bitsOf(word, 16, 4) !== 15) continue;
      const target = scan.address + first + 8 + offset;
      scan.add(new Reference(scan.address + at, 4, target, "decoded", "ldr"), 0xfff);
      return;
    }
  }

  #narrow(at: number, half: number): void {
    if (half >> 11 === 0x09) this.#load(bitsOf(half, 8, 3), ((at + 4) & ~3) + 4 * (half & 0xff));
    else if (half >> 11 === 0x14) this.#address(at, 2, 4 * (half & 0xff));
    else if (half >> 11 === 0x1c && this.stretch.whole) {
      addBranch(
        this.scan,
        this.stretch,
        at,
        2,
        this.scan.address + at + 4 + 2 * signed(half, 11),
        0x7ff,
      );
    } else if (half >> 11 === 0x05) this.#lastCompared = half & 0xff;
    else if ((half & 0xff78) === 0x4478) this.#addPc(half & 7 | half >> 4 & 8, at + 4);
  }

  #wide(at: number, first: number, second: number): void {
    if (first === 0xf8df) this.#load(second >> 12, ((at + 4) & ~3) + (second & 0xfff));
    else if (first === 0xe9df) this.#loadNumber(at, 4 * (second & 0xff), 2);
    else if ((first & 0xffbf) === 0xed9f && bitsOf(second, 9, 3) === 5) {
      this.#loadNumber(at, 4 * (second & 0xff), second & 0x100 ? 2 : 1);
    } else if (first === 0xf20f && second >> 15 === 0) {
      this.#address(at, 4, bitsOf(second, 12, 3) << 8 | second & 0xff);
    } else if (first >> 11 === 0x1e && second >> 15) this.#thumbBranch(at, first, second);
    else if ((first & 0xfb70) === 0xf240) {
      const value = (first & 15) << 12 | bitsOf(first, 10, 1) << 11 | bitsOf(second, 12, 3) << 8 |
        second & 0xff;
      this.#move(at, bitsOf(first, 7, 1) === 1, bitsOf(second, 8, 4), value, 0x70ff040f);
    }
  }

  #thumbBranch(at: number, first: number, second: number): void {
    const [sign, j1, j2] = [bitsOf(first, 10, 1), bitsOf(second, 13, 1), bitsOf(second, 11, 1)];
    const low = (second & 0x7ff) << 1;
    const branch = (from: number, distance: number, bits: number) =>
      addBranch(this.scan, this.stretch, at, 4, this.scan.address + from + distance, bits);
    if (second & 0x5000) {
      const high = sign << 12 | (j1 ^ sign ^ 1) << 11 | (j2 ^ sign ^ 1) << 10 | first & 0x3ff;
      branch(second & 0x1000 ? at + 4 : (at + 4) & ~3, signed(high << 12 | low, 25), 0x2fff07ff);
    } else if (bitsOf(first, 7, 3) !== 7) {
      const high = sign << 8 | j2 << 7 | j1 << 6 | first & 0x3f;
      branch(at + 4, signed(high << 12 | low, 21), 0x2fff043f);
    }
  }
}

function padding(bytes: Uint8Array, at: number): number {
  const half = bytes[at]! | bytes[at + 1]! << 8;
  return half === 0xbf00 || half === 0x46c0 ? 2 : Number(bytes[at] === 0 || bytes[at] === 0xd4);
}

export const ARM: InstructionSet = {
  scan: (scan, stretch) => new Sweep(scan, stretch).run(),
  padding,
  alignment: 2,
  modeBits: 1,
};
