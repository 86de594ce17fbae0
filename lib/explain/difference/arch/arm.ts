/** Little-endian ARM and Thumb, with the literal pools that lie in their code. */
import { Halves } from "./halves.ts";
import {
  addBranch,
  addGuess,
  bitsOf,
  type InstructionSet,
  type Scan,
  signed,
  type Stretch,
} from "./scan.ts";

/** Words below this are not taken for addresses unless an instruction loads them. */
const LOWEST_UNLOADED_ADDRESS = 0x10000;

/** The sweep over one stretch. */
class Sweep {
  readonly #halves: Halves;
  /** Offsets of literals, each with the address that it is added to, once that is known. */
  readonly #literals = new Map<number, number>();
  /** The literal that each register was last loaded from. */
  readonly #loaded: (number | undefined)[] = [];

  constructor(readonly scan: Scan, readonly stretch: Stretch) {
    this.#halves = new Halves(scan, "movw/movt");
  }

  run(): void {
    const { start, end } = this.stretch;
    const thumb = this.#isThumb();
    for (let at = start; at + 2 <= end;) {
      if (at + 4 <= end && this.#literal(at)) at += 4;
      else if (thumb) at += this.#thumb(at);
      else {
        if (at + 4 <= end) this.#arm(at, this.scan.view.getUint32(at, true));
        at += 4;
      }
    }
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
      return scan.fixed && value >= LOWEST_UNLOADED_ADDRESS && addGuess(scan, at, 4, value);
    }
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
      scan.add({ at: scan.address + at, size: 4, target, evidence: "decoded", type: "ldr" }, 0xfff);
      return;
    }
  }

  /** Returns the size of the instruction. */
  #thumb(at: number): number {
    const first = this.scan.view.getUint16(at, true);
    const pool = (at + 4) & ~3;
    if (first >> 11 === 0x09) this.#load(bitsOf(first, 8, 3), pool + 4 * (first & 0xff));
    else if ((first & 0xff78) === 0x4478) this.#addPc(first & 7 | first >> 4 & 8, at + 4);
    if (first < 0xe800 || at + 4 > this.stretch.end) return 2;
    const second = this.scan.view.getUint16(at + 2, true);
    if (first === 0xf8df) this.#load(second >> 12, pool + (second & 0xfff));
    else if (first >> 11 === 0x1e && second >> 15) this.#thumbBranch(at, first, second);
    else if ((first & 0xfb70) === 0xf240) {
      const value = (first & 15) << 12 | bitsOf(first, 10, 1) << 11 | bitsOf(second, 12, 3) << 8 |
        second & 0xff;
      this.#move(at, bitsOf(first, 7, 1) === 1, bitsOf(second, 8, 4), value, 0x70ff040f);
    }
    return 4;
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
