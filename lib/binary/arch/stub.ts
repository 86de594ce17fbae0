/**
 * Reads the code that linkers write: PLT entries and thunks.
 *
 * Linkers arrange the same few instructions in many ways, so a stub is not matched whole. It is
 * interpreted with one accumulator, up to its first unconditional jump. Code with an instruction
 * that is not in the architecture's table is no stub.
 */
import type { ByteView } from "../bytes.ts";

export interface Stub {
  size: number;
  /** Its instructions, without their operands. */
  shape: string;
  /** Where it jumps to, if it does so directly. */
  jump?: number;
  /** The GOT slot that it jumps through. */
  slot?: number;
  /** The entry of the PLT's relocation table that it hands to the resolver, or its byte offset. */
  relocation?: { index: number } | { offset: number };
  /** ARM: it jumps to the function of the TLS descriptor that its caller passes. */
  callsDescriptor?: boolean;
  /** Other addresses that it uses. */
  uses: number[];
}

/** A stub while it is being run. */
export interface StubState extends Stub {
  /** The address of the current instruction. */
  pc: number;
  /** The accumulator. */
  value: number;
  /** The address of the GOT, which i386 code keeps in a register. */
  got: number;
  /** ARM: 1 in Thumb state. */
  mode: number;
  /** Reads a constant that is part of the stub. */
  literal(address: number, size: 4 | 8): number;
}

export interface StubInstruction {
  name: string;
  /** The instruction's size, or undefined if it is not at `at`. */
  match(code: ByteView, at: number, mode: number): number | undefined;
  run?(state: StubState, code: ByteView, at: number): void;
  /** An unconditional jump. */
  last?: boolean;
}

/** Where a stub may be. `code` and `data` are the same bytes, each in its own byte order. */
export interface StubPlace {
  code: ByteView;
  data: ByteView;
  /** The address of the first of those bytes. */
  base: number;
  got: number;
}

const LONGEST_STUB = 64;

/** The stub at `address`, if there is one. */
export function readStub(
  instructions: readonly StubInstruction[],
  { code, data, base, got }: StubPlace,
  address: number,
  mode = 0,
): Stub | undefined {
  let isWhole = true;
  const literal = (where: number, size: 4 | 8) => {
    isWhole &&= where >= address && data.has(where - base, size);
    if (!isWhole) return 0;
    state.size = Math.max(state.size, where + size - address);
    return size === 8 ? data.i64(where - base) : data.i32(where - base);
  };
  const state: StubState = {
    size: 0,
    shape: "",
    uses: [],
    pc: address,
    value: 0,
    got,
    mode,
    literal,
  };
  while (state.pc - address < LONGEST_STUB) {
    const at = state.pc - base;
    let size: number | undefined;
    const instruction = instructions.find((each) => size = each.match(code, at, state.mode));
    if (!instruction || !size) return undefined;
    instruction.run?.(state, code, at);
    state.pc += size;
    state.size = Math.max(state.size, state.pc - address);
    state.shape += state.shape ? `; ${instruction.name}` : instruction.name;
    if (instruction.last) return isWhole ? state : undefined;
  }
  return undefined;
}

/** An instruction of one 32-bit word, equal to `bits` outside its `operand` bits. */
export function wordInstruction(
  name: string,
  bits: number,
  operand = 0,
  run?: (state: StubState, word: number) => void,
): StubInstruction {
  return {
    name,
    match: (code, at, mode) =>
      mode === 0 && code.has(at, 4) && ((code.u32(at) ^ bits) & ~operand) === 0 ? 4 : undefined,
    run: run && ((state, code, at) => run(state, code.u32(at))),
  };
}

/** Marks an instruction as the one that ends a stub. */
export function last(instruction: StubInstruction): StubInstruction {
  return { ...instruction, last: true };
}
