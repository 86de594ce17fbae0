/** The effects of ARM instructions. */
import * as arm from "../encodings/arm.ts";
import { ArmEffects, PC, SP } from "./arm_common.ts";
import { bits, Instruction, type Processor, span, type Sum, TEMPORARY } from "./instruction.ts";
import { thumbDecoder } from "./thumb.ts";

const [SUBTRACT, ADD, MOVE, MOVE_NOT] = [2, 4, 13, 15];
const ALWAYS = 14;
const MOVE_HALF = arm.move(0);

function calculate(effects: ArmEffects, word: number): Instruction {
  const { instruction } = effects;
  const [operation, to] = [bits(word, 21, 4), bits(word, 12, 4)];
  const [first, second] = [bits(word, 16, 4), word & 15];
  const isImmediate = word & 1 << 25;
  if (operation === ADD || operation === SUBTRACT) {
    const isScaled = operation === SUBTRACT || (word & 0xff0) !== 0;
    if (!isImmediate) return effects.set(to, effects.indexed(first, second, isScaled));
    const constant = operation === ADD ? arm.rotated(word) : -arm.rotated(word);
    return effects.set(to, effects.displaced(first, constant, 0xfff, false));
  }
  if (isImmediate) effects.operand("immediate", arm.rotated(word), 0xfff);
  if (operation >> 2 === 2) return instruction; // Comparisons
  if (operation === MOVE && !isImmediate && (word & 0xff0) === 0) return effects.move(to, second);
  const from = operation === MOVE || operation === MOVE_NOT ? [] : [first];
  return effects.compute(to, isImmediate ? from : [...from, second]);
}

function transfer(
  effects: ArmEffects,
  word: number,
  isLoad: boolean,
  registers: number[],
  size: number,
  address: Sum,
): Instruction {
  const moves = !(word & 1 << 24) ? "after" : word & 1 << 21 ? "before" : undefined;
  return effects.transfer(isLoad, registers, size, address, moves);
}

/** Multiplications, exclusive accesses, and the transfers of halves and pairs. */
function extra(effects: ArmEffects, word: number): Instruction {
  const { instruction } = effects;
  const [base, register, last] = [bits(word, 16, 4), bits(word, 12, 4), word & 15];
  const [form, isLoad, isUp] = [bits(word, 5, 2), bits(word, 20, 1) > 0, word & 1 << 23];
  if (form !== 0) {
    const amount = bits(word, 8, 4) << 4 | last;
    const address = word & 1 << 22
      ? effects.displaced(base, isUp ? amount : -amount, 0xf0f)
      : effects.indexed(base, last, !isUp);
    if (isLoad || form === 1) {
      return transfer(effects, word, isLoad, [register], form === 2 ? 1 : 2, address);
    }
    return transfer(effects, word, form === 2, [register, register + 1], 4, address);
  }
  if (!(word & 1 << 24)) {
    instruction.compute([TEMPORARY], [last, bits(word, 8, 4)]);
    if (bits(word, 21, 3) === 1) return instruction.set(base, { base: register, index: TEMPORARY });
    return instruction.compute(
      isUp ? [base, register] : [base],
      bits(word, 21, 1) ? [register] : [],
    );
  }
  const [width, address] = [bits(word, 21, 2), { base }];
  const moved = span(isLoad ? register : last, (isLoad ? register : last) + Number(width === 1));
  effects.transfer(isLoad, moved, [4, 4, 1, 2][width]!, address);
  if (!isUp) return instruction.load(register, address, 4); // SWP
  return isLoad ? instruction : instruction.compute([register]);
}

/** What stands in the place of a comparison that sets no flags. */
function miscellaneous(effects: ArmEffects, word: number): Instruction {
  const { instruction } = effects;
  const [to, last] = [bits(word, 12, 4), word & 15];
  if (word & 1 << 25) {
    if (!(word & 1 << 21)) return effects.moveHalf(to, MOVE_HALF, word, (word & 1 << 22) !== 0);
    return (word & 0xfffff) === 0xf000 ? instruction.padding() : instruction;
  }
  switch (word & 0x006000f0) {
    case 0x00200010:
      return effects.set(PC, { base: last });
    case 0x00200030:
      return instruction.goes("call", { base: last });
    case 0x00200070:
      return instruction.goes("trap");
  }
  return unknown(instruction, word, word & 0x80 ? [16] : [12]);
}

/** An operation on registers that writes the fields at `written`, and may read any. */
function unknown(instruction: Instruction, word: number, written: number[]): Instruction {
  const registers = (lows: number[]) => lows.map((low) => bits(word, low, 4));
  return instruction.compute(
    registers(written),
    registers(written.includes(16) ? [0, 8, 12] : [0]),
  );
}

function media(effects: ArmEffects, word: number): Instruction {
  const { instruction } = effects;
  if ((word & 0x01f000f0) === 0x01f000f0) return instruction.goes("trap");
  const form = bits(word, 20, 5);
  if (form >> 3 === 2 || form === 0x18) {
    return unknown(instruction, word, [16]).needs((form & 0x1d) === 0x11 ? "idiv" : undefined);
  }
  // The bit field operations have a width where the others have their first operand.
  const [to, first] = [bits(word, 12, 4), bits(word, 16, 4)];
  return instruction.compute([to], [
    word & 15,
    ...form < 0x18 ? [first] : form >> 1 === 0xe ? [to] : [],
  ]);
}

function unconditional(effects: ArmEffects, word: number): Instruction | undefined {
  const { instruction } = effects;
  if (arm.isBranch(word)) return effects.branch("call", arm.BLX, word);
  if (bits(word, 25, 3) === 1) return instruction.needs("neon");
  if (bits(word, 24, 4) === 4 && !(word & 1 << 20)) return effects.vectorTransfer(word);
  if (bits(word, 26, 2) === 3) return effects.coprocessor(word);
  return word & 1 << 27 ? undefined : instruction; // Hints and barriers
}

function decode(effects: ArmEffects, word: number): Instruction | undefined {
  const { instruction } = effects;
  if (word >>> 28 > ALWAYS) return unconditional(effects, word);
  instruction.isConditional = word >>> 28 < ALWAYS;
  const form = bits(word, 25, 3);
  if (form === 0 && (word & 0x90) === 0x90) return extra(effects, word);
  if (form < 2) {
    return (word & 0x01900000) === 0x01000000
      ? miscellaneous(effects, word)
      : calculate(effects, word);
  }
  if (form === 3 && word & 0x10) return media(effects, word);
  if (form < 4) {
    const [base, isUp] = [bits(word, 16, 4), word & 1 << 23];
    const address = form === 2
      ? effects.displaced(base, isUp ? word & 0xfff : -(word & 0xfff), 0xfff)
      : effects.indexed(base, word & 15, !isUp || (word & 0xff0) !== 0);
    const size = word & 1 << 22 ? 1 : 4;
    return transfer(effects, word, bits(word, 20, 1) > 0, [bits(word, 12, 4)], size, address);
  }
  if (form === 4) return effects.multiple(word);
  if (form === 5) return effects.branch(word & 1 << 24 ? "call" : "jump", arm.BRANCH, word);
  return bits(word, 24, 4) === 15 ? instruction.goes("system") : effects.coprocessor(word);
}

/** Before BLX, a call was `mov lr, pc` and then a jump. */
const LINKS = 0x01a0e00f;

export const ARM_PROCESSOR: Processor = {
  decoder: (code, isThumb) =>
    isThumb ? thumbDecoder(code) : (at) => {
      if (!code.has(at, 4)) return undefined;
      const word = code.u32(at);
      const effects = new ArmEffects(new Instruction(at, 4), at + 8, false);
      if ((word & 0x0fffffff) === LINKS) return effects.instruction;
      const instruction = decode(effects, word);
      const isLinked = at >= 4 && (code.u32(at - 4) & 0x0fffffff) === LINKS;
      if (isLinked && instruction?.flow === "jump") instruction.flow = "call";
      return instruction;
    },
  wordSize: 4,
  arguments: span(0, 3),
  results: [0],
  preserved: span(4, 11),
  systemArguments: span(0, 5),
  stackPointer: SP,
  framePointers: [7, 11],
  hasAnchors: true,
  hasThumb: true,
};
