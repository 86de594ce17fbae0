/**
 * Runs an x86-64 function that only computes an integer: it has no branch, and stores only to its
 * own stack frame. Values are kept to 32 bits, and any instruction that is not known ends the run.
 * Memory outside the frame holds bytes that are made up from their addresses.
 */

/** A function in an object file. */
export interface Routine {
  code: Uint8Array;
  /** What the relocation at `offset` names; undefined if there is none. */
  targetAt(offset: number): Target | undefined;
}

export interface Target {
  /** Absent if it is not known. */
  address?: number;
  /** Whether the field leads to a slot of the GOT, which holds `address`. */
  isSlot?: boolean;
  callee?: Routine;
}

type Value = number | undefined;

const [RAX, RSP, RBP] = [0, 4, 5];

/** The registers that hold arguments, in the System V convention or that of Windows. */
export const X86_ARGUMENTS: readonly number[] = [7, 6, 2, 1, 8, 9];

/** By bits 3 to 5 of the opcode, or by the `reg` field after opcode 0x81 or 0x83. */
const ARITHMETIC: Readonly<Record<number, (a: number, b: number) => number>> = {
  0: (a, b) => a + b,
  1: (a, b) => a | b,
  4: (a, b) => a & b,
  5: (a, b) => a - b,
  6: (a, b) => a ^ b,
};

interface Place {
  get(): Value;
  set(value: Value): void;
  /** Of a memory operand. */
  address?: number;
}

const DEEPEST_CALL = 3;

function known(value: number): Value {
  return Number.isNaN(value) ? undefined : value | 0;
}

function madeUpWord(address: number): number {
  const byteAt = (at: number) => Math.imul(at ^ at >>> 5, 0x9e3779b1) >>> 24;
  return [0, 1, 2, 3].reduce((word, i) => word | byteAt(address + i | 0) << 8 * i, 0);
}

class Machine {
  readonly code: Uint8Array;
  readonly #frame = new Map<number, Value>();
  #at = 0;
  #isStuck = false;

  constructor(readonly routine: Routine, readonly registers: Value[], readonly depth = 0) {
    this.code = routine.code;
  }

  /** Whether the function returns. */
  run(): boolean {
    while (!this.#isStuck && this.#at < this.code.length) {
      if (this.code[this.#at] === 0xc3) return true;
      this.#step();
    }
    return false;
  }

  #call(): void {
    const callee = this.routine.targetAt(this.#at)?.callee;
    this.#at += 4;
    this.#isStuck ||= !callee || this.depth === DEEPEST_CALL ||
      !new Machine(callee, this.registers, this.depth + 1).run();
  }

  /** An immediate or a displacement. It is NaN where a relocation makes it unknown. */
  #constant(size: 1 | 4): number {
    const target = this.routine.targetAt(this.#at);
    const value = this.#signed(size);
    return target ? target.address ?? NaN : value;
  }

  #signed(size: 1 | 4): number {
    let value = 0;
    for (let i = 0; i < size; i++) value |= (this.code[this.#at++] ?? 0) << 8 * i;
    return size === 1 ? value << 24 >> 24 : value;
  }

  #register(number: number): Place {
    return { get: () => this.registers[number], set: (value) => this.registers[number] = value };
  }

  /** Reads a ModRM byte and what follows it. */
  #operands(rex: number): [reg: number, other: Place] {
    const byte = this.#signed(1) & 0xff;
    const [mode, reg] = [byte >> 6, byte >> 3 & 7 | (rex & 4) << 1];
    if (mode === 3) return [reg, this.#register(byte & 7 | (rex & 1) << 3)];
    const sib = (byte & 7) === RSP ? this.#signed(1) & 0xff : undefined;
    const base = (sib ?? byte) & 7 | (rex & 1) << 3;
    const index = sib === undefined ? RSP : sib >> 3 & 7 | (rex & 2) << 2;
    const hasBase = mode > 0 || (base & 7) !== RBP;
    const target = this.routine.targetAt(this.#at);
    const size = mode === 1 ? 1 : mode === 2 || !hasBase ? 4 : 0;
    const distance = size === 0 ? 0 : this.#constant(size);
    this.#isStuck ||= !hasBase && sib === undefined && !target;
    const address = known(
      distance + (hasBase ? this.registers[base] ?? NaN : 0) +
        (index === RSP ? 0 : (this.registers[index] ?? NaN) * 2 ** (sib! >> 6)),
    );
    const isInFrame = hasBase && base === RBP && index === RSP && distance % 4 === 0 &&
      this.registers[RBP] === undefined;
    const isSlot = size === 4 && target?.isSlot;
    return [reg, {
      address: isSlot ? undefined : address,
      get: () =>
        isInFrame
          ? this.#frame.get(distance)
          : isSlot || address === undefined
          ? address
          : madeUpWord(address),
      set: (value) => {
        this.#isStuck ||= !isInFrame;
        this.#frame.set(distance, value);
        if (rex & 8) this.#frame.delete(distance + 4);
      },
    }];
  }

  #apply(to: Place, a: Value, b: Value, operation?: (a: number, b: number) => number): void {
    this.#isStuck ||= !operation;
    to.set(operation && a !== undefined && b !== undefined ? operation(a, b) | 0 : undefined);
  }

  #step(): void {
    if (this.code.subarray(this.#at, this.#at + 4).toHex() === "f30f1efa") {
      this.#at += 4;
      return;
    }
    const rex = this.code[this.#at]! >> 4 === 4 ? this.#signed(1) : 0;
    let opcode = this.#signed(1) & 0xff;
    if (opcode === 0x0f) opcode = 0x100 | this.#signed(1) & 0xff;
    const named = this.#register(opcode & 7 | (rex & 1) << 3);
    // `cltq` and `push` change nothing that is followed. `pop` and `leave` load an unknown value.
    if ((rex === 0x48 && opcode === 0x98) || opcode >> 3 === 0x0a) return;
    if (opcode >> 3 === 0x0b) return named.set(undefined);
    if (opcode === 0xc9) return this.#register(RBP).set(undefined);
    if (opcode === 0xe8) return this.#call();
    if (opcode >> 3 === 0x17 && !(rex & 8)) return named.set(known(this.#constant(4)));
    const [reg, other] = this.#operands(rex);
    const own = this.#register(reg);
    if (opcode < 0x40 && (opcode & 5) === 1) {
      const [to, from] = opcode & 2 ? [own, other] : [other, own];
      return this.#apply(to, to.get(), from.get(), ARITHMETIC[opcode >> 3]);
    }
    switch (opcode) {
      case 0x89:
        return other.set(own.get());
      case 0x63:
      case 0x8b:
        return own.set(other.get());
      case 0x8d:
        return own.set(other.address);
      case 0x69:
      case 0x6b:
        return this.#apply(own, other.get(), known(this.#constant(opcode & 2 ? 1 : 4)), Math.imul);
      case 0x1af:
        return this.#apply(own, own.get(), other.get(), Math.imul);
      case 0x81:
      case 0x83:
        return this.#apply(
          other,
          other.get(),
          known(this.#constant(opcode & 2 ? 1 : 4)),
          ARITHMETIC[reg],
        );
      case 0xc1:
      case 0xd1: {
        // A shift to the right would need the upper half of a 64-bit value.
        const count = opcode === 0xd1 ? 1 : this.#signed(1);
        this.#isStuck ||= reg !== 4 || count < 0 || count > 31;
        return this.#apply(other, other.get(), count, (a, b) => a << b);
      }
      case 0xf7:
        this.#isStuck ||= reg !== 2 && reg !== 3;
        return this.#apply(other, other.get(), reg - 2, (a, carry) => ~a + carry);
      default:
        this.#isStuck = true;
    }
  }
}

/** What `routine` leaves in `%eax`, given a value for each of {@link X86_ARGUMENTS}; undefined if unknown. */
export function interpretX86(routine: Routine, values: readonly number[]): number | undefined {
  const registers: Value[] = [];
  X86_ARGUMENTS.forEach((register, i) => registers[register] = values[i]);
  return new Machine(routine, registers).run() ? registers[RAX] : undefined;
}
