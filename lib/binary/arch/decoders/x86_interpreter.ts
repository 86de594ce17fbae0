/** Runs the integer instructions of x86-64, and those of SSE2 for sums and for single numbers. */
import {
  byLane,
  type Call,
  CALLER,
  type Flags,
  Interpreter,
  lanes,
  type Returned,
  signed,
  unsigned,
  vectorOf,
} from "./interpreter.ts";
import { type RealOperation, toReal } from "./reals.ts";

const [RAX, RCX, RDX, RSP, RBP] = [0, 1, 2, 4, 5];

/** The arguments are those of System V, which include those of Windows. */
const CONVENTION = { arguments: [7, 6, 2, 1, 8, 9], stack: RSP, results: [RAX, RDX] } as const;

/** By bits 1 to 3 of the opcode. Bit 0 negates. Parity is not followed. */
const CONDITIONS: readonly (keyof Flags | undefined)[] = [
  "overflow",
  "below",
  "zero",
  "belowOrEqual",
  "negative",
  undefined,
  "less",
  "lessOrEqual",
];

/** The numbers of the operations in bits 3 to 5 of an opcode, or in the `reg` field. */
const [ADD, OR, AND, SUB, XOR, CMP] = [0, 1, 4, 5, 6, 7];

function interleave(a: bigint, b: bigint, bits: number, half: number): bigint {
  const [count, others] = [64 / bits, lanes(b, bits)];
  const pairs = lanes(a, bits).map((x, i) => [x, others[i]!]);
  return vectorOf(pairs.slice(half * count, (half + 1) * count).flat(), bits);
}

/** By the byte after `66 0f`. */
const PACKED: Readonly<Record<number, (a: bigint, b: bigint) => bigint>> = {
  0x62: (a, b) => interleave(a, b, 32, 0),
  0x66: (a, b) => byLane(32, a, b, (x, y) => x > y ? -1n : 0n),
  0x6a: (a, b) => interleave(a, b, 32, 1),
  0x6c: (a, b) => interleave(a, b, 64, 0),
  0x6d: (a, b) => interleave(a, b, 64, 1),
  0x6f: (_, b) => b,
  0xd4: (a, b) => byLane(64, a, b, (x, y) => x + y),
  0xef: (a, b) => a ^ b,
  0xfa: (a, b) => byLane(32, a, b, (x, y) => x - y),
  0xfb: (a, b) => byLane(64, a, b, (x, y) => x - y),
  0xfe: (a, b) => byLane(32, a, b, (x, y) => x + y),
};

/** By the byte after `f2 0f` or `f3 0f`. */
const SCALAR: Readonly<Record<number, RealOperation>> = {
  0x58: "add",
  0x59: "multiply",
  0x5c: "subtract",
  0x5e: "divide",
};

/** `movaps`, `andps` and `xorps`, with which compilers copy, negate and clear single numbers. */
const BITWISE: Readonly<Record<number, (a: bigint, b: bigint) => bigint>> = {
  0x28: (_, b) => b,
  0x54: (a, b) => a & b,
  0x57: (a, b) => a ^ b,
};

/** A register, or memory. An address that is relative to `pc` is known only after the immediate. */
type Operand = number | (() => bigint);

class X86 extends Interpreter {
  #rex = 0;

  constructor(call: Call) {
    super(call, CONVENTION);
    this.#push(CALLER);
  }

  #immediate(bits: number): bigint {
    const value = this.load(this.pc, bits);
    this.pc += BigInt(bits / 8);
    return signed(bits, value);
  }

  #byte(): number {
    return this.call.read(this.pc++);
  }

  #push(value: bigint): void {
    this.set(RSP, this.get(RSP) - 8n);
    this.store(this.get(RSP), 64, value);
  }

  #pop(): bigint {
    this.set(RSP, this.get(RSP) + 8n);
    return this.load(this.get(RSP) - 8n, 64);
  }

  /** Reads a ModRM byte and what follows it. */
  #operands(): [reg: number, other: Operand] {
    const [byte, rex] = [this.#byte(), this.#rex];
    const [mode, reg] = [byte >> 6, byte >> 3 & 7 | (rex & 4) << 1];
    if (mode === 3) return [reg, byte & 7 | (rex & 1) << 3];
    const sib = (byte & 7) === RSP ? this.#byte() : undefined;
    const base = (sib ?? byte) & 7 | (rex & 1) << 3;
    const index = sib === undefined ? RSP : sib >> 3 & 7 | (rex & 2) << 2;
    const hasBase = mode > 0 || (base & 7) !== RBP;
    const distance = mode === 0 && hasBase ? 0n : this.#immediate(mode === 1 ? 8 : 32);
    if (!hasBase && sib === undefined) return [reg, () => this.pc + distance];
    const scaled = index === RSP ? 0n : this.get(index) << BigInt(sib! >> 6);
    const address = unsigned(64, distance + scaled + (hasBase ? this.get(base) : 0n));
    return [reg, () => address];
  }

  #read(from: Operand, bits: number): bigint {
    if (typeof from !== "number") return signed(bits, this.load(from(), bits));
    // Without a REX prefix, these numbers mean `%ah` to `%bh`.
    if (bits === 8 && !this.#rex && from >= 4) this.stop();
    return signed(bits, this.get(from));
  }

  #write(to: Operand, bits: number, value: bigint): void {
    if (typeof to !== "number") return this.store(to(), bits, value);
    const kept = bits < 32 ? this.get(to) - unsigned(bits, this.#read(to, bits)) : 0n;
    this.set(to, kept | unsigned(bits, value));
  }

  #holds(opcode: number): boolean {
    return this.test(this.flags[CONDITIONS[opcode >> 1 & 7] ?? this.stop()] !== (opcode % 2 === 1));
  }

  #jump(bits: number, isTaken: boolean): void {
    const distance = this.#immediate(bits);
    if (isTaken) this.pc += distance;
  }

  #arithmetic(operation: number, to: Operand, bits: number, b: bigint): void {
    const a = this.#read(to, bits);
    if (operation === ADD || operation === SUB || operation === CMP) {
      const sign = operation === ADD ? 1n : -1n;
      this.setFlags(bits, a, sign, b);
      if (operation !== CMP) this.#write(to, bits, this.wrap(bits, a + sign * b));
      return;
    }
    const result = { [OR]: a | b, [AND]: a & b, [XOR]: a ^ b }[operation] ?? this.stop();
    this.setFlags(bits, result, -1n, 0n);
    this.#write(to, bits, result);
  }

  #multiply(to: Operand, bits: number, a: bigint, b: bigint): void {
    this.forgetFlags();
    this.#write(to, bits, this.wrap(bits, a * b));
  }

  /** `kind` 4 is `shl`, 5 `shr` and 7 `sar`. */
  #shift(kind: number, to: Operand, bits: number, count: bigint): void {
    const value = this.#read(to, bits);
    if (kind === 4) return this.#multiply(to, bits, value, 1n << this.shiftCount(bits, count));
    if (kind !== 5 && kind !== 7) this.stop();
    this.forgetFlags();
    this.#write(to, bits, this.shiftRight(bits, kind === 7, value, count));
  }

  /** `kind` 4 to 7 are `mul`, `imul`, `div` and `idiv`, which use `%rdx` and `%rax` as one number. */
  #wideStep(kind: number, other: Operand, bits: number): void {
    const [extend, size] = [kind % 2 === 1 ? signed : unsigned, BigInt(bits)];
    const [low, operand] = [this.get(RAX), extend(bits, this.#read(other, bits))];
    this.forgetFlags();
    if (kind < 6) {
      const product = extend(bits, low) * operand;
      this.#write(RAX, bits, product);
      this.#write(RDX, bits, this.shiftRight(2 * bits, true, product, size));
    } else {
      const dividend = extend(2 * bits, this.get(RDX) << size | unsigned(bits, low));
      const quotient = this.divide(dividend, operand);
      this.#write(RAX, bits, quotient);
      this.#write(RDX, bits, dividend - quotient * operand);
    }
    // A half that is left unread is no second result.
    this.get(RDX);
  }

  protected step(): void {
    let [prefix, opcode] = [0, this.#byte()];
    for (; [0x66, 0xf2, 0xf3, 0x2e].includes(opcode); opcode = this.#byte()) {
      if (opcode !== 0x2e) prefix = opcode;
    }
    this.#rex = opcode >> 4 === 4 ? opcode : 0;
    if (this.#rex) opcode = this.#byte();
    if (opcode === 0x0f) opcode = 0x100 | this.#byte();
    if (opcode === 0x90 && !this.#rex) return;
    if (opcode === 0x11e || opcode === 0x11f) return void this.#operands();
    if (opcode > 0xff && (prefix || BITWISE[opcode & 0xff])) {
      return this.#vectorStep(prefix, opcode & 0xff);
    }
    if (prefix) this.stop();
    const bits = this.#rex & 8 ? 64 : 32;
    const named = opcode & 7 | (this.#rex & 1) << 3;
    if (opcode >> 3 === 0x0a) return this.#push(this.get(named));
    if (opcode >> 3 === 0x0b) {
      // A compiler may pop into a result register only to move the stack pointer.
      this.set(named, this.#pop());
      return void this.get(named);
    }
    if (opcode >> 3 === 0x17) return this.#write(named, bits, this.#immediate(bits));
    if (opcode >> 4 === 0x07) return this.#jump(8, this.#holds(opcode));
    if (opcode >> 4 === 0x18) return this.#jump(32, this.#holds(opcode));
    if (opcode < 0x40 && (opcode & 6) === 4) {
      const size = opcode & 1 ? bits : 8;
      return this.#arithmetic(opcode >> 3, RAX, size, this.#immediate(Math.min(size, 32)));
    }
    switch (opcode) {
      case 0x68:
      case 0x6a:
        return this.#push(this.#immediate(opcode & 2 ? 8 : 32));
      case 0x98:
        return this.#write(RAX, bits, this.#read(RAX, bits / 2));
      case 0x99:
        return this.#write(RDX, bits, this.#read(RAX, bits) >> 64n);
      case 0xa8:
        return this.setFlags(8, this.get(RAX) & this.#immediate(8), -1n, 0n);
      case 0xc3:
        return void (this.pc = this.#pop());
      case 0xc9:
        this.set(RSP, this.get(RBP));
        return this.set(RBP, this.#pop());
      case 0xe8:
        this.#push(this.pc + 4n);
        return this.#jump(32, true);
      case 0xe9:
      case 0xeb:
        return this.#jump(opcode & 2 ? 8 : 32, true);
      default:
        return this.#stepWithOperands(opcode, bits);
    }
  }

  #stepWithOperands(opcode: number, bits: number): void {
    const [reg, other] = this.#operands();
    const size = opcode & 1 ? bits : 8;
    if (opcode < 0x40 && (opcode & 4) === 0) {
      const [to, from] = opcode & 2 ? [reg, other] : [other, reg];
      return this.#arithmetic(opcode >> 3, to, size, this.#read(from, size));
    }
    if (opcode >> 4 === 0x14) {
      const [kept, moved] = [this.get(reg), this.#read(other, bits)];
      return this.#write(reg, bits, this.#holds(opcode) ? moved : kept);
    }
    if (opcode >> 4 === 0x19) return this.#write(other, 8, BigInt(this.#holds(opcode)));
    switch (opcode) {
      case 0x63:
        return this.#write(reg, bits, this.#read(other, 32));
      case 0x69:
      case 0x6b: {
        const factor = this.#immediate(opcode & 2 ? 8 : 32);
        return this.#multiply(reg, bits, factor, this.#read(other, bits));
      }
      case 0x80:
      case 0x81:
      case 0x83:
        return this.#arithmetic(reg, other, size, this.#immediate(opcode === 0x81 ? 32 : 8));
      case 0x84:
      case 0x85:
        return this.setFlags(size, this.#read(reg, size) & this.#read(other, size), -1n, 0n);
      case 0x88:
      case 0x89:
        return this.#write(other, size, this.#read(reg, size));
      case 0x8a:
      case 0x8b:
        return this.#write(reg, size, this.#read(other, size));
      case 0x8d:
        return this.#write(reg, bits, typeof other === "number" ? this.stop() : other());
      case 0xc1:
        return this.#shift(reg, other, bits, this.#immediate(8));
      case 0xd1:
        return this.#shift(reg, other, bits, 1n);
      case 0xd3:
        return this.#shift(reg, other, bits, this.#read(RCX, 8));
      case 0xc6:
      case 0xc7:
        if (reg !== 0) this.stop();
        return this.#write(other, size, this.#immediate(Math.min(size, 32)));
      case 0xf7:
        if (reg === 2) return this.#write(other, bits, ~this.#read(other, bits));
        if (reg >= 4 && reg <= 7) return this.#wideStep(reg, other, bits);
        if (reg !== 3) this.stop();
        this.setFlags(bits, 0n, -1n, this.#read(other, bits));
        return this.#write(other, bits, this.wrap(bits, -this.#read(other, bits)));
      case 0xff: {
        // `inc` and `dec` keep the carry, but compilers do not use it after them.
        if (reg < 2) return this.#arithmetic(reg === 0 ? ADD : SUB, other, bits, 1n);
        if (reg !== 2 && reg !== 4) this.stop();
        const target = this.#read(other, 64);
        if (reg === 2) this.#push(this.pc);
        return void (this.pc = target);
      }
      case 0x1af:
        return this.#multiply(reg, bits, this.#read(reg, bits), this.#read(other, bits));
      case 0x1b6:
      case 0x1b7:
      case 0x1be:
      case 0x1bf: {
        const narrow = opcode & 1 ? 16 : 8;
        const value = this.#read(other, narrow);
        return this.#write(reg, bits, opcode & 8 ? value : unsigned(narrow, value));
      }
      default:
        this.stop();
    }
  }

  #source(from: Operand, bits = 128): bigint {
    return unsigned(bits, typeof from === "number" ? this.vector(from) : this.load(from(), bits));
  }

  #vectorStep(prefix: number, opcode: number): void {
    const [reg, other] = this.#operands();
    const bits = this.#rex & 8 ? 64 : 32;
    if (prefix === 0xf3 && opcode === 0x6f) return this.setVector(reg, this.#source(other));
    if (prefix === 0xf3 && opcode === 0x7e) return this.setVector(reg, this.#source(other, 64), 64);
    if (prefix > 0x66) return this.#scalarStep(opcode, reg, other, prefix === 0xf3 ? 32 : 64);
    if (BITWISE[opcode]) {
      const kept = opcode === 0x28 ? other : reg;
      const scalarBits = typeof kept === "number" ? this.scalarBitsOf(kept) : undefined;
      this.setVector(reg, BITWISE[opcode](this.vector(reg), this.#source(other)), scalarBits);
    } else if (opcode === 0x6e) {
      this.setVector(reg, unsigned(bits, this.#read(other, bits)), bits);
    } else if (opcode === 0x7e) {
      this.#write(other, bits, this.vector(reg));
    } else if (opcode === 0x70) {
      const [order, words] = [this.#byte(), lanes(this.#source(other), 32)];
      this.setVector(reg, vectorOf(words.map((_, i) => words[order >> 2 * i & 3]!), 32));
    } else if (opcode === 0x73 && reg === 3 && typeof other === "number") {
      this.setVector(other, this.#source(other) >> BigInt(8 * this.#byte()));
    } else {
      this.setVector(reg, (PACKED[opcode] ?? this.stop())(this.vector(reg), this.#source(other)));
    }
  }

  /** An instruction on one `float` or `double`, which leaves the rest of its register as it is. */
  #scalarStep(opcode: number, reg: number, other: Operand, bits: number): void {
    const merge = (value: bigint, size = bits) =>
      this.setVector(reg, this.vector(reg) >> BigInt(size) << BigInt(size) | value, size);
    const isMemory = typeof other !== "number";
    if (opcode === 0x11 && isMemory) return this.store(other(), bits, this.vector(reg));
    if (opcode === 0x2a) {
      return merge(this.reals.round(bits, Number(this.#read(other, this.#rex & 8 ? 64 : 32))));
    }
    const source = this.#source(other, bits);
    if (opcode === 0x10) return isMemory ? this.setVector(reg, source, bits) : merge(source);
    const otherBits = bits === 32 ? 64 : 32;
    if (opcode === 0x5a) return merge(this.reals.round(otherBits, toReal(bits, source)), otherBits);
    merge(this.reals.apply(SCALAR[opcode] ?? this.stop(), bits, this.vector(reg), source));
  }
}

export function interpretX86(call: Call): Returned {
  return new X86(call).run();
}
