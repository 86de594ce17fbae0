/** Runs the integer instructions of AArch64, those for single numbers, and Neon's for sums. */
import {
  byLane,
  type Call,
  CALLER,
  Interpreter,
  lanes,
  type Returned,
  signed,
  unsigned,
  vectorOf,
} from "./interpreter.ts";
import { fromReal, type RealOperation, toReal } from "./reals.ts";

/** Register 31 is the stack pointer in some instructions, and zero in the others. */
const [LINK, SP] = [30, 31];

const CONVENTION = { arguments: [0, 1, 2, 3, 4, 5], stack: SP, results: [0, 1] } as const;

/** By bits 12 to 15 of an instruction with two floating-point operands. */
const REAL_OPERATIONS: readonly RealOperation[] = ["multiply", "divide", "add", "subtract"];

class AArch64 extends Interpreter {
  #word = 0;
  /** The carry flag is set by a sum that carries, but by a difference that does not borrow. */
  #isCarryInverted = false;

  constructor(call: Call) {
    super(call, CONVENTION);
    this.set(LINK, CALLER);
  }

  #field(low: number, width: number): number {
    return this.#word >>> low & (1 << width) - 1;
  }

  #signedField(low: number, width: number): bigint {
    return signed(width, BigInt(this.#field(low, width)));
  }

  #is(mask: number, value: number): boolean {
    return (this.#word & mask) >>> 0 === value;
  }

  get #bits(): number {
    return this.#field(31, 1) ? 64 : 32;
  }

  /** The register whose number is at bit `low`. */
  #read(low: number, hasStack = false): bigint {
    const number = this.#field(low, 5);
    return number === SP && !hasStack ? 0n : signed(this.#bits, this.get(number));
  }

  #write(value: bigint, hasStack = false): void {
    const number = this.#field(0, 5);
    if (number !== SP || hasStack) this.set(number, unsigned(this.#bits, value));
  }

  /** The last operand, extended as bits 13 to 15 say. */
  #extended(): bigint {
    const number = this.#field(16, 5);
    const extend = this.#field(15, 1) ? signed : unsigned;
    return number === SP ? 0n : extend(8 << this.#field(13, 2), this.get(number));
  }

  #shifted(): bigint {
    return this.#shift(this.#field(22, 2), this.#read(16), BigInt(this.#field(10, 6)));
  }

  /** `kind` 0 is `lsl`, 1 `lsr` and 2 `asr`. */
  #shift(kind: number, value: bigint, count: bigint): bigint {
    if (kind === 0) return value << this.shiftCount(this.#bits, count);
    return kind === 3 ? this.stop() : this.shiftRight(this.#bits, kind === 2, value, count);
  }

  #holds(condition: number): boolean {
    const { zero, below, negative, overflow, less, lessOrEqual } = this.flags;
    const carry = below !== this.#isCarryInverted;
    const all = [zero, carry, negative, overflow, carry && !zero, !less, !lessOrEqual];
    return this.test((all[condition >> 1] ?? this.stop()) !== (condition % 2 === 1));
  }

  #add(b: bigint, hasStack: boolean): void {
    const [a, sign] = [this.#read(5, hasStack), this.#field(30, 1) ? -1n : 1n] as const;
    const setsFlags = this.#field(29, 1) === 1;
    if (setsFlags) {
      this.setFlags(this.#bits, a, sign, b);
      this.#isCarryInverted = sign < 0n;
      if (this.#field(0, 5) === SP) return;
    }
    this.#write(this.wrap(this.#bits, a + sign * b), hasStack);
  }

  #logic(b: bigint, hasStack: boolean): void {
    const [a, operation] = [this.#read(5), this.#field(29, 2)];
    const result = [a & b, a | b, a ^ b, a & b][operation]!;
    if (operation === 3) {
      this.setFlags(this.#bits, result, 1n, 0n);
      this.#isCarryInverted = false;
    }
    this.#write(result, hasStack && operation !== 3);
  }

  /** The immediate of a logical instruction: a rotated run of ones that is repeated. */
  #bitMask(): bigint {
    const [ones, rotation] = [this.#field(10, 6), this.#field(16, 6)];
    const size = 1 << 31 - Math.clz32(this.#field(22, 1) << 6 | ~ones & 63);
    if (size < 2) this.stop();
    const run = (2n << BigInt(ones % size)) - 1n;
    const element = (run | run << BigInt(size)) >> BigInt(rotation % size);
    return vectorOf(Array(64 / size).fill(element), size);
  }

  protected step(): void {
    const here = this.pc;
    this.#word = Number(this.load(here, 32));
    this.pc += 4n;
    const jump = (low: number, width: number, isTaken: boolean) => {
      if (isTaken) this.pc = here + 4n * this.#signedField(low, width);
    };
    // The hints include `nop`, landing pads and the signing of return addresses.
    if (this.#is(0xfffff01f, 0xd503201f)) return;
    if (this.#is(0xfffffc1f, 0xd65f0000)) return void (this.pc = this.#read(5));
    if (this.#is(0x7c000000, 0x14000000)) {
      if (this.#field(31, 1)) this.set(LINK, this.pc);
      return jump(0, 26, true);
    }
    if (this.#is(0xff000010, 0x54000000)) return jump(5, 19, this.#holds(this.#field(0, 4)));
    const isForZero = this.#field(24, 1) === 0;
    if (this.#is(0x7e000000, 0x34000000)) {
      return jump(5, 19, this.test((this.#read(0) === 0n) === isForZero));
    }
    if (this.#is(0x7e000000, 0x36000000)) {
      const bit = this.#read(0) >> BigInt(this.#field(31, 1) << 5 | this.#field(19, 5)) & 1n;
      return jump(5, 14, this.test((bit === 0n) === isForZero));
    }
    if (this.#is(0x9f000000, 0x90000000)) {
      const pages = this.#signedField(5, 19) << 2n | BigInt(this.#field(29, 2));
      return this.#write((here >> 12n) + pages << 12n);
    }
    if (this.#is(0x3a000000, 0x28000000)) return this.#transferPair();
    if (this.#is(0x3a000000, 0x38000000)) return this.#transferOne();
    return this.#is(0x0e000000, 0x0e000000) ? this.#vectorStep() : this.#integerStep();
  }

  #integerStep(): void {
    const bits = this.#bits;
    if (this.#is(0x1f800000, 0x11000000)) {
      return this.#add(BigInt(this.#field(10, 12) << 12 * this.#field(22, 1)), true);
    }
    if (this.#is(0x1f200000, 0x0b000000)) return this.#add(this.#shifted(), false);
    if (this.#is(0x1fe00000, 0x0b200000)) {
      return this.#add(this.#extended() << BigInt(this.#field(10, 3)), true);
    }
    if (this.#is(0x1f800000, 0x12000000)) return this.#logic(this.#bitMask(), true);
    if (this.#is(0x1f000000, 0x0a000000)) {
      return this.#logic(this.#field(21, 1) ? ~this.#shifted() : this.#shifted(), false);
    }
    if (this.#is(0x1f800000, 0x12800000)) {
      const shift = BigInt(16 * this.#field(21, 2));
      const value = BigInt(this.#field(5, 16)) << shift;
      if (this.#field(29, 1)) return this.#write(this.#read(0) & ~(0xffffn << shift) | value);
      return this.#write(this.#field(30, 1) ? value : ~value);
    }
    if (this.#is(0x3f800000, 0x13000000)) {
      // The moves of a bit field that clear the rest: extensions, extractions and shifts.
      const [top, rotation] = [this.#field(10, 6), this.#field(16, 6)];
      const isSigned = this.#field(30, 1) === 0;
      if (rotation !== 0 && top >= rotation) {
        return this.#write(this.shiftRight(top + 1, isSigned, this.#read(5), BigInt(rotation)));
      }
      const value = (isSigned ? signed : unsigned)(top + 1, this.#read(5));
      return this.#write(this.wrap(bits, value << BigInt((bits - rotation) % bits)));
    }
    if (this.#is(0x7fe00000, 0x1b000000) || this.#is(0xff600000, 0x9b200000)) {
      const extend = this.#field(23, 1) ? unsigned : signed;
      const factor = (low: number) => extend(this.#field(21, 1) ? 32 : bits, this.#read(low));
      const product = factor(5) * factor(16) * (this.#field(15, 1) ? -1n : 1n);
      return this.#write(this.wrap(bits, this.#read(10) + product));
    }
    if (this.#is(0xff60fc00, 0x9b407c00)) {
      // `smulh` and `umulh`.
      const extend = this.#field(23, 1) ? unsigned : signed;
      const product = extend(64, this.#read(5)) * extend(64, this.#read(16));
      return this.#write(this.shiftRight(128, true, product, 64n));
    }
    if (this.#is(0x7fe0f800, 0x1ac00800)) {
      const extend = this.#field(10, 1) ? signed : unsigned;
      return this.#write(this.divide(extend(bits, this.#read(5)), extend(bits, this.#read(16))));
    }
    if (this.#is(0x7fe0f000, 0x1ac02000)) {
      return this.#write(this.#shift(this.#field(10, 2), this.#read(5), this.#read(16)));
    }
    if (!this.#is(0x3fe00800, 0x1a800000)) this.stop();
    const [chosen, other] = [this.#read(5), this.#read(16)];
    const changed = (this.#field(30, 1) ? ~other : other) + BigInt(this.#field(10, 1));
    this.#write(this.#holds(this.#field(12, 4)) ? chosen : changed);
  }

  /** Loads or stores the register whose number is at bit `low`. `kind` 2 and 3 extend the sign. */
  #transfer(low: number, address: bigint, bits: number, kind: number): void {
    const [number, at] = [this.#field(low, 5), unsigned(64, address)];
    if (this.#field(26, 1)) {
      if (kind === 0) this.store(at, bits, this.vector(number));
      else this.setVector(number, this.load(at, bits), bits);
    } else if (kind === 0) {
      this.store(at, bits, number === SP ? 0n : this.get(number));
    } else if (number !== SP) {
      const value = this.load(at, bits);
      this.set(number, kind === 1 ? value : unsigned(kind === 2 ? 64 : 32, signed(bits, value)));
    }
  }

  /** The address for a mode of 1 (add afterwards), 3 (add first and keep) or else a plain offset. */
  #indexed(mode: number, distance: bigint): bigint {
    const base = this.get(this.#field(5, 5));
    if (mode % 2 === 1) {
      this.set(this.#field(5, 5), base + distance);
      // A pointer that has only been stepped is no result.
      this.get(this.#field(5, 5));
    }
    return mode === 1 ? base : base + distance;
  }

  #transferPair(): void {
    const [form, isVector] = [this.#field(30, 2), this.#field(26, 1) === 1];
    const size = 4 << (isVector ? form : form >> 1);
    const kind = form === 1 && !isVector
      ? this.#field(22, 1) * 2 || this.stop()
      : this.#field(22, 1);
    const address = this.#indexed(this.#field(23, 2), this.#signedField(15, 7) * BigInt(size));
    this.#transfer(0, address, 8 * size, kind);
    this.#transfer(10, address + BigInt(size), 8 * size, kind);
  }

  #transferOne(): void {
    const isWide = this.#field(26, 1) === 1 && this.#field(23, 1) === 1;
    const [scale, kind] = [isWide ? 4 : this.#field(30, 2), this.#field(22, isWide ? 1 : 2)];
    if (scale === 3 && kind > 1) this.stop();
    const address = this.#field(24, 1)
      ? this.#indexed(0, BigInt(this.#field(10, 12) << scale))
      : !this.#field(21, 1)
      ? this.#indexed(this.#field(10, 2), this.#signedField(12, 9))
      : this.#field(10, 2) === 2
      ? this.#indexed(0, this.#extended() << BigInt(scale * this.#field(12, 1)))
      : this.stop();
    this.#transfer(0, address, 8 << scale, kind);
  }

  /** The vector register whose number is at bit `low`. */
  #vectorAt(low: number): bigint {
    return this.vector(this.#field(low, 5));
  }

  #vectorStep(): void {
    const to = this.#field(0, 5);
    // `fmov` to an integer register.
    if (this.#is(0xfffffc00, 0x9e660000) || this.#is(0xfffffc00, 0x1e260000)) {
      return this.#write(this.#vectorAt(5));
    }
    // `movi` of zero.
    if (this.#is(0xbfffffe0, 0x2f00e400) || this.#is(0xbfffffe0, 0x0f000400)) {
      return this.setVector(to, 0n);
    }
    const bits = 32 << this.#field(22, 1);
    // `fcvt` between the two sizes.
    if (this.#is(0xfffffc00, 0x1e22c000) || this.#is(0xfffffc00, 0x1e624000)) {
      const [value, otherBits] = [toReal(bits, this.#vectorAt(5)), bits === 32 ? 64 : 32];
      return this.setVector(to, this.reals.round(otherBits, value), otherBits);
    }
    if (this.#is(0x7e800000, 0x1e000000) || this.#is(0xdfbffc00, 0x5e21d800)) {
      return this.setVector(to, unsigned(bits, this.#realResult(bits)), bits);
    }
    this.setVector(to, this.#vectorResult(this.#vectorAt(5), this.#vectorAt(16)));
  }

  /** The result of an instruction on one `float` or `double`. */
  #realResult(bits: number): bigint {
    const { reals } = this;
    const sign = 1n << BigInt(bits - 1);
    // `fmov` from an integer register, then `scvtf` and `ucvtf` from one or from a vector register.
    if (this.#is(0x7fbffc00, 0x1e270000)) return this.#read(5);
    if (this.#is(0x7fbefc00, 0x1e220000)) {
      const extend = this.#field(16, 1) ? unsigned : signed;
      return reals.round(bits, Number(extend(this.#bits, this.#read(5))));
    }
    if (this.#is(0xdfbffc00, 0x5e21d800)) {
      const extend = this.#field(29, 1) ? unsigned : signed;
      return reals.round(bits, Number(extend(bits, this.#vectorAt(5))));
    }
    if (this.#is(0xffa01fe0, 0x1e201000)) {
      // `fmov` of a constant with a sign, three bits of exponent and four of fraction.
      const exponent = (this.#field(17, 3) ^ 4) - 3;
      const size = (1 + this.#field(13, 4) / 16) * 2 ** exponent;
      return fromReal(bits, this.#field(20, 1) ? -size : size);
    }
    const first = this.#vectorAt(5);
    if (this.#is(0xffbffc00, 0x1e204000)) return first;
    if (this.#is(0xffbffc00, 0x1e20c000)) return first & ~sign;
    if (this.#is(0xffbffc00, 0x1e214000)) return first ^ sign;
    const second = this.#vectorAt(16);
    if (this.#is(0xffa0cc00, 0x1e200800)) {
      return reals.apply(REAL_OPERATIONS[this.#field(12, 2)]!, bits, first, second);
    }
    // `fmadd`, `fmsub`, `fnmadd` and `fnmsub`.
    if (!this.#is(0xff800000, 0x1f000000)) this.stop();
    const [negatesAddend, subtracts] = [
      this.#field(21, 1),
      this.#field(21, 1) ^ this.#field(15, 1),
    ];
    const addend = this.#vectorAt(10) ^ (negatesAddend ? sign : 0n);
    const product = reals.apply("multiply", bits, first, second);
    return reals.apply(subtracts ? "subtract" : "add", bits, addend, product);
  }

  #vectorResult(a: bigint, b: bigint): bigint {
    const [bits, half] = [8 << this.#field(22, 2), this.#field(30, 1)];
    const add = (x: bigint, y: bigint) => x + y;
    const widened = (vector: bigint) =>
      vectorOf(lanes(vector >> BigInt(64 * half), bits).slice(0, 64 / bits), 2 * bits);
    // In turn: `add`, `saddw`, `saddl`, and then `addp` and `addv` across a whole vector.
    if (this.#is(0xbf20fc00, 0x0e208400)) return unsigned(64 << half, byLane(bits, a, b, add));
    if (this.#is(0xbf20fc00, 0x0e201000)) return byLane(2 * bits, a, widened(b), add);
    if (this.#is(0xbf20fc00, 0x0e200000)) return byLane(2 * bits, widened(a), widened(b), add);
    if (!this.#is(0xfffffc00, 0x5ef1b800) && !this.#is(0xff3ffc00, 0x4e31b800)) this.stop();
    return unsigned(bits, lanes(a, bits).reduce(add));
  }
}

export function interpretAArch64(call: Call): Returned {
  return new AArch64(call).run();
}
