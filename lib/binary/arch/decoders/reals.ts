/**
 * Floating-point arithmetic for the interpreters. Compilers may fuse and reorder operations, so a
 * result comes with a bound on how far that can have moved it.
 */

/** A floating-point result. */
export interface Real {
  value: number;
  /** 32 or 64; absent for a zero that may be of either size. */
  bits?: number;
  /** The relative error that other rounding may cause. */
  error: number;
}

export type RealOperation = "add" | "subtract" | "multiply" | "divide";

/** By size in bits. They leave room for hundreds of roundings. */
const ERRORS: Readonly<Record<number, number>> = { 32: 2 ** -16, 64: 2 ** -40 };
const SMALLEST_NORMAL: Readonly<Record<number, number>> = { 32: 2 ** -126, 64: 2 ** -1022 };

const scratch = new DataView(new ArrayBuffer(8));

/** The number in the low `bits` of a register. */
export function toReal(bits: number, register: bigint): number {
  scratch.setBigUint64(0, register, true);
  return bits === 32 ? scratch.getFloat32(0, true) : scratch.getFloat64(0, true);
}

export function fromReal(bits: number, value: number): bigint {
  if (bits === 32) scratch.setFloat32(0, value, true);
  else scratch.setFloat64(0, value, true);
  return BigInt.asUintN(bits, scratch.getBigUint64(0, true));
}

/** 64 bits that are `value` as a `float` and nearly so as a `double`, for an argument of either type. */
export function eitherReal(value: number): bigint {
  return fromReal(64, value) >> 32n << 32n | fromReal(32, value);
}

/** Whether two results are further apart than rounding can explain. */
export function differInValue(a: Real, b: Real): boolean {
  const size = Math.max(Math.abs(a.value), Math.abs(b.value));
  return (a.bits ?? b.bits) === (b.bits ?? a.bits) &&
    Math.abs(a.value - b.value) > Math.max(a.error, b.error) * size;
}

/** The arithmetic of one run. */
export class RealArithmetic {
  isUsed = false;
  #error = 0;
  /** How much subtractions of close numbers have magnified the errors before them. */
  #magnification = 1;

  apply(operation: RealOperation, bits: number, first: bigint, second: bigint): bigint {
    const [a, b] = [this.#note(bits, toReal(bits, first)), this.#note(bits, toReal(bits, second))];
    const exact = { add: a + b, subtract: a - b, multiply: a * b, divide: a / b }[operation];
    const isSum = operation === "add" || operation === "subtract";
    if (a !== 0 && b !== 0 && (isSum || exact === 0)) {
      this.#magnification *= Math.max(1, Math.max(Math.abs(a), Math.abs(b)) / Math.abs(exact));
    }
    return this.round(bits, exact);
  }

  /** `value` as a register of `bits` holds it. */
  round(bits: number, value: number): bigint {
    const rounded = fromReal(bits, this.#note(bits, value));
    this.#note(bits, toReal(bits, rounded));
    return rounded;
  }

  /** Undefined if the run met an overflow, an underflow or no number, where flags decide the result. */
  result(bits: number | undefined, register: bigint): Real | undefined {
    const value = toReal(bits ?? 64, register);
    const error = Math.max(this.#error, ERRORS[bits ?? 64]!) * this.#magnification;
    return Number.isFinite(value) && error < 1 ? { value, bits, error } : undefined;
  }

  #note(bits: number, value: number): number {
    this.isUsed = true;
    const isNormal = Number.isFinite(value) && Math.abs(value) >= SMALLEST_NORMAL[bits]!;
    this.#error = Math.max(this.#error, isNormal || value === 0 ? ERRORS[bits]! : Infinity);
    return value;
  }
}
