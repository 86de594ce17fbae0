/** What one instruction does to registers, memory and control, in terms that no processor owns. */
import type { ByteView } from "../../bytes.ts";

/** Registers that no processor has, for values inside one instruction. `UNKNOWN` is never set. */
export const [TEMPORARY, SECOND_TEMPORARY, UNKNOWN] = [40, 41, 42] as const;

/** A value or an address: the sum of the parts that are present. */
export interface Sum {
  base?: number;
  index?: number;
  /** Whether `index` is multiplied or subtracted, and so cannot be the address that is used. */
  isScaled?: boolean;
  constant?: number;
  /** The program counter as the instruction sees it, as an offset into the section. */
  pc?: number;
  /** The offset at which a relocation would replace `constant`. */
  field?: number;
}

/** Only general registers are named. A load without `to` or a store without `from` uses others. */
export type Step =
  | { kind: "set"; to: number; value: Sum }
  | { kind: "choose"; to: number; from: readonly number[] }
  | { kind: "load"; to?: number; address: Sum; size: number }
  | { kind: "store"; from?: number; address: Sum; size: number }
  | { kind: "compute"; to: readonly number[]; from: readonly number[] };

/** `switch` jumps through a table in the function, and `system` is a system call. */
export type Flow = "next" | "jump" | "switch" | "call" | "return" | "trap" | "system";

/** A constant in an instruction. */
export interface Operand {
  /** `stack` is an offset from the stack or frame pointer, and `distance` one from the code. */
  kind: "immediate" | "displacement" | "stack" | "distance";
  value: number;
  /** Its bytes, from the start of the instruction. */
  at: number;
  size: number;
  /** Its bits, when those bytes are read as little-endian. Absent if it has all of them. */
  mask?: number;
}

export class Instruction {
  flow: Flow = "next";
  /** Where a jump or call goes, after the steps. */
  target?: Sum;
  /** Whether the steps and the flow may not happen. */
  isConditional = false;
  isPadding = false;
  /** The extension of the instruction set that it belongs to. */
  extension?: string;
  /** Its name, if it writes a control register or port, as one that sets the rounding mode does. */
  controlWrite?: string;
  readonly steps: Step[] = [];
  readonly operands: Operand[] = [];

  constructor(readonly offset: number, readonly size: number) {}

  set(to: number, value: Sum): this {
    this.steps.push({ kind: "set", to, value });
    return this;
  }

  /** Copies one of `from`. */
  choose(to: number, from: readonly number[]): this {
    this.steps.push({ kind: "choose", to, from });
    return this;
  }

  load(to: number | undefined, address: Sum, size: number): this {
    this.steps.push({ kind: "load", to, address, size });
    return this;
  }

  store(from: number | undefined, address: Sum, size: number): this {
    this.steps.push({ kind: "store", from, address, size });
    return this;
  }

  /** Any other operation. A register that it may or may not write belongs in both lists. */
  compute(to: readonly number[], from: readonly number[] = []): this {
    this.steps.push({ kind: "compute", to, from });
    return this;
  }

  goes(flow: Flow, target?: Sum): this {
    this.flow = flow;
    this.target = target;
    return this;
  }

  conditionally(): this {
    this.isConditional = true;
    return this;
  }

  padding(): this {
    this.isPadding = true;
    return this;
  }

  needs(extension: string | undefined): this {
    this.extension = extension;
    return this;
  }

  writesControl(name: string | undefined): this {
    this.controlWrite = name;
    return this;
  }

  /** Notes a constant that has the bits `mask` of the whole instruction. */
  operand(kind: Operand["kind"], value: number, mask: number): this {
    this.operands.push({ kind, value, at: 0, size: this.size, mask });
    return this;
  }
}

/** Decodes instructions in the order in which they are stored. Undefined for an unknown one. */
export type Decode = (at: number) => Instruction | undefined;

/** An instruction set with its calling convention. Registers have the numbers of the encoding. */
export interface Processor {
  decoder(code: ByteView, isThumb: boolean): Decode;
  wordSize: 4 | 8;
  arguments: readonly number[];
  /** Whether only local functions take `arguments`, and the others take theirs on the stack. */
  hasStackArguments?: boolean;
  results: readonly number[];
  /** The registers that a call leaves as they were. */
  preserved: readonly number[];
  /** The registers of a system call's arguments. */
  systemArguments: readonly number[];
  stackPointer: number;
  framePointers: readonly number[];
  /** Whether compilers reach several variables from one address, a section anchor. */
  hasAnchors?: boolean;
  /** Whether the low bit of a code address selects the instruction set. */
  hasThumb?: boolean;
}

/** The `width` bits of `word` from bit `low` up. */
export function bits(word: number, low: number, width: number): number {
  return word >>> low & (1 << width) - 1;
}

/** Like {@link bits}, with the top one as the sign. */
export function signedBits(word: number, low: number, width: number): number {
  return word << 32 - low - width >> 32 - width;
}

/** The numbers from `first` to `last`. */
export function span(first: number, last: number): number[] {
  return Array.from({ length: last - first + 1 }, (_, i) => first + i);
}
