/**
 * What the interpreters of all architectures share. They run a function that only computes a
 * number: it stores only to its own stack, and any instruction that is not known ends the run.
 * Floating-point numbers are not compared or made integers, since that turns a difference in
 * rounding into any other.
 */
import { eitherReal, type Real, RealArithmetic } from "./reals.ts";

/** Ends a run that says nothing about the function. */
export class CannotInterpret extends Error {}

/** Where a run starts. */
export interface Call {
  entry: bigint;
  /** One for each register that can hold an argument, up to {@link ARGUMENT_COUNT}. */
  values: readonly number[];
  /** A small number that decides the stack's address and the content of all other registers. */
  noise: number;
  /** The byte at an address outside the stack. */
  read(address: bigint): number;
  /** Is told the address of each instruction before it runs. */
  visit(address: bigint): void;
}

export interface Returned {
  /** Absent unless one result register alone was set and then left unread, as for a lone number. */
  value?: bigint | Real;
  /** Whether a condition was tested. */
  hasTested: boolean;
  /** Whether signed arithmetic overflowed, which a compiler may assume not to happen. */
  hasOverflowed: boolean;
  /** Whether it divided an integer or shifted it to the right, which a compiler may take to be exact. */
  hasDivided: boolean;
}

export const ARGUMENT_COUNT = 6;

const MOST_STEPS = 2000;
const STACK = 0x7ff0_0000_0000n;
const STACK_SIZE = 0x10000n;

/** The return address of the outermost call. */
export const CALLER = 0x7fff_0000_0000n;

export const { asIntN: signed, asUintN: unsigned } = BigInt;

/** The lanes of a 128-bit vector, lowest first. */
export function lanes(vector: bigint, bits: number): bigint[] {
  return Array.from({ length: 128 / bits }, (_, i) => signed(bits, vector >> BigInt(i * bits)));
}

export function vectorOf(values: readonly bigint[], bits: number): bigint {
  return values.reduce((all, value, i) => all | unsigned(bits, value) << BigInt(i * bits), 0n);
}

/** Applies `operation` to each pair of lanes. */
export function byLane(
  bits: number,
  a: bigint,
  b: bigint,
  operation: (x: bigint, y: bigint) => bigint,
): bigint {
  const others = lanes(b, bits);
  return vectorOf(lanes(a, bits).map((x, i) => operation(x, others[i]!)), bits);
}

/** The conditions that flags can hold. `below` is the unsigned `less`. */
export type Flags = Record<
  "zero" | "negative" | "overflow" | "below" | "belowOrEqual" | "less" | "lessOrEqual",
  boolean
>;

/** The registers that a calling convention uses, by number. */
export interface Convention {
  arguments: readonly number[];
  stack: number;
  results: readonly [first: number, second: number];
}

export abstract class Interpreter {
  pc: bigint;
  readonly reals = new RealArithmetic();
  readonly #vectors: bigint[];
  /** For each vector register, the size of the one number that it was given, if that is known. */
  readonly #scalarBits: (number | undefined)[] = [];
  #isFirstVectorUnread = false;
  readonly #registers: bigint[];
  readonly #stack = new Map<bigint, number>();
  readonly #unread = new Set<number>();
  #flags?: Flags;
  #hasTested = false;
  #hasOverflowed = false;
  #hasDivided = false;

  constructor(readonly call: Call, readonly convention: Convention) {
    const noise = (i: number) => BigInt(call.noise * 32 + i + 1) * 0x9e3779b97f4a7c15n;
    this.pc = call.entry;
    this.#registers = Array.from({ length: 32 }, (_, i) => unsigned(64, noise(i)));
    this.#vectors = this.#registers.map((value, i) =>
      value << 64n | (i < ARGUMENT_COUNT ? eitherReal(call.values[i]! + 1.5) : value)
    );
    convention.arguments.forEach((number, i) => this.#registers[number] = BigInt(call.values[i]!));
    this.#registers[convention.stack] = STACK - BigInt(call.noise * 16);
  }

  /** Runs the instruction at `pc`. */
  protected abstract step(): void;

  /** Throws {@link CannotInterpret} unless the function returns within the limit of steps. */
  run(): Returned {
    for (let steps = 0; this.pc !== CALLER; steps++) {
      if (steps === MOST_STEPS) this.stop();
      this.call.visit(this.pc);
      this.step();
    }
    return {
      value: this.#result(),
      hasTested: this.#hasTested,
      hasOverflowed: this.#hasOverflowed,
      hasDivided: this.#hasDivided,
    };
  }

  #result(): Returned["value"] {
    const [first, second] = this.convention.results;
    if (this.#unread.has(first)) {
      // An integer register may return a structure that starts with a `float`.
      return this.#unread.has(second) || this.reals.isUsed ? undefined : this.#registers[first];
    }
    const [bits, vector] = [this.#scalarBits[0], this.#vectors[0]!];
    const isScalar = bits === 32 || bits === 64 || vector === 0n;
    if (!this.#isFirstVectorUnread || !isScalar) return undefined;
    return this.reals.result(vector === 0n ? undefined : bits, vector);
  }

  stop(): never {
    throw new CannotInterpret();
  }

  get(register: number): bigint {
    this.#unread.delete(register);
    return this.#registers[register]!;
  }

  set(register: number, value: bigint): void {
    this.#unread.add(register);
    this.#registers[register] = unsigned(64, value);
  }

  vector(register: number): bigint {
    if (register === 0) this.#isFirstVectorUnread = false;
    return this.#vectors[register]!;
  }

  /** `scalarBits` is given if only so many of the low bits mean something. */
  setVector(register: number, value: bigint, scalarBits?: number): void {
    if (register === 0) this.#isFirstVectorUnread = true;
    this.#vectors[register] = value;
    this.#scalarBits[register] = scalarBits;
  }

  scalarBitsOf(register: number): number | undefined {
    return this.#scalarBits[register];
  }

  /** The quotient, rounded to zero. */
  divide(a: bigint, b: bigint): bigint {
    this.#hasDivided = true;
    return b === 0n ? this.stop() : a / b;
  }

  shiftRight(bits: number, isSigned: boolean, value: bigint, count: bigint): bigint {
    this.#hasDivided = true;
    return (isSigned ? signed : unsigned)(bits, value) >> this.shiftCount(bits, count);
  }

  /** A count that is out of range has no defined result. */
  shiftCount(bits: number, count: bigint): bigint {
    return count >= 0n && count < bits ? count : this.stop();
  }

  load(address: bigint, bits: number): bigint {
    let value = 0n;
    for (let at = address + BigInt(bits / 8 - 1); at >= address; at--) {
      const byte = isOnStack(at) ? this.#stack.get(at) ?? this.stop() : this.call.read(at);
      value = value << 8n | BigInt(byte);
    }
    return value;
  }

  store(address: bigint, bits: number, value: bigint): void {
    if (!isOnStack(address)) this.stop();
    for (let i = 0n; i < bits / 8; i++) {
      this.#stack.set(address + i, Number(value >> 8n * i & 0xffn));
    }
  }

  /** Cuts the exact result of signed arithmetic to `bits`. */
  wrap(bits: number, exact: bigint): bigint {
    this.#hasOverflowed ||= signed(bits, exact) !== exact;
    return unsigned(bits, exact);
  }

  /** Sets the flags for `a + b` or `a - b`. `below` is the carry or the borrow. */
  setFlags(bits: number, a: bigint, sign: 1n | -1n, b: bigint): void {
    const exact = signed(bits, a) + sign * signed(bits, b);
    const whole = unsigned(bits, a) + sign * unsigned(bits, b);
    const result = signed(bits, exact);
    const [zero, below, less] = [result === 0n, whole !== unsigned(bits, whole), exact < 0n];
    this.#flags = {
      zero,
      negative: result < 0n,
      overflow: result !== exact,
      below,
      belowOrEqual: below || zero,
      less,
      lessOrEqual: less || zero,
    };
  }

  /** For an instruction whose effect on the flags is not followed. */
  forgetFlags(): void {
    this.#flags = undefined;
  }

  get flags(): Flags {
    return this.#flags ?? this.stop();
  }

  /** Notes that the run depends on a condition. */
  test(holds: boolean): boolean {
    this.#hasTested = true;
    return holds;
  }
}

function isOnStack(address: bigint): boolean {
  return address > STACK - STACK_SIZE && address < STACK + STACK_SIZE;
}
