/** The effects of Thumb instructions, of 16 and of 32 bits. */
import type { ByteView } from "../../bytes.ts";
import * as arm from "../encodings/arm.ts";
import { ArmEffects, LR, PC, SP } from "./arm_common.ts";
import { bits, type Decode, Instruction, TEMPORARY } from "./instruction.ts";

const [MOVE, MOVE_NOT, ADD, SUBTRACT] = [2, 3, 8, 13];
const [PUSH, POP, STORE_MULTIPLE] = [0x092d0000, 0x08bd0000, 0x08a00000];
const MOVE_HALF = arm.thumbMove(0);
const IMMEDIATE12 = 0x040070ff;

function narrowCalculation(effects: ArmEffects, half: number): Instruction {
  const { instruction } = effects;
  const [to, first, second] = [half & 7, bits(half, 3, 3), bits(half, 6, 3)];
  if (half < 0x0040) return effects.move(to, first);
  if (half < 0x1800) {
    return instruction.compute([to], [first]).operand("immediate", bits(half, 6, 5), 0x7c0);
  }
  const isSubtraction = (half & 0x200) !== 0;
  if (half < 0x1c00) return effects.set(to, effects.indexed(first, second, isSubtraction));
  if (half < 0x2000) {
    return effects.set(
      to,
      effects.displaced(first, isSubtraction ? -second : second, 0x1c0, false),
    );
  }
  if (half < 0x4000) {
    const [register, amount] = [bits(half, 8, 3), half & 0xff];
    if (half >= 0x3000) {
      const constant = half & 0x800 ? -amount : amount;
      return effects.set(register, effects.displaced(register, constant, 0xff, false));
    }
    effects.operand("immediate", amount, 0xff);
    return half & 0x800 ? instruction : instruction.set(register, { field: instruction.offset });
  }
  if (half < 0x4400) {
    const operation = bits(half, 6, 4);
    if ([8, 10, 11].includes(operation)) return instruction; // Comparisons
    return instruction.compute([to], operation === 9 || operation === 15 ? [first] : [to, first]);
  }
  const [high, from] = [to | half >> 4 & 8, bits(half, 3, 4)];
  if (half < 0x4500) return effects.set(high, effects.indexed(high, from, false));
  if (half < 0x4600) return instruction;
  if (half < 0x4700) return effects.move(high, from);
  return half & 0x80 ? instruction.goes("call", { base: from }) : effects.move(PC, from);
}

function narrowTransfer(effects: ArmEffects, half: number): Instruction {
  const [register, base, isLoad] = [half & 7, bits(half, 3, 3), (half & 0x800) !== 0];
  if (half < 0x5000 || half >= 0x9000) {
    const address = effects.displaced(half < 0x5000 ? PC : SP, 4 * (half & 0xff), 0xff);
    return effects.transfer(isLoad, [bits(half, 8, 3)], 4, address);
  }
  if (half < 0x6000) {
    const form = bits(half, 9, 3);
    const address = effects.indexed(base, bits(half, 6, 3), false);
    return effects.transfer(form >= 3, [register], [4, 2, 1, 1, 4, 2, 1, 2][form]!, address);
  }
  const size = half < 0x7000 ? 4 : half < 0x8000 ? 1 : 2;
  return effects.transfer(
    isLoad,
    [register],
    size,
    effects.displaced(base, size * bits(half, 6, 5), 0x7c0),
  );
}

function narrowOther(effects: ArmEffects, half: number): Instruction {
  const { instruction, pc } = effects;
  const list = half & 0xff;
  if (half < 0xb000) {
    return effects.set(
      bits(half, 8, 3),
      effects.displaced(half & 0x800 ? SP : PC, 4 * list, 0xff, false),
    );
  }
  if (half < 0xb100) {
    return effects.set(SP, effects.displaced(SP, (half & 0x80 ? -4 : 4) * (half & 0x7f), 0x7f));
  }
  if ((half & 0xf500) === 0xb100) { // CBZ and CBNZ
    const constant = bits(half, 9, 1) << 6 | bits(half, 3, 5) << 1;
    return effects.operand("distance", constant, 0x2f8).goes("jump", { pc, constant })
      .conditionally();
  }
  if (half >> 9 === 0x5a) return effects.multiple(PUSH | bits(half, 8, 1) << LR | list);
  if (half >> 9 === 0x5e) return effects.multiple(POP | bits(half, 8, 1) << PC | list);
  if (half >> 8 === 0xb2 || half >> 8 === 0xba) {
    return instruction.compute([half & 7], [bits(half, 3, 3)]);
  }
  if (half >> 8 === 0xbe || half >> 8 === 0xde) return instruction.goes("trap");
  if (half < 0xc000) return half === 0xbf00 ? instruction.padding() : instruction;
  if (half < 0xd000) {
    return effects.multiple(
      STORE_MULTIPLE | bits(half, 11, 1) << 20 | bits(half, 8, 3) << 16 | list,
    );
  }
  if (arm.isNarrowJump(half)) return effects.branch("jump", arm.THUMB_JUMP11, half);
  if (!arm.isNarrowConditional(half)) return instruction.goes("system");
  return effects.branch("jump", arm.THUMB_JUMP8, half).conditionally();
}

/** The constant of a data instruction: a byte that is repeated or rotated. */
function expanded(stored: number): number {
  const byte = stored & 0xff;
  if (stored < 0x400) return byte * [1, 0x10001, 0x1000100, 0x1010101][stored >> 8]! | 0;
  return (byte | 0x80) << 32 - (stored >> 7);
}

/** The data instructions whose second operand is a constant or a shifted register. */
function calculation(effects: ArmEffects, word: number, hasImmediate: boolean): Instruction {
  const { instruction } = effects;
  const [operation, first, to] = [bits(word, 21, 4), bits(word, 16, 4), bits(word, 8, 4)];
  const stored = bits(word, 26, 1) << 11 | bits(word, 12, 3) << 8 | word & 0xff;
  const isPlain = hasImmediate && word & 1 << 25;
  if (isPlain && (operation & 11) === 2) {
    return effects.moveHalf(to, MOVE_HALF, word, operation === 6);
  }
  const isSum = isPlain
    ? operation === 0 || operation === 5
    : operation === ADD || operation === SUBTRACT;
  const isSubtraction = operation !== ADD && operation !== 0;
  const isShifted = (word & 0x70f0) !== 0;
  const constant = isPlain ? stored : expanded(stored);
  if (isSum && to !== PC) {
    if (!hasImmediate) {
      return effects.set(to, effects.indexed(first, word & 15, isSubtraction || isShifted));
    }
    return effects.set(
      to,
      effects.displaced(first, isSubtraction ? -constant : constant, IMMEDIATE12, false),
    );
  }
  if (hasImmediate) effects.operand("immediate", constant, IMMEDIATE12);
  if (to === PC) return instruction; // Comparisons
  if (hasImmediate) return instruction.compute([to], isPlain ? [first, to] : [first]);
  const isMove = first === PC && (operation === MOVE || operation === MOVE_NOT);
  if (isMove && operation === MOVE && !isShifted) return effects.move(to, word & 15);
  return instruction.compute([to], [first, word & 15]);
}

/** LDRD and STRD, exclusive accesses, TBB and TBH. */
function dual(effects: ArmEffects, word: number): Instruction {
  const { instruction } = effects;
  const [base, first, second] = [bits(word, 16, 4), bits(word, 12, 4), bits(word, 8, 4)];
  const [isLoad, isUp, amount] = [bits(word, 20, 1) > 0, word & 1 << 23, 4 * (word & 0xff)];
  if (word & 0x01200000) {
    const moves = !(word & 1 << 21) ? undefined : word & 1 << 24 ? "before" : "after";
    const address = effects.displaced(base, isUp ? amount : -amount, 0xff);
    return effects.transfer(isLoad, [first, second], 4, address, moves);
  }
  if (isUp && bits(word, 5, 3) === 0) return instruction.goes("switch");
  const width = isUp ? bits(word, 4, 2) : 2;
  const address = { base, constant: isUp ? 0 : amount };
  effects.transfer(
    isLoad,
    width === 3 ? [first, second] : [first],
    Math.min(1 << width, 4),
    address,
  );
  return isLoad ? instruction : instruction.compute([isUp ? word & 15 : second]);
}

function wideTransfer(effects: ArmEffects, word: number): Instruction {
  const [base, register, size] = [bits(word, 16, 4), bits(word, 12, 4), 1 << bits(word, 21, 2)];
  const [isLoad, isUp] = [bits(word, 20, 1) > 0, word & 1 << 23];
  if (!isLoad && word & 1 << 24) return effects.vectorTransfer(word);
  if (register === PC && size < 4) return effects.instruction; // PLD
  if (isUp || base === PC) {
    const address = effects.displaced(base, isUp ? word & 0xfff : -(word & 0xfff), 0xfff);
    return effects.transfer(isLoad, [register], size, address);
  }
  if (!(word & 0x800)) {
    return effects.transfer(
      isLoad,
      [register],
      size,
      effects.indexed(base, word & 15, (word & 0x30) !== 0),
    );
  }
  const moves = !(word & 0x100) ? undefined : word & 0x400 ? "before" : "after";
  const address = effects.displaced(base, word & 0x200 ? word & 0xff : -(word & 0xff), 0xff);
  return effects.transfer(isLoad, [register], size, address, moves);
}

function control(effects: ArmEffects, word: number): Instruction {
  const { instruction, pc } = effects;
  const field = arm.wideBranchField(word);
  if (field === arm.THUMB_CONDITIONAL) return effects.branch("jump", field, word).conditionally();
  if (field) {
    return effects.branch(
      word & 0x4000 ? "call" : "jump",
      field,
      word,
      word & 0x1000 ? pc : pc & ~3,
    );
  }
  if (word === 0xf3af8000) return instruction.padding();
  if (word >>> 20 === 0xf7f) return instruction.goes("trap");
  if (word >>> 21 === 0x79f) return instruction.compute([bits(word, 8, 4)]); // MRS
  return word >>> 21 === 0x79c ? instruction.compute([], [bits(word, 16, 4)]) : instruction;
}

function wide(effects: ArmEffects, word: number): Instruction {
  const { instruction } = effects;
  const top = word >>> 24;
  if ((top & 0xef) === 0xef) return instruction.needs("neon");
  if ((top & 0xec) === 0xec) return effects.coprocessor(word);
  if (top < 0xea) return word & 1 << 22 ? dual(effects, word) : effects.multiple(word);
  if (top < 0xec) return calculation(effects, word, false);
  if (top < 0xf8) return word & 0x8000 ? control(effects, word) : calculation(effects, word, true);
  if (top < 0xfa) return wideTransfer(effects, word);
  const [first, third, to] = [bits(word, 16, 4), bits(word, 12, 4), bits(word, 8, 4)];
  instruction.compute([TEMPORARY], [first, word & 15]);
  if ((word & 0x01f000f0) === 0x01000000 && third !== PC) { // MLA
    return instruction.set(to, { base: third, index: TEMPORARY });
  }
  const isLong = (word & 0x01800000) === 0x01800000;
  return instruction.compute(
    isLong ? [to, third] : [to],
    isLong && !(word & 1 << 22) ? [] : [third],
  )
    .needs(isLong && (word & 0xf0) === 0xf0 ? "idiv" : undefined);
}

export function thumbDecoder(code: ByteView): Decode {
  /** How many more instructions the last IT makes conditional. */
  let conditional = 0;
  return (at) => {
    if (!code.has(at, 2)) return undefined;
    const half = code.u16(at);
    const size = arm.isWide(half) ? 4 : 2;
    if (!code.has(at, size)) return undefined;
    const effects = new ArmEffects(new Instruction(at, size), at + 4, true);
    if (conditional > 0) conditional--, effects.instruction.conditionally();
    if (half >> 8 === 0xbf && half & 15) conditional = Math.clz32(half & -half) - 27;
    if (size === 4) return wide(effects, arm.THUMB_BRANCH.word(code, at));
    if (half < 0x4800) return narrowCalculation(effects, half);
    return half < 0xa000 ? narrowTransfer(effects, half) : narrowOther(effects, half);
  };
}
